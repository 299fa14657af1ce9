"""Storey advice in a planner's words, the same for a zone, a parcel, a place and a period."""

import math

from microzone.model.phrases import Language, Message, catalogue, message, phrase
from microzone.model.settings.buildings import MAX_STOREYS


def law_name(law: str) -> Message | str:
    """A named law as sentences call it; a written one, such as 0.075N, stays as it is."""
    return message(f"law_name.{law}") if f"law_name.{law}" in catalogue() else law


def storey_advice(language: Language, law: str, stated_up_to: int | None, *allowed: float) -> str:
    """What to avoid, given the four allowed counts."""
    up_to, start, up_to_90, start_90 = allowed
    if math.isnan(up_to):
        return phrase("advice.off_map", language)
    counts, counts_90 = (up_to + 1, start - 1), (up_to_90 + 1, start_90 - 1)
    sentences = [
        phrase("advice.avoid", language, storeys=_storeys(language, *counts))
        if counts[0] <= counts[1]
        else phrase("advice.nothing_to_avoid", language)
    ]
    if counts_90[0] <= counts_90[1] and counts_90 != counts:
        sentences.append(
            phrase("advice.avoid_90", language, storeys=_storeys(language, *counts_90))
        )
    if stated_up_to is not None and start > stated_up_to:
        sentences.append(
            phrase("advice.beyond_law", language, law=law_name(law), most=stated_up_to)
        )
    return " ".join(sentences)


def plan_advice(
    language: Language, storeys: float, up_to: float, start: float, stiff: float, soft: float
) -> str | None:
    """Whether a count of storeys is in the band, and what would clear it."""
    if math.isnan(storeys) or math.isnan(up_to):
        return None
    planned = _storeys(language, storeys, storeys)
    if storeys <= up_to or start - up_to == 1:
        return phrase("advice.plan_clear", language, storeys=planned)
    if storeys >= start:
        lower = _storeys(language, up_to + 1, start - 1)
        return phrase("advice.plan_above", language, storeys=planned, lower=lower)
    sides = (("below", up_to > 0), ("above", start <= MAX_STOREYS))
    clear = "_".join(side for side, exists in sides if exists)
    sentences = [
        phrase("advice.plan_in_band", language, storeys=planned),
        clear and phrase(f"advice.clear_{clear}", language, below=up_to, above=start),
        phrase("advice.stiffness", language, stiff=stiff, soft=soft),
    ]
    return " ".join(filter(None, sentences))


def _storeys(language: Language, first: float, last: float) -> str:
    if first < last:
        return phrase("advice.storey_range", language, first=first, last=last)
    return phrase("advice.one_storey" if first == 1 else "advice.storeys", language, count=first)
