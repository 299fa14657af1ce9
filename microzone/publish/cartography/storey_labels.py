"""A zone's or district's storeys to avoid, as short as a label or a table's cell needs them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from microzone.model.phrases import Language, phrase


def avoided_storeys(area: Mapping[str, Any], suffix: str = "") -> str:
    """The counts that are in a band, in a row of the zones or districts; `_90` gives the wider.

    >>> [avoided_storeys({"avoid_from": 3, "avoid_to": last}) for last in (3, 6, pd.NA)]
    ['3', '3–6', '']
    """
    first = area[f"avoid_from{suffix}"]
    last = area.get(f"in_band_to{suffix}", area[f"avoid_to{suffix}"])
    if pd.isna(last):
        return ""
    return f"{first:.0f}" if first == last else f"{first:.0f}–{last:.0f}"


def uncleared_note(area: Mapping[str, Any], language: Language) -> str:
    """It must stand beside the counts wherever a lower bound leaves the taller ones open."""
    if pd.isna(area.get("uncleared_from")):
        return ""
    percent = max(round(100 * area["lower_bound_share"]), 1)
    return phrase(
        f"zone_label.uncleared{'' if percent == 100 else '_part'}", language, percent=percent
    )
