"""Gather a run's results into the layers and the record of a study."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from datetime import UTC, datetime
from typing import cast

import geopandas as gpd
import numpy as np
import pandas as pd

from microzone.model.disk import file_hash
from microzone.model.findings import Finding
from microzone.model.json_data import plain_data
from microzone.model.layers import LAYERS
from microzone.model.liquefaction import CPT_LAYER
from microzone.model.record import Record
from microzone.model.settings.load import settings_as_data
from microzone.model.settings.project import Settings
from microzone.model.survey import Survey
from microzone.model.version import STUDY_FORMAT, __version__
from microzone.pipeline.hole_layers import hole_tables
from microzone.pipeline.preflight import Plan
from microzone.pipeline.read import input_files
from microzone.pipeline.sites import Sites
from microzone.pipeline.surfaces.map_area import MapArea
from microzone.pipeline.workspace import StageResult


def findings_table(findings: Iterable[Finding]) -> pd.DataFrame:
    columns = ["severity", "code", "file", "sheet", "row", "column", "site_id", "message"]
    rows = [
        {
            "severity": finding.severity,
            "code": finding.code,
            **vars(finding.place),
            "message": finding.message,
        }
        for finding in sorted(findings, key=lambda finding: finding.rank)
    ]
    types = {name: "Int64" if name == "row" else "str" for name in columns}
    return pd.DataFrame(rows, columns=columns).astype(
        types | ({"message": "object"} if rows else {})
    )


def gather_layers(survey: Survey, plan: Plan, results: StageResult) -> dict[str, pd.DataFrame]:
    """Every layer of the study. Their sentences are still messages."""
    sites, area = plan.sites, plan.area
    soil_layers = _with_site_ids(sites.layers, sites).replace({"thickness_m": np.inf}, np.nan)
    soil_layers.insert(3, "bottom_m", soil_layers["top_m"] + soil_layers["thickness_m"])
    far = results.unsupported
    # The calculation sheet of the soundings holds their readings too.
    logged = hole_tables(survey, with_cones=CPT_LAYER not in results.layers)
    found = {
        "soil_layers": soil_layers,
        **({} if survey.hv_curves is None else _hv_layers(_with_site_ids(survey.hv_curves, sites))),
        **{name: _with_site_ids(rows, sites) for name, rows in logged.items()},
        "excluded_sites": survey.excluded,
        "findings": findings_table(results.findings),
        "map_area": gpd.GeoDataFrame(
            {"is_boundary": [area.is_boundary]}, geometry=[area.outline], crs=area.crs
        ),
        "unsupported": gpd.GeoDataFrame(
            {"raster": pd.Series(list(far), dtype=str)},
            geometry=list(far.values()),
            crs=area.crs,
        ),
        **results.layers,
    }
    empty = {name: gpd.GeoDataFrame(geometry=[], crs=area.crs) for name in LAYERS}
    return empty | {name: layer for name, layer in found.items() if layer is not None}


def _hv_layers(curves: pd.DataFrame) -> dict[str, pd.DataFrame]:
    names = [name for name in curves if name.startswith("sesame_")]
    criteria = curves.drop_duplicates("site_fid", ignore_index=True)[
        ["site_fid", "site_id", *names]
    ]
    return {
        "hv_curves": curves.drop(columns=names),
        "hv_criteria": criteria.astype(dict.fromkeys(names, "boolean")),
    }


def build_record(
    settings: Settings,
    survey: Survey,
    area: MapArea,
    results: StageResult,
    layers: Mapping[str, pd.DataFrame],
) -> Record:
    """`run.json`, with absolute paths until the study is saved."""
    record = {
        "program": "microzone",
        "version": __version__,
        "format": STUDY_FORMAT,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "settings": settings_as_data(settings),
        "input_hashes": {str(path): file_hash(path) for path in input_files(settings)},
        "rows": [
            {**asdict(rows), "path": str(rows.path), "read": rows.read}
            for rows in survey.row_counts
        ],
        "counts": {
            "sites": len(layers["sites"]),
            "sites_by_source": Counter(layers["sites"]["source"]),
            "buildings": len(layers["buildings"]),
            "findings": Counter(finding.severity for finding in results.findings),
        },
        "layers": {name: len(layer) for name, layer in layers.items()},
        "crs": area.crs.to_string() if area.crs.to_authority() else area.crs.name,
        "crs_wkt": area.crs.to_wkt(),
        "grid": asdict(area.grid),
        "mapped_area_m2": area.outline.area,
        "rasters": {
            info.name: {key: value for key, value in asdict(info).items() if key != "name"}
            for info in (raster.info for raster in results.rasters)
        },
        **results.record,
    }
    return cast(Record, plain_data(record))


def _with_site_ids(rows: pd.DataFrame, sites: Sites) -> pd.DataFrame:
    """Ids need not be unique, so rows also carry their site's feature id, which counts from 1."""
    site = rows["site"].to_numpy(int)
    keys = pd.DataFrame({"site_fid": site + 1, "site_id": sites.table["site_id"].array[site]})
    return pd.concat([keys, rows.drop(columns="site").reset_index(drop=True)], axis=1)
