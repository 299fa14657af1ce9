"""The ministry's codes of suitability for settlement."""

import re
from typing import Literal

from microzone.model.phrases import Message, catalogue, message
from microzone.model.words import fold

FAMILIES = ("UA", "ÖA", "AJE", "UOA")
"""Suitable, suitable with precautions, in need of a detailed study, and unsuitable."""

_CODE = re.compile(r"(ua|oa|aje|uoa)[\s_–-]*(\d+(?:[.,]\d+)?)?")


def standard_code(text: str) -> str:
    """A code as the ministry writes it; any other text as it is.

    >>> standard_code("oa 2,1"), standard_code("UOA"), standard_code("Dere yatağı")
    ('ÖA-2.1', 'UOA', 'Dere yatağı')
    """
    if not (found := _CODE.fullmatch(fold(text.strip()))):
        return text.strip()
    family = next(each for each in FAMILIES if fold(each) == found[1])
    return f"{family}-{found[2].replace(',', '.')}" if found[2] else family


def family_of(code: str) -> str:
    return code.partition("-")[0]


def strictness(code: str) -> float:
    """Rises from UA to UOA. A code that we do not know is stricter than any but UOA."""
    family = family_of(code)
    return FAMILIES.index(family) if family in FAMILIES else len(FAMILIES) - 1.5


def code_phrase(table: Literal["code", "note"], code: str) -> Message:
    """A code's meaning or its plan note, or else those of the nearest class above it."""
    wider = (code, code.partition(".")[0], family_of(code)) if family_of(code) in FAMILIES else ()
    names = (re.sub(r"\W", "_", fold(each)) for each in wider)
    keys = (f"suitability.{table}.{name}" for name in names)
    return message(next((key for key in keys if key in catalogue()), f"suitability.{table}.other"))
