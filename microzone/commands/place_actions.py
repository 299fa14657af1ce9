"""The part of `query`'s answer that says what to do at a place."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from microzone.model.actions import action_rasters
from microzone.model.json_data import RASTER_DIGITS, plain_data
from microzone.model.phrases import Language, joined
from microzone.pipeline.actions.heights import AreaHeights
from microzone.pipeline.actions.screening import ScreenedGround, Screening
from microzone.pipeline.actions.sentences import cause_advice, place_advice, planned_height
from microzone.structures.actions import CAUSE_NAMES, CAUSES

ACTION_KEYS = (
    "shaking_ratio", "shaking_sigma_ln", "shaking_is_indicative", "action", "action_cause",
    "action_advice",
)  # fmt: skip
_OF_THE_GROUND = ("liquefiable", "class_zf")


def with_actions(
    answer: Mapping[str, Any],
    screening: Screening,
    language: Language,
    rasters: Mapping[str, Any],
    storeys: int | None,
    unit: str,
) -> dict[str, Any]:
    """The storey answer, with actions in place of its advice on resonance alone.

    Without `storeys`, the action is the strictest and the shaking the hardest of any height that
    matters. `unit` is the place's geological unit, if no site stands on it.
    """
    cells = {name: np.array([rasters[name]], float) for name in action_rasters(rasters)}
    ground = screening.ground(cells)
    periods_s = screening.period_s([storeys] if storeys else range(1, screening.max_storeys + 1))
    decision, ratio = ground.judge(periods_s[:, None])
    cause, hardest = CAUSE_NAMES[decision.cause.min()], np.nan_to_num(ratio).argmax()
    said = cause_advice(cause, rasters.get("liquefaction_missing") or "", unit)
    found = {
        "shaking_ratio": ratio[hardest].item(),
        "shaking_sigma_ln": ground.shaking.sigma_ln(periods_s[hardest]).item(),
        "shaking_is_indicative": cause in _OF_THE_GROUND,
        "action": CAUSES[cause],
        "action_cause": cause,
        "action_advice": said.text(language),
        "advice": _advice(ground, None, language),
        "other_laws": [
            law | {"advice": _advice(ground, law["law"], language)}
            for law in answer.get("other_laws", ())
        ],
    }
    if storeys:
        found |= {"storeys": storeys}
        found["plan_advice"] = joined([planned_height(storeys), said]).text(language)
    if cause in _OF_THE_GROUND:  # No other height is a way out.
        found |= {key: None for key in answer if key.startswith("clear_")}
    return {**answer, **plain_data(found, RASTER_DIGITS)}


def _advice(ground: ScreenedGround, law: str | None, language: Language) -> str:
    screening = ground.screening.storey_by_storey()
    screening = replace(screening, rules=screening.rules.with_main_law(law))
    heights = AreaHeights(screening, 1)
    heights.add(np.zeros(1, np.intp), np.ones(1), screening.ground(ground.values))
    return place_advice(heights).text(language)
