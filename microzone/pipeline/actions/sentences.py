"""Actions as messages: for one building, for a planned height, and for all heights of an area."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from microzone.model.actions import MOST_WORDS, NOTABLE_SHARE
from microzone.model.arrays import Floats, Indices, Mask
from microzone.model.phrases import LANGUAGES, Message, joined, message
from microzone.pipeline.actions.heights import GROUNDS, AreaHeights, notable_code
from microzone.pipeline.actions.screening import Screening
from microzone.structures.actions import ACTION_OF_CAUSE, ACTIONS, CAUSE_NAMES, CAUSES

_NONE, _CHECK, _MEASURE, _STUDY = range(len(ACTIONS))
_ACTION_OF_GROUND = np.array([_STUDY, _STUDY, _MEASURE, _MEASURE, _MEASURE])
_STEPS = ("none", "check", "check_resonance", "measure", "study")
_STEP_OF_ACTION = np.array([_STEPS.index(action) for action in ACTIONS])
_PERCENT_STEP = 5
_NAMED_SHARE = NOTABLE_SHARE / 2


def cause_advice(cause: str, missing: str = "", unit: str = "") -> Message:
    """What one building needs, and why.

    `missing` is what keeps liquefaction from being ruled out, if anything does, and `unit` the
    place's geological unit, if no site stands on it.
    """
    is_of_unit = unit and cause in ("no_survey", "no_period")
    said = [message("cause.no_survey_unit", unit=unit) if is_of_unit else message(f"cause.{cause}")]
    if missing and CAUSES[cause] == "measure":
        if cause != "not_cleared":
            said.append(message("cause.also_not_cleared"))
        said.append(message(f"liquefaction_missing.{missing}"))
    return joined(said)


class AreaFacts(NamedTuple):
    """What one area's advice says, or a column of each.

    `steps` has a digit for each class of height, which is its place in `_STEPS`; in
    `open_classes` a 1 marks those that the lower bound concerns. The `GROUNDS` and
    `lower_bound` are in per cent of the area, and are zero if they are too small to name.
    """

    steps: Any
    ratio: Any
    exception: Any
    is_unassessed: Any
    liquefiable: Any
    class_zf: Any
    unsurveyed: Any
    not_cleared: Any
    may_be_zf: Any
    lower_bound: Any
    open_classes: Any


def area_facts(heights: AreaHeights) -> tuple[AreaFacts, Indices]:
    """The facts, and by class and area the strictest action that they name.

    Whatever is stricter than the advice says, even on one cell, makes an `exception`.
    """
    screening, grounds = heights.screening, heights.grounds
    shares = _named_together(grounds.share, grounds.share)
    is_named = shares >= _NAMED_SHARE
    has_rest = (shares * is_named)[:, :3].sum(axis=1) <= 1 - NOTABLE_SHARE

    # A lower bound under a part of an area must not hide what is known of the greater part.
    by_height = np.array([each.share for each in heights.of_height])
    is_minor = by_height[..., _MEASURE] < by_height.sum(axis=2) / 2
    open_share = by_height[..., _MEASURE] * is_minor * has_rest
    is_open = open_share >= _NAMED_SHARE
    is_measure = np.arange(len(ACTIONS)) == _MEASURE
    own = notable_code(by_height * ~(is_minor[..., None] & is_measure))
    said = np.where(has_rest, own, np.where(is_named, _ACTION_OF_GROUND, _STUDY).min(axis=1))

    def unsaid(of_grounds: Floats | Mask, of_heights: Floats | Mask) -> tuple[Mask, Mask]:
        """Whether ground that may liquefy is left unsaid, and whether anything stricter is."""
        kinds = (_named_together(of_grounds, grounds.share) > 0) & ~is_named
        kinds &= said.min(axis=0)[:, None] < _ACTION_OF_GROUND
        actions = (of_heights > 0) & ~(is_open[..., None] & is_measure)
        actions &= said[..., None] < np.arange(len(ACTIONS))
        return kinds[:, 0] & (of_grounds[:, 0] > 0), kinds.any(axis=1) | actions.any(axis=(0, 2))

    at_edge = unsaid(grounds.occurs, np.array([each.occurs for each in heights.of_height]))[1]
    exceptions = [*unsaid(grounds.share, by_height), at_edge]
    resonates = (said == _CHECK) & (heights.resonance_share >= NOTABLE_SHARE)
    steps = np.where(resonates, _STEPS.index("check_resonance"), _STEP_OF_ACTION[said])
    ratio = np.fmax.reduce(np.where(np.isin(said, (_CHECK, _STUDY)), heights.ratio, np.nan))
    facts = AreaFacts(
        np.where(has_rest, _digits(steps), ""),
        np.where(has_rest & (ratio >= screening.limits.check_ratio), ratio.round(1), 0),
        np.select(exceptions, ["liquefiable", "other", "edge"], ""),
        (heights.amplifying_share >= NOTABLE_SHARE) & (not screening.liquefaction_assessed),
        **dict(zip(GROUNDS, _percent(shares * is_named).T, strict=True)),
        lower_bound=_percent((open_share * is_open).max(axis=0)),
        open_classes=_digits(is_open),
    )
    of_grounds = (is_named * _ACTION_OF_GROUND).max(axis=1)
    return facts, np.maximum(np.maximum(said, is_open * _MEASURE), of_grounds)


def _named_together(table: Floats | Mask, shares: Floats) -> Floats:
    """The columns of the `GROUNDS`. Liquefiable ground is ZF too, so the two get one name."""
    merged, is_zf = np.array(table[:, :-1], float), shares[:, 1] >= _NAMED_SHARE
    merged[:, :2] = np.column_stack([~is_zf, is_zf]) * merged[:, :2].sum(axis=1, keepdims=True)
    return merged


def _digits(codes: Indices | Mask) -> Any:
    """For each area, a text with a digit for each class of height."""
    letters = np.ascontiguousarray(codes.T + ord("0"), np.uint8)
    return letters.view(f"S{len(codes)}")[:, 0].astype(str)


def _percent(share: Floats) -> Floats:
    return np.asarray(_PERCENT_STEP * np.round(100 * share / _PERCENT_STEP))


def area_advice(screening: Screening, *facts: Any) -> Message:
    """The fullest advice that fits a plan note in every language. A shorter one is never milder."""
    for draft in map(joined, _drafts(screening, AreaFacts(*facts))):
        if all(len(draft.text(language).split()) <= MOST_WORDS for language in LANGUAGES):
            break
    return draft


def place_advice(heights: AreaHeights) -> Message:
    """The advice for an area of one cell, in full."""
    facts = AreaFacts(*(column.item() for column in area_facts(heights)[0]))
    return joined(next(_drafts(heights.screening, facts)))


def _drafts(screening: Screening, area: AreaFacts) -> Iterator[list[Message]]:
    grounds = [
        message(f"area.{'all' if percent == 100 else 'part'}.{name}", percent=percent)
        for name in GROUNDS
        if (percent := getattr(area, name))
    ]
    if area.lower_bound:
        storeys = _storeys(_spans(screening.height_classes, [*map(int, area.open_classes)])[1])
        grounds.append(message("area.part.lower_bound", percent=area.lower_bound, storeys=storeys))
    unassessed = [message("area.unassessed")] if area.is_unassessed else []
    ending = [message(f"area.exception.{area.exception}")] if area.exception else []
    steps = [int(digit) for digit in area.steps]
    by_height = partial(_by_height, screening.height_classes, bool(grounds))
    ratio = [message("area.ratio", ratio=area.ratio)] * bool(area.ratio)
    yield grounds + by_height(steps) + ratio + ending + unassessed
    yield grounds + by_height(steps) + ending + unassessed
    yield grounds + by_height([step and max(steps) for step in steps]) + ending + unassessed
    yield [*grounds[:2], message("area.look_up"), *unassessed]


def _by_height(classes: list[tuple[int, int]], is_rest: bool, steps: list[int]) -> list[Message]:
    """A sentence for each step, with the counts of storeys that need it."""
    said = [
        message(f"area.height.{_STEPS[step]}", storeys=_storeys(counts))
        for step, counts in _spans(classes, steps).items()
    ]
    if is_rest and said:
        said[0] = message("area.apart_from_that", advice=said[0])
    return said


def label_facts(heights: AreaHeights, actions: Indices) -> Indices:
    """By class and area: twice the action, and one more if it holds only on a part."""
    shares = np.array([each.share for each in heights.actions])
    is_as_strict = np.arange(len(ACTIONS)) >= actions[..., None]
    is_part = (shares * is_as_strict).sum(axis=2) < 1 - NOTABLE_SHARE
    return np.asarray(2 * actions + is_part)


def area_label(screening: Screening, *codes: int) -> Message:
    """An area's actions, as short as a map needs them. Semicolons part the lines."""
    spans = _spans(screening.height_classes, [code // 2 for code in codes])
    lines = [
        message(
            f"zone_label.{'part' if 2 * action + 1 in codes else 'whole'}",
            action=message(f"zone_label.{ACTIONS[action]}"),
            storeys=_storeys(spans[action]),
        )
        for action in sorted(spans.keys() - {_NONE}, reverse=True)
    ]
    return joined(lines or [message("zone_label.none")], "; ")


class PlanFacts(NamedTuple):
    """A planned height's strictest cause and its share, and the action on the rest of the area."""

    storeys: Any
    cause: Any
    percent: Any
    rest: Any
    free_up_to: Any


def plan_facts(heights: AreaHeights, storeys: Floats) -> PlanFacts:
    plan, action = heights.plan, heights.plan_action
    is_strictest = plan.occurs & (action[:, None] == ACTION_OF_CAUSE)
    share = (plan.share * is_strictest).sum(axis=1)
    rest = np.where(plan.occurs & ~is_strictest, ACTION_OF_CAUSE, _NONE).max(axis=1)
    is_free = np.cumprod([each.highest == _NONE for each in heights.actions], axis=0)
    lasts = np.array([0, *(last for _, last in heights.screening.height_classes)])
    return PlanFacts(
        storeys,
        np.where(is_strictest, plan.share + 1, 0).argmax(axis=1),
        np.maximum(np.round(100 * share), 1),
        rest,
        np.where(action > _NONE, lasts[is_free.sum(axis=0)], 0),
    )


def plan_advice(*facts: Any) -> Message | None:
    plan = PlanFacts(*facts)
    if np.isnan(plan.storeys):
        return None
    said = [planned_height(plan.storeys), cause_advice(CAUSE_NAMES[plan.cause])]
    if plan.percent < 100:
        said.append(message(f"area.plan.rest_{ACTIONS[plan.rest]}", percent=plan.percent))
    if plan.free_up_to:
        said.append(message("area.plan.free_up_to", storeys=_storeys(f"{plan.free_up_to:g}")))
    return joined(said)


def planned_height(storeys: float) -> Message:
    return message("area.plan.storeys", storeys=_storeys(f"{storeys:g}"))


def _spans(classes: list[tuple[int, int]], codes: list[int]) -> dict[int, str]:
    """The counts of storeys that have each code, such as "1–3, 8–12"."""
    spans: dict[int, list[str]] = {}
    for code, run in groupby(zip(codes, classes, strict=False), lambda pair: pair[0]):
        first, *_, last = (end for _, each in run for end in each)
        spans.setdefault(code, []).append(f"{first}–{last}" if last > first else str(first))
    return {code: ", ".join(each) for code, each in spans.items()}


def _storeys(counts: str) -> Message:
    return message("advice.one_storey") if counts == "1" else message("area.storeys", counts=counts)
