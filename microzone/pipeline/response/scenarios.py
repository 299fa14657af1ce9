"""Scenario earthquakes: Kanai's and Esteva's relations on the period map."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import shapely
from pyproj import Transformer

from microzone.ground import attenuation
from microzone.ground.profiles import Floats
from microzone.model.findings import Finding
from microzone.model.phrases import message
from microzone.model.rasters import RasterInfo
from microzone.model.settings.response import Scenario
from microzone.pipeline.context import RunContext, derive_raster
from microzone.pipeline.surfaces.map_area import MapArea
from microzone.readers.motions.accelerograms import G_PER_UNIT

Relation = Callable[[float, Floats, Floats], Floats]
"""From magnitude, hypocentral distance and site period."""

# Gençoğlu (1974) draws the relations over these distances. Nearer, Kanai's grow without bound.
_DISTANCES_KM = (10.0, 300.0)
_G_PER_GAL = np.float64(G_PER_UNIT["gal"])
_MISPLACED_KM = 1000.0
_IMPLAUSIBLE_G = 1.0


def _kanai_pga_g(magnitude: float, distance_km: Floats, period_s: Floats) -> Floats:
    return _G_PER_GAL * attenuation.kanai_acceleration_gal(magnitude, distance_km, period_s)


def _esteva_pga_g(magnitude: float, distance_km: Floats, period_s: Floats) -> Floats:
    return _G_PER_GAL * attenuation.esteva_acceleration_gal(magnitude, distance_km)


def _kanai_pgv_cm_s(magnitude: float, distance_km: Floats, period_s: Floats) -> Floats:
    bedrock_cm_s = attenuation.kanai_bedrock_velocity_cm_s(magnitude, distance_km)
    return bedrock_cm_s * attenuation.kanai_peak_ground_factor(magnitude, period_s)


_MAPS: tuple[tuple[str, str, str, Relation], ...] = (
    ("pga", "g", "Kanai", _kanai_pga_g),
    ("pga", "g", "Esteva", _esteva_pga_g),
    ("pgv", "cm/s", "Kanai", _kanai_pgv_cm_s),
)


def map_scenarios(context: RunContext, area: MapArea) -> list[dict[str, Any]]:
    """Write each scenario's rasters, and describe it for the record."""
    context.progress("Mapping scenario earthquakes", 0, 0)
    context.findings.append(Finding("note", message("finding.historical_relations")))
    scenarios = enumerate(context.settings.response.scenarios, 1)
    return [_map_scenario(context, area, number, scenario) for number, scenario in scenarios]


def _map_scenario(
    context: RunContext, area: MapArea, number: int, scenario: Scenario
) -> dict[str, Any]:
    def warn(code: str, **values: object) -> None:
        said = message(f"finding.scenario_{code}", name=scenario.name, **values)
        context.findings.append(Finding("warning", said))

    to_map = Transformer.from_crs("EPSG:4326", area.crs, always_xy=True)
    epicentre = to_map.transform(scenario.longitude, scenario.latitude)
    nearest_km = np.inf
    if np.isfinite(epicentre).all():
        offset_km = area.outline.distance(shapely.Point(epicentre)) / 1000
        nearest_km = float(np.hypot(offset_km, scenario.depth_km))
    names: list[str] = []
    described = {**scenario.model_dump(), "distance_km": nearest_km, "rasters": names}
    if nearest_km > _MISPLACED_KM:
        warn("misplaced", limit=_MISPLACED_KM)
        return described
    if not _DISTANCES_KM[0] <= nearest_km <= _DISTANCES_KM[1]:
        warn("near" if nearest_km < _DISTANCES_KM[0] else "far", distance=nearest_km)

    def evaluate(relation: Relation, period_s: Floats, easting: Floats, northing: Floats) -> Floats:
        offset_km = np.hypot(easting - epicentre[0], northing - epicentre[1]) / 1000
        distance_km = np.maximum(np.hypot(offset_km, scenario.depth_km), _DISTANCES_KM[0])
        return relation(scenario.magnitude, distance_km, period_s)

    for quantity, unit, author, relation in _MAPS:
        name = f"scenario_{number}_{quantity}_{author.lower()}"
        variant = f"{scenario.name}, M {scenario.magnitude:g}, {author}"
        info = RasterInfo(name, f"scenario_{quantity}", unit, variant)
        derive_raster(context, info, ["period"], partial(evaluate, relation), with_positions=True)
        names.append(name)
        largest = context.rasters[name].maximum or 0.0
        if quantity == "pga" and largest > _IMPLAUSIBLE_G:
            warn("strong", author=author, pga=largest)
    return described
