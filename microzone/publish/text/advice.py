"""Storey advice and verdicts for one place, worded from the data of its answer.

The web map repeats this module in `advice.js`, and a test holds the two together.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from microzone.model.phrases import Language, phrase
from microzone.model.settings.buildings import MAX_STOREYS
from microzone.model.verdict_words import law_name

Answer = Mapping[str, Any]


def storeys_text(language: Language, ranges: Sequence[Sequence[int]]) -> str:
    """Ranges of counts, each given as its first and its last.

    >>> storeys_text("en", [(1, 1), (3, 4), (9, 200)])
    '1, 3–4 and 9 or more storeys'
    """
    parts = []
    for first, last in ranges:
        if first < last == MAX_STOREYS:
            parts.append(phrase("advice.or_more", language, first=first))
        else:
            parts.append(f"{first}–{last}" if first < last else str(first))
    if parts == ["1"]:
        return phrase("advice.one_storey", language)
    *others, counts = parts
    if others:
        counts = phrase("advice.and", language, others=", ".join(others), last=counts)
    return phrase("advice.storey_list", language, counts=counts)


def law_advice(
    language: Language, answer: Answer, stated_up_to: int | None, plan_width_m: float | None
) -> str:
    """What to avoid under one law. `plan_width_m` is given if the law assumed it."""
    ranges, ranges_90 = answer["avoid_ranges"], answer["avoid_ranges_90"]
    said = []
    if ranges:
        said.append(phrase("advice.avoid", language, storeys=storeys_text(language, ranges)))
    if first := answer["uncleared_from"]:
        said.append(phrase("advice.uncleared", language, first=first))
    said = said or [phrase("advice.nothing_to_avoid", language)]
    if ranges_90 != ranges:
        said.append(phrase("advice.avoid_90", language, storeys=storeys_text(language, ranges_90)))
    if ranges_90 and answer["no_amplification"]:
        said.append(phrase("advice.weak_ground_response", language))
    if stated_up_to is not None and answer["allowed_from"] > stated_up_to:
        law = law_name(answer["law"])
        said.append(phrase("advice.beyond_law", language, law=law, most=stated_up_to))
    if plan_width_m:
        said.append(phrase("advice.plan_width", language, width=plan_width_m))
    return " ".join(said)


def height_advice(language: Language, answer: Answer) -> str:
    """Where the answer's count of storeys stands against the bands, and what would clear them."""
    storeys, ranges = answer["storeys"], answer["avoid_ranges"]
    lower = [counts for counts in ranges if counts[1] < storeys]
    if answer["risk"] == "unknown":
        standing = "unknown"
    elif answer["in_band"]:
        standing = "in_band"
    elif storeys >= (answer["uncleared_from"] or MAX_STOREYS + 1):
        standing = "uncleared"
    else:
        standing = "clear" if not lower else "above" if lower == ranges else "between"
    values = {
        "storeys": storeys_text(language, [(storeys, storeys)]),
        "lower": lower and storeys_text(language, lower),
        "below": answer["clear_storeys_below"],
        "stiff": answer["clear_c_below"],
    }
    said = [f"height.{standing}"]
    is_doubted = any(first <= storeys <= last for first, last in answer["avoid_ranges_90"])
    if is_doubted and standing in ("clear", "above", "between"):
        said.append("height.not_at_90")
    if not answer["no_amplification"]:
        # A taller or more flexible building may leave the band, but it is no safer for that.
        if values["below"]:
            said.append("height.clear_below")
        if standing == "in_band" and values["stiff"]:
            said.append("height.make_stiff")
    return " ".join(phrase(key, language, **values) for key in said)
