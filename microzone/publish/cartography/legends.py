"""Every legend's breaks, colours and labels: QGIS, the web map and the report all draw on these."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np

from microzone.model.phrases import Language, catalogue, format_number, phrase
from microzone.model.rasters import RasterInfo, read_raster
from microzone.model.settings.output import OutputSettings

if TYPE_CHECKING:
    from microzone.model.study import Study

# Each ramp darkens steadily, so it reads in grey print and with any colour vision. Most are
# ColorBrewer schemes (Brewer, Harrower and Pennsylvania State University). The ground's period is
# drawn in cool colours, so that the warm ones of the buildings stand out on it.
_PERIOD = ("#ffffd9", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8", "#253494")
_DOUBT = ("#efedf5", "#c6c4df", "#9e9ac8", "#756bb1", "#54278f")
_SOFTNESS = ("#ffffe5", "#fdd07f", "#f58b23", "#c24802", "#662506")
_SHAKING = ("#feebe2", "#fbb4b9", "#f768a1", "#c51b8a", "#7a0177")

# Five lightnesses, so that grey print keeps them apart. The pale ones need BUILDING_OUTLINE.
RISK_COLOURS = {
    "high": "#99000d",
    "moderate": "#f4611e",
    "possible": "#ffd23f",
    "low": "#ffffff",
    "unknown": "#b3b3b3",
}
SOURCE_COLOURS = {"hvsr": "#000000", "profile": "#0072b2", "borehole": "#cc79a7"}
SOURCE_SHAPES = {"hvsr": "triangle", "profile": "square", "borehole": "circle"}
SUGGESTION_COLOUR = "#d0008f"
HALO_COLOUR = "#ffffff"
LABEL_COLOUR = "#1a1a1a"
NO_VALUE_COLOUR = "#bdbdbd"


@dataclass(frozen=True)
class Stroke:
    """A line as it is printed. `dashes_mm` alternates dash and gap."""

    colour: str
    width_mm: float
    dashes_mm: tuple[float, ...] = ()


BOUNDARY_LINE = Stroke("#1a1a1a", 0.45)
DISTRICT_LINE = Stroke("#3d3d3d", 0.3, (2.0, 1.0))
ZONE_LINE = Stroke("#1a1a1a", 0.2)
CONTOUR_LINE = Stroke("#404040", 0.15)
BUILDING_OUTLINE = Stroke("#333333", 0.06)
HATCH_LINE = Stroke("#333333", 0.2)
HATCH_SPACING_MM = 2.0

_MOST_CLASSES = 9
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
_FACTOR_LADDERS = (
    (1.05, 1.1, 1.15, 1.2, 1.25, 1.3, 1.4, 1.5, 1.6, 1.8, 2, 2.5, 3, 4, 6),
    (1.1, 1.2, 1.35, 1.5, 1.75, 2, 3),
)
RANGE_Z = NormalDist().inv_cdf(0.95)
_STRAIN_BREAKS_PCT = (0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 1)
_HIGH_KG_BREAKS = (50, 100, 200)
_FIXED_BREAKS = {
    "strain": _STRAIN_BREAKS_PCT,
    "strain_regression": _STRAIN_BREAKS_PCT,
    "strain_1d": _STRAIN_BREAKS_PCT,
    "softening": (1.05, 1.1, 1.2, 1.35, 1.5, 2),
}
_BY_SITE_CLASS = ("sds", "sd1")
_RAMPS = {
    "period": _PERIOD,
    "period_softened": _PERIOD,
    "storeys": _PERIOD,
    "sigma": _DOUBT,
    "vs30": _SOFTNESS[::-1],
    "site_class": _SOFTNESS,
}


@dataclass(frozen=True)
class LegendClass:
    """Values above the class before, up to and including `upper`."""

    upper: float
    colour: str
    label: str


@dataclass(frozen=True)
class Legend:
    """The classes of one band of a raster, in rising order. The last has no upper limit."""

    title: str
    classes: tuple[LegendClass, ...]
    band: int = 1


def period_breaks_s(shortest_s: float, longest_s: float) -> tuple[float, ...]:
    """The finest round steps that cut this range into a readable number of classes.

    >>> period_breaks_s(0.26, 0.82)
    (0.3, 0.4, 0.5, 0.6, 0.7, 0.8)
    """
    return _finest(_PERIOD_LADDERS_S, shortest_s, longest_s)


def faded(colour: str) -> str:
    """A colour of the ground as it is drawn under buildings, whose own colours must stand out.

    >>> faded("#000000")
    '#808080'
    """
    return "#" + bytes((channel + 256) // 2 for channel in bytes.fromhex(colour[1:])).hex()


def range_factor(sigma_ln: float) -> float:
    """The 90 % range runs from the median divided by this to the median times this.

    >>> round(range_factor(0.25), 2)
    1.51
    """
    return math.exp(RANGE_Z * sigma_ln)


def local_decimals(text: str, language: Language) -> str:
    """A formula or a level, with the language's decimal mark."""
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text) if language == "tr" else text


def study_title(study: Study) -> str:
    return study.settings.name.strip() or phrase("print.title", study.settings.output.language)


def raster_title(study: Study, name: str) -> str:
    info, language = study.rasters[name], study.settings.output.language
    if info.kind == "sigma":
        median = raster_title(study, name.removesuffix("_sigma"))
        return phrase("raster.sigma", language, variant=median)
    named = {"site_class": "code", "storeys": "law"}.get(info.kind)
    return phrase(f"raster.{info.kind}", language, variant=_variant(info, named, language))


def raster_legend(study: Study, name: str) -> Legend:
    """The legend of a raster, in the study's language. Zones are drawn with that of `period`."""
    info, language = study.rasters[name], study.settings.output.language
    title, ramp = raster_title(study, name), _RAMPS.get(info.kind, _SHAKING)
    if info.kind == "storeys":
        uppers, labels = _storey_classes(study, name, language)
        return Legend(title, _coloured(uppers, labels, ramp), band=2)
    if info.classes:
        uppers = [code + 0.5 for code in range(1, len(info.classes))]
        return Legend(title, _coloured(uppers, info.classes, ramp))
    if info.kind in _BY_SITE_CLASS:
        return Legend(title, _coloured(*_each_value(study, name, language), ramp))
    breaks = _breaks(study, info)
    labels = _range_labels(breaks, info, language)
    if info.kind == "sigma":
        breaks = [math.log(factor) / RANGE_Z for factor in breaks]
    # In the raster's own precision, so that a stored 0.4 falls in the class that ends at 0.4.
    uppers = [float(np.float32(edge)) for edge in breaks]
    return Legend(title, _coloured(uppers, labels, ramp))


def _variant(info: RasterInfo, family: str | None, language: Language) -> str:
    if family and f"{family}.{info.variant}" in catalogue():
        return phrase(f"{family}.{info.variant}", language)
    return local_decimals(info.variant, language)


def _breaks(study: Study, info: RasterInfo) -> Sequence[float]:
    low, high = info.minimum or 0.0, info.maximum or 0.0
    if info.kind == "period":
        return tuple(study.record["period_breaks_s"])
    if info.kind == "period_softened":
        return period_breaks_s(low, high)
    if info.kind == "sigma":
        return _finest(_FACTOR_LADDERS, range_factor(low), range_factor(high))
    if info.kind == "vs30":
        return _finest(_VS30_LADDERS_M_S, low, high)
    if info.kind == "kg":
        breaks = study.settings.output.kg_breaks
        # The default breaks alone would paint a deep basin in one colour.
        is_default = breaks == OutputSettings().kg_breaks
        return breaks + _within(_HIGH_KG_BREAKS, 0, high) if is_default else breaks
    return _FIXED_BREAKS.get(info.kind) or _round_steps(low, high)


def _finest(ladders: Sequence[Sequence[float]], low: float, high: float) -> tuple[float, ...]:
    choices = (_within(ladder, low, high) for ladder in ladders)
    return next(breaks for breaks in choices if len(breaks) < _MOST_CLASSES)


def _within(ladder: Sequence[float], low: float, high: float) -> tuple[float, ...]:
    return tuple(float(step) for step in ladder if low <= np.float32(step) < high)


def _round_steps(low: float, high: float) -> tuple[float, ...]:
    span = max(high - low, abs(high) / 20, 1e-9)
    decade = 10.0 ** math.floor(math.log10(span / 7))
    step = next(factor * decade for factor in (1, 2, 5, 10) if span / (factor * decade) <= 7)
    multiples = range(math.floor(low / step), math.ceil(high / step) + 1)
    return _within([round(multiple * step, 12) for multiple in multiples], low, high)


def _range_labels(breaks: Sequence[float], info: RasterInfo, language: Language) -> list[str]:
    """Units are in the title."""
    if not breaks:
        limits = [info.minimum or 0.0, info.maximum or 0.0]
        if info.kind == "sigma":
            limits = [range_factor(sigma_ln) for sigma_ln in limits]
        low, high = (format_number(float(f"{limit:.3g}"), language) for limit in limits)
        return [low if low == high else f"{low} – {high}"]
    edges = [format_number(edge, language) for edge in breaks]
    return [f"≤ {edges[0]}", *(f"{a} – {b}" for a, b in pairwise(edges)), f"> {edges[-1]}"]


def _each_value(study: Study, name: str, language: Language) -> tuple[list[float], list[str]]:
    """A class for each value of a raster that has only a few."""
    info, cells = study.rasters[name], read_raster(study.raster_path(name))[0]
    # Thinning may miss a value that few cells have; the record still knows the extremes.
    seen = np.append(np.unique(cells), [info.minimum or 0.0, info.maximum or 0.0])
    values = np.unique(seen[~np.isnan(seen)].round(3)).tolist()
    uppers = [(low + high) / 2 for low, high in pairwise(values)]
    return uppers, [format_number(value, language) for value in values]


def _storey_classes(study: Study, name: str, language: Language) -> tuple[list[float], list[str]]:
    """Classes of `allowed_from`, each labelled with every count to avoid anywhere within it."""
    up_to, allowed_from = (read_raster(study.raster_path(name), band)[0] for band in (1, 2))
    present = np.unique(allowed_from[~np.isnan(allowed_from)])
    uppers, labels = [], []
    for group in np.array_split(present, min(present.size, _MOST_CLASSES)):
        avoids = (
            (allowed_from >= group[0]) & (allowed_from <= group[-1]) & (allowed_from > up_to + 1)
        )
        if avoids.any():
            first, last = int(up_to[avoids].min()) + 1, int(allowed_from[avoids].max()) - 1
            counts = f"{first}–{last}" if last > first else str(first)
            labels.append(phrase("legend.avoid", language, counts=counts))
        else:
            labels.append(phrase("legend.avoid_none", language))
        uppers.append(float(group[-1]) + 0.5)
    return uppers[:-1], labels


def _coloured(
    uppers: Sequence[float], labels: Sequence[str], ramp: Sequence[str]
) -> tuple[LegendClass, ...]:
    anchors = np.array([list(bytes.fromhex(colour[1:])) for colour in ramp])
    positions = np.linspace(0, len(ramp) - 1, len(labels)) if uppers else np.ones(1)
    channels = [np.interp(positions, range(len(ramp)), channel) for channel in anchors.T]
    colours = ["#" + bytes(rgb).hex() for rgb in np.rint(channels).T.astype(int).tolist()]
    return tuple(map(LegendClass, [*uppers, math.inf], colours, labels))
