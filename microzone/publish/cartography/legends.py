"""Every legend's breaks, colours and labels: QGIS, the web map and the report all draw on these."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from microzone.model.phrases import Language, Message, catalogue, format_number, message, phrase
from microzone.model.quantities import MOST_CLASSES, RANGE_Z, Ramp, Transform, finest_breaks
from microzone.model.rasters import RasterInfo, read_raster
from microzone.model.record import ResonanceRecord
from microzone.model.settings.buildings import MAX_STOREYS
from microzone.model.settings.output import OutputSettings
from microzone.publish.cartography.stroke import Stroke as Stroke

if TYPE_CHECKING:
    from microzone.model.study import Study

# Each ramp darkens steadily, so it reads in grey print and with any colour vision. Most are
# ColorBrewer schemes (Brewer, Harrower and Pennsylvania State University). The ground's period is
# drawn in cool colours, so that the warm ones of the buildings stand out on it.
_SOFTNESS = ("#ffffe5", "#fdd07f", "#f58b23", "#c24802", "#662506")
_UNCERTAINTY = ("#efedf5", "#c6c4df", "#9e9ac8", "#756bb1", "#54278f")
RAMPS: dict[Ramp, tuple[str, ...]] = {
    "period": ("#ffffd9", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8", "#253494"),
    "uncertainty": _UNCERTAINTY,
    "certainty": _UNCERTAINTY[::-1],
    "water": ("#08306b", "#2171b5", "#6baed6", "#b3d3e8", "#f7fbff"),
    "softness": _SOFTNESS,
    "stiffness": _SOFTNESS[::-1],
    "shaking": ("#feebe2", "#fbb4b9", "#f768a1", "#c51b8a", "#7a0177"),
}

# Five lightnesses, so that grey print keeps them apart. The pale ones need BUILDING_OUTLINE.
RISK_COLOURS = {
    "high": "#99000d",
    "moderate": "#f4611e",
    "possible": "#ffd23f",
    "low": "#ffffff",
    "unknown": "#b3b3b3",
}
ACTION_COLOURS = {"study": "#99000d", "measure": "#2166ac", "check": "#ffd23f", "none": "#ffffff"}
# Codes that are no step on a scale, and so have the same colour on every map.
_CODE_COLOURS = {
    "ZF": "#7b68c8",
    "clear": "#e3f4d7",
    "not_cleared": "#fed976",
    "liquefiable": "#d7301f",
}
EXCLUDED_COLOUR = DRAFT_COLOUR = "#c00000"
DISTRICT_NAME_COLOUR = "#595959"
SUGGESTION_COLOUR = "#d0008f"
SURVEY_CELL_COLOURS = {"tested": "#ffffff", "untested": "#fdd07f"}
HALO_COLOUR = "#ffffff"
LABEL_COLOUR = "#1a1a1a"
NO_VALUE_COLOUR = "#bdbdbd"


BOUNDARY_LINE = Stroke("#1a1a1a", 0.45)
DISTRICT_LINE = Stroke("#3d3d3d", 0.3, (2.0, 1.0))
BLOCK_LINE = Stroke("#707070", 0.13)
RELIEF_LINE = Stroke("#9c5a1e", 0.1)
CONTACT_LINE = Stroke("#000000", 0.3)
FAULT_LINE = Stroke("#e3001b", 0.65)
SECTION_LINE = Stroke("#000000", 0.35, (4.0, 0.8, 0.6, 0.8))
ZONE_LINE = Stroke("#1a1a1a", 0.2)
CONTOUR_LINE = Stroke("#404040", 0.15)
BUILDING_OUTLINE = Stroke("#333333", 0.06)
SURVEY_CELL_LINE = Stroke("#595959", 0.12)
TILE_LINE = Stroke("#b2182b", 0.35)
HATCH_LINE = Stroke("#333333", 0.2)
HATCH_SPACING_MM = 2.0
DOT_SPACING_MM, DOT_MM = 2.5, 0.45

_FACTOR_LADDERS = (
    (1.05, 1.1, 1.15, 1.2, 1.25, 1.3, 1.4, 1.5, 1.6, 1.8, 2, 2.5, 3, 4, 6),
    (1.1, 1.2, 1.35, 1.5, 1.75, 2, 3),
)
_HIGH_KG_BREAKS = (50, 100, 200)

Classes = tuple[Sequence[float], Sequence[str]]
"""The upper limits of all classes but the last, and the labels of all."""


@dataclass(frozen=True)
class BuildingLook:
    """The colours of a column's codes, the gravest first, and the table of their phrases."""

    colours: dict[str, str]
    phrases: str


BUILDING_LOOKS = {
    "risk": BuildingLook(RISK_COLOURS, "risk_key"),
    "action": BuildingLook(ACTION_COLOURS, "action"),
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

    def faded(self) -> Legend:
        pale = tuple(replace(each, colour=faded(each.colour)) for each in self.classes)
        return replace(self, classes=pale)

    def class_numbers(self, values: ArrayLike) -> NDArray[np.intp]:
        """The place of each value among the classes; one past the last for no value."""
        uppers = np.array([each.upper for each in self.classes])
        return np.searchsorted(uppers, np.asarray(values, np.float32))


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


def range_reach(sigma: float, transform: Transform) -> float:
    """How far the 90 % range reaches: a factor, or a difference if there is no transform."""
    return RANGE_Z * sigma if transform.name == "none" else range_factor(sigma)


def local_decimals(text: str, language: Language) -> str:
    """A formula or a level, with the language's decimal mark."""
    return re.sub(r"(?<=\d)\.(?=\d)", phrase("number.decimal_mark", language), text)


def study_title(study: Study) -> str:
    return study.settings.name.strip() or phrase("print.title", study.settings.output.language)


def raster_title(study: Study, name: str) -> str:
    info, language = study.rasters[name], study.settings.output.language
    variant = local_decimals(info.variant, language)
    if info.kind == "sigma":
        variant = raster_title(study, name.removesuffix("_sigma"))
    elif (key := f"{info.quantity.variants}.{info.variant}") in catalogue():
        variant = phrase(key, language)
    elif info.period_band_s:
        variant = _band_title(study.record["resonance"], *info.period_band_s).text(language)
    return phrase(f"raster.{_wording(study, name)}", language, variant=variant)


def _band_title(resonance: ResonanceRecord, shortest_s: float, longest_s: float) -> Message:
    """A band of periods, named by the heights that have those periods under the main formula."""
    periods_s = resonance["laws"][resonance["main_law"]]["periods_s"]
    counts = [n for n, period_s in enumerate(periods_s, 1) if shortest_s <= period_s <= longest_s]
    band = message("shaking.band", shortest=shortest_s, longest=longest_s)
    if len(counts) < 2:
        return band
    return message("shaking.heights", first=counts[0], last=counts[-1], band=band)


def sigma_raster(study: Study, info: RasterInfo) -> str | None:
    """The raster that holds a raster's sigma, if there is one."""
    name = f"{info.origin if info.quantity.proportional else info.name}_sigma"
    return name if name in study.rasters else None


def raster_note(study: Study, name: str) -> str:
    """How to read a raster: the note on its kind and that on its section, where there are any."""
    keys = (
        f"print.note.{k}" for k in (_wording(study, name), study.rasters[name].quantity.section)
    )
    return " ".join(phrase(k, study.settings.output.language) for k in keys if k in catalogue())


def raster_legend(study: Study, name: str) -> Legend:
    """The legend of a raster, in the study's language. Zones are drawn with that of `period`."""
    info, language = study.rasters[name], study.settings.output.language
    classing = _each_code if info.classes else _CLASSINGS[info.quantity.classing]
    uppers, labels = classing(study, info, language)
    classes = _coloured(uppers, labels, RAMPS[info.quantity.ramp])
    if info.classes:
        steps = [code for code in info.classes if code not in _CODE_COLOURS]
        colours = dict(
            zip(steps, _ramp_colours(len(steps), RAMPS[info.quantity.ramp]), strict=True)
        )
        classes = tuple(
            replace(each, colour=(colours | _CODE_COLOURS)[code])
            for each, code in zip(classes, info.classes, strict=True)
        )
    return Legend(raster_title(study, name), classes, band=2 if classing is _storey_classes else 1)


def _transform(study: Study, name: str) -> Transform:
    """The transform of a raster; for a sigma, that of the raster which it belongs to."""
    return study.rasters[name.removesuffix("_sigma")].quantity.transform


def _wording(study: Study, name: str) -> str:
    """The last part of the keys of a raster's phrases."""
    kind = study.rasters[name].kind
    return f"sigma_{_transform(study, name).name}" if kind == "sigma" else kind


def _each_code(study: Study, info: RasterInfo, language: Language) -> Classes:
    keys = {code: f"{info.kind}.{code}" for code in info.classes}
    labels = [phrase(key, language) if key in catalogue() else code for code, key in keys.items()]
    return [code + 0.5 for code in range(1, len(info.classes))], labels


def _value_ranges(study: Study, info: RasterInfo, language: Language) -> Classes:
    low, high, quantity = info.minimum or 0.0, info.maximum or 0.0, info.quantity
    breaks = quantity.breaks or finest_breaks(quantity.ladders or [_steps(low, high)], low, high)
    if info.name == "period":  # The zones were cut at these.
        breaks = tuple(study.record["period_breaks_s"])
    elif info.name == "kg":
        breaks = study.settings.output.kg_breaks
        if breaks == OutputSettings().kg_breaks:  # Alone, they would paint a deep basin one colour.
            breaks += finest_breaks([_HIGH_KG_BREAKS], 0, high)
    return _as_stored(breaks), _range_labels(breaks, low, high, language)


def _sigma_ranges(study: Study, info: RasterInfo, language: Language) -> Classes:
    """Classes of a sigma, labelled with the reach of the 90 % range."""
    transform = _transform(study, info.name)
    low, high = (range_reach(sigma or 0.0, transform) for sigma in (info.minimum, info.maximum))
    is_factor = transform.name != "none"
    reaches = finest_breaks(_FACTOR_LADDERS if is_factor else [_steps(low, high)], low, high)
    sigmas = [(math.log(reach) if is_factor else reach) / RANGE_Z for reach in reaches]
    return _as_stored(sigmas), _range_labels(reaches, low, high, language)


def _as_stored(breaks: Sequence[float]) -> list[float]:
    """In a raster's own precision, so that a stored 0.4 falls in the class that ends at 0.4."""
    return [float(np.float32(edge)) for edge in breaks]


def _steps(low: float, high: float) -> list[float]:
    """Up to seven even, round steps that cover a range."""
    span = max(high - low, abs(high) / 20, 1e-9)
    decade = 10.0 ** math.floor(math.log10(span / 7))
    step = next(factor * decade for factor in (1, 2, 5, 10) if span / (factor * decade) <= 7)
    multiples = range(math.floor(low / step), math.ceil(high / step) + 1)
    return [round(multiple * step, 12) for multiple in multiples]


def _range_labels(
    breaks: Sequence[float], low: float, high: float, language: Language
) -> list[str]:
    """Labels for the classes between `breaks`. Units are in the title."""
    if not breaks:
        first, last = (format_number(float(f"{limit:.3g}"), language) for limit in (low, high))
        return [first if first == last else f"{first} – {last}"]
    edges = [format_number(edge, language) for edge in breaks]
    return [f"≤ {edges[0]}", *(f"{a} – {b}" for a, b in pairwise(edges)), f"> {edges[-1]}"]


def _each_value(study: Study, info: RasterInfo, language: Language) -> Classes:
    """A class for each value of a raster that has only a few."""
    cells = read_raster(study.raster_path(info.name))[0]
    # Thinning may miss a value that few cells have; the record still knows the extremes.
    seen = np.append(np.unique(cells), [info.minimum or 0.0, info.maximum or 0.0])
    values = np.unique(seen[~np.isnan(seen)].round(3)).tolist()
    if len(values) > MOST_CLASSES:
        return _value_ranges(study, info, language)
    uppers = [(low + high) / 2 for low, high in pairwise(values)]
    return uppers, [format_number(value, language) for value in values]


def _storey_classes(study: Study, info: RasterInfo, language: Language) -> Classes:
    """Classes of `allowed_from`, each labelled with every count to avoid anywhere within it."""
    up_to, allowed_from = (read_raster(study.raster_path(info.name), band)[0] for band in (1, 2))
    present = np.unique(allowed_from[~np.isnan(allowed_from)])
    uppers, labels = [], []
    for group in np.array_split(present, min(present.size, MOST_CLASSES)):
        avoids = (
            (allowed_from >= group[0]) & (allowed_from <= group[-1]) & (allowed_from > up_to + 1)
        )
        if avoids.any():
            first, last = int(up_to[avoids].min()) + 1, int(allowed_from[avoids].max()) - 1
            counts = f"{first}–{last}" if last > first else str(first)
            key = "legend.avoid_open" if last >= MAX_STOREYS else "legend.avoid"
            labels.append(phrase(key, language, counts=counts, first=first))
        else:
            labels.append(phrase("legend.avoid_none", language))
        uppers.append(float(group[-1]) + 0.5)
    return uppers[:-1], labels


_CLASSINGS = {
    "ranges": _value_ranges,
    "sigma": _sigma_ranges,
    "each_value": _each_value,
    "storeys": _storey_classes,
}


def _coloured(
    uppers: Sequence[float], labels: Sequence[str], ramp: Sequence[str]
) -> tuple[LegendClass, ...]:
    return tuple(map(LegendClass, [*uppers, math.inf], _ramp_colours(len(labels), ramp), labels))


def _ramp_colours(count: int, ramp: Sequence[str]) -> list[str]:
    anchors = np.array([list(bytes.fromhex(colour[1:])) for colour in ramp])
    positions = np.linspace(0, len(ramp) - 1, count) if count != 1 else np.ones(1)
    channels = [np.interp(positions, range(len(ramp)), channel) for channel in anchors.T]
    return ["#" + bytes(rgb).hex() for rgb in np.rint(channels).T.astype(int).tolist()]
