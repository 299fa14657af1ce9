"""Neighbourhoods, blocks or parcels: their ground, their buildings and their planned heights."""

from functools import partial

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from microzone.model.arrays import Floats
from microzone.model.findings import Finding
from microzone.model.phrases import Language, message, phrase
from microzone.model.rasters import raster_path
from microzone.model.record import Results
from microzone.model.survey import Survey
from microzone.pipeline.buildings.footprints import standing_points
from microzone.pipeline.buildings.laws import Rules, nearest_clear_storeys
from microzone.pipeline.layer_columns import NewColumns, row_texts, whole_numbers, with_columns
from microzone.pipeline.surfaces.ground_maps import GroundMaps
from microzone.pipeline.workspace import StageResult, Workspace
from microzone.pipeline.zoning.advice import advice_columns
from microzone.pipeline.zoning.cells import CellRange, cell_ranges
from microzone.publish.text.advice import plan_advice
from microzone.structures.resonance import RISKS, TOLERANCE
from microzone.surface.contours import Geometries

_MOSTLY_MAPPED = 0.9
_SIGMAS_TRIED = 9


def summarise_districts(
    workspace: Workspace,
    language: Language,
    rules: Rules,
    survey: Survey,
    ground: GroundMaps,
    buildings: GeoDataFrame | None,
) -> StageResult:
    """The `districts` layer: every input row, in order, with advice for all of its ground."""
    if survey.districts is None:
        return StageResult()
    features, fields = survey.districts.features, survey.districts.fields
    polygons = features.geometry.to_numpy()
    paths = [raster_path(workspace.folder, name) for name in ("period", "period_sigma")]
    period, sigma = cell_ranges(paths, polygons)
    allowed = rules.allowed(rules.main, period.lowest, period.highest, sigma.highest)
    columns = {
        "district_name": fields["name"],
        "mapped_share": period.mapped_share.round(3),
        "period_min_s": period.lowest,
        "period_max_s": period.highest,
        "period_sigma_ln": sigma.highest,
        **advice_columns(rules, language, ground, allowed, polygons),
    }
    is_partial = (period.mapped_share < _MOSTLY_MAPPED) & ~np.isnan(period.lowest)
    caution = " " + phrase("advice.partly_mapped", language)
    columns["advice"][is_partial] = columns["advice"][is_partial] + caution
    columns["advice"][shapely.is_missing(polygons)] = phrase("advice.no_outline", language)
    count = np.count_nonzero(period.mapped_share < _MOSTLY_MAPPED)
    off_map = Finding("warning", message("finding.districts_off_map", count=count))
    if buildings is not None:
        columns |= _building_counts(polygons, buildings)
    storeys = _planned_storeys(fields, rules.settings.storey_height_m)
    record = Results()
    if not np.isnan(storeys).all():
        columns |= _plan_checks(rules, language, storeys, allowed, period, sigma)
        checked = columns["plan_in_band"].dropna()
        record["resonance"] = {"plans": {"checked": len(checked), "in_band": int(checked.sum())}}
    layers = {"districts": with_columns(features, columns)}
    return StageResult(findings=(off_map,) if count else (), layers=layers, record=record)


def _building_counts(polygons: Geometries, buildings: GeoDataFrame) -> NewColumns:
    easting, northing = standing_points(buildings.geometry.to_numpy())
    placed = np.flatnonzero(~np.isnan(easting))
    tree = shapely.STRtree(shapely.points(easting[placed], northing[placed]))
    district, point = tree.query(polygons, predicate="contains")
    # A building on a shared border goes to one of the districts that meet there.
    rest = np.setdiff1d(np.arange(placed.size), point)
    found, neighbour = shapely.STRtree(polygons).query(tree.geometries[rest], predicate="touches")
    found, first = np.unique(found, return_index=True)
    district = np.concatenate([district, neighbour[first]])
    inside = buildings[["risk", "probability"]].iloc[placed[np.concatenate([point, rest[found]])]]

    total = partial(np.bincount, minlength=len(polygons))
    return {
        "buildings_total": total(district),
        **{f"buildings_{risk}": total(district[inside["risk"] == risk]) for risk in RISKS},
        "expected_in_resonance": total(district, inside["probability"].fillna(0.0)),
    }


def _planned_storeys(fields: pd.DataFrame, storey_height_m: float) -> Floats:
    """The planned count, else the whole storeys that fit under the height limit."""
    fitting = np.floor(fields["height_limit_m"] / storey_height_m * (1 + TOLERANCE))
    return np.asarray(np.floor(fields["planned_storeys"].fillna(fitting)).clip(lower=1), float)


def _plan_checks(
    rules: Rules,
    language: Language,
    storeys: Floats,
    allowed: Floats,
    period: CellRange,
    sigma: CellRange,
) -> NewColumns:
    band = rules.band
    up_to, start = allowed[:2]
    in_band, unknown = (storeys > up_to) & (storeys < start), np.isnan(storeys + up_to)
    stiff = np.where(in_band, band.clearing_stiffness(period.lowest, storeys)[0], np.nan)
    soft = np.where(in_band, band.clearing_stiffness(period.highest, storeys)[1], np.nan)
    clear = nearest_clear_storeys(np.where(in_band, allowed, np.nan))
    probability = _highest_probability(rules, storeys, period, sigma)
    advice = row_texts(partial(plan_advice, language), storeys, up_to, start, stiff, soft)
    chance = row_texts(
        lambda percent: phrase("advice.plan_probability", language, percent=percent),
        np.maximum(np.round(100 * probability), 1),  # "Up to 0 %" would promise too much.
    )
    return {
        "plan_storeys": whole_numbers(storeys),
        "plan_in_band": pd.arrays.BooleanArray(in_band, unknown),
        "plan_probability": probability,
        **{name: whole_numbers(counts) for name, counts in clear.items()},
        "clear_c_below": stiff,
        "clear_c_above": soft,
        "plan_advice": advice + " " + chance,
    }


def _highest_probability(
    rules: Rules, storeys: Floats, period: CellRange, sigma: CellRange
) -> Floats:
    """The planned building's probability of resonance on the worst ground of each district."""
    building_s = rules.periods_s(rules.main, storeys)
    site_s = np.clip(
        building_s / np.sqrt(np.prod(rules.band.limits)), period.lowest, period.highest
    )
    # Sigma raises the probability outside the band and lowers it inside, so its range is tried.
    site_sigmas = np.linspace(sigma.lowest, sigma.highest, _SIGMAS_TRIED)
    sigmas = np.hypot(site_sigmas, rules.sigma_ln(rules.main))
    return np.asarray(rules.band.judge(building_s, site_s, sigmas).probability.max(axis=0))
