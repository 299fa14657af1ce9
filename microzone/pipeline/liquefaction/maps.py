"""Maps of liquefaction: its index, its probability, and the status of every place."""

import itertools
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely
from shapely.affinity import translate

from microzone.ground.liquefaction.assessment import doubt_ln
from microzone.ground.liquefaction.logs import Rules
from microzone.ground.liquefaction.water_curves import WaterCurves
from microzone.model.arrays import Floats
from microzone.model.findings import Finding
from microzone.model.liquefaction import LPI_LIMIT, MISSING, STATUSES
from microzone.model.memory import remembered
from microzone.model.phrases import joined, message
from microzone.model.quantities import LPI_SCALE, RANGE_Z
from microzone.model.rasters import Raster, RasterInfo
from microzone.pipeline.geology import NO_UNIT
from microzone.pipeline.liquefaction.analysis import Liquefaction, found_rock_m
from microzone.pipeline.liquefaction.places import (
    LIKELY,
    NARROW_LN,
    Places,
    exceedance,
    judge_places,
)
from microzone.pipeline.sites import Sites
from microzone.pipeline.surfaces.cell_by_cell import scratch, write_cells
from microzone.pipeline.surfaces.fitted_quantity import FittedQuantity, SiteErrors, fit_quantity
from microzone.pipeline.surfaces.groundwater import WaterMaps
from microzone.pipeline.surfaces.kriged_rasters import QuantityMaps, write_quantity
from microzone.pipeline.surfaces.map_area import FEWEST_SITES, MapArea, Spots, polygons_of
from microzone.pipeline.workspace import StageResult, Workspace
from microzone.surface import Kriging
from microzone.surface.relief import UnseenRelief
from microzone.surface.witnesses import Witnesses

# These values are the project's own. With too few holes for a map, each speaks for one cell of the
# usual survey grid; and however sparse a survey is, no hole clears ground beyond a kilometre.
_LONE_REACH_M, _FARTHEST_REACH_M = 250.0, 1000.0
_ASSUMED_SIGMA_LN = 1.0
_BARE_ROCK_M = 3.0
_NOTABLE_SHARE = 0.05


@dataclass(frozen=True, kw_only=True)
class LiquefactionMaps(StageResult):
    """With too few holes for a map of the index, there is only the status."""

    status: Raster | None = None
    probability: Raster | None = None


@dataclass(frozen=True)
class _Judge:
    """Judges the cells of a tile, and counts their statuses and what they lack."""

    area: MapArea
    rules: Rules
    curves: WaterCurves
    holes: Witnesses
    heights_m: Floats
    reach_m: float
    is_kriged: bool
    unsupported: shapely.Geometry | None
    untested: shapely.Geometry
    statuses: Floats
    lacks: Floats

    def __call__(
        self, spots: Spots, lpi: Floats, sigma_ln: Floats, *water: Floats
    ) -> dict[str, Floats]:
        water_m, water_sigma_m, is_at_least = water
        nearby, curves = self.holes.near(spots.points, spots.units), self.curves
        if not self.is_kriged:
            own = curves.lpi_at(np.arange(curves.water_m.size), curves.water_m)
            lpi, sigma_ln = (
                np.expm1(nearby.mean(np.log1p(own))),
                np.full(lpi.size, _ASSUMED_SIGMA_LN),
            )
        is_near = nearby.distance_m[:, 0] <= self.reach_m
        # No place in a unit without holes may take the answer of a cell that lies mostly beside it.
        is_untested = shapely.intersects_xy(self.untested, *spots.points.T)
        is_far = shapely.intersects_xy(self.unsupported, *spots.points.T)
        unseen = UnseenRelief.of(nearby, self.heights_m, self.area.heights_m(spots.points))
        # Where the map gives only the least depth of the water, that is the end of its range.
        shallow_m = water_m - RANGE_Z * water_sigma_m * (is_at_least != 1)
        places = Places(
            kriged_ln=np.log1p(lpi),
            sigma_ln=sigma_ln,
            water_m=self.rules.design_depth_m(water_m),
            shallow_m=self.rules.design_depth_m(shallow_m),
            below_m=unseen.below_m,
            is_supported=~np.isnan(lpi) & ~is_far & ~is_untested & (is_near | self.is_kriged),
            is_near=is_near,
            is_untested=is_untested,
            is_rock=np.append(self.area.geology.is_rock, False)[spots.units] & ~is_untested,
        )
        cells = judge_places(places, curves, nearby)
        for counts, name in ((self.statuses, "status"), (self.lacks, "missing")):
            codes = np.nan_to_num(cells[f"liquefaction_{name}"]).astype(np.intp)
            counts += np.bincount(codes, minlength=counts.size + 1)[1:]
        return cells


@remembered
def map_liquefaction(
    workspace: Workspace, area: MapArea, assessed: Liquefaction, water: WaterMaps
) -> LiquefactionMaps:
    """Write `liquefaction_status` with its reasons, and `lpi` with its sigma and probability."""
    if not (assessed.rules and assessed.curves):
        return LiquefactionMaps()
    sites, rules, variant = assessed.sites, assessed.rules, f"{assessed.rules.magnitude:g}"
    holes, curves = _witnesses(assessed)
    is_tested = holes.index.isin(assessed.holes)
    title = message("raster.lpi", variant=variant)
    too_few = Finding(
        "warning", message("finding.not_mapped", quantity=title, count=is_tested.sum())
    )
    if not is_tested.any():
        return LiquefactionMaps(findings=(too_few,))
    spots = area.spots(sites.points(holes.index))
    is_rock = np.append(area.geology.is_rock, False)
    bare = area.units.keys() - set(spots.units.tolist())
    untested = sorted(code for code in bare if not is_rock[code])
    with scratch(workspace) as work:
        kriged = QuantityMaps(findings=(too_few,))
        if is_tested.sum() >= FEWEST_SITES:
            # Rock needs no hole, so it is no gap in the map.
            units = {
                code: part
                for code, part in area.units.items()
                if code not in bare or not is_rock[code]
            }
            kriged = _krige(
                work,
                replace(area, units=units),
                sites,
                holes,
                RasterInfo.of("lpi", variant=variant),
            )
        lpi, depth = kriged.map, water.depth
        far = copy(lpi and lpi.coverage.unsupported)
        shapely.prepare(far)
        judge = _Judge(
            area,
            rules,
            curves,
            Witnesses(spots.points, spots.units),
            area.heights_m(spots.points),
            area.settings.max_distance_m or (_FARTHEST_REACH_M if lpi else _LONE_REACH_M),
            bool(lpi),
            far,
            _cells_over(area, untested),
            statuses=np.zeros(len(STATUSES)),
            lacks=np.zeros(len(MISSING)),
        )
        sources = [
            *((lpi.median, lpi.sigma) if lpi else (None, None)),
            *((depth.median, depth.sigma, water.at_least) if depth else (None, None, None)),
        ]
        rasters = write_cells(workspace, area, _outputs(variant, bool(lpi)), sources, judge)
    shares = dict(zip(STATUSES, (judge.statuses / judge.statuses.sum()).tolist(), strict=True))
    return LiquefactionMaps(
        parts=(_on_soil(kriged, area), _validate(kriged.fitted, assessed.holes)),
        findings=tuple(_findings(area, untested, judge)),
        rasters=tuple(rasters.values()),
        record={"liquefaction": {"status_shares": shares}},
        status=rasters["liquefaction_status"],
        probability=rasters.get("liquefaction_probability"),
    )


def _witnesses(assessed: Liquefaction) -> tuple[pd.DataFrame, WaterCurves]:
    """The placed holes, and then the other sites that found rock at the surface."""
    assert assessed.curves
    table = assessed.sites.table
    is_placed = table.geometry.notna()
    holes, kept = table.loc[assessed.holes], is_placed[assessed.holes].to_numpy()
    on_rock = table[is_placed & table["lpi"].isna() & (found_rock_m(table) <= _BARE_ROCK_M)]
    numbers = ["lpi", "lpi_at_most", "lpi_sigma", "lpi_model_sigma"]
    curves = WaterCurves.joined([assessed.curves[kept], WaterCurves.of_rock(len(on_rock))])
    return pd.concat([holes[kept], on_rock])[numbers].fillna(0.0), curves


def _krige(
    workspace: Workspace, area: MapArea, sites: Sites, holes: pd.DataFrame, info: RasterInfo
) -> QuantityMaps:
    """The index under each hole's own water. A hole with wide doubts gives a lower bound."""
    workspace.progress(message("progress.fitting", name=info.name), 0, 0)
    lpi, model = holes["lpi"], holes["lpi_model_sigma"]
    width_ln = doubt_ln(lpi.to_numpy(), (holes["lpi_at_most"] - lpi).to_numpy())
    is_bound = width_ln > NARROW_LN
    guessed = holes["lpi_sigma"] ** 2 - model**2 - (is_bound * width_ln / RANGE_Z) ** 2
    fitted = fit_quantity(
        area,
        sites,
        lpi[~is_bound],
        LPI_SCALE,
        SiteErrors(guessed=np.sqrt(guessed.clip(lower=0)), method=model),
        Kriging(),
        at_least=lpi[is_bound],
        # Cones are pushed where the ground is soft, so their excess over boreholes is no offset.
        unchanged=True,
        assumed_sigma=_ASSUMED_SIGMA_LN,
    )
    return write_quantity(workspace, area, fitted, info, supported_by=fitted.points)


def _cells_over(area: MapArea, units: list[int]) -> shapely.Geometry:
    """The ground in which lie the centres of the cells that these units reach into."""
    ground = shapely.union_all([area.units[code] for code in units])
    half_m = 0.499 * area.grid.cell_m
    corners = itertools.product((-half_m, 0, half_m), repeat=2)
    shapely.prepare(ground := shapely.union_all([translate(ground, *each) for each in corners]))
    return ground


def _outputs(variant: str, with_index: bool) -> list[tuple[RasterInfo, str]]:
    indices = [
        RasterInfo.of("lpi", variant=variant),
        RasterInfo("lpi_sigma", "sigma", "ln"),
        RasterInfo.of("liquefaction_probability", variant=variant),
    ]
    numbers = [*indices * with_index, RasterInfo.of("liquefaction_rise")]
    codes = [
        replace(RasterInfo.of("liquefaction_status", variant=variant), classes=STATUSES),
        replace(RasterInfo.of("liquefaction_missing"), classes=MISSING),
        RasterInfo.of("liquefiable"),
    ]
    return [
        (replace(info, origin="lpi" * with_index), dtype)
        for infos, dtype in ((codes, "int16"), (numbers, "float32"))
        for info in infos
    ]


def _on_soil(kriged: QuantityMaps, area: MapArea) -> StageResult:
    """The fit's results, less its gaps on rock, and less the findings that the status replaces."""
    rock = shapely.union_all(area.geology.shapes[area.geology.is_rock])
    gaps = {name: polygons_of(far.difference(rock)) for name, far in kriged.unsupported.items()}
    told = ("unsupported", "unit_unsampled", "surface_constant")
    return StageResult(
        findings=tuple(finding for finding in kriged.findings if finding.code not in told),
        record=kriged.record,
        unsupported={name: far for name, far in gaps.items() if not far.is_empty},
    )


def _findings(area: MapArea, untested: list[int], judge: _Judge) -> Iterator[Finding]:
    geology, shares = area.geology, judge.lacks / judge.statuses.sum()
    if names := [geology.title(code) for code in untested if code != NO_UNIT]:
        yield Finding("warning", message("finding.unit_not_cleared", units=joined(names, ", ")))
    if shares.sum() >= _NOTABLE_SHARE:
        why = message(f"liquefaction_missing.{MISSING[shares.argmax()]}")
        said = message("finding.ground_not_cleared", percent=100 * shares.sum(), why=why)
        yield Finding("warning", said)


def _validate(fitted: FittedQuantity | None, holes: pd.Index) -> StageResult:
    """Brier's score of the probability at each measured hole, as the others would map it."""
    if not fitted or not (left_out := fitted.kriging.validate()).mean:
        return StageResult()
    judged = np.isfinite(left_out.mean) & fitted.rows.isin(holes)
    if judged.sum() < FEWEST_SITES:
        return StageResult()
    exceeds = fitted.values[judged] > np.log1p(LPI_LIMIT)
    chance = exceedance(np.maximum(left_out.mean, 0), np.array(left_out.sigma))[judged]
    share_of_others = (exceeds.sum() - exceeds) / (exceeds.size - 1)
    brier, without_map = (float(np.mean((p - exceeds) ** 2)) for p in (chance, share_of_others))
    scores = {
        "holes": exceeds.size,
        "observed": int(exceeds.sum()),
        "expected": float(chance.sum()),
        "right": int(((chance >= LIKELY) == exceeds).sum()),
        "brier": brier,
        "brier_without_map": without_map,
    }
    no_skill = Finding("warning", message("finding.liquefaction_no_skill"))
    return StageResult(
        findings=(no_skill,) if brier >= without_map > 0 else (),
        record={"liquefaction": {"validation": scores}},
    )
