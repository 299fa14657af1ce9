"""Storeys, height and structure from a string of the GEM Building Taxonomy, versions 2 and 3."""

import math
import re
from typing import NamedTuple

from microzone.readers.values.storeys import parse_storeys

_STOREYS = re.compile(
    r"(?:^|[/+_])\s*H(?:EX:|APP:|BET:|:)?\s*([<>]?\d+(?:\s*[-,]\s*\d*)?\+?)\s*(?=[/+]|$)"
)
_HEIGHT = re.compile(r"(?:^|[/+])\s*HHT:\s*(\d+(?:\.\d+)?)\s*(?=[/+]|$)")
# In the words that `structures.structural_system` knows.
_MATERIALS = {
    "CR": "reinforced concrete",
    "C99": "concrete",
    "CU": "concrete masonry",
    "SRC": "composite",
    "S": "steel",
    "ME": "metal",
    **dict.fromkeys(("M", "M99", "MUR", "MCF", "MR"), "masonry"),
    **dict.fromkeys(("E", "E99", "EU", "ER"), "rammed earth"),
    "W": "timber",
}


class Taxonomy(NamedTuple):
    storeys_min: float
    storeys_max: float
    height_m: float
    structure: str


def parse_taxonomy(text: str) -> Taxonomy:
    """What the string states; NaN or "" for the rest. Basements (`HBEX`) are not storeys.

    >>> parse_taxonomy("CR/LWAL+CDM/HBET:6-9")
    Taxonomy(storeys_min=6.0, storeys_max=9.0, height_m=nan, structure='concrete wall')
    """
    text = text[:400].upper()
    storeys, height = _STOREYS.search(text), _HEIGHT.search(text)
    # `HBET:7,4` is four to seven, and `HBET:7-` is seven or more.
    counts = re.sub(r"-\s*$", "+", storeys[1].replace(",", "-")) if storeys else ""
    attributes = re.findall(r"[A-Z]+\d*", re.sub(r"^\s*DX[^/]*/", "", text))
    structure = _MATERIALS.get(attributes[0], "") if attributes else ""
    if structure == _MATERIALS["CR"] and "PC" in attributes:
        structure = "precast concrete"
    elif structure == _MATERIALS["CR"] and {"LWAL", "LDUAL"} & set(attributes):
        structure = "concrete wall"
    return Taxonomy(*parse_storeys(counts), float(height[1]) if height else math.nan, structure)
