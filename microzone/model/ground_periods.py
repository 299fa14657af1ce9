"""The periods of the ground that a building is judged against, and the rasters that hold them."""

from collections.abc import Container
from typing import Literal, get_args

PeriodKind = Literal["mapped", "fundamental", "other_peak", "softened"]
PERIOD_KINDS: tuple[PeriodKind, ...] = get_args(PeriodKind)

PERIOD_RASTERS: dict[str, PeriodKind] = {
    "period": "mapped",
    "period_fundamental": "fundamental",
    "period_second_peak": "other_peak",
    "period_third_peak": "other_peak",
    "period_softened": "softened",
}
"""Each may have a `<name>_sigma`. Where two give the same verdict, the earlier one governs."""

BUILDABLE_S_PER_STOREY = (0.04, 0.15)
"""The C of T = C N that advice may ask for: from a building of shear walls to a steel frame."""

_FURTHER = ("period_at_least", "period_lower_bound", "no_amplification", "column_mostly_rock")


def ground_rasters(present: Container[str]) -> list[str]:
    """The rasters that a verdict reads, among those present; `period` is the first."""
    names = (*PERIOD_RASTERS, *(f"{name}_sigma" for name in PERIOD_RASTERS), *_FURTHER)
    return [name for name in names if name in present]
