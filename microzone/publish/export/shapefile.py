"""Shapefiles in the study's CRS, with a key to their short column names."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

from microzone.model.errors import MicrozoneError
from microzone.model.phrases import Message, message
from microzone.model.study import Study
from microzone.publish.cartography.column_titles import column_title
from microzone.publish.export.features import Advance, attribute_columns, map_layers, unwatched
from microzone.publish.export.short_names import short_names
from microzone.publish.text.tables import save_csv

KEY_FILE = "shapefile_columns.csv"

_TEXT_BYTES = 254
_MOST_COLUMNS = 255
_OPTIONS = {"RESIZE": "YES", "2GB_LIMIT": "YES"}
_SHAPES = (("points", "Point"), ("lines", "LineString"), ("polygons", "Polygon"))


def write_shapefiles(study: Study, folder: Path, advance: Advance = unwatched) -> list[Message]:
    language, key, notes = study.settings.output.language, [], []
    layers = map_layers(study)
    for done, (name, layer) in enumerate(layers.items()):
        advance(done, len(layers))
        names = short_names(name, attribute_columns(layer))
        key += [(name, names[c], c, column_title(name, c, language)) for c in names]
        if len(names) > _MOST_COLUMNS:
            notes.append(message("export.many_columns", layer=name, count=len(names)))
        columns = {}
        for column, short in names.items():
            columns[short], cut = _storable(layer[column])
            if cut:
                notes.append(message("export.cut_in_dbf", layer=name, column=short, count=cut))
        table = gpd.GeoDataFrame(columns, geometry=layer.geometry)
        for suffix, geometry_type, rows in _by_shape(table):
            path = folder / f"{name}{suffix}.shp"
            _write(rows, path, geometry_type)
            if suffix:
                notes.append(message("export.split", layer=name, count=len(rows), file=path.name))
    titles = pd.DataFrame(key, columns=["layer", "short_name", "column", "title"])
    save_csv(titles, folder / KEY_FILE)
    return notes


def _storable(cells: pd.Series) -> tuple[pd.Series, int]:
    """The column in a type that every reader of dBase knows, and how many texts had to be cut."""
    if cells.dtype.kind == "b":
        return cells.astype("Int16"), 0
    if cells.dtype.kind in "iuf":
        return cells.replace([np.inf, -np.inf], np.nan) if cells.dtype.kind == "f" else cells, 0
    texts = cells.astype("str").str.replace("\0", " ")
    # A letter takes at most four bytes.
    long = texts[texts.str.len() > _TEXT_BYTES // 4].unique()
    room = _TEXT_BYTES - len("…".encode())
    cuts = {
        text: text.encode()[:room].decode(errors="ignore") + "…"
        for text in long
        if len(text.encode()) > _TEXT_BYTES
    }
    is_cut = texts.isin(cuts)
    return texts.mask(is_cut, texts[is_cut].map(cuts)), int(is_cut.sum())


def _by_shape(layer: gpd.GeoDataFrame) -> Iterator[tuple[str, str, gpd.GeoDataFrame]]:
    """A shapefile holds one shape. The commonest keeps the plain name and the rows with none."""
    dimensions = shapely.get_dimensions(layer.geometry.to_numpy())
    main = int(np.bincount(dimensions[dimensions >= 0], minlength=1).argmax())
    dimensions[dimensions < 0] = main
    for dimension in np.unique(dimensions):
        word, geometry_type = _SHAPES[dimension]
        rows = layer[dimensions == dimension]
        if (rows.geom_type == "MultiPoint").any():
            geometry_type = "MultiPoint"
        yield "" if dimension == main else f"_{word}", geometry_type, rows


def _write(layer: gpd.GeoDataFrame, path: Path, geometry_type: str) -> None:
    with warnings.catch_warnings():
        # Large numbers lose only surplus decimals; too many columns get a note of our own.
        warnings.filterwarnings("ignore", ".*(not successfully written|Creating a 256th|2GB)")
        try:
            pyogrio.write_dataframe(
                layer,
                path,
                driver="ESRI Shapefile",
                encoding="UTF-8",
                geometry_type=geometry_type,
                promote_to_multi=geometry_type == "MultiPoint",
                layer_options=_OPTIONS,
            )
        except pyogrio.errors.DataLayerError as error:
            if any(part.stat().st_size > 2e9 for part in path.parent.glob(f"{path.stem}.*")):
                raise MicrozoneError(message("export.over_2_gb", file=path.name)) from error
            raise
