"""The style of a line. It stands alone, so that drawing one loads no settings."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stroke:
    """A line as it is printed. `dashes_mm` alternates dash and gap."""

    colour: str
    width_mm: float
    dashes_mm: tuple[float, ...] = ()
