"""Advice for a whole zone or district, whose ground varies, as messages for a planner."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any, NamedTuple

from microzone.model.ground_periods import PERIOD_KINDS
from microzone.model.phrases import Message, catalogue, joined, message
from microzone.model.verdict_words import MOST, NEARLY_ALL, law_name


class LawFacts(NamedTuple):
    name: str
    formula: str
    stated_up_to: int | None


class AreaFacts(NamedTuple):
    """One area's values, or a column of them. Counts of storeys are as `count_ranges` has them."""

    is_mapped: Any
    in_band: Any
    unclear: Any
    in_band_mostly: Any
    tallest: Any
    open_from: Any
    lower_bound_pct: Any
    no_amplification_pct: Any
    unsupported_pct: Any
    is_partly_mapped: Any
    mapped: Any
    fundamental: Any
    other_peak: Any
    softened: Any


class PlanFacts(NamedTuple):
    """One district's planned height against its ground, or a column of them."""

    storeys: Any
    risk: Any
    is_in_band: Any
    is_open: Any
    can_clear: Any
    governing: Any
    in_band_pct: Any
    probability_pct: Any
    unknown_pct: Any
    lower_in_band: Any
    clear_below: Any
    clear_above: Any
    stiff: Any
    soft: Any


def count_ranges(counts: Iterable[Any]) -> str:
    """Rising whole numbers in short.

    >>> count_ranges([2, 3, 4, 9]), count_ranges([])
    ('2–4, 9', '')
    """
    runs = ([n for _, n in run] for _, run in groupby(enumerate(counts), lambda p: p[1] - p[0]))
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)


def area_advice(law: LawFacts, *facts: Any) -> Message:
    return joined(list(_advice(law, AreaFacts(*facts))))


def plan_advice(law: LawFacts, *facts: Any) -> Message | None:
    plan = PlanFacts(*facts)
    if math.isnan(plan.probability_pct):
        return None
    return joined(list(_plan(law, plan)))


def _advice(law: LawFacts, area: AreaFacts) -> Iterator[Message]:
    if not area.is_mapped:
        yield message("advice.off_map")
        return
    # What holds for most of the area changes how the counts are read, so it goes first.
    is_guess, is_weak = (
        area.unsupported_pct > 100 * MOST,
        area.no_amplification_pct >= 100 * NEARLY_ALL,
    )
    if is_guess:
        yield message("area.guess")
    if area.in_band:
        yield message("area.weak" if is_weak else "advice.avoid", storeys=_storeys(area.in_band))
    else:
        yield message("advice.nothing_to_avoid")
    if area.in_band_mostly != area.in_band and not is_weak:
        mostly = area.in_band_mostly
        yield message("area.mostly", storeys=_storeys(mostly)) if mostly else message("area.varied")
    if area.unclear != area.in_band and not is_weak:
        yield message("advice.avoid_90", storeys=_storeys(area.unclear))
    if area.lower_bound_pct:
        yield message("area.lower_bound", percent=area.lower_bound_pct, first=area.open_from)
    if area.mapped != area.in_band:
        parts = [
            message("area.of_period", period=message(f"area.period.{kind}"), counts=counts)
            for kind in PERIOD_KINDS
            if (counts := getattr(area, kind)) and (kind == "mapped" or counts != area.mapped)
        ]
        yield message("area.by_period", parts=joined(parts, "; "))
    if area.no_amplification_pct and not (is_weak and area.in_band):
        yield message("area.no_amplification", percent=area.no_amplification_pct)
    is_named = f"area.structure.{law.name}" in catalogue()
    structure = message(f"area.structure.{law.name if is_named else 'own'}")
    yield message("area.for_structure", structure=structure, formula=_formula(law.formula))
    if law.stated_up_to is not None and area.tallest >= law.stated_up_to:
        yield message("advice.beyond_law", law=law_name(law.name), most=law.stated_up_to)
    if area.unsupported_pct:
        yield message("area.unsupported", percent=area.unsupported_pct)
    if area.is_partly_mapped:
        yield message("advice.partly_mapped")


def _plan(law: LawFacts, plan: PlanFacts) -> Iterator[Message]:
    storeys = _storeys(f"{plan.storeys:g}")
    if plan.risk == "unknown":
        yield message("area.plan_unknown", storeys=storeys, percent=plan.unknown_pct)
        return
    period = message(f"area.period.{plan.governing}")
    if plan.is_in_band:
        yield message("area.plan_in_band", storeys=storeys, percent=plan.in_band_pct, period=period)
        if plan.risk == "possible":
            yield message("area.plan_no_amplification")
    elif plan.is_open:
        yield message("area.plan_open", storeys=storeys)
    elif plan.risk == "possible":
        yield message("area.plan_near", storeys=storeys, period=period)
    else:
        yield message("area.plan_clear", storeys=storeys)
    if plan.is_in_band or not plan.is_open:
        yield message("advice.plan_probability", percent=plan.probability_pct)
    if plan.lower_in_band and not plan.is_in_band:
        yield message("area.plan_lower", storeys=_storeys(plan.lower_in_band))
    if plan.can_clear:
        counts = [n for n in (plan.clear_below, plan.clear_above) if not math.isnan(n)]
        yield message(f"area.clear_{len(counts)}", counts=counts)
    if plan.is_in_band and plan.can_clear:
        ways = {"stiff": plan.stiff, "soft": plan.soft}
        possible = {way: c for way, c in ways.items() if not math.isnan(c)}
        yield from (message(f"area.stiffness_{way}", c=c) for way, c in possible.items())
        if not possible:
            yield message("area.stiffness_none")
    if law.stated_up_to is not None and plan.storeys > law.stated_up_to:
        yield message("advice.beyond_law", law=law_name(law.name), most=law.stated_up_to)
    if plan.unknown_pct:
        yield message("area.plan_rest_unknown", percent=plan.unknown_pct)


def _storeys(counts: str) -> Message:
    return message("advice.one_storey") if counts == "1" else message("area.storeys", counts=counts)


def _formula(formula: str) -> Message:
    first, *rest = formula.split(".")
    parts = [piece for each in rest for piece in (message("number.decimal_mark"), each)]
    return joined([first, *parts], "")
