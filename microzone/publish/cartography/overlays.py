"""The lines that are drawn over a map's colours, and what each is called."""

import re

import numpy as np

from microzone.model.phrases import catalogue, phrase
from microzone.model.study import Study
from microzone.publish.cartography import legends
from microzone.publish.cartography.districts import district_kind, districts_title
from microzone.publish.cartography.legends import Stroke

LINES = {
    "relief": legends.RELIEF_LINE,
    "contours": legends.CONTOUR_LINE,
    "districts": legends.DISTRICT_LINE,
    "contacts": legends.CONTACT_LINE,
    "map_area": legends.BOUNDARY_LINE,
    "sections": legends.SECTION_LINE,
    "faults": legends.FAULT_LINE,
}
"""From the bottom up. Each is a layer, except that the contacts are the borders of `geology`."""

_PAPER_PER_NAME_MM2_PER_PT2 = {"sites": 3.0, "districts": 9.0}
_ALWAYS_NAMED = 20
_BOTH_ENDS = re.compile(r"(\w{1,3})\s*[-–]\s*(\w{1,3}['′’]?)")


def naming_scale(study: Study, layer: str, count: int, size_pt: float) -> int:
    """The N of the smallest scale, 1:N, at which so many names leave the colours visible."""
    count = 1 if count <= _ALWAYS_NAMED else count
    paper_mm2 = count * _PAPER_PER_NAME_MM2_PER_PT2[layer] * size_pt**2
    return int(1000 * (study.record["mapped_area_m2"] / paper_mm2) ** 0.5)


def has_overlay(study: Study, name: str) -> bool:
    return bool(study.record["layers"].get("geology" if name == "contacts" else name))


def district_line(study: Study) -> Stroke:
    """A plan's many blocks and parcels get a quiet line."""
    return legends.DISTRICT_LINE if district_kind(study) == "district" else legends.BLOCK_LINE


def overlay_title(study: Study, name: str) -> str:
    """What a legend calls an overlay, or any layer."""
    language = study.settings.output.language
    if name == "districts":
        return districts_title(study)
    if name == "relief" and (levels_m := np.unique(study.layer(name)["elevation_m"])).size > 1:
        return phrase("legend.relief", language, step=np.diff(levels_m).min())
    return phrase(f"layer.{name}", language) if f"layer.{name}" in catalogue() else name


def section_ends(name: str) -> tuple[str, str]:
    """What is written at the start and at the end of a section's line.

    >>> section_ends("A–A′"), section_ends("B - B'"), section_ends("Kesit 1")
    (('A', 'A′'), ('B', "B'"), ('Kesit 1', 'Kesit 1′'))
    """
    both = _BOTH_ENDS.fullmatch(name.strip())
    return (both[1], both[2]) if both else (name, f"{name}′")
