"""The ground's periods (mapped, fundamental, further peaks), and masks of what limits them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from microzone.ground.uncertainty import guessed_sigma_ln
from microzone.model.arrays import Floats, Mask
from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.kinds import HVSR
from microzone.model.phrases import message
from microzone.model.quantities import LOG
from microzone.model.rasters import Raster, RasterInfo
from microzone.model.settings.surface import SurfaceSettings
from microzone.pipeline.sites import Sites, peak_errors_ln, relation_errors_ln
from microzone.pipeline.surfaces.fitted_quantity import (
    PAST_HALFWAY,
    SHORT_OF_HALFWAY,
    FittedQuantity,
    OwnGround,
    SiteErrors,
    fit_quantity,
    reference_source,
)
from microzone.pipeline.surfaces.kriged_rasters import QuantityMaps, map_open_ground, write_quantity
from microzone.pipeline.surfaces.map_area import (
    FEWEST_SITES,
    FIXED_BY_USER,
    MapArea,
    period_sites,
    surveyed_sites,
)
from microzone.pipeline.surfaces.map_checks import refuse_runaway_map
from microzone.pipeline.surfaces.raster_writing import derive_raster
from microzone.pipeline.workspace import Mapped, StageResult, Workspace
from microzone.surface import Kriging
from microzone.surface.bounds import NOT_CONTRADICTED
from microzone.surface.neighbours import nearest
from microzone.surface.overlap import PLAUSIBLE_OFFSETS
from microzone.surface.support import support_distance_m

# 25 Hz, the top of the H/V band. On bare rock a period tends to zero, and its logarithm with it.
SHORTEST_PERIOD_S = 0.04
FLAT_GROUND_SIGMA_LN = 0.5
_OVERRULED_LN, _DOUBTFUL_SIGMA_LN = 0.3, 0.7
_NOTABLE_FACTOR = 1.25


@dataclass(frozen=True, kw_only=True)
class PeriodMaps(StageResult):
    """The rasters of the periods, and the surface behind the mapped one."""

    period: Mapped
    sites: pd.DataFrame
    surface: FittedQuantity


def period_kriging(settings: SurfaceSettings) -> Kriging:
    try:
        return Kriging(**settings.model_dump(include=FIXED_BY_USER))
    except ValueError as error:
        raise InputError(message("surface.unusable", cause=str(error))) from None


def map_periods(workspace: Workspace, area: MapArea, sites: Sites) -> PeriodMaps:
    """Write every period that the sites support, each with its whole sigma."""
    mapper = _PeriodMapper(workspace, area, sites)
    mapped, with_all_bounds = mapper.mapped_period()
    assert mapped.map  # The area was laid out round its sites.
    assert mapped.fitted
    fitted = mapped.fitted
    checked = _compare_with_neighbours(area, sites.table, fitted)
    fundamental = mapper.fundamental(mapped.map, fitted, with_all_bounds)
    assert fundamental.map
    assert fundamental.fitted
    peaks = [mapper.further_peak(name) for name in ("period_second_peak", "period_third_peak")]
    periods_s = sites.table[["period_s", "period_fundamental_s"]]
    least_s = SHORTEST_PERIOD_S if mapper.flat else periods_s.min(axis=None)
    for each in (mapped.map, fundamental.map):
        refuse_runaway_map(each.median.info, least_s, periods_s.max(axis=None), area.settings)
    bounded = map_open_ground(
        workspace,
        area,
        fundamental.fitted,
        fundamental.map,
        "period_lower_bound",
        "period_at_least",
    )
    return PeriodMaps(
        parts=(mapped, checked, fundamental, *peaks),
        rasters=(*bounded, *mapper.masks(mapped.map.median, fitted.reference)),
        period=mapped.map,
        sites=checked.layers["sites"],
        surface=fitted,
    )


def flat_ground(area: MapArea, sites: Sites) -> tuple[OwnGround, ...]:
    """The ground amid H/V points that found no peak, if there is any.

    One flat curve may be a poor record, so off rock it takes two side by side to redraw the map.
    """
    surveyed = surveyed_sites(sites.table, area.settings)
    is_flat = sites.table["no_peak"].loc[surveyed].fillna(False).to_numpy(bool)
    if not is_flat.any():
        return ()
    points = sites.points(surveyed)
    units, (_, near) = area.geology.at(*points.T), nearest(KDTree(points), points[is_flat], 5)
    is_paired = (is_flat[near] & (units[near] == units[is_flat, None])).sum(axis=1) > 1
    is_paired |= (
        np.isin(units[is_flat], units[~is_flat], invert=True)
        & pd.Series(units[is_flat]).duplicated(keep=False).to_numpy()
    )
    members = surveyed[is_flat][is_paired | area.geology.rock_at(*points[is_flat].T)]
    rivals = period_sites(sites.table, area.settings)
    return (OwnGround.of(area, sites, members, rivals, SHORT_OF_HALFWAY),) if len(members) else ()


def with_flat_ground(
    flat: Sequence[OwnGround], sites: Sites, values: pd.Series, errors: SiteErrors, on_flat: float
) -> tuple[pd.Series, SiteErrors]:
    """The values and errors, with those that stand for a flat curve."""
    method = pd.Series(errors.method, sites.table.index, dtype=float)
    for ground in flat:
        values = pd.Series(on_flat, ground.members).combine_first(values)
        method[ground.members] = FLAT_GROUND_SIGMA_LN
    return values, replace(errors, method=method)


class _PeriodMapper:
    """Holds what the maps of one survey have in common."""

    def __init__(self, workspace: Workspace, area: MapArea, sites: Sites) -> None:
        self.workspace, self.area, self.sites = workspace, area, sites
        self.table = sites.table.loc[period_sites(sites.table, area.settings)]
        self.surveyed = sites.table.loc[surveyed_sites(sites.table, area.settings)]
        self.write = partial(
            write_quantity, workspace, area, supported_by=sites.points(self.surveyed.index)
        )
        self.flat = flat_ground(area, sites)
        own_ln = np.hypot(sites.table["period_sigma_ln"].fillna(0), peak_errors_ln(sites.table))
        method_ln = np.sqrt((sites.table["period_fundamental_sigma_ln"] ** 2 - own_ln**2).round(9))
        self.mode_errors = SiteErrors(own_ln, method=method_ln)

    def mapped_period(self) -> tuple[QuantityMaps, FittedQuantity]:
        """The map of `period_s`, and its surface if no bound is left out.

        When it stands for H/V, columns join by their fundamental.
        """
        table, everyone = self.table, self.sites.table
        reference = reference_source(table["source"], self.area.settings.reference)
        periods_s, errors = table["period_s"], self.mode_errors
        is_bound = table["period_is_lower_bound"] & (reference == HVSR.source)
        if reference == HVSR.source:
            periods_s = periods_s.where(table["source"] == reference, table["period_fundamental_s"])
        else:
            share = everyone["extended_m"] / everyone["column_depth_m"]
            guessed_ln = guessed_sigma_ln(share, everyone["rock_depth_m"].notna())
            errors = SiteErrors(errors.own, guessed_ln, relation_errors_ln(everyone))
        fitted = whole = self._fit("period", periods_s, is_bound, errors, reference, self.flat)
        if len(deeper := self._bounds_under_peaks(whole)):
            kept = periods_s.drop(deeper), is_bound.drop(deeper)
            fitted = self._fit("period", *kept, errors, reference, self.flat)
        findings = []
        if count := int((periods_s < SHORTEST_PERIOD_S).sum()):
            said = message("finding.period_floor", count=count, seconds=SHORTEST_PERIOD_S)
            findings.append(Finding("note", said))
        written = self.write(fitted, RasterInfo.of("period"))
        return replace(written, findings=(*findings, *written.findings)), whole

    def _bounds_under_peaks(self, fitted: FittedQuantity) -> pd.Index:
        """The bounds that exceed an H/V peak beside them.

        They show a longer fundamental, but the ground still rings at the period of the peak.
        """
        is_hv = (self.sites.table["source"][fitted.rows] == HVSR.source).to_numpy()
        longer = np.flatnonzero(fitted.kriging.bound_chances < NOT_CONTRADICTED)
        if not len(longer):
            return fitted.rows[:0]
        distance_m, near = KDTree(fitted.points[is_hv]).query(fitted.points[longer])
        is_beside = distance_m <= support_distance_m(fitted.points) / 2
        return fitted.rows[
            longer[is_beside & (fitted.grounds[is_hv][near] == fitted.grounds[longer])]
        ]

    def fundamental(
        self, period: Mapped, mapped: FittedQuantity, with_all_bounds: FittedQuantity
    ) -> QuantityMaps:
        table, info = self.table, RasterInfo.of("period_fundamental")
        periods_s, is_bound = table["period_fundamental_s"], table["period_is_lower_bound"]
        is_same = (periods_s == table["period_s"])[table["source"] == HVSR.source].all()
        fit = partial(
            self._fit, info.name, periods_s, errors=self.mode_errors, reference=HVSR.source
        )
        # A second kriging of the same periods would differ only by chance.
        is_same &= mapped.reference == HVSR.source
        fitted = with_all_bounds if is_same else fit(is_bound, own_grounds=self.flat)
        # Where H/V found a far longer period than the columns, the others may miss it too.
        is_doubted = table.index.isin(fitted.rows[fitted.shared_sigma > _DOUBTFUL_SIGMA_LN])
        is_doubted &= (table["source"] != HVSR.source) & ~is_bound
        overruled = () if is_doubted.any() else self._overruled_peaks(fitted)
        if is_doubted.any() or overruled:
            fitted = fit(is_bound | is_doubted, own_grounds=(*overruled, *self.flat))
        if fitted is not mapped:
            return self.write(fitted, info, is_told=False)
        median, sigma = copies = tuple(self._copies(period, info))
        return QuantityMaps(
            rasters=copies, map=Mapped(median, sigma, period.coverage), fitted=fitted
        )

    def _overruled_peaks(self, fitted: FittedQuantity) -> tuple[OwnGround, ...]:
        """H/V points keep their ground where the shorter columns round them would hide them."""
        is_measured = ~np.isnan(fitted.values)
        rows, points = fitted.rows[is_measured], fitted.points[is_measured]
        is_hv = (self.sites.table["source"][rows] == HVSR.source).to_numpy()
        if is_hv.all() or not is_hv.any():
            return ()
        median_s, _ = fitted.at(self.area.spots(points[is_hv]))
        _, near = nearest(KDTree(points), points[is_hv], 4)
        is_lost = fitted.values[is_measured][is_hv] - np.log(median_s) > _OVERRULED_LN
        lost = rows[is_hv][is_lost & (is_hv[near].sum(axis=1) <= 2)]
        return (OwnGround.of(self.area, self.sites, lost, rows, PAST_HALFWAY),) if len(lost) else ()

    def further_peak(self, name: str) -> StageResult:
        """A further peak is mapped only near the sites that have it."""
        periods_s = self.table[f"{name}_s"].dropna()
        if periods_s.empty:
            return StageResult()
        sources = self.surveyed["source"]
        lacking = sources.index[sources.isin([HVSR.source, *sources[periods_s.index]])]
        reach_m = 2 * support_distance_m(self.sites.points(sources.index))
        near = OwnGround.of(self.area, self.sites, periods_s.index, lacking, PAST_HALFWAY, reach_m)
        is_bound = pd.Series(False, periods_s.index)
        fitted = self._fit(name, periods_s, is_bound, self.mode_errors, HVSR.source, (near,))
        return self.write(fitted, RasterInfo.of(name), is_told=False)

    def masks(self, period: Raster, reference: str) -> Iterator[Raster]:
        table, everyone = self.table, self.sites.table
        is_used = everyone["source"].isin(self.area.settings.sources) & everyone.geometry.notna()
        is_rock = table["rock_depth_m"] < table["column_depth_m"] / 2
        witnesses = {
            "no_amplification": ~everyone["amplifies"][is_used].dropna().astype(bool),
            "column_mostly_rock": is_rock & (reference != HVSR.source),
        }
        for name, says in witnesses.items():
            if says.any():
                ground = OwnGround.of(self.area, self.sites, says.index[says], says.index)
                yield derive_raster(
                    self.workspace,
                    RasterInfo.of(name),
                    [period],
                    partial(self._holds, ground),
                    dtype="int16",
                    with_positions=True,
                )

    def _holds(self, ground: OwnGround, _period_s: Floats, *position: Floats) -> Mask:
        return ground.territory.holds(np.column_stack(position), self.area.geology.at(*position))

    def _fit(
        self,
        name: str,
        periods_s: pd.Series,
        is_bound: pd.Series,
        errors: SiteErrors,
        reference: str,
        own_grounds: Sequence[OwnGround],
    ) -> FittedQuantity:
        self.workspace.progress(message("progress.fitting", name=name), 0, 0)
        floored_s = periods_s.clip(lower=SHORTEST_PERIOD_S)
        measured_s, kriging = floored_s.mask(is_bound), Kriging()
        if name in ("period", "period_fundamental"):
            kriging = period_kriging(self.area.settings)
            measured_s, errors = with_flat_ground(
                self.flat, self.sites, measured_s, errors, SHORTEST_PERIOD_S
            )
        # A column can miss a deeper contrast, and the 50 m rule can be off either way.
        plausible = PLAUSIBLE_OFFSETS
        if (self.table["source"][periods_s.index] == HVSR.source).any():
            plausible = -np.inf, plausible[1] if reference == HVSR.source else np.inf
        try:
            return fit_quantity(
                self.area,
                self.sites,
                measured_s,
                LOG,
                errors,
                kriging,
                at_least=floored_s[is_bound],
                own_grounds=own_grounds,
                reference=reference,
                plausible=plausible,
            )
        except ValueError as error:
            if kriging == Kriging():
                raise  # With nothing fixed by the user, the fault is ours.
            raise InputError(message("surface.unusable", cause=str(error))) from error

    def _copies(self, period: Mapped, info: RasterInfo) -> Iterator[Raster]:
        for suffix, source in (("", period.median), ("_sigma", period.sigma)):
            copy = replace(source.info if suffix else info, name=info.name + suffix, is_copy=True)
            yield derive_raster(self.workspace, copy, [source], np.positive)


def _compare_with_neighbours(
    area: MapArea, table: pd.DataFrame, fitted: FittedQuantity
) -> StageResult:
    validation, rows = fitted.kriging.validate(), fitted.rows
    # Kriging may have seen another value than the site's `period_s`, so the ratio is carried over.
    own_s = table["period_s"][rows].clip(lower=SHORTEST_PERIOD_S)
    around_s = own_s * np.exp(np.subtract(validation.mean or np.nan, fitted.values))
    sigma_ln = pd.Series(validation.sigma or np.nan, rows)
    is_bound, spots = np.isnan(fitted.values), area.spots(fitted.points)
    if (is_settled := is_bound & ~fitted.is_open(spots)).any():
        around_s[is_settled], sigma_ln[is_settled] = fitted.at(spots[is_settled])
    outliers = [number for number in validation.outliers if not is_bound[number]]
    table = table.assign(
        mapped=table.index.isin(rows),
        neighbours_period_s=around_s,
        neighbours_sigma_ln=sigma_ln.mask(around_s.isna()),
        disagrees=table.index.isin(rows[outliers]),
    )
    findings = [
        Finding(
            "warning",
            message("finding.disagrees", own=site.period_s, around=site.neighbours_period_s),
            Place(site.file, site_id=site.site_id),
        )
        for site in table[table["disagrees"]].itertuples()
    ]
    # The sites' own periods stand beside the map in every product, so a gap must be explained.
    for source, ratios in (own_s / around_s)[is_settled].groupby(table["source"]):
        if len(ratios) >= FEWEST_SITES and ratios.median() < 1 / _NOTABLE_FACTOR:
            said = message(
                "finding.large_offset",
                quantity=message("raster.period"),
                source=message(f"source.{source}"),
                reference=message(f"source.{fitted.reference}"),
                factor=float(ratios.median()),
            )
            findings.append(Finding("note", said))
    return StageResult(findings=tuple(findings), layers={"sites": table})
