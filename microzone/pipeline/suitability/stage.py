"""The layer `suitability`: polygons that fill the mapped area, each with a code and its reasons."""

from collections.abc import Callable, Iterator
from functools import cache, partial

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from rasterio.features import shapes, sieve
from scipy import ndimage

from microzone.model.findings import Finding
from microzone.model.phrases import joined, message
from microzone.model.settings.suitability import SuitabilityLimits
from microzone.model.suitability import FAMILIES, family_of, standard_code, strictness
from microzone.model.survey import Survey
from microzone.model.words import shorten
from microzone.pipeline.suitability.cells import Evidence, concern_cells
from microzone.pipeline.suitability.concerns import BITS, GROUND, Given, judge
from microzone.pipeline.surfaces.raster_writing import grid_transform
from microzone.pipeline.workspace import StageResult

Bits = NDArray[np.int32]
Case = tuple[int, tuple[Given, ...]]
"""The concerns of some ground, and the user's polygons that lie on it."""
Pieces = dict[Case, list[shapely.Geometry]]

_LEAST_AREA_M2 = 1e-4  # Less is only the rounding of a cut.
# The hazards that no map of ours covers, and the codes by which the user's polygons bring them in.
_BY_USER_ALONE = {
    "landslide": ("ÖA-2", "ÖA-2.1", "ÖA-2.3"),
    "rockfall": ("ÖA-2.2", "ÖA-2.3"),
    "flood": ("ÖA-3",),
    "avalanche": ("ÖA-4",),
    "swelling": (),
    "spreading": (),
    "karst": (),
}


def draft_suitability(limits: SuitabilityLimits, survey: Survey, evidence: Evidence) -> StageResult:
    area, rasters = evidence.area, evidence.rasters
    own = _own_polygons(survey, area.outline)
    is_assessed = {
        "liquefaction": bool(rasters.liquefaction_status),
        "slope": bool(rasters.slope),
        "groundwater": bool(rasters.water_depth),
        "fill": bool(area.geology) or not evidence.logs.empty,
        "faults": survey.faults is not None,
        **{name: any(each.code in codes for each in own) for name, codes in _BY_USER_ALONE.items()},
    }
    assessed = [name for name, is_done in is_assessed.items() if is_done]
    left = [name for name in is_assessed if name not in assessed]

    if assessed or own:
        pieces = _from_cells(evidence, limits)
    else:
        pieces = {(BITS["liquefaction_not_assessed"], ()): [area.outline]}
    for name, distance_m in (
        ("near_fault", limits.fault_precaution_m),
        ("on_fault", limits.fault_study_m),
    ):
        if survey.faults is not None and distance_m:
            near = survey.faults.clip_by_rect(*area.outline.envelope.buffer(2 * distance_m).bounds)
            zone = near.buffer(distance_m).union_all()
            pieces = _overlaid(pieces, zone, partial(_with_concern, BITS[name]))
    for given, shape in own.items():
        pieces = _overlaid(pieces, shape, partial(_with_given, given))

    hazards = joined([message(f"suitability.hazard.{name}") for name in left], ", ")
    verdict = cache(
        partial(
            judge, limits=limits, not_assessed=message("suitability.not_assessed", hazards=hazards)
        )
    )
    rows = [(verdict(*case), part) for case, parts in pieces.items() for part in parts]
    rows.sort(key=lambda row: (strictness(row[0].code), row[0].code, -row[1].area))
    verdicts, polygons = zip(*rows, strict=True)
    layer = gpd.GeoDataFrame(pd.DataFrame(list(verdicts)), geometry=list(polygons), crs=area.crs)
    layer.insert(len(layer.columns) - 1, "area_m2", layer.area)
    return StageResult(
        findings=tuple(_findings(layer, own)),
        layers={"suitability": layer},
        record={
            "suitability": {"assessed": assessed + ["own_areas"] * bool(own), "not_assessed": left}
        },
    )


def _own_polygons(survey: Survey, outline: shapely.Geometry) -> dict[Given, shapely.Geometry]:
    if survey.suitability is None:
        return {}
    own = survey.suitability[survey.suitability.intersects(outline)]
    groups = own.groupby([own["code"].map(standard_code), own["reason"].fillna("")])
    return {Given(*key): rows.union_all() for key, rows in groups}


def _from_cells(evidence: Evidence, limits: SuitabilityLimits) -> Pieces:
    bits, grid = concern_cells(evidence, limits)
    is_mapped, outline = bits != 0, evidence.area.outline
    cases = _without_slivers(bits, limits.min_area_m2 / grid.cell_m**2)
    found = list(shapes(cases, is_mapped, transform=grid_transform(grid)))
    polygons = shapely.make_valid([shapely.geometry.shape(shape) for shape, _ in found])
    shapely.prepare(outline)
    is_cut = ~shapely.covers(outline, polygons)
    polygons[is_cut] = shapely.intersection(polygons[is_cut], outline)
    pieces: Pieces = {}
    for (_, case), polygon in zip(found, polygons, strict=True):
        pieces.setdefault((int(case), ()), []).extend(_polygons(polygon))
    return pieces


def _without_slivers(bits: Bits, least_cells: float) -> Bits:
    """Each cell's concerns, or else its ground.

    A small patch may gain its neighbour's concerns, but never loses its own.
    """
    is_mapped, concerns = bits != 0, bits & ~GROUND
    if (side := round(least_cells**0.5)) > 1 and concerns.any():
        # Suitable ground must also be wide enough to build on.
        is_free = is_mapped & (concerns == 0)
        if (is_narrow := is_free & ~ndimage.grey_opening(is_free, side, mode="constant")).any():
            cells, nearest = ndimage.distance_transform_edt(concerns == 0, return_indices=True)
            concerns = np.where(is_narrow & (cells <= side), concerns[tuple(nearest)], concerns)
    if 2 <= least_cells < concerns.size:
        merged = sieve(concerns, int(least_cells), mask=is_mapped)
        concerns = np.where(concerns & ~merged, concerns, merged)
        if (is_free := is_mapped & (concerns == 0)).any():
            bits = sieve(bits & GROUND, int(least_cells), mask=is_free)
    return np.where(concerns, concerns, bits)


def _with_concern(bit: int, case: Case) -> Case:
    concerns = case[0] & ~GROUND | bit
    return concerns & ~BITS["near_fault"] if bit == BITS["on_fault"] else concerns, case[1]


def _with_given(given: Given, case: Case) -> Case:
    """Where nothing may be built, the draft's borders would only cut up the user's polygon."""
    every = (*case[1], given)
    return 0 if any(family_of(each.code) == "UOA" for each in every) else case[0], every


def _overlaid(pieces: Pieces, shape: shapely.Geometry, change: Callable[[Case], Case]) -> Pieces:
    """The pieces cut along `shape`, with the case of those inside it changed."""
    shapely.prepare(shape)
    outside: Pieces = {}
    inside: Pieces = {}
    for case, parts in pieces.items():
        polygons = np.array(parts, object)
        is_met = shapely.intersects(shape, polygons)
        outside[case] = [
            *polygons[~is_met],
            *_polygons(shapely.difference(polygons[is_met], shape)),
        ]
        if within := _polygons(shapely.intersection(polygons[is_met], shape)):
            inside.setdefault(change(case), []).extend(within)
    for case, parts in inside.items():
        outside.setdefault(case, []).extend(_polygons(shapely.union_all(parts)))
    return outside


def _polygons(shapes: object) -> list[shapely.Geometry]:
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return list(parts[shapely.area(parts) > _LEAST_AREA_M2])


def _findings(layer: gpd.GeoDataFrame, own: dict[Given, shapely.Geometry]) -> Iterator[Finding]:
    unknown = dict.fromkeys(each.code for each in own if family_of(each.code) not in FAMILIES)
    if unknown:
        names = shorten(", ".join(unknown))
        yield Finding("warning", message("suitability.unknown_codes", names=names))
    is_eased = (layer["code"].map(family_of) == "UA") & (layer["draft_code"].map(family_of) != "UA")
    if is_eased.any():
        codes = ", ".join(sorted(set(layer["draft_code"][is_eased])))
        hectares = layer["area_m2"][is_eased].sum() / 1e4
        yield Finding("warning", message("suitability.eased", hectares=hectares, codes=codes))
