"""Scenario earthquakes: Kanai's and Esteva's relations on the period map."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import shapely
from pyproj import Transformer

from microzone.ground.attenuation import DISTANCES_KM, PEAK_MOTIONS, PeakMotion
from microzone.ground.profiles import Floats
from microzone.model.findings import Finding
from microzone.model.phrases import message
from microzone.model.rasters import Raster, RasterInfo
from microzone.model.record import Section
from microzone.model.settings.response import Scenario
from microzone.pipeline.surfaces.map_area import MapArea
from microzone.pipeline.surfaces.raster_writing import derive_raster
from microzone.pipeline.workspace import StageResult, Workspace, combine

_MISPLACED_KM = 1000.0
_IMPLAUSIBLE_G = 1.0


def map_scenarios(
    workspace: Workspace, scenarios: Sequence[Scenario], area: MapArea, period: Raster
) -> StageResult:
    workspace.progress(message("progress.scenarios"), 0, 0)
    parts = [_map_scenario(workspace, area, period, *each) for each in enumerate(scenarios, 1)]
    whole = StageResult(
        findings=(Finding("note", message("finding.historical_relations")),),
        record={"response": {"scenarios": [record for record, _ in parts]}},
    )
    return combine(whole, *(result for _, result in parts))


def _map_scenario(
    workspace: Workspace, area: MapArea, period: Raster, number: int, scenario: Scenario
) -> tuple[Section, StageResult]:
    findings, rasters = [], []

    def warn(code: str, **values: object) -> None:
        said = message(f"finding.scenario_{code}", name=scenario.name, **values)
        findings.append(Finding("warning", said))

    to_map = Transformer.from_crs("EPSG:4326", area.crs, always_xy=True)
    epicentre = to_map.transform(scenario.longitude, scenario.latitude)
    nearest_km = np.inf
    if np.isfinite(epicentre).all():
        offset_km = area.outline.distance(shapely.Point(epicentre)) / 1000
        nearest_km = float(np.hypot(offset_km, scenario.depth_km))
    if is_misplaced := nearest_km > _MISPLACED_KM:
        warn("misplaced", limit=_MISPLACED_KM)
    elif not DISTANCES_KM[0] <= nearest_km <= DISTANCES_KM[1]:
        warn("near" if nearest_km < DISTANCES_KM[0] else "far", distance=nearest_km)

    def evaluate(peak: PeakMotion, period_s: Floats, easting: Floats, northing: Floats) -> Floats:
        offset_km = np.hypot(easting - epicentre[0], northing - epicentre[1]) / 1000
        distance_km = np.maximum(np.hypot(offset_km, scenario.depth_km), DISTANCES_KM[0])
        return peak(scenario.magnitude, distance_km, period_s)

    for (quantity, author), peak in () if is_misplaced else PEAK_MOTIONS.items():
        name = f"scenario_{number}_{quantity}_{author.lower()}"
        variant = f"{scenario.name}, M {scenario.magnitude:g}, {author}"
        info = RasterInfo.of(f"scenario_{quantity}", name, variant)
        rasters.append(
            derive_raster(workspace, info, [period], partial(evaluate, peak), with_positions=True)
        )
        if quantity == "pga" and (largest := rasters[-1].info.maximum or 0.0) > _IMPLAUSIBLE_G:
            warn("strong", author=author, pga=largest)
    names = [raster.info.name for raster in rasters]
    record = scenario.model_dump() | {"distance_km": nearest_km, "rasters": names}
    return record, StageResult(findings=tuple(findings), rasters=tuple(rasters))
