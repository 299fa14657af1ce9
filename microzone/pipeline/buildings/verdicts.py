"""Every building against the ground under it."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from microzone.model.arrays import Floats
from microzone.model.findings import Finding, Severity
from microzone.model.phrases import Language, message
from microzone.model.rasters import raster_path, sample_raster
from microzone.model.record import ResonanceRecord
from microzone.model.settings.project import Settings
from microzone.model.survey import UserLayer
from microzone.pipeline.buildings.footprints import standing_points
from microzone.pipeline.buildings.interaction import analyse_interaction
from microzone.pipeline.buildings.laws import Rules
from microzone.pipeline.buildings.periods import Note, building_cases, notes_where
from microzone.pipeline.layer_columns import (
    NewColumns,
    band_flags,
    risk_names,
    row_texts,
    with_columns,
)
from microzone.pipeline.sites import Sites
from microzone.pipeline.surfaces.hazard import Ground
from microzone.pipeline.workspace import StageResult, combine
from microzone.publish.text.advice import verdict_reason
from microzone.structures import PeriodLaw, Verdict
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
_TERMS_SHOWN = 5
# Such a column may hold the ground's period, or an era, so it is not read unasked.
_BARE_PERIOD = re.compile(r"(fundamental |natural |dogal |hakim )?(period|periyot|t1)( sn?)?")


def check_buildings(
    folder: Path,
    settings: Settings,
    rules: Rules,
    buildings: UserLayer | None,
    sites: Sites,
    maps: StageResult,
) -> StageResult:
    """The `buildings` layer: every input row, in order, with its verdict and the reason."""
    if buildings is None:
        return StageResult()
    fields, geometries = buildings.fields, buildings.features.geometry.to_numpy()
    points = standing_points(geometries)

    def sample(*names: str) -> Floats:
        name = next(filter(maps.has_raster, names))
        return sample_raster(raster_path(folder, name), *points)

    site = sample("period"), sample("period_sigma")
    cases = building_cases(rules, buildings)
    verdict, case = cases.judge(rules.band, cases.period_s, *site)
    period_s, notes = (
        cases.period_s,
        _place_notes(maps.coverage["period"].unsupported, points, site[0]),
    )
    more: NewColumns = {}
    flexible = None
    if maps.has_raster("sds"):
        ground, support_m = Ground.under(folder, points, maps), maps.coverage["vs30"].distance_m
        flexible = analyse_interaction(
            settings, rules.band, sites, geometries, ground, cases, site, support_m
        )
        more = ground.columns(period_s[case]) | (flexible.columns if flexible else {})
    if flexible and settings.interaction.verdict == "flexible_base":
        period_s = np.where(np.isnan(flexible.period_s), period_s, flexible.period_s)
        verdict, case = cases.judge(rules.band, period_s, *site)
        notes |= notes_where({Note.FLEXIBLE_BASE: ~np.isnan(flexible.period_s[case])})
    if maps.has_raster("period_softened"):
        softened_s = sample("period_softened")
        softened, _ = cases.judge(
            rules.band, period_s, softened_s, sample("period_softened_sigma", "period_sigma")
        )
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
    columns = {
        "building_label": fields["building_id"],
        "storeys_used": storeys,
        "period_law": laws,
        "building_period_s": period_s[case],
        "building_sigma_ln": cases.sigma_ln[case],
        "site_period_s": site[0],
        "site_sigma_ln": site[1],
        "period_ratio": verdict.ratio,
        "in_band": band_flags(verdict),
        "probability": verdict.probability,
        "risk": risk_names(verdict),
        "reason": _reasons(
            settings.output.language, cases.laws, verdict, notes, law, storeys, fields
        ),
        "inspection_rank": _inspection_ranks(verdict, storeys),
    }
    counts = np.bincount(verdict.grade, minlength=len(RISKS)).tolist()
    totals: ResonanceRecord = {
        "counts": {"total": notes.size, **dict(zip(RISKS, counts, strict=True))},
        "expected_in_resonance": float(np.nansum(verdict.probability)),
        "laws_used": pd.Series(laws).value_counts().to_dict(),
    }
    checked = StageResult(
        findings=tuple(_findings(notes, buildings)),
        layers={"buildings": with_columns(buildings.features, columns | more)},
        record={"resonance": totals},
    )
    return combine(flexible or StageResult(), checked)


def _place_notes(
    unsupported: shapely.Geometry | None, points: tuple[Floats, Floats], site_period_s: Floats
) -> NDArray[np.int32]:
    placed, mapped = ~np.isnan(points[0]), ~np.isnan(site_period_s)
    shapely.prepare(unsupported)
    is_far = mapped & shapely.intersects_xy(unsupported, *points)
    return notes_where(
        {Note.NO_POSITION: ~placed, Note.OFF_MAP: placed & ~mapped, Note.UNSUPPORTED: is_far}
    )


def _inspection_ranks(verdict: Verdict, storeys: Floats) -> Any:
    """By risk, then by probability times storeys: more storeys hold more people."""
    flagged = np.flatnonzero(verdict.grade <= RISKS.index("possible"))
    exposure = verdict.probability[flagged] * np.nan_to_num(storeys[flagged], nan=1.0)
    ranks = np.zeros(storeys.size, np.int64)
    ranks[flagged[np.lexsort((-exposure, verdict.grade[flagged]))]] = np.arange(flagged.size) + 1
    return pd.arrays.IntegerArray(ranks, ranks == 0)


def _reasons(
    language: Language,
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

    def describe(grade: int, flags: int, law: int, *counts: float) -> str:
        said = (str(note.name).lower() for note in Note(flags))
        return verdict_reason(language, RISKS[grade], said, laws[law].name, *counts)

    return row_texts(describe, verdict.grade, notes, law, *counts)


def _findings(notes: NDArray[np.int32], buildings: UserLayer) -> Iterator[Finding]:
    for note, severity in _COUNTED_NOTES.items():
        if count := np.count_nonzero(notes & note.value):
            yield Finding(
                severity, message(f"finding.buildings_{str(note.name).lower()}", count=count)
            )
    unknown = buildings.fields["structure"][(notes & Note.UNKNOWN_STRUCTURE.value) > 0]
    if len(unknown):
        shown = ", ".join(f"'{term}'" for term in unknown.value_counts().index[:_TERMS_SHOWN])
        said = message("finding.buildings_unknown_structure", count=len(unknown), terms=shown)
        yield Finding("note", said)
    unread = [name for name in buildings.features if _BARE_PERIOD.fullmatch(plain_words(str(name)))]
    if unread and buildings.fields["measured_period_s"].isna().all():
        yield Finding("warning", message("finding.buildings_period_unread", header=unread[0]))
