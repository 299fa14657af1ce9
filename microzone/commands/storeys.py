"""What to build at one place: the answer of `storeys`, and the core of `query`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from microzone.model.errors import InputError
from microzone.model.ground_periods import ground_rasters
from microzone.model.json_data import RASTER_DIGITS, plain_data
from microzone.model.phrases import Language, message
from microzone.model.settings.buildings import MAX_STOREYS
from microzone.model.settings.project import Settings
from microzone.model.verdict_words import verdict_reason
from microzone.pipeline.buildings.laws import (
    ALLOWED_BANDS,
    Rules,
    prepare_rules,
)
from microzone.publish.text.advice import height_advice, law_advice
from microzone.structures import PeriodLaw
from microzone.structures.ground_periods import GroundPeriods, GroundVerdict, Remark, flag_names

Answer = dict[str, Any]

_SITE_PERIODS_S = (0.01, 20.0)
_BUILDING_KEYS = (
    "storeys", "building_period_s", "building_sigma_ln", "governing_period", "governing_period_s",
    "period_ratio", "in_band", "probability", "risk", "remarks", "reason", "clear_storeys_below",
    "clear_storeys_above", "clear_c_below", "clear_c_above", "plan_advice",
)  # fmt: skip
_COUNTS = np.arange(1, MAX_STOREYS + 1)


def advise_period(
    settings: Settings, period_s: float, sigma_ln: float, storeys: int | None, chart: Path | None
) -> Answer:
    """The answer of `microzone storeys`."""
    if not _SITE_PERIODS_S[0] <= period_s <= _SITE_PERIODS_S[1]:
        raise InputError(message("error.period_flag", period=period_s, limits=_SITE_PERIODS_S))
    if not 0 <= sigma_ln <= 2:
        raise InputError(message("error.sigma_flag", sigma=sigma_ln))
    rules = prepare_rules(settings.resonance)
    rasters = {"period": period_s, "period_sigma": sigma_ln}
    return storey_answer(rules, settings.output.language, rasters, True, storeys, chart)


def check_storeys(storeys: int | None) -> None:
    if storeys is not None and not 1 <= storeys <= MAX_STOREYS:
        raise InputError(message("error.storeys_flag", storeys=storeys, most=MAX_STOREYS))


def place_ground(rules: Rules, rasters: Mapping[str, Any], is_supported: bool) -> GroundPeriods:
    """The ground at one place, from the values of the rasters there."""
    cells = {name: np.array([rasters[name]], float) for name in ground_rasters(rasters)}
    return rules.ground(cells, not is_supported)


def storey_answer(
    rules: Rules,
    language: Language,
    rasters: Mapping[str, Any],
    is_supported: bool,
    storeys: int | None,
    chart: Path | None,
) -> Answer:
    """Plain data with the layers' column names as keys; also draws the `chart`, if one is named."""
    check_storeys(storeys)
    ground = place_ground(rules, rasters, is_supported)
    rows = zip(
        ground.kinds,
        *(each[:, 0] for each in (ground.period_s, ground.sigma_ln, ground.is_lower_bound)),
        strict=True,
    )
    site = {
        "site_period_s": rasters["period"],
        "site_sigma_ln": rasters["period_sigma"],
        "ground_periods": [
            dict(zip(("kind", "period_s", "sigma_ln", "is_lower_bound"), row, strict=True))
            for row in rows
            if not np.isnan(row[1])
        ],
        "period_is_lower_bound": ground.is_lower_bound.any(),
        "no_amplification": ground.no_amplification[0],
        "band": list(rules.band.limits),
        "band_periods_s": [limit * rasters["period"] for limit in rules.band.limits],
    }
    main, *others = (_law_answer(rules, law, language, ground) for law in rules.chosen)
    answer = {**site, **main, **dict.fromkeys(_BUILDING_KEYS), "other_laws": others}
    if storeys is not None:
        answer |= _building_answer(rules, language, ground, storeys, main["avoid_ranges_90"])
        answer["plan_advice"] = height_advice(language, answer)
    if chart is not None:
        _draw_chart(rules, language, answer, chart)
    return dict(plain_data(answer, RASTER_DIGITS))


def _law_answer(rules: Rules, law: PeriodLaw, language: Language, ground: GroundPeriods) -> Answer:
    limits = rules.limits(law, ground)
    allowed = limits.allowed[:, 0].astype(int).tolist()
    counts = dict(zip(ALLOWED_BANDS, allowed, strict=True))
    for suffix, (up_to, start) in (("", allowed[:2]), ("_90", allowed[2:])):
        ends = (up_to + 1, start - 1) if start - up_to > 1 else (None, None)
        counts[f"avoid_from{suffix}"], counts[f"avoid_to{suffix}"] = ends
    uncleared = _COUNTS[(limits.open_from <= _COUNTS) & ~limits.in_band(_COUNTS)].tolist()
    answer = {
        "law": law.name,
        "formula": law.formula,
        **counts,
        "avoid_ranges": _ranges(limits.in_band(_COUNTS)),
        "avoid_ranges_90": _ranges(~limits.clear_at_90(_COUNTS)),
        "uncleared_from": min(uncleared, default=None),
    }
    stated_up_to = rules.stated_up_to_storeys(law)
    width_m = rules.settings.plan_width_m if law.by_plan_width else None
    facts = {**answer, "no_amplification": ground.no_amplification[0]}
    return {**answer, "advice": law_advice(language, facts, stated_up_to, width_m)}


def _ranges(is_avoided: NDArray[np.bool_]) -> list[list[int]]:
    """The first and last count of each run of avoided counts."""
    edges = np.flatnonzero(np.diff(is_avoided, prepend=False, append=False))
    return [[first + 1, last] for first, last in edges.reshape(-1, 2).tolist()]


def _building_answer(
    rules: Rules,
    language: Language,
    ground: GroundPeriods,
    storeys: int,
    ranges_90: list[list[int]],
) -> Answer:
    law, verdict = rules.main, rules.judge_storeys(storeys, ground).take(0)
    is_stated = law.is_stated_for(storeys, storeys * rules.settings.storey_height_m)
    judged = verdict_answer(language, ground, verdict, "" if is_stated else law.name)
    first, last = next(([a, b] for a, b in ranges_90 if a <= storeys <= b), [1, MAX_STOREYS])
    stiff, soft = (each.item() for each in rules.clearing_stiffness(storeys, *ground.span_s))
    clear = {
        "clear_storeys_below": first - 1 if first > 1 else None,
        "clear_storeys_above": last + 1 if last < MAX_STOREYS else None,
        "clear_c_below": plain_data(stiff),
        "clear_c_above": plain_data(soft),
    }
    return {
        "storeys": storeys,
        "building_period_s": rules.periods_s(law, storeys),
        "building_sigma_ln": rules.sigma_ln(law),
        **judged,
        **({} if judged["risk"] == "unknown" else clear),
    }


def verdict_answer(
    language: Language, ground: GroundPeriods, verdict: GroundVerdict, overreached_law: str = ""
) -> Answer:
    """One building's verdict and its reason, which names any law used beyond its heights."""
    risk, governing = verdict.risk.item(), ground.kinds[verdict.governing]
    remarks = flag_names(Remark(int(verdict.remarks))) + (["beyond_law"] if overreached_law else [])
    in_band = bool(verdict.in_band)
    return {
        "governing_period": governing,
        "governing_period_s": verdict.governing_period_s,
        "period_ratio": verdict.ratio,
        "in_band": in_band,
        "probability": verdict.probability,
        "risk": risk,
        "remarks": remarks,
        "reason": verdict_reason(risk, in_band, governing, remarks, overreached_law).text(language),
    }


def _draw_chart(rules: Rules, language: Language, answer: Answer, path: Path) -> None:
    from microzone.publish.figures.kit import save_figure
    from microzone.publish.figures.storey_chart import storey_chart

    keys = ("site_period_s", "site_sigma_ln", "storeys", "ground_periods")
    save_figure(
        storey_chart(rules.as_record(), language, **{key: answer[key] for key in keys}), path
    )
