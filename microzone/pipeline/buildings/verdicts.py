"""Every building against the ground under it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from microzone.model.arrays import Floats
from microzone.model.findings import Finding, Severity
from microzone.model.memory import remembered
from microzone.model.phrases import Message, message
from microzone.model.record import ResonanceRecord
from microzone.model.settings.buildings import InteractionSettings
from microzone.model.survey import UserLayer
from microzone.model.verdict_words import verdict_reason
from microzone.pipeline.actions.buildings import building_actions
from microzone.pipeline.actions.maps import ShakingMaps
from microzone.pipeline.buildings.footprints import standing_points
from microzone.pipeline.buildings.interaction import analyse_interaction
from microzone.pipeline.buildings.laws import Rules
from microzone.pipeline.buildings.periods import Cases, Note, building_cases, notes_where
from microzone.pipeline.geology import Geology
from microzone.pipeline.layer_columns import (
    NewColumns,
    band_flags,
    risk_names,
    row_texts,
    with_columns,
)
from microzone.pipeline.sites import Sites
from microzone.pipeline.surfaces.ground_maps import GroundMaps
from microzone.pipeline.surfaces.hazard import SpectrumMaps
from microzone.pipeline.workspace import StageResult
from microzone.structures.building_stock import inspection_ranks, resonant_count
from microzone.structures.ground_periods import GroundPeriods, GroundVerdict, Remark, flag_names
from microzone.structures.resonance import RISKS
from microzone.structures.systems import plain_words

_COUNTED_NOTES: dict[Note, Severity] = {
    Note.OFF_MAP: "warning",
    Note.NO_SIZE: "warning",
    Note.HEIGHT_DISAGREES: "warning",
    Note.STRUCTURE_LAW: "note",
    Note.BEYOND_LAW: "note",
    Note.OTHER_MATERIAL: "note",
}
_COUNTED_REMARKS = (Remark.UNSUPPORTED, Remark.LOWER_BOUND)
_TERMS_SHOWN = 5
# Such a column may hold the ground's period, or an era, so it is not read unasked.
_BARE_PERIOD = re.compile(r"(fundamental |natural |dogal |hakim )?(period|periyot|t1)( sn?)?")


@dataclass(frozen=True, kw_only=True)
class Verdicts(StageResult):
    buildings: GeoDataFrame | None = None


@remembered
def check_buildings(
    settings: InteractionSettings,
    rules: Rules,
    buildings: UserLayer | None,
    sites: Sites,
    maps: GroundMaps,
    spectrum: SpectrumMaps | None,
    shaking: ShakingMaps,
) -> Verdicts:
    """The `buildings` layer: every input row, in order, with its verdict and the reason."""
    if buildings is None:
        return Verdicts()
    fields, geometries = buildings.fields, buildings.features.geometry.to_numpy()
    points = standing_points(geometries)
    values = {name: raster.sample(*points) for name, raster in maps.judged.items()}
    values = values or dict.fromkeys(("period", "period_sigma"), np.full(len(fields), np.nan))
    coverage = maps.base.coverage
    shapely.prepare(coverage.unsupported)
    is_far = shapely.intersects_xy(coverage.unsupported, *points)
    periods, cases = rules.ground(values, is_far), building_cases(rules, buildings)
    period_s = cases.period_s
    verdict, case = cases.judge(rules.band, period_s, periods)
    placed = ~np.isnan(points[0])
    is_blank = placed & np.isnan(values["period"])
    unit = _unsampled_units(maps, points, is_blank)
    in_unit = ~np.isnan(unit)
    notes = notes_where(
        {Note.NO_POSITION: ~placed, Note.OFF_MAP: is_blank & ~in_unit, Note.UNSAMPLED_UNIT: in_unit}
    )
    more: NewColumns = {}
    flexible = None
    if spectrum:
        ground, support_m = spectrum.under(points), spectrum.vs30.coverage.distance_m
        flexible = analyse_interaction(
            settings, rules.band, sites, geometries, ground, cases, periods, support_m
        )
        more = ground.columns(period_s[case]) | (flexible.columns if flexible else {})
    if flexible and settings.verdict == "flexible_base":
        period_s = np.where(np.isnan(flexible.period_s), period_s, flexible.period_s)
        verdict, case = cases.judge(rules.band, period_s, periods)
        notes |= notes_where({Note.FLEXIBLE_BASE: ~np.isnan(flexible.period_s[case])})
    if "period_softened" in values:
        softened_s = values["period_softened"]
        sigma_ln = values.get("period_softened_sigma", values["period_sigma"])
        as_mapped = values | {"period": softened_s, "period_sigma": sigma_ln}
        alone = rules.judging(["mapped"]).ground(as_mapped, is_far)
        softened, _ = cases.judge(rules.band, period_s, alone)
        more |= {
            "site_period_softened_s": softened_s,
            "period_ratio_softened": softened.ratio,
            "in_band_softened": band_flags(softened),
            "risk_softened": risk_names(softened),
        }

    notes |= cases.notes[case]
    law, storeys = cases.law[case], cases.storeys[case]
    names = pd.array([*(each.name for each in cases.laws), "measured"], dtype="str")
    laws = names.take(np.where(notes & Note.MEASURED.value, len(cases.laws), law), allow_fill=True)
    amplified = maps.amplification
    actions = building_actions(shaking, points, cases, period_s, case)
    year_built = fields["year_built"].to_numpy(float)
    ranks = inspection_ranks(verdict, actions.action > 0, storeys, actions.ratio, year_built)
    governing = np.where(np.isnan(verdict.ratio), -1, verdict.governing)
    columns = {
        "building_label": fields["building_id"],
        "storeys_used": storeys,
        "period_law": laws,
        "building_period_s": period_s[case],
        "building_sigma_ln": cases.sigma_ln[case],
        "site_period_s": values["period"],
        "site_sigma_ln": values["period_sigma"],
        "governing_period": pd.array(periods.kinds, dtype="str").take(governing, allow_fill=True),
        "governing_period_s": verdict.governing_period_s,
        "governing_sigma_ln": verdict.governing_sigma_ln,
        "period_is_lower_bound": periods.is_lower_bound.any(axis=0),
        "period_ratio": verdict.ratio,
        "in_band": band_flags(verdict),
        "probability": verdict.probability,
        "risk": risk_names(verdict),
        "reason": _reasons(periods, cases, case, verdict, notes, fields, maps.area.geology, unit),
        **actions.columns,
        "inspection_rank": pd.arrays.IntegerArray(ranks, ranks == 0),
        **({"site_amplification": amplified.sample(*points)} if amplified else {}),
    }
    totals = _totals(
        rules, periods, verdict, cases.sigma_ln[case], _squares(points, coverage.distance_m)
    )
    totals["laws_used"] = pd.Series(laws).value_counts().to_dict()
    layer = with_columns(buildings.features, columns | more)
    return Verdicts(
        parts=[flexible] if flexible else [],
        findings=tuple(_findings(notes, verdict, buildings)),
        layers={"buildings": layer},
        record={"resonance": totals, "actions": {"counts": actions.counts}},
        buildings=layer,
    )


def _unsampled_units(
    maps: GroundMaps, points: tuple[Floats, Floats], is_blank: NDArray[np.bool_]
) -> Floats:
    """The code of the unit without sites that leaves a building's cell blank; else NaN."""
    area, unit = maps.area, np.full(len(is_blank), np.nan)
    if maps.period_surface:
        blank = shapely.points(points[0][is_blank], points[1][is_blank])
        for code in area.units_without(maps.period_surface.points):
            is_near = shapely.dwithin(area.units[code], blank, 1.5 * area.grid.cell_m)
            unit[np.flatnonzero(is_blank)[is_near]] = code
    return unit


def _squares(points: tuple[Floats, Floats], side_m: float) -> NDArray[np.int64]:
    """A number for the square of a lattice that each point lies in."""
    column, row = np.nan_to_num(np.divide(points, side_m)).astype(np.int64)
    return np.asarray((column << 32) + row)


def _totals(
    rules: Rules,
    periods: GroundPeriods,
    verdict: GroundVerdict,
    building_sigma_ln: Floats,
    neighbourhood: NDArray[np.int64],
) -> ResonanceRecord:
    counts = np.bincount(verdict.grade, minlength=len(RISKS)).tolist()
    expected, *ends = resonant_count(rules.band, verdict, building_sigma_ln, neighbourhood)
    flags = dict.fromkeys(periods.kinds, 0)
    governing = verdict.governing[verdict.grade <= RISKS.index("possible")]
    for row, kind in enumerate(periods.kinds):
        flags[kind] += int(np.count_nonzero(governing == row))
    return {
        "counts": {"total": verdict.grade.size, **dict(zip(RISKS, counts, strict=True))},
        "expected_in_resonance": expected,
        "expected_in_resonance_90": ends,
        "flags_by_period": flags,
        "remarks": {
            flag_names(remark)[0]: int(np.count_nonzero(verdict.remarks & remark.value))
            for remark in Remark
        },
    }


def _reasons(
    periods: GroundPeriods,
    cases: Cases,
    case: NDArray[np.intp],
    verdict: GroundVerdict,
    notes: NDArray[np.int32],
    fields: pd.DataFrame,
    geology: Geology,
    unit: Floats,
) -> Any:
    counted = Note.STOREY_RANGE | Note.OPEN_RANGE | Note.STOREYS_FROM_HEIGHT
    counts = (
        np.where(notes & counted.value, np.asarray(column, float), 0)
        for column in (cases.storeys[case], fields["storeys_min"], fields["storeys_max"])
    )

    def describe(
        grade: int,
        in_band: bool,
        row: int,
        remarks: int,
        flags: int,
        law: int,
        code: float,
        *counts: float,
    ) -> Message:
        said = flag_names(Remark(remarks)) + flag_names(Note(flags))
        judged = RISKS[grade], in_band, periods.kinds[row]
        where = "" if np.isnan(code) else geology.title(int(code))
        return verdict_reason(*judged, said, cases.laws[law].name, *counts, unit=where)

    columns = verdict.grade, verdict.in_band, verdict.governing, verdict.remarks
    return row_texts(describe, *columns, notes, cases.law[case], unit, *counts)


def _findings(
    notes: NDArray[np.int32], verdict: GroundVerdict, buildings: UserLayer
) -> Iterator[Finding]:
    for remark in _COUNTED_REMARKS:
        if count := np.count_nonzero(verdict.remarks & remark.value):
            yield Finding(
                "warning", message(f"finding.buildings_{flag_names(remark)[0]}", count=count)
            )
    for note, severity in _COUNTED_NOTES.items():
        if count := np.count_nonzero(notes & note.value):
            yield Finding(
                severity, message(f"finding.buildings_{flag_names(note)[0]}", count=count)
            )
    unknown = buildings.fields["structure"][(notes & Note.UNKNOWN_STRUCTURE.value) > 0]
    if len(unknown):
        shown = ", ".join(f"'{term}'" for term in unknown.value_counts().index[:_TERMS_SHOWN])
        said = message("finding.buildings_unknown_structure", count=len(unknown), terms=shown)
        yield Finding("note", said)
    unread = [name for name in buildings.features if _BARE_PERIOD.fullmatch(plain_words(str(name)))]
    if unread and buildings.fields["measured_period_s"].isna().all():
        yield Finding("warning", message("finding.buildings_period_unread", header=unread[0]))
