"""The maps whose polygons are coloured by a code: geological units, and suitability."""

from dataclasses import dataclass
from itertools import cycle

import pandas as pd

from microzone.model.phrases import phrase
from microzone.model.study import Study
from microzone.model.suitability import strictness
from microzone.publish.cartography.legends import CONTACT_LINE, ZONE_LINE, Stroke
from microzone.publish.cartography.suitability import code_colour, code_title

AREA_LAYERS = ("suitability", "geology")

# As on geological maps, loose ground is yellow and buff. Each unit is named on the map as well.
_SOIL_COLOURS = ("#fff7b0", "#f9d29b", "#e4e6b4", "#f2c4a8", "#e8d9c3", "#fde47f", "#d5cf9a")
_ROCK_COLOURS = ("#9ecae1", "#a1d99b", "#c9b3dc", "#f2a9b6", "#8fd0c6", "#c7a98c", "#b0b8d8")


@dataclass(frozen=True)
class AreaClass:
    code: str
    label: str
    colour: str


@dataclass(frozen=True)
class AreaLegend:
    """`column` holds the classes' codes, and `label_column` what is written on each polygon."""

    title: str
    column: str
    label_column: str
    edge: Stroke
    classes: tuple[AreaClass, ...]


def area_maps(study: Study) -> list[str]:
    """Those that a study has. Where no hazard was assessed, the draft says nothing."""
    names = [name for name in AREA_LAYERS if study.record["layers"].get(name)]
    return [n for n in names if n != "suitability" or study.record["suitability"]["assessed"]]


def area_legend(study: Study, layer: str) -> AreaLegend:
    language, rows = study.settings.output.language, study.layer(layer)
    title = phrase(f"layer.{layer}", language)
    if layer == "geology":
        return AreaLegend(title, "unit", "unit", CONTACT_LINE, _units(rows))
    classes = tuple(
        AreaClass(code, code_title(code, language), code_colour(code))
        for code in sorted(set(rows["code"]), key=lambda code: (strictness(code), code))
    )
    return AreaLegend(title, "code", "codes", ZONE_LINE, classes)


def _units(units: pd.DataFrame) -> tuple[AreaClass, ...]:
    """Soils above rocks, as they lie."""
    colours = {False: cycle(_SOIL_COLOURS), True: cycle(_ROCK_COLOURS)}
    rows = zip(units["is_rock"].fillna(False), units["unit"], units["description"], strict=True)
    return tuple(
        AreaClass(unit, _unit_title(unit, description), next(colours[bool(is_rock)]))
        for is_rock, unit, description in sorted(rows, key=lambda row: row[0])
    )


def _unit_title(unit: str, description: object) -> str:
    says_more = isinstance(description, str) and description not in ("", unit)
    return f"{unit}: {description}" if says_more else unit
