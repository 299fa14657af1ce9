"""Every quantity that a study can map. Legends, sheets, QGIS, the web map and the report read this.

A new map needs a row of `QUANTITIES` and the phrases `raster.<kind>` and `print.note.<kind>`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any, Literal

import numpy as np

RANGE_Z = NormalDist().inv_cdf(0.95)
"""How many sigmas the 90 % range reaches to each side."""

MOST_CLASSES = 9

Section = Literal["resonance", "ground", "liquefaction", "response", "scenarios", "uncertainty"]
Ramp = Literal["period", "uncertainty", "certainty", "water", "softness", "stiffness", "shaking"]
Breaks = tuple[float, ...]


@dataclass(frozen=True)
class Transform:
    """The scale on which a quantity is kriged, and on which its sigma is stated.

    Attributes
    ----------
    above
        Only values above this can be transformed.
    least, most
        No mapped value, and no end of a range, lies beyond these.
    """

    name: Literal["log", "log1p", "none"]
    forward: Callable[[Any], Any]
    backward: Callable[[Any], Any]
    above: float
    least: float
    most: float = np.inf

    def admits(self, values: Any) -> Any:
        """Which values can be kriged; never NaN."""
        return np.isfinite(values) & (values > self.above)

    def inverse(self, transformed: Any) -> Any:
        return np.clip(self.backward(transformed), self.least, self.most)

    def range_90(self, value: Any, sigma: Any) -> tuple[Any, Any]:
        """The ends of the 90 % range round a value.

        >>> [round(float(end), 2) for end in LOG_KEEPING_ZERO.range_90(0, 0.5)]
        [0.0, 1.28]
        """
        middle, reach = self.forward(value), RANGE_Z * sigma
        # Only water that was measured above the ground lies beyond its scale.
        least = np.where(np.less(value, self.least), -np.inf, self.least)
        low, high = (np.clip(self.backward(middle + r), least, self.most) for r in (-reach, reach))
        return low, high


LOG = Transform("log", np.log, np.exp, above=0, least=0)
LOG_KEEPING_ZERO = Transform("log1p", np.log1p, np.expm1, above=-1, least=0)
LPI_SCALE = replace(LOG_KEEPING_ZERO, most=100)
UNTRANSFORMED = Transform("none", np.positive, np.positive, above=-np.inf, least=-np.inf)


@dataclass(frozen=True)
class Quantity:
    """One kind of raster.

    Attributes
    ----------
    site_column, site_layer
        Where the values are that it is kriged from. Without a column it follows from other maps.
    chosen_sources
        Whether `surface.sources` limits the sites that feed it.
    breaks
        The legend's class limits, whatever the values.
    ladders
        Sets of limits, from fine to coarse; the legend takes the finest that gives few enough
        classes. With neither these nor `breaks`, it takes round steps.
    classing
        "each_value" for a raster with only a few values; "storeys" for the storeys to avoid.
    variants
        The table of phrases that words the `variant` of its rasters.
    section
        Its place in the report, and in the web map's list.
    cites
        Keys of the phrases `report.references.*`.
    required
        Whether a Turkish microzonation study must have it.
    is_map
        False for a mask, which is stored but has no sheet, layer or entry in a list.
    exact
        Whether verdicts are worked out from it, so that the web map must hold every digit.
    proportional
        Whether it is a multiple of the map that it follows from, and so shares that map's sigma.
    doubtful_on
        The mask of the ground on which its value is only a guess, which its map then marks.
    shows_sites
        Whether it is drawn with the sites of the map that it follows from.
    """

    kind: str
    unit: str = ""
    site_column: str = ""
    site_layer: str = "sites"
    chosen_sources: bool = False
    transform: Transform = LOG
    breaks: Breaks = ()
    ladders: tuple[Breaks, ...] = ()
    classing: Literal["ranges", "sigma", "each_value", "storeys"] = "ranges"
    ramp: Ramp = "shaking"
    variants: str = ""
    section: Section = "ground"
    cites: tuple[str, ...] = ()
    required: bool = False
    is_map: bool = True
    exact: bool = False
    proportional: bool = False
    shows_sites: bool = False
    doubtful_on: str = ""


_PERIOD_LADDERS_S = (
    (0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1,
     1.2, 1.4, 1.6, 1.8, 2, 2.5, 3, 4, 5, 7, 10),
    (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1, 1.2, 1.6, 2, 3, 4, 6, 10),
    (0.1, 0.2, 0.4, 0.6, 0.8, 1, 1.5, 2, 3, 5, 10),
    (0.1, 0.2, 0.4, 0.6, 1, 2, 4, 8),
)  # fmt: skip
# Every ladder of Vs30 has TBDY's class limits, so that no colour straddles two classes.
_VS30_LADDERS_M_S = (
    (120, 140, 160, 180, 200, 220, 250, 280, 320, 360, 400, 450, 500, 600, 760, 1000, 1500),
    (150, 180, 220, 280, 360, 500, 760, 1500),
)
_STRAIN_BREAKS_PCT = (0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 1)

# The required maps are shown in the order of this table.
_TABLE = (
    Quantity("site_class", ramp="softness", variants="code", required=True, shows_sites=True),
    Quantity("vs30", "m/s", "vs30_m_s", chosen_sources=True, ladders=_VS30_LADDERS_M_S,
             ramp="stiffness", required=True, exact=True),
    Quantity("period", "s", "period_s", chosen_sources=True, ladders=_PERIOD_LADDERS_S,
             ramp="period", section="resonance", cites=("keceli",), required=True, exact=True),
    Quantity("period_fundamental", "s", "period_fundamental_s", chosen_sources=True,
             ladders=_PERIOD_LADDERS_S, ramp="period", section="resonance", exact=True,
             doubtful_on="period_lower_bound"),
    Quantity("period_at_least", "s", ladders=_PERIOD_LADDERS_S, ramp="period", section="resonance",
             exact=True),
    *(Quantity(kind, "s", f"{kind}_s", chosen_sources=True, ladders=_PERIOD_LADDERS_S,
               ramp="period", section="resonance", exact=True)
      for kind in ("period_second_peak", "period_third_peak")),
    *(Quantity(kind, section="resonance", is_map=False, exact=True)
      for kind in ("period_lower_bound", "no_amplification", "column_mostly_rock")),
    Quantity("shaking", breaks=(1, 1.3, 1.6, 2, 2.5), cites=("sandikkaya",),
             doubtful_on="liquefiable"),
    Quantity("ground_conditions", is_map=False, exact=True),
    Quantity("amplification", "", "amplitude", required=True),
    Quantity("amplification_vs30", variants="relation"),
    Quantity("site_class_probability", breaks=(0.5, 0.7, 0.9), ramp="certainty", variants="code",
             section="uncertainty", shows_sites=True),
    Quantity("water_depth", "m", "water_depth_m", transform=replace(UNTRANSFORMED, least=0),
             ladders=((1, 2, 3, 4, 5, 7, 10, 15, 20), (2, 5, 10, 20, 50)), ramp="water",
             doubtful_on="water_lower_bound"),
    Quantity("water_level", "m", "water_depth_m", transform=UNTRANSFORMED, ramp="water",
             doubtful_on="water_lower_bound"),
    Quantity("bedrock_depth", "m", "bedrock_depth_m", ramp="period",
             ladders=((3, 5, 10, 15, 20, 30, 40, 50, 60, 80, 100, 125, 150, 200, 300, 500),
                      (3, 10, 20, 30, 50, 75, 100, 150, 200, 300, 500),
                      (3, 10, 30, 50, 100, 200, 400, 800)),
             doubtful_on="bedrock_lower_bound"),
    Quantity("bedrock_elevation", "m", transform=UNTRANSFORMED, ramp="stiffness",
             doubtful_on="bedrock_lower_bound"),
    Quantity("bedrock_lower_bound", is_map=False),
    Quantity("lpi", "", "lpi", transform=LPI_SCALE, breaks=(0.5, 2, 5, 15), ramp="softness",
             section="liquefaction", cites=("liquefaction",)),
    Quantity("liquefaction_probability", breaks=(0.1, 0.3, 0.5, 0.7, 0.9), section="liquefaction",
             shows_sites=True),
    Quantity("liquefaction_status", ramp="softness", section="liquefaction", shows_sites=True),
    Quantity("liquefaction_rise", "m", is_map=False, section="liquefaction"),
    *(Quantity(kind, is_map=False, section="liquefaction")
      for kind in ("liquefiable", "liquefaction_missing")),
    *(Quantity(kind, is_map=False) for kind in ("zf_reason", "water_lower_bound")),
    Quantity("elevation", "m", transform=UNTRANSFORMED, is_map=False),
    Quantity("slope", "%", breaks=(10, 20, 30, 40), ramp="softness"),
    Quantity("storeys", "storeys", classing="storeys", ramp="period", variants="law",
             section="resonance"),
    Quantity("kg", "s", "kg", cites=("subasi",)),
    Quantity("strain", "%", breaks=_STRAIN_BREAKS_PCT, proportional=True),
    Quantity("strain_regression", "%", breaks=_STRAIN_BREAKS_PCT),
    Quantity("sds", "g", classing="each_value", cites=("tbdy",)),
    Quantity("sd1", "g", classing="each_value", cites=("tbdy",)),
    Quantity("ss", "g", exact=True),
    Quantity("s1", "g"),
    Quantity("pga", "g", "pga_g", "site_response", section="response"),
    Quantity("pga_amplification", section="response", proportional=True),
    Quantity("strain_1d", "%", "strain_5m_pct", "site_response", breaks=_STRAIN_BREAKS_PCT,
             section="response"),
    Quantity("softening", "", "period_softened_s", "site_response",
             breaks=(1.05, 1.1, 1.2, 1.35, 1.5, 2), section="response"),
    Quantity("period_softened", "s", ladders=_PERIOD_LADDERS_S, ramp="period", section="response",
             exact=True),
    Quantity("scenario_pga", "g", section="scenarios"),
    Quantity("scenario_pgv", "cm/s", section="scenarios"),
    # The raster `<name>_sigma`, on the scale of the transform of `<name>`.
    Quantity("sigma", "ln", classing="sigma", ramp="uncertainty", section="uncertainty"),
)  # fmt: skip
QUANTITIES = {quantity.kind: quantity for quantity in _TABLE}


def period_breaks_s(shortest_s: float, longest_s: float) -> Breaks:
    """The finest round steps that cut this range into a readable number of classes.

    >>> period_breaks_s(0.26, 0.82)
    (0.3, 0.4, 0.5, 0.6, 0.7, 0.8)
    """
    return finest_breaks(_PERIOD_LADDERS_S, shortest_s, longest_s)


def finest_breaks(ladders: Sequence[Sequence[float]], low: float, high: float) -> Breaks:
    """The steps between `low` and `high` of the first ladder that has few enough of them."""
    choices = [tuple(float(s) for s in steps if low <= np.float32(s) < high) for steps in ladders]
    return next((breaks for breaks in choices if len(breaks) < MOST_CLASSES), choices[-1])
