"""What a study asks for at a place, and the bands of period in which it maps shaking."""

from collections.abc import Container
from enum import IntFlag, auto

from microzone.model.ground_periods import ground_rasters

ACTIONS = ("none", "check", "measure", "study")
"""From the mildest to the strictest. Each is the phrase `action.<code>`."""

SHAKING_BANDS_S = {
    "shaking_01_05": (0.1, 0.5),
    "shaking_04_08": (0.4, 0.8),
    "shaking_07_11": (0.7, 1.1),
}
"""The rasters of shaking relative to rock. The bands are those of Italy's microzonation maps."""

DEFAULT_ROCK_PGA_G = 0.3
PGA_PER_SS = 0.4
"""TBDY's spectrum starts at this share of its plateau."""
FLAT_CURVE_PERIOD_S = 0.04
"""The period that stands for ground without a clear H/V peak: the top of the H/V band."""
DEFAULT_MAX_STOREYS = 12
MOST_WORDS = 45
"""The length of a zone's advice, which must fit in a plan note."""

NOTABLE_SHARE = 0.1
"""A class of height takes the strictest action that it needs on at least this share of a zone."""

CONDITIONS = "ground_conditions"
"""The raster that holds the sum of each cell's `Condition`s."""


class Condition(IntFlag):
    """What an action reads of a cell, besides its Vs30 and its periods. The values are stored."""

    PERIOD_FAR = auto()
    VS30_FAR = auto()
    NOT_CLEARED = auto()
    LIQUEFIABLE = auto()
    CLASS_ZF = auto()
    MAY_BE_ZF = auto()


def action_rasters(present: Container[str]) -> list[str]:
    """The rasters that an action reads, among those present."""
    names = ("vs30", "vs30_sigma", "ss", CONDITIONS)
    return [*ground_rasters(present), *(name for name in names if name in present)]
