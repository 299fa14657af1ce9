"""Name the part of a map in which something mostly lies."""

import numpy as np

from microzone.model.arrays import Mask

_MOSTLY = 0.7
_LEAST_EXCESS = 0.15


def region_of(marked: Mask, mapped: Mask) -> str:
    """The last part of a phrase `region.<name>`. "" if it is all over. Row 0 is the northernmost.

    >>> marked = np.zeros((10, 10), bool)
    >>> marked[:4, :3] = True
    >>> mapped, two_corners = np.ones_like(marked), marked | marked[::-1, ::-1]
    >>> region_of(marked, mapped), region_of(two_corners, mapped)
    ('north_west', '')
    """
    is_marked = marked[mapped]
    if not is_marked.any():
        return ""
    down, across = ((axis - axis.min() + 0.5) / (np.ptp(axis) + 1) for axis in np.nonzero(mapped))
    rows = {"north": down < 0.5, "south": down >= 0.5}
    columns = {"west": across < 0.5, "east": across >= 0.5}
    regions = rows | columns | {f"{r}_{c}": rows[r] & columns[c] for r in rows for c in columns}
    regions["centre"] = np.maximum(np.abs(down - 0.5), np.abs(across - 0.5)) < 0.3
    # The best region holds most of what is marked, on as little of the map as possible.
    excess = {
        name: held - inside.mean()
        for name, inside in regions.items()
        if (held := inside[is_marked].mean()) >= _MOSTLY
    }
    best = max(excess, key=excess.__getitem__, default="")
    return best if best and excess[best] >= _LEAST_EXCESS else ""
