"""The buildings and blocks whose verdict differs between two studies."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from scipy.spatial import KDTree

from microzone.model.arrays import Indices
from microzone.model.study import Study
from microzone.pipeline.buildings.footprints import standing_points

_NAMES = {"buildings": "building_label", "districts": "district_name"}
_VERDICTS = {
    "buildings": ("action", "risk", "liquefaction_status", "liquefiable", "tbdy_class"),
    "districts": ("action", "plan_action", "plan_risk", "avoid_from", "avoid_to"),
}
_SAME_PLACE_M = 1.0


@dataclass(frozen=True)
class VerdictChanges:
    """`changed` has `name`, `study_fid`, and `<field>_old` and `_new` for `fields`."""

    changed: GeoDataFrame
    fields: list[str]
    added: int
    removed: int


def compare_verdicts(old: Study, new: Study, layer: str) -> VerdictChanges:
    """Features are matched by place: their ids may be row numbers, which an edit shifts."""
    before, after = old.layer(layer).to_crs(new.crs), new.layer(layer)
    earlier, later = _matched(before, after, _NAMES[layer])
    fields = [name for name in _VERDICTS[layer] if name in before and name in after]
    if "liquefaction_status" in fields and "liquefiable" in fields:
        fields.remove("liquefiable")
    differs, columns = np.zeros(later.size, bool), dict[str, object]()
    for name in fields:
        was, now = before[name].array.take(earlier), after[name].array.take(later)
        codes, _ = pd.factorize(np.concatenate([was.astype(object), now.astype(object)]))
        differs |= codes[: later.size] != codes[later.size :]
        columns |= {f"{name}_old": was, f"{name}_new": now}
    names = after.reindex(columns=[_NAMES[layer]]).iloc[later, 0].astype("str").array
    changed = GeoDataFrame(
        {"name": names, "study_fid": later + 1, **columns},
        geometry=after.geometry.array.take(later),
    )
    counts = len(after) - later.size, len(before) - earlier.size
    return VerdictChanges(changed[differs].reset_index(drop=True), fields, *counts)


def _matched(before: GeoDataFrame, after: GeoDataFrame, name: str) -> tuple[Indices, Indices]:
    """The rows of each pair. Several at one place, or at none, pair in their order by name."""
    if before.empty or after.empty:
        return np.zeros(0, np.intp), np.zeros(0, np.intp)
    points = [
        np.column_stack(standing_points(each.geometry.to_numpy())) for each in (before, after)
    ]
    known = np.unique(points[0][~np.isnan(points[0][:, 0])], axis=0)
    keys = []
    for layer, spots in zip((before, after), points, strict=True):
        is_placed, place = ~np.isnan(spots[:, 0]), np.full(len(layer), -1)
        found = KDTree(known).query(spots[is_placed], distance_upper_bound=_SAME_PLACE_M)
        place[is_placed] = found[1]
        key = pd.DataFrame({"place": place, "name": np.where(is_placed, "", layer[name].map(str))})
        keys.append(key.assign(turn=key.groupby(["place", "name"]).cumcount(), row=key.index))
    pairs = keys[0].merge(keys[1], on=["place", "name", "turn"]).sort_values("row_y")
    return pairs["row_x"].to_numpy(np.intp), pairs["row_y"].to_numpy(np.intp)
