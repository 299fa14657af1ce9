"""What to build on ground of one period: the answer of `storeys`, and the core of `query`."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from microzone.model.errors import InputError
from microzone.model.phrases import Language, message, phrase
from microzone.model.settings.buildings import MAX_STOREYS
from microzone.model.settings.project import Settings
from microzone.pipeline.buildings.laws import (
    ALLOWED_BANDS,
    Rules,
    nearest_clear_storeys,
    prepare_rules,
    storeys_to_avoid,
)
from microzone.publish.text.advice import plan_advice, storey_advice, verdict_reason
from microzone.publish.text.json_data import RASTER_DIGITS, plain_data
from microzone.structures import PeriodLaw

Answer = dict[str, Any]

_SITE_PERIODS_S = (0.01, 20.0)
_BUILDING_KEYS = (
    "storeys", "building_period_s", "building_sigma_ln", "period_ratio", "in_band", "probability",
    "risk", "reason", "clear_storeys_below", "clear_storeys_above", "clear_c_below",
    "clear_c_above", "plan_advice",
)  # fmt: skip


def advise_period(
    settings: Settings, period_s: float, sigma_ln: float, storeys: int | None, chart: Path | None
) -> Answer:
    """The answer of `microzone storeys`."""
    if not _SITE_PERIODS_S[0] <= period_s <= _SITE_PERIODS_S[1]:
        raise InputError(message("error.period_flag", period=period_s, limits=_SITE_PERIODS_S))
    if not 0 <= sigma_ln <= 2:
        raise InputError(message("error.sigma_flag", sigma=sigma_ln))
    rules = prepare_rules(settings.resonance)
    return storey_answer(rules, settings.output.language, period_s, sigma_ln, storeys, chart)


def storey_answer(
    rules: Rules,
    language: Language,
    period_s: float,
    sigma_ln: float,
    storeys: int | None,
    chart: Path | None,
) -> Answer:
    """Plain data with the layers' column names as keys; also draws the `chart`, if one is named."""
    if storeys is not None and not 1 <= storeys <= MAX_STOREYS:
        raise InputError(message("error.storeys_flag", storeys=storeys, most=MAX_STOREYS))
    main, *others = (_law_answer(rules, law, language, period_s, sigma_ln) for law in rules.chosen)
    answer = {
        "site_period_s": period_s,
        "site_sigma_ln": sigma_ln,
        "band": list(rules.band.limits),
        "band_periods_s": [limit * period_s for limit in rules.band.limits],
        **main,
        **dict.fromkeys(_BUILDING_KEYS),
        "other_laws": others,
    }
    if storeys is not None:
        answer |= _building_answer(rules, language, answer, storeys)
    if chart is not None:
        from microzone.publish.figures.kit import save_figure
        from microzone.publish.figures.storey_chart import storey_chart

        site: Answer = {"site_period_s": period_s, "site_sigma_ln": sigma_ln, "storeys": storeys}
        save_figure(storey_chart(rules.as_record(), language, **site), chart)
    return dict(plain_data(answer, RASTER_DIGITS))


def _law_answer(
    rules: Rules, law: PeriodLaw, language: Language, period_s: float, sigma_ln: float
) -> Answer:
    allowed = rules.allowed(law, period_s, period_s, sigma_ln)
    counts = dict(zip(ALLOWED_BANDS, allowed, strict=True)) | storeys_to_avoid(allowed)
    advice = storey_advice(language, law.name, rules.stated_up_to_storeys(law), *allowed)
    if law.by_plan_width:
        advice += " " + phrase("advice.plan_width", language, width=rules.settings.plan_width_m)
    return {"law": law.name, "formula": law.formula, **_whole(counts), "advice": advice}


def _building_answer(rules: Rules, language: Language, site: Answer, storeys: int) -> Answer:
    law, period_s = rules.main, site["site_period_s"]
    building_s = rules.periods_s(law, storeys)
    sigma_ln = math.hypot(rules.sigma_ln(law), site["site_sigma_ln"])
    verdict = rules.band.judge(building_s, period_s, sigma_ln)
    risk = verdict.risk.item()
    is_stated = law.is_stated_for(storeys, storeys * rules.settings.storey_height_m)
    up_to, start = site["allowed_up_to"], site["allowed_from"]
    stiff, soft = map(float, rules.band.clearing_stiffness(period_s, storeys))
    clear = nearest_clear_storeys(np.where(verdict.in_band, [up_to, start], np.nan))
    return {
        "storeys": storeys,
        "building_period_s": building_s,
        "building_sigma_ln": rules.sigma_ln(law),
        "period_ratio": verdict.ratio,
        "in_band": verdict.in_band,
        "probability": verdict.probability,
        "risk": risk,
        "reason": verdict_reason(language, risk, [] if is_stated else ["beyond_law"], law.name),
        **_whole(clear),
        "clear_c_below": stiff,
        "clear_c_above": soft,
        "plan_advice": plan_advice(language, storeys, up_to, start, stiff, soft),
    }


def _whole(counts: Mapping[str, Any]) -> dict[str, int | None]:
    return {name: None if np.isnan(count) else int(count) for name, count in counts.items()}
