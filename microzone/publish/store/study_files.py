"""Write the layers of a study to its GeoPackage."""

import warnings
from collections.abc import Mapping
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

from microzone.model.disk import require_room
from microzone.model.gdal_paths import plain_route
from microzone.model.layers import GEOPACKAGE, LAYERS
from microzone.model.version import STUDY_FORMAT, __version__


def write_geopackage(folder: Path, layers: Mapping[str, pd.DataFrame]) -> None:
    version = pd.DataFrame({"format": [STUDY_FORMAT], "version": [__version__]})
    write_layers(folder / GEOPACKAGE, {**layers, "microzone": version})


def write_layers(path: Path, layers: Mapping[str, pd.DataFrame]) -> None:
    for name, layer in layers.items():
        geometry_type, promote = _geometry_type(name, layer)
        with plain_route(path.parent) as plain, warnings.catch_warnings():
            # Points and footprints may share the buildings layer, as they did in the input.
            warnings.filterwarnings("ignore", "A geometry of type")
            pyogrio.write_dataframe(
                layer,
                plain / path.name,
                layer=name,
                driver="GPKG",
                geometry_type=geometry_type,
                promote_to_multi=promote,
                use_arrow=True,
                # QGIS 3.22 calls later versions "partially supported".
                dataset_options={"VERSION": "1.3"},
            )
        require_room(path)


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
