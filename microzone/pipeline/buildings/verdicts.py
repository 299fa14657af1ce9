"""Every building against the ground under it."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from microzone.model.arrays import Floats
from microzone.model.findings import Finding, Severity
from microzone.model.phrases import Language, message, phrase
from microzone.model.rasters import raster_path, sample_raster
from microzone.pipeline.buildings.footprints import standing_points
from microzone.pipeline.buildings.interaction import analyse_interaction
from microzone.pipeline.buildings.laws import run_rules
from microzone.pipeline.buildings.periods import Cases, Note, building_cases, notes_where
from microzone.pipeline.layer_columns import (
    NewColumns,
    band_flags,
    risk_names,
    row_texts,
    with_columns,
)
from microzone.pipeline.surfaces.hazard import Ground
from microzone.publish.text.advice import law_name
from microzone.structures import PeriodLaw, ResonanceBand, Verdict
from microzone.structures.resonance import RISKS
from microzone.structures.systems import plain_words
from microzone.surface import Targets

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from microzone.model.survey import Survey
    from microzone.pipeline.context import RunContext
    from microzone.pipeline.sites import Sites

_COUNTED_NOTES: dict[Note, Severity] = {
    Note.OFF_MAP: "warning",
    Note.NO_SIZE: "warning",
    Note.HEIGHT_DISAGREES: "warning",
    Note.STRUCTURE_LAW: "note",
    Note.BEYOND_LAW: "note",
    Note.OTHER_MATERIAL: "note",
}
_TERMS_SHOWN = 5
# Such a column may hold the ground's period, or an era, so it is not read unasked.
_BARE_PERIOD = re.compile(r"(fundamental |natural |dogal |hakim )?(period|periyot|t1)( sn?)?")


@dataclass(frozen=True)
class _Judged:
    """The verdict of each building, and the case and period that gave it."""

    verdict: Verdict
    case: NDArray[np.intp]
    period_s: Floats


def check_buildings(context: RunContext, survey: Survey, sites: Sites) -> GeoDataFrame | None:
    """The `buildings` layer: every input row, in order, with its verdict and the reason."""
    if survey.buildings is None:
        return None
    features, fields = survey.buildings.features, survey.buildings.fields
    rules, geometries = run_rules(context), features.geometry.to_numpy()
    points = standing_points(geometries)
    site_period_s = _sample(context, "period", points)
    site_sigma_ln = _sample(context, "period_sigma", points)
    cases = building_cases(rules, survey.buildings)

    def judge(period_s: Floats) -> _Judged:
        verdict, case = cases.judge(rules.band, period_s, site_period_s, site_sigma_ln)
        return _Judged(verdict, case, period_s[case])

    judged, period_s = judge(cases.period_s), cases.period_s
    notes = _place_notes(context, points, site_period_s)
    more: NewColumns = {}
    if "sds" in context.rasters:
        ground = Ground.under(context.folder, points)
        more = ground.columns(judged.period_s)
        site = (site_period_s, site_sigma_ln)
        support_m = context.record["surfaces"]["vs30"]["support_distance_m"]
        flexible = analyse_interaction(
            context.settings, rules.band, sites, geometries, ground, cases, site, support_m
        )
        if flexible is not None:
            context.add(flexible)
            more |= flexible.columns
            if context.settings.interaction.verdict == "flexible_base":
                period_s = np.where(np.isnan(flexible.period_s), period_s, flexible.period_s)
                judged = judge(period_s)
                notes |= notes_where(
                    {Note.FLEXIBLE_BASE: ~np.isnan(flexible.period_s[judged.case])}
                )
    if "period_softened" in context.rasters:
        more |= _softened_columns(context, rules.band, cases, period_s, points, site_sigma_ln)

    verdict, case = judged.verdict, judged.case
    notes |= cases.notes[case]
    law, storeys = cases.law[case], cases.storeys[case]
    law_names = np.where((notes & Note.MEASURED.value) > 0, len(cases.laws), law)
    names = pd.array([*(each.name for each in cases.laws), "measured"], dtype="str")
    columns = {
        "building_label": fields["building_id"],
        "storeys_used": storeys,
        "period_law": names.take(law_names, allow_fill=True),
        "building_period_s": judged.period_s,
        "building_sigma_ln": cases.sigma_ln[case],
        "site_period_s": site_period_s,
        "site_sigma_ln": site_sigma_ln,
        "period_ratio": verdict.ratio,
        "in_band": band_flags(verdict),
        "probability": verdict.probability,
        "risk": risk_names(verdict),
        "reason": _reasons(context, cases.laws, verdict, notes, law, storeys, fields),
        "inspection_rank": _inspection_ranks(verdict, storeys),
    }
    _report(context, verdict, columns["period_law"], notes, fields["structure"])
    _report_unread_periods(context, features.columns, fields)
    return with_columns(features, columns | more)


def suggestion_targets(context: RunContext, buildings: GeoDataFrame) -> Targets:
    """The checked buildings, as what new survey points should help to judge."""
    return Targets(
        *standing_points(buildings.geometry.to_numpy()),
        np.log(buildings["building_period_s"].to_numpy()),
        buildings["building_sigma_ln"].to_numpy(),
        np.log(buildings["site_period_s"].to_numpy()),
        context.settings.resonance.band,
    )


def _sample(context: RunContext, raster: str, points: tuple[Floats, Floats]) -> Floats:
    return sample_raster(raster_path(context.folder, raster), *points)


def _place_notes(
    context: RunContext, points: tuple[Floats, Floats], site_period_s: Floats
) -> NDArray[np.int32]:
    placed, mapped = ~np.isnan(points[0]), ~np.isnan(site_period_s)
    masks = {Note.NO_POSITION: ~placed, Note.OFF_MAP: placed & ~mapped}
    if context.unsupported is not None:
        shapely.prepare(context.unsupported)
        masks[Note.UNSUPPORTED] = mapped & shapely.intersects_xy(context.unsupported, *points)
    return notes_where(masks)


def _softened_columns(
    context: RunContext,
    band: ResonanceBand,
    cases: Cases,
    period_s: Floats,
    points: tuple[Floats, Floats],
    site_sigma_ln: Floats,
) -> NewColumns:
    softened_s = _sample(context, "period_softened", points)
    if "period_softened_sigma" in context.rasters:
        site_sigma_ln = _sample(context, "period_softened_sigma", points)
    verdict, _ = cases.judge(band, period_s, softened_s, site_sigma_ln)
    return {
        "site_period_softened_s": softened_s,
        "period_ratio_softened": verdict.ratio,
        "in_band_softened": band_flags(verdict),
        "risk_softened": risk_names(verdict),
    }


def _inspection_ranks(verdict: Verdict, storeys: Floats) -> Any:
    """By risk, then by probability times storeys: more storeys hold more people."""
    flagged = np.flatnonzero(verdict.grade <= RISKS.index("possible"))
    exposure = verdict.probability[flagged] * np.nan_to_num(storeys[flagged], nan=1.0)
    ranks = np.zeros(storeys.size, np.int64)
    ranks[flagged[np.lexsort((-exposure, verdict.grade[flagged]))]] = np.arange(flagged.size) + 1
    return pd.arrays.IntegerArray(ranks, ranks == 0)


def _reasons(
    context: RunContext,
    laws: tuple[PeriodLaw, ...],
    verdict: Verdict,
    notes: NDArray[np.int32],
    law: NDArray[np.intp],
    storeys: Floats,
    fields: pd.DataFrame,
) -> Any:
    counted = Note.STOREY_RANGE | Note.OPEN_RANGE | Note.STOREYS_FROM_HEIGHT
    shows_counts = (notes & counted.value) > 0
    counts = (
        np.where(shows_counts, np.asarray(column, float), 0)
        for column in (storeys, fields["storeys_min"], fields["storeys_max"])
    )
    describe = partial(_reason, context.settings.output.language, laws)
    return row_texts(describe, verdict.grade, notes, law, *counts)


def _reason(
    language: Language,
    laws: tuple[PeriodLaw, ...],
    grade: int,
    notes: int,
    law: int,
    storeys: float,
    lowest: float,
    highest: float,
) -> str:
    values = {
        "law": law_name(laws[law].name),
        "storeys": storeys,
        "lowest": lowest,
        "highest": highest,
    }
    keys = [f"reason.{str(note.name).lower()}" for note in Note(notes)]
    return " ".join(phrase(key, language, **values) for key in (f"verdict.{RISKS[grade]}", *keys))


def _report(
    context: RunContext, verdict: Verdict, laws: Any, notes: NDArray[np.int32], terms: pd.Series
) -> None:
    counts = np.bincount(verdict.grade, minlength=len(RISKS)).tolist()
    context.record["resonance"] |= {
        "counts": {"total": notes.size, **dict(zip(RISKS, counts, strict=True))},
        "expected_in_resonance": float(np.nansum(verdict.probability)),
        "laws_used": {name: int(count) for name, count in pd.Series(laws).value_counts().items()},
    }
    for note, severity in _COUNTED_NOTES.items():
        if count := np.count_nonzero(notes & note.value):
            key = f"finding.buildings_{str(note.name).lower()}"
            context.findings.append(Finding(severity, message(key, count=count)))
    unknown = terms[(notes & Note.UNKNOWN_STRUCTURE.value) > 0]
    if len(unknown):
        shown = ", ".join(f"'{term}'" for term in unknown.value_counts().index[:_TERMS_SHOWN])
        cause = message("finding.buildings_unknown_structure", count=len(unknown), terms=shown)
        context.findings.append(Finding("note", cause))


def _report_unread_periods(context: RunContext, headers: pd.Index, fields: pd.DataFrame) -> None:
    unread = [header for header in headers if _BARE_PERIOD.fullmatch(plain_words(str(header)))]
    if unread and fields["measured_period_s"].isna().all():
        cause = message("finding.buildings_period_unread", header=unread[0])
        context.findings.append(Finding("warning", cause))
