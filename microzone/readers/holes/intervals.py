"""The layers that a driller logged: their tops and bottoms, their soil and their formation."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from microzone.model.arrays import Floats, Indices
from microzone.model.fields import BOTTOM, DEPTH, FORMATION, SOIL, THICKNESS, TOP, Field
from microzone.model.phrases import message
from microzone.readers.holes.soils import read_descriptions
from microzone.readers.places.site_rows import SiteRows
from microzone.readers.tables.candidates import leading_numbers
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.values.cells import as_text
from microzone.readers.values.depths import RANGE, read_depth_ranges, read_depths

_ROWS_JUDGED = 2000
_SAME_DEPTH_M = 0.051
# A test may be driven from the floor of the hole, where its log ends.
_BELOW_LOG_M = 0.1


def has_extent(table: FieldTable, field: Field) -> bool:
    return field.name in table.match.columns and field.name not in table.match.vague


def _spans(table: FieldTable) -> tuple[Floats, Floats] | None:
    """A first look at the rows' tops and bottoms, if they have both. Nothing is reported."""
    cells, columns = table.sheet.cells.head(_ROWS_JUDGED), table.match.columns
    if has_extent(table, TOP) and has_extent(table, BOTTOM):
        return leading_numbers(cells[columns[TOP.name]]), leading_numbers(
            cells[columns[BOTTOM.name]]
        )
    if DEPTH.name not in columns or pd.api.types.is_numeric_dtype(cells[columns[DEPTH.name]]):
        return None
    texts = as_text(cells[columns[DEPTH.name]])
    if not texts.str.match(RANGE).any():
        return None
    ends = texts.str.extract(RANGE).fillna("")
    return leading_numbers(ends[0]), leading_numbers(ends[1])


def is_described(table: FieldTable) -> bool:
    return table.match.offers(SOIL) or FORMATION.name in table.match.columns


def has_spans(table: FieldTable) -> bool:
    return _spans(table) is not None


def rows_are_layers(table: FieldTable) -> bool:
    """Whether described rows of tests or samples adjoin, as layers do."""
    if not is_described(table) or (spans := _spans(table)) is None:
        return False
    known = np.isfinite(spans[0]) & np.isfinite(spans[1])
    top, bottom = spans[0][known], spans[1][known]
    onward = np.diff(top) > 0
    adjoins = np.abs(top[1:] - bottom[:-1])[onward] < _SAME_DEPTH_M
    return bool(adjoins.size and adjoins.mean() > 0.8)


def read_intervals(sites: SiteRows, *, alone: bool) -> pd.DataFrame:
    """The layers by site and depth. `alone` says that the rows hold no tests or samples."""
    table = sites.table
    top_m, bottom_m = _ends_m(sites)
    layers = pd.DataFrame({"site": sites.site, "top_m": top_m, "bottom_m": bottom_m})
    formation = table.optional_text(FORMATION)
    layers = layers.assign(description=read_descriptions(table), formation=formation)
    is_sound, is_named = bottom_m > top_m, (layers["description"] + formation != "").to_numpy()
    if alone:
        table.report("set_aside", ~is_sound, message("holes.layer_without_depths"))
        table.report("set_aside", ~is_named, message("finding.missing_value", field=SOIL.label))
    layers = layers[table.kept & is_sound & is_named].drop_duplicates()
    layers = layers.sort_values(["site", "top_m", "bottom_m"], ascending=[True, True, False])
    below_m = layers.groupby("site")["top_m"].shift(-1)
    overlaps = np.zeros(len(table), bool)
    overlaps[layers.index[layers["bottom_m"] > below_m + _SAME_DEPTH_M]] = True
    table.report("warning", overlaps, message("holes.layers_overlap"))
    layers["bottom_m"] = below_m.where(below_m < layers["bottom_m"] + _SAME_DEPTH_M).fillna(
        layers["bottom_m"]
    )
    layers = layers[layers["bottom_m"] > layers["top_m"]]
    return layers if alone else _merged(layers)


def _ends_m(sites: SiteRows) -> tuple[Floats, Floats]:
    table = sites.table
    top_m, bottom_m, thickness_m = (
        read_depths(table, field, table.column(field))
        if has_extent(table, field)
        else table.no_numbers()
        for field in (TOP, BOTTOM, THICKNESS)
    )
    if not (has_extent(table, TOP) or has_extent(table, BOTTOM)) and table.has(DEPTH):
        top_m, bottom_m, ranged = read_depth_ranges(table, DEPTH)
        if not ranged.any():
            are_tops = np.mean(sites.first_given(top_m) == 0) > 0.5
            key = "holes.depth_is_top" if are_tops else "holes.depth_is_bottom"
            table.tell("note", message(key), table.column(DEPTH))
            top_m, bottom_m = (top_m, bottom_m) if are_tops else (bottom_m, top_m)
    rows = pd.DataFrame({"top": top_m, "bottom": bottom_m, "thickness": thickness_m})
    if rows[["top", "bottom"]].isna().all(axis=None):
        rows["bottom"] = rows["thickness"].groupby(sites.site).cumsum()
    rows["top"] = rows["top"].fillna(rows["bottom"] - rows["thickness"])
    rows["bottom"] = rows["bottom"].fillna(rows["top"] + rows["thickness"])
    ordered = rows.assign(site=sites.site, depth=rows["top"].fillna(rows["bottom"]))
    by_site = ordered.dropna(subset="depth").sort_values("depth", kind="stable").groupby("site")
    rows["top"] = rows["top"].fillna(by_site["bottom"].shift(fill_value=0.0))
    # A last layer without a bottom goes on to the end of its hole.
    rows["bottom"] = rows["bottom"].fillna(by_site["top"].shift(-1, fill_value=np.inf))
    return rows["top"].to_numpy(), rows["bottom"].to_numpy()


def _merged(layers: pd.DataFrame) -> pd.DataFrame:
    """One layer for each run of rows that describe the same ground."""
    names = ["site", "description", "formation"]
    is_apart = layers["top_m"] != layers["bottom_m"].shift()
    run = ((layers[names] != layers[names].shift()).any(axis=1) | is_apart).cumsum()
    return layers.assign(bottom_m=layers["bottom_m"].groupby(run).transform("max"))[
        ~run.duplicated()
    ]


def combined(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """A hole has the layers of the first table that describes it, and the formations of any."""
    every = pd.concat([f.assign(rank=n) for n, f in enumerate(frames)], ignore_index=True)
    every["rank"] += len(frames) * (every["description"] == "").groupby(every["rank"]).transform(
        "all"
    )
    is_first = every["rank"] == every.groupby("site")["rank"].transform("min")
    layers = every[is_first].sort_values(["site", "top_m"]).drop_duplicates(["site", "top_m"])
    named = every[~is_first & (every["formation"] != "")]
    middle_m = np.minimum(layers["top_m"] + 1, (layers["top_m"] + layers["bottom_m"]) / 2)
    found = layer_at(named, layers["site"].to_numpy(), middle_m.to_numpy())
    formations = np.append(named["formation"].to_numpy(object), "")[found]
    layers["formation"] = layers["formation"].mask(layers["formation"] == "", formations)
    return layers.drop(columns="rank").reset_index(drop=True)


def layer_at(layers: pd.DataFrame, site: Indices, depth_m: Floats) -> Indices:
    """The position among `layers` of the one at each depth; -1 where none was logged."""
    above = neighbours(site, depth_m, layers["site"].to_numpy(), layers["top_m"].to_numpy())[0]
    bottom_m = np.append(layers["bottom_m"], np.nan)[above]
    return np.where(depth_m < bottom_m + _BELOW_LOG_M, above, -1)


def neighbours(
    keys: Indices, depths_m: Floats, other_keys: Indices, other_depths_m: Floats
) -> tuple[Indices, Indices]:
    """Among the others of its key, the one at or above each depth and the next; -1 for none."""
    # Complex numbers sort by their real part first.
    others = other_keys + 1j * other_depths_m.round(6)
    order = np.append(np.argsort(others, kind="stable"), -1)
    after = np.searchsorted(others[order[:-1]], keys + 1j * depths_m.round(6), side="right")
    own = np.append(other_keys, -2)
    above, below = (
        np.where(own[each] == keys, each, -1) for each in (order[after - 1], order[after])
    )
    return above, below
