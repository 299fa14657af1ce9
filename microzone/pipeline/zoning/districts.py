"""Neighbourhoods, blocks or parcels: their ground, their buildings and their planned heights."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from microzone.model.actions import ACTIONS
from microzone.model.arrays import Floats
from microzone.model.findings import Finding
from microzone.model.phrases import message
from microzone.model.record import Results
from microzone.model.survey import UserLayer
from microzone.pipeline.actions.maps import ShakingMaps
from microzone.pipeline.buildings.footprints import standing_points
from microzone.pipeline.layer_columns import NewColumns, with_columns
from microzone.pipeline.workspace import StageResult
from microzone.pipeline.zoning.advice import MOSTLY_KNOWN, action_names, advice_columns
from microzone.pipeline.zoning.cells import judge_areas
from microzone.pipeline.zoning.plans import plan_columns
from microzone.structures.resonance import RISKS, TOLERANCE
from microzone.surface.contours import Geometries

_MOST_WITH_SHARES = 2000


@dataclass(frozen=True, kw_only=True)
class Districts(StageResult):
    districts: GeoDataFrame | None = None


def summarise_districts(
    given: UserLayer | None, maps: ShakingMaps, buildings: GeoDataFrame | None
) -> Districts:
    """The `districts` layer: every input row, in order, with advice for all of its ground."""
    if given is None:
        return Districts()
    features, fields = given.features, given.fields
    polygons = features.geometry.to_numpy()
    planned = planned_storeys(fields, maps.screening.rules.settings.storey_height_m)
    ground, heights = judge_areas(maps, polygons, planned, are_zones=False)
    columns = {
        "district_name": fields["name"],
        "mapped_share": ground.mapped_share.round(3),
        "period_min_s": ground.mapped_s.lowest,
        "period_max_s": ground.mapped_s.highest,
        "period_sigma_ln": ground.sigma_ln.highest,
        **advice_columns(ground, heights),
    }
    columns["advice"][shapely.is_missing(polygons)] = message("advice.no_outline")
    count = np.count_nonzero(ground.mapped_share < MOSTLY_KNOWN)
    off_map = Finding("warning", message("finding.districts_off_map", count=count))
    if buildings is not None:
        columns |= _building_counts(polygons, buildings)
    record = Results()
    if not np.isnan(planned).all():
        columns |= plan_columns(planned, ground, heights)
        has_plan, action = ~np.isnan(planned), heights.plan_action
        columns["action"][has_plan] = action_names(action[has_plan])
        counts = np.bincount(action[has_plan], minlength=len(ACTIONS)).tolist()
        record["actions"] = {"plan_counts": dict(zip(ACTIONS, counts, strict=True))}
        checked = columns["plan_in_band"].dropna()
        record["resonance"] = {"plans": {"checked": len(checked), "in_band": int(checked.sum())}}
    layers = {
        "districts": with_columns(features, columns),
        "district_shares": _shares_by_storeys(fields["name"], polygons, ground.in_band_share),
    }
    return Districts(
        findings=(off_map,) if count else (),
        layers=layers,
        record=record,
        districts=layers["districts"],
    )


def _shares_by_storeys(names: pd.Series, polygons: Geometries, shares: Floats) -> pd.DataFrame:
    """A row for each count that is in the band somewhere in one of the largest districts."""
    largest = np.sort(np.argsort(-shapely.area(polygons), kind="stable")[:_MOST_WITH_SHARES])
    row, storeys = np.nonzero(shares[largest])
    district = largest[row]
    return pd.DataFrame(
        {
            "district_fid": district + 1,
            "district_name": names.array[district],
            "storeys": storeys,
            "in_band_share": shares[district, storeys],
        }
    )


def _building_counts(polygons: Geometries, buildings: GeoDataFrame) -> NewColumns:
    easting, northing = standing_points(buildings.geometry.to_numpy())
    placed = np.flatnonzero(~np.isnan(easting))
    tree = shapely.STRtree(shapely.points(easting[placed], northing[placed]))
    district, point = tree.query(polygons, predicate="contains")
    # A building on a shared border goes to one of the districts that meet there.
    rest = np.flatnonzero(np.bincount(point, minlength=placed.size) == 0)
    found, neighbour = shapely.STRtree(polygons).query(tree.geometries[rest], predicate="touches")
    found, first = np.unique(found, return_index=True)
    district = np.concatenate([district, neighbour[first]])
    inside = buildings[["risk", "probability"]].iloc[placed[np.concatenate([point, rest[found]])]]

    judged = inside["probability"].where(inside["risk"] != "unknown", 0.0)
    total = partial(np.bincount, minlength=len(polygons))
    return {
        "buildings_total": total(district),
        **{f"buildings_{risk}": total(district[inside["risk"] == risk]) for risk in RISKS},
        "expected_in_resonance": total(district, judged),
    }


def planned_storeys(fields: pd.DataFrame, storey_height_m: float) -> Floats:
    """The planned count, else the whole storeys that fit under the height limit."""
    fitting = np.floor(fields["height_limit_m"] / storey_height_m * (1 + TOLERANCE))
    return np.asarray(np.floor(fields["planned_storeys"].fillna(fitting)).clip(lower=1), float)
