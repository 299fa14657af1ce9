"""A zone's or district's advice, as short as a label or a table's cell needs them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from microzone.model.phrases import Language, Message, message, phrase
from microzone.model.record import Record
from microzone.model.verdict_words import MOST, NEARLY_ALL


def zone_label(zone: Mapping[str, Any], language: Language) -> list[str]:
    """The lines of a zone's label. A study from before the actions has the storeys to avoid."""
    if "action_label" in zone:
        return [zone["zone_id"], *zone["action_label"].split("; ")]
    counts = avoided_storeys(zone)
    advice = [phrase("zone_label.avoid", language, counts=counts)] if counts else []
    return [zone["zone_id"], *advice, *storey_notes(zone, language)]


def label_note(record: Record) -> Message:
    """How to read the zones' labels."""
    return message("zone_label.actions_note" if "actions" in record else "zone_label.note")


def avoided_storeys(area: Mapping[str, Any], suffix: str = "") -> str:
    """The counts that are in a band, in a row of the zones or districts; `_90` gives the wider.

    Release 1.0 stored only their ends.

    >>> [avoided_storeys({"avoid_from": 3, "avoid_to": last}) for last in (3, 6, pd.NA)]
    ['3', '3–6', '']
    """
    if isinstance(counts := area.get(f"avoid_storeys{suffix}"), str):
        return counts
    first, last = area[f"avoid_from{suffix}"], area[f"avoid_to{suffix}"]
    if pd.isna(last):
        return ""
    return f"{first:.0f}" if first == last else f"{first:.0f}–{last:.0f}"


def storey_notes(area: Mapping[str, Any], language: Language) -> list[str]:
    """What must stand beside those counts, lest they ban or clear too much."""
    notes = []
    if area.get("unsupported_share", 0) > MOST:
        notes.append(phrase("zone_label.unsupported", language))
    if area.get("no_amplification_share", 0) >= NEARLY_ALL:
        notes.append(phrase("zone_label.no_amplification", language))
    if pd.notna(area.get("uncleared_from")):
        percent = max(round(100 * area["lower_bound_share"]), 1)
        key = "zone_label.uncleared" if percent == 100 else "zone_label.uncleared_part"
        notes.append(phrase(key, language, percent=percent))
    return notes
