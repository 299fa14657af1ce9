"""The layers that the user has mapped: geology, faults, lines of sections and suitability areas."""

from collections.abc import Sequence
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from microzone.model import fields
from microzone.model.arrays import Shapes
from microzone.model.errors import InputError
from microzone.model.fields import GEOLOGY_DESCRIPTION, GEOLOGY_UNIT, IS_ROCK, LINE_NAME, Field
from microzone.model.phrases import message
from microzone.model.questions import Question
from microzone.model.settings.inputs import GeologyFile
from microzone.model.words import did_you_mean, fold, quoted, shorten, squash
from microzone.readers.kinds.features import FeatureRows, read_areas
from microzone.readers.places.geometry import project_shapes
from microzone.readers.places.positions import Positions, read_positions
from microzone.readers.tables.candidates import column_choice, free_columns
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.values.cells import as_flag, as_text, is_missing

_SAYS_ROCK = {"rock", "bedrock", "kaya", "kayac", "anakaya", "roca", "roccia", "batuan"}
_SAYS_SOIL = {"soil", "zemin", "suelo", "terreno", "tanah"}
# Neighbours that were traced by hand overlap in slivers, which are not worth a warning.
_SLIVER_SHARE = 0.01


def read_geology(table: FieldTable) -> FeatureRows:
    positions = read_areas(table).positions
    unit = _labels(table, GEOLOGY_UNIT, GEOLOGY_DESCRIPTION)
    description = table.text(GEOLOGY_DESCRIPTION)
    unit = unit.mask(unit == "", description)
    table.report("set_aside", (unit == "").to_numpy(), message("map_layer.no_unit"))
    values = pd.DataFrame({"unit": unit, "description": description.mask(description == unit, "")})
    values["is_rock"] = _listed_rock(table, values).fillna(_stated_rock(table))
    return FeatureRows(table, positions, values)


def read_suitability(table: FieldTable) -> FeatureRows:
    positions = read_areas(table).positions
    code = _labels(table, fields.SUITABILITY_CODE)
    table.report("set_aside", (code == "").to_numpy(), message("map_layer.no_code"))
    values = pd.DataFrame({"code": code, "reason": table.text(fields.SUITABILITY_REASON)})
    return FeatureRows(table, positions, values)


def _labels(table: FieldTable, field: Field, *stand_ins: Field) -> pd.Series:
    """What classes the polygons: its own column, the only one with words, or the layer's name."""
    if any((table.text(each) != "").any() for each in (field, *stand_ins)):
        return table.text(field)
    texts = {column: as_text(table.sheet.cells[column]) for column in free_columns(table)}
    filled = [column for column, text in texts.items() if (text != "").any()]
    worded = [column for column in filled if texts[column].str.contains(r"^[^\d+-]").any()]
    if len(worded) == 1:
        table.match.columns[field.name] = worded[0]
        table.tell("note", message("map_layer.only_text", field=field.label), worded[0])
        return table.text(field)
    if table.sheet.name and not filled:
        table.tell("note", message("map_layer.layer_name", field=field.label))
        return pd.Series(table.sheet.name, table.sheet.cells.index, dtype="str")
    choices = tuple(column_choice(table, field, column) for column in worded or filled)
    asked = message("question.which_column", fields=field.label)
    question = Question(asked, f"columns.{field.name}", choices) if choices else None
    raise table.error("map_layer.no_label", None, question, field=field.label, name=field.name)


def _stated_rock(table: FieldTable) -> pd.Series:
    def meaning(text: str) -> bool | None:
        word = squash(text)
        return word in _SAYS_ROCK if word in _SAYS_ROCK | _SAYS_SOIL else as_flag(text)

    texts = table.text(IS_ROCK)
    stated = pd.Series([meaning(text) for text in texts], dtype="boolean")
    unread = stated.isna() & ~texts.map(is_missing).astype(bool) & ~texts.duplicated()
    cause = message("map_layer.rock_unread", text=texts.map(shorten).to_numpy())
    table.report("warning", unread.to_numpy(), cause, table.match.columns.get(IS_ROCK.name))
    return stated


def _listed_rock(table: FieldTable, values: pd.DataFrame) -> pd.Series:
    """What the input's lists `rock` and `soil` say. They name units by symbol or description."""
    listed = pd.Series(pd.NA, values.index, dtype="boolean")
    own = table.source.own
    if not isinstance(own, GeologyFile):
        return listed
    for key, names in (("rock", own.rock), ("soil", own.soil)):
        for name in names:
            # Symbols may differ in their case alone: Pk is Permian, and PK may be something else.
            meant = (values == name).any(axis=1)
            meant = meant if meant.any() else (values.map(fold) == fold(name.strip())).any(axis=1)
            if not (name and meant.any()):
                hint = did_you_mean(name, values.to_numpy().ravel())
                units = quoted(values["unit"].unique())
                raise table.error(
                    "map_layer.no_such_unit", key=key, name=name, hint=hint, units=units
                )
            if key == "soil" and listed[meant].any():
                raise table.error("map_layer.rock_and_soil", name=name)
            listed[meant] = key == "rock"
    return listed


def read_lines(table: FieldTable) -> FeatureRows:
    """A layer of lines, or a table of their points in order, where a name holds one together."""
    found = read_positions(table, need_crs=table.source.need_positions)
    if found is None:
        raise table.error("map_layer.no_lines")
    names = table.text(LINE_NAME)
    if found.shapes is None:
        names = names.mask(names == "").ffill().fillna("")
        shapes = _lines_through(found, names)
        is_used = names.isin(names[~shapely.is_missing(shapes)]).to_numpy() & found.known
    else:
        shapes = np.array([_lines_of(shape) for shape in found.shapes], object)
        is_used = ~shapely.is_missing(shapes)
    if not is_used.any():
        raise table.error("map_layer.no_lines")
    table.report("set_aside", ~is_used, message("map_layer.not_a_line"))
    return FeatureRows(table, replace(found, shapes=shapes), pd.DataFrame({"name": names}))


def _lines_through(found: Positions, names: pd.Series) -> Shapes:
    shapes = np.full(len(names), None, object)
    for rows in names.groupby(names).indices.values():
        known = np.asarray(rows)[found.known[rows]]
        if len(known) > 1:
            shapes[known[0]] = _lines_of(shapely.linestrings(found.east[known], found.north[known]))
    return shapes


def _lines_of(shape: shapely.Geometry | None) -> shapely.Geometry | None:
    parts = shapely.get_parts(shapely.get_parts(shape))
    lines = parts[(shapely.get_dimensions(parts) == 1) & (shapely.length(parts) > 0)]
    if len(lines) < 2:
        return next(iter(lines), None)
    return shapely.line_merge(shapely.multilinestrings(lines), directed=True)


def join_layers(layers: Sequence[FeatureRows], crs: CRS | None) -> gpd.GeoDataFrame | None:
    """The rows in use of all `layers`, with valid shapes in `crs`."""
    if not layers or crs is None:
        return None
    frames = []
    for layer in layers:
        shapes = project_shapes(layer.table, layer.positions, crs)
        used = layer.table.kept & (shapely.length(shapes) > 0)
        frames.append(gpd.GeoDataFrame(layer.values[used], geometry=shapes[used], crs=crs))
    return gpd.GeoDataFrame(pd.concat(frames, ignore_index=True))


def join_sections(layers: Sequence[FeatureRows], crs: CRS | None) -> gpd.GeoDataFrame | None:
    """One unbroken line a section, each with a name of its own."""
    if (lines := join_layers(layers, crs)) is None:
        return None
    lines = lines.explode(ignore_index=True)
    letters = (chr(ord("A") + number % 26) for number in range(len(lines)))
    names = lines["name"].mask(lines["name"] == "", [f"{letter}-{letter}'" for letter in letters])
    count = names.groupby(names).cumcount() + 1
    return lines.assign(name=names.mask(count > 1, names + " (" + count.astype("str") + ")"))


def join_geology(layers: Sequence[FeatureRows], crs: CRS | None) -> gpd.GeoDataFrame | None:
    if (polygons := join_layers(layers, crs)) is None:
        return None
    table = layers[0].table
    verdicts = polygons.groupby("unit")["is_rock"].nunique()
    if len(both := verdicts.index[verdicts > 1]):
        raise InputError(message("map_layer.rock_and_soil", name=both[0]), table.place())
    units = geology_of(polygons)
    drawn_m2 = polygons.dissolve("unit").area if _overlaps(polygons, units) else pd.Series()
    lost_m2 = drawn_m2 - units.set_index("unit").area.reindex(drawn_m2.index, fill_value=0)
    if len(covered := lost_m2[lost_m2 > _SLIVER_SHARE * drawn_m2]):
        said = {"units": quoted(covered.index, 8), "hectares": covered.sum() / 1e4}
        table.tell("warning", message("map_layer.overlaps", **said))
    return units


def _overlaps(polygons: gpd.GeoDataFrame, units: gpd.GeoDataFrame) -> bool:
    return not np.isclose(polygons.area.sum(), units.area.sum(), rtol=1e-9)


def geology_of(polygons: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """One row a unit, from valid polygons with `unit`, and perhaps `description` and `is_rock`.

    Where polygons overlap the smaller wins, as a fill or a landslide lies on what is around it.
    """
    shapes, unit = polygons.geometry.to_numpy(), polygons["unit"].to_numpy()
    rank = np.argsort(np.argsort(shapely.area(shapes), kind="stable"))
    under, over = shapely.STRtree(shapes).query(shapes, "intersects")
    covers = (rank[over] < rank[under]) & (unit[over] != unit[under])
    covers[covers] = ~shapely.touches(shapes[under[covers]], shapes[over[covers]])
    shown = shapes.copy()
    for index in np.unique(under[covers]):
        above = shapely.union_all(shapes[over[covers & (under == index)]])
        shown[index] = shapely.difference(shapes[index], above)
    stated = pd.DataFrame(polygons).reindex(columns=["unit", "description", "is_rock"])
    stated = stated.astype({"description": "str", "is_rock": "boolean"}).replace({"": None})
    groups = stated.reset_index(drop=True).groupby("unit", sort=False)
    units = groups.first().fillna({"description": ""}).reset_index()
    areas = [
        shapely.MultiPolygon(
            shapely.get_parts(shapely.union_all(shown[groups.indices[name]])).tolist()
        )
        for name in units["unit"]
    ]
    joined = gpd.GeoDataFrame(units, geometry=areas, crs=polygons.crs)
    return joined[joined.area > 0].reset_index(drop=True)
