"""The ground's periods (mapped, fundamental, further peaks), and masks of what limits them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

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
    FittedQuantity,
    Patch,
    SiteErrors,
    fit_quantity,
    reference_source,
)
from microzone.pipeline.surfaces.kriged_rasters import QuantityMaps, write_quantity
from microzone.pipeline.surfaces.map_area import (
    FIXED_BY_USER,
    MapArea,
    period_sites,
    surveyed_sites,
)
from microzone.pipeline.surfaces.map_checks import refuse_runaway_map
from microzone.pipeline.surfaces.raster_writing import derive_raster
from microzone.pipeline.workspace import Mapped, StageResult, Workspace
from microzone.surface import FittedKriging, Kriging
from microzone.surface.neighbours import Territory, nearest
from microzone.surface.overlap import PLAUSIBLE_OFFSETS, surrounded
from microzone.surface.support import support_distance_m

# 25 Hz, the top of the H/V band. On bare rock a period tends to zero, and its logarithm with it.
SHORTEST_PERIOD_S = 0.04
FLAT_GROUND_SIGMA_LN = 0.5
# Ground between two sites could be like either. So what raises a verdict reaches past halfway to
# the next site, and what clears one stops short of it.
_PAST_HALFWAY, _SHORT_OF_HALFWAY = 1.5, 0.67
# A neighbour settles a lower bound if its period is this many times the bound. A column must be
# clearly longer, since the holes that reach rock are the ones where it is shallow.
_SETTLED_BY_HV, _SETTLED_BY_COLUMN = 0.6, 1.5
_OVERRULED_LN, _DOUBTFUL_SIGMA_LN = 0.3, 0.7


@dataclass(frozen=True, kw_only=True)
class PeriodMaps(StageResult):
    """The rasters of the periods, and the surface behind the mapped one."""

    period: Mapped
    sites: pd.DataFrame
    surface: FittedKriging


def period_kriging(settings: SurfaceSettings) -> Kriging:
    try:
        return Kriging(**settings.model_dump(include=FIXED_BY_USER))
    except ValueError as error:
        raise InputError(message("surface.unusable", cause=str(error))) from None


def map_periods(workspace: Workspace, area: MapArea, sites: Sites) -> PeriodMaps:
    """Write every period that the sites support, each with its whole sigma."""
    mapper = _PeriodMapper(workspace, area, sites)
    mapped, fitted = mapper.mapped_period()
    checked = _compare_with_neighbours(sites.table, fitted)
    assert mapped.map  # The area was laid out round its sites.
    fundamental, bounded = mapper.fundamental(mapped.map, fitted)
    assert fundamental.map
    peaks = [mapper.further_peak(name) for name in ("period_second_peak", "period_third_peak")]
    periods_s = sites.table[["period_s", "period_fundamental_s"]]
    least_s = SHORTEST_PERIOD_S if mapper.flat_ground else periods_s.min(axis=None)
    for each in (mapped.map, fundamental.map):
        refuse_runaway_map(each.median.info, least_s, periods_s.max(axis=None), area.settings)
    masks = list(mapper.masks(mapped.map.median, fitted, bounded))
    if bounded:
        least = derive_raster(
            workspace,
            RasterInfo.of("period_at_least"),
            [fundamental.map.median, masks[0]],
            lambda period_s, is_bound: np.where(is_bound, period_s, np.nan),
        )
        masks += [least] if least.info.maximum else []
    return PeriodMaps(
        parts=(mapped, checked, fundamental, *peaks),
        rasters=tuple(masks),
        period=mapped.map,
        sites=checked.layers["sites"],
        surface=fitted.kriging,
    )


def flat_ground(area: MapArea, sites: Sites) -> Territory | None:
    """The ground amid H/V points that found no peak, if there is any.

    One flat curve may be a poor record, so it takes two side by side to redraw the map.
    """
    surveyed = surveyed_sites(sites.table, area.settings)
    is_flat = sites.table["no_peak"].loc[surveyed].fillna(False).to_numpy(bool)
    if not is_flat.any():
        return None
    points = sites.points(surveyed)
    _, near = nearest(KDTree(points), points[is_flat], 5)
    members = points[is_flat][is_flat[near].sum(axis=1) > 1]
    rivals = sites.points(period_sites(sites.table, area.settings))
    return Territory(KDTree(members), KDTree(rivals), _SHORT_OF_HALFWAY) if len(members) else None


class _PeriodMapper:
    """Holds what the maps of one survey have in common."""

    def __init__(self, workspace: Workspace, area: MapArea, sites: Sites) -> None:
        self.workspace, self.area, self.sites = workspace, area, sites
        self.table = sites.table.loc[period_sites(sites.table, area.settings)]
        self.surveyed = sites.table.loc[surveyed_sites(sites.table, area.settings)]
        self.write = partial(
            write_quantity, workspace, area, supported_by=sites.points(self.surveyed.index)
        )
        self.spacing_m = support_distance_m(sites.points(self.surveyed.index))
        self.flat_ground = flat_ground(area, sites)
        flat = SHORTEST_PERIOD_S, FLAT_GROUND_SIGMA_LN
        self.flat_patches = (Patch(self.flat_ground, flat),) if self.flat_ground else ()
        own_ln = np.hypot(sites.table["period_sigma_ln"].fillna(0), peak_errors_ln(sites.table))
        method_ln = np.sqrt((sites.table["period_fundamental_sigma_ln"] ** 2 - own_ln**2).round(9))
        self.mode_errors = SiteErrors(own_ln, method=method_ln)

    def mapped_period(self) -> tuple[QuantityMaps, FittedQuantity]:
        """The map of `period_s`. When it stands for H/V, columns join by their fundamental."""
        table, everyone = self.table, self.sites.table
        reference = reference_source(table["source"], self.area.settings.reference)
        is_whole = everyone["rock_depth_m"].notna()
        guessed_ln = guessed_sigma_ln(everyone["extended_m"] / everyone["column_depth_m"], is_whole)
        periods_s, is_bound = table["period_s"], everyone["period_is_lower_bound"]
        errors = SiteErrors(self.mode_errors.own, guessed_ln, relation_errors_ln(everyone))
        if reference == HVSR.source:
            periods_s = table["period_fundamental_s"].where(is_whole, periods_s)
            periods_s = periods_s.mask(is_bound, np.fmax(periods_s, table["period_fundamental_s"]))
            errors = replace(self.mode_errors, guessed=guessed_ln * ~is_whole)
        fitted = self._fit(
            "period", periods_s, errors, reference, is_bound & (reference == HVSR.source)
        )
        fitted = replace(fitted, patches=self.flat_patches)
        findings = []
        if count := int((periods_s < SHORTEST_PERIOD_S).sum()):
            said = message("finding.period_floor", count=count, seconds=SHORTEST_PERIOD_S)
            findings.append(Finding("note", said))
        written = self.write(fitted, RasterInfo.of("period"))
        return replace(written, findings=(*findings, *written.findings)), fitted

    def fundamental(
        self, period: Mapped, mapped: FittedQuantity
    ) -> tuple[QuantityMaps, Territory | None]:
        """The map of the fundamental period, and the ground on which it is only a lower bound."""
        table, info = self.table, RasterInfo.of("period_fundamental")
        periods_s, is_bound = table["period_fundamental_s"], table["period_is_lower_bound"]
        is_same = (periods_s == table["period_s"])[table["source"] == HVSR.source].all()
        is_same &= mapped.reference == HVSR.source and not (is_bound.any() and mapped.apart)
        known, (unsettled, exceeding) = table.index[~is_bound], self._open_bounds()
        fit = self._fit_fundamental
        # A second kriging of the same periods would differ only by chance.
        fitted = mapped if is_same else fit(known if len(known) else unsettled)
        patches = self._overruled_peaks(fitted)
        # Where H/V found a far longer period than the columns, the others may miss it too.
        doubted = fitted.rows[fitted.shared_variance.values > _DOUBTFUL_SIGMA_LN**2]
        rivals = self.surveyed.index.difference(table.index[is_bound].union(doubted))
        bounded = self._territory(unsettled.union(doubted), rivals, _PAST_HALFWAY)
        if is_same and unsettled.empty and not patches:
            median, sigma = copies = tuple(self._copies(period, info))
            return QuantityMaps(rasters=copies, map=Mapped(median, sigma, period.coverage)), bounded

        if len(known) and (
            ground := self._territory(unsettled, rivals.union(doubted), _PAST_HALFWAY)
        ):
            # A bound may raise the periods round it but never lower them. On its own ground it is
            # all that is known.
            raised = fit(known.union(exceeding)) if len(exceeding) else None
            own = raised if raised and len(exceeding) == len(unsettled) else fit(unsettled)
            patches = (*patches, Patch(ground, own))
            fitted = replace(fitted, at_least=None if is_same else raised)
        counts = table["source"][fitted.rows.union(unsettled)].value_counts().to_dict()
        fitted = replace(fitted, patches=(*patches, *self.flat_patches), counts=counts)
        return self.write(fitted, info, is_told=False), bounded

    def _fit_fundamental(self, rows: pd.Index) -> FittedQuantity:
        sites, is_bound = self.table.loc[rows], self.sites.table["period_is_lower_bound"]
        known = sites["source"][~sites["period_is_lower_bound"]]
        reference = reference_source(known if len(known) else sites["source"], HVSR.source)
        periods_s = sites["period_fundamental_s"]
        return self._fit(
            "period_fundamental", periods_s, self.mode_errors, reference, unchanged=is_bound
        )

    def _overruled_peaks(self, fitted: FittedQuantity) -> tuple[Patch, ...]:
        """H/V points keep their ground where the columns round them would smooth them away."""
        is_hv = (self.table["source"][fitted.rows] == HVSR.source).to_numpy()
        if is_hv.all() or not is_hv.any():
            return ()
        points = fitted.points[is_hv]
        median_s, _ = fitted.at(points, self.area.covariates.at(*points.T))
        _, near = nearest(KDTree(fitted.points), points, 4)
        is_lost = np.abs(np.log(median_s) - fitted.values[is_hv]) > _OVERRULED_LN
        lost = fitted.rows[is_hv][is_lost & (is_hv[near].sum(axis=1) <= 2)]
        ground = self._territory(lost, self.surveyed.index.difference(lost), _PAST_HALFWAY)
        return (Patch(ground, self._fit_fundamental(fitted.rows[is_hv])),) if ground else ()

    def further_peak(self, name: str) -> StageResult:
        """A further peak is mapped only near the sites that have it."""
        periods_s = self.table[f"{name}_s"].dropna()
        if periods_s.empty:
            return StageResult()
        sources = self.surveyed["source"]
        lacking = sources.index[sources.isin([HVSR.source, *sources[periods_s.index]])]
        members, rivals = (
            self._tree(rows) for rows in (periods_s.index, lacking.difference(periods_s.index))
        )
        fitted = self._fit(
            name,
            periods_s,
            self.mode_errors,
            reference_source(sources[periods_s.index], HVSR.source),
            kriging=Kriging(),
        )
        near = Territory(members, rivals, _PAST_HALFWAY, 2 * self.spacing_m)
        return self.write(replace(fitted, only_within=near), RasterInfo.of(name), is_told=False)

    def masks(
        self, period: Raster, mapped: FittedQuantity, bounded: Territory | None
    ) -> Iterator[Raster]:
        table, everyone = self.table, self.sites.table
        is_used = everyone["source"].isin(self.area.settings.sources) & everyone.geometry.notna()
        amplifies = everyone["amplifies"][is_used].dropna()
        is_rock = table["rock_depth_m"] < table["column_depth_m"] / 2
        is_rock &= mapped.reference != HVSR.source
        territories = {
            "period_lower_bound": bounded,
            "no_amplification": self._territory(
                amplifies.index[~amplifies], amplifies.index[amplifies]
            ),
            "column_mostly_rock": self._territory(table.index[is_rock], table.index[~is_rock]),
        }
        for name, ground in territories.items():
            if ground:
                yield derive_raster(
                    self.workspace,
                    RasterInfo.of(name),
                    [period],
                    partial(_holds, ground),
                    dtype="int16",
                    with_positions=True,
                )

    def _fit(
        self,
        name: str,
        periods_s: pd.Series,
        errors: SiteErrors,
        reference: str,
        groups: pd.Series | int = 0,
        *,
        unchanged: pd.Series | bool = False,
        kriging: Kriging | None = None,
    ) -> FittedQuantity:
        self.workspace.progress(message("progress.fitting", name=name), 0, 0)
        kriging = kriging or period_kriging(self.area.settings)
        floored_s = periods_s.clip(lower=SHORTEST_PERIOD_S)
        options: dict[str, Any] = {"reference": reference, "groups": groups, "unchanged": unchanged}
        # A column can miss a deeper contrast, and the 50 m rule can be off either way.
        longest = PLAUSIBLE_OFFSETS[1] if reference == HVSR.source else np.inf
        if (self.table["source"][periods_s.index] == HVSR.source).any():
            options["plausible"] = -np.inf, longest
        try:
            return fit_quantity(self.area, self.sites, floored_s, LOG, errors, kriging, **options)
        except ValueError as error:
            if kriging == Kriging():
                raise  # With nothing fixed by the user, the fault is ours.
            raise InputError(message("surface.unusable", cause=str(error))) from error

    def _copies(self, period: Mapped, info: RasterInfo) -> Iterator[Raster]:
        for suffix, source in (("", period.median), ("_sigma", period.sigma)):
            copy = replace(source.info if suffix else info, name=info.name + suffix, is_copy=True)
            yield derive_raster(self.workspace, copy, [source], np.positive)

    def _open_bounds(self) -> tuple[pd.Index, pd.Index]:
        """The lower bounds that no neighbour settles, and those of them that raise the map."""
        is_bound = self.table["period_is_lower_bound"].to_numpy(bool)
        bounds, known = self.table[is_bound], self.table[~is_bound]
        if bounds.empty or known.empty:
            return bounds.index, bounds.index
        points, least_s = self.sites.points(bounds.index), bounds["period_fundamental_s"].to_numpy()

        is_settled = np.zeros(len(bounds), bool)
        for is_hv, others in known.groupby(known["source"] == HVSR.source):
            places = self.sites.points(others.index)
            distance_m, near = KDTree(places).query(points)
            ratio = others["period_fundamental_s"].to_numpy()[near] / least_s
            is_near = distance_m <= min(support_distance_m(places), 2 * self.spacing_m)
            if not is_hv:
                is_settled |= is_near & (ratio >= _SETTLED_BY_COLUMN)
                continue
            # Across the border of two districts, an H/V point may stand on quite other ground.
            columns = self.sites.points(self.table.index[self.table["source"] != HVSR.source])
            is_among = surrounded(places, columns, self.spacing_m)[near]
            is_among |= surrounded(points, places, self.spacing_m)
            is_among |= distance_m <= self.spacing_m / 3
            is_settled |= is_near & is_among & (ratio >= _SETTLED_BY_HV)
        nearest_s = known["period_fundamental_s"].to_numpy()[
            self._tree(known.index).query(points)[1]
        ]
        exceeds = nearest_s < _SETTLED_BY_COLUMN * least_s
        return bounds.index[~is_settled], bounds.index[~is_settled & exceeds]

    def _territory(
        self, members: pd.Index, rivals: pd.Index, ratio: float = 1.0
    ) -> Territory | None:
        return Territory(self._tree(members), self._tree(rivals), ratio) if len(members) else None

    def _tree(self, rows: pd.Index) -> KDTree:
        return KDTree(self.sites.points(rows))


def _holds(ground: Territory, _period_s: Floats, *position: Floats) -> Mask:
    return ground.holds(np.column_stack(position))


def _compare_with_neighbours(table: pd.DataFrame, fitted: FittedQuantity) -> StageResult:
    validation, rows = fitted.kriging.validate(), fitted.rows
    # Kriging may have seen another value than the site's `period_s`, so the ratio is carried over.
    own_s = table["period_s"][rows].clip(lower=SHORTEST_PERIOD_S)
    table = table.assign(
        mapped=table.index.isin(rows),
        neighbours_period_s=own_s * np.exp(np.subtract(validation.mean or np.nan, fitted.values)),
        neighbours_sigma_ln=pd.Series(validation.sigma or np.nan, rows),
        disagrees=table.index.isin(rows[list(validation.outliers)]),
    )
    findings = (
        Finding(
            "warning",
            message("finding.disagrees", own=site.period_s, around=site.neighbours_period_s),
            Place(site.file, site_id=site.site_id),
        )
        for site in table[table["disagrees"]].itertuples()
    )
    return StageResult(findings=tuple(findings), layers={"sites": table})
