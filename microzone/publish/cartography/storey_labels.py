"""A zone's or district's storeys to avoid, as short as a label or a table's cell needs them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from microzone.model.settings.buildings import MAX_STOREYS


def avoided_storeys(area: Mapping[str, Any], suffix: str = "") -> str:
    """The range in a row of the zones or districts; `suffix` is `_90` for the wider one.

    >>> [avoided_storeys({"avoid_from": 3, "avoid_to": last}) for last in (3, 6, 200, pd.NA)]
    ['3', '3–6', '3+', '']
    """
    first, last = area[f"avoid_from{suffix}"], area[f"avoid_to{suffix}"]
    if pd.isna(last):
        return ""
    if last >= MAX_STOREYS:
        return f"{first:.0f}+"
    return f"{first:.0f}" if first == last else f"{first:.0f}–{last:.0f}"
