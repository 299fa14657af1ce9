"""Store a study: its GeoPackage, its record and the settings that repeat it."""

import json
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

from microzone.model.findings import Finding
from microzone.model.layers import GEOPACKAGE, LAYERS, RECORD
from microzone.model.phrases import Language
from microzone.model.version import STUDY_FORMAT, __version__
from microzone.publish.store.disk_space import require_room


def findings_table(findings: Iterable[Finding], language: Language) -> pd.DataFrame:
    columns = ["severity", "code", "file", "sheet", "row", "column", "site_id", "message"]
    rows = [
        {
            "severity": finding.severity,
            "code": finding.code,
            **vars(finding.place),
            "message": finding.message.text(language),
        }
        for finding in findings
    ]
    types = {name: "Int64" if name == "row" else "str" for name in columns}
    return pd.DataFrame(rows, columns=columns).astype(types)


def write_geopackage(folder: Path, layers: Mapping[str, pd.DataFrame]) -> None:
    version = pd.DataFrame({"format": [STUDY_FORMAT], "version": [__version__]})
    for name, layer in {**layers, "microzone": version}.items():
        geometry_type, promote = _geometry_type(name, layer)
        with warnings.catch_warnings():
            # Points and footprints may share the buildings layer, as they did in the input.
            warnings.filterwarnings("ignore", "A geometry of type")
            pyogrio.write_dataframe(
                layer,
                folder / GEOPACKAGE,
                layer=name,
                driver="GPKG",
                geometry_type=geometry_type,
                promote_to_multi=promote,
                use_arrow=True,
                # QGIS 3.22 calls later versions "partially supported".
                dataset_options={"VERSION": "1.3"},
            )
        require_room(folder / GEOPACKAGE)


def write_record(folder: Path, record: Mapping[str, Any]) -> None:
    text = json.dumps(record, ensure_ascii=False, indent=1, allow_nan=False)
    (folder / RECORD).write_text(text + "\n", encoding="utf-8")


def _geometry_type(name: str, layer: pd.DataFrame) -> tuple[str | None, bool]:
    """The type to declare, and whether single parts must become multi-parts to fit it."""
    if not isinstance(layer, gpd.GeoDataFrame):
        return None, False
    declared = LAYERS.get(name)
    if declared in (None, "Unknown"):
        present = np.unique(shapely.get_type_id(layer.geometry.to_numpy()))
        kinds = {shapely.GeometryType(kind).name for kind in present if kind >= 0}
        declared = next(
            (
                candidate
                for single in ("Polygon", "Point")
                for candidate in (single, f"Multi{single}")
                if kinds <= {single.upper(), candidate.upper()}
            ),
            "Unknown",
        )
    return declared, declared.startswith("Multi")
