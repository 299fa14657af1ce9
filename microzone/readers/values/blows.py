"""An SPT's result as logs write it: `12`, `5-7-9`, `50/12`, `N=50 (9,12/50 for 205mm)`."""

import math
import re
from typing import NamedTuple

from microzone.model.fields import SPT_N
from microzone.model.words import fold
from microzone.readers.values.cells import is_date, is_missing

TEST_DRIVE_MM = 300.0
SEATING_DRIVE_MM = 150.0
INCREMENT_MM = 75.0
STOPPING_BLOWS = 50
"""A test drive may be stopped at this count, and a seating drive at half of it."""

_SLACK_MM = 5
_UNITS_MM = {"cm": 10, "m": 1000, "in": 25.4, '"': 25.4}
_NO_PENETRATION = r"(\d{2,3}) ?(?:blows ?)?(?:/|for) ?(?:-|np|nil|(?:no|zero) pen\w*\.?)"
_COUNT = r"(\d{1,4}(?:[.,]\d+)?)"
_REFUSAL_WORD = r"r|ref\.?|refu|refusal|refused|red|ret"
_DRIVE = re.compile(rf"{_COUNT}\s*(?:blows\s*)?(?:/|for)\s*{_COUNT}\s*(mm|cm|in|\"|'')?")
_REMARKED = re.compile(r"(?<!no )\b(?:refu|refusal|refused)\b(?! yok| degil)|^r$|>\s*50|\b50\s*\+")
_REPORTED_DRIVE = re.compile(
    r"(?<![\d.])(?P<earlier>(?:\d{1,3} ?, ?){0,5})(?P<blows>\d{1,3})(?P<star>\*)? ?(?:blows )?"
    r"(?P<link>/|for|in) ?(?P<length>\d{1,4}(?:\.\d+)?)"
    r"(?!\d| ?(?:for|in) ?\d|/\d+ ?mm| ?, ?\d) ?(?P<unit>mm|cm|m\b|in|\"|\*)?"
)


class Blows(NamedTuple):
    """One test's result. NaN blows without a refusal is a cell that could not be read."""

    blows: float = math.nan
    penetration_mm: float = math.nan
    refusal: bool = False

    @property
    def known(self) -> bool:
        return self.refusal or not math.isnan(self.blows)

    @property
    def is_empty_drive(self) -> bool:
        """No blows over part of the drive, which could be the softest ground or the hardest."""
        return self.refusal and self.blows == 0

    def __str__(self) -> str:
        """The result in a form that `parse_blows` reads back."""
        if math.isnan(self.blows):
            return "R" if self.refusal else ""
        if self.penetration_mm > 0:
            return f"{self.blows:g}/{self.penetration_mm:g}mm"
        return f"{self.blows:g}{'+' if self.refusal else ''}"


def over_length(blows: float, length_mm: float) -> Blows:
    """The result of so many blows over a length. Soft ground may take the sampler past 300 mm.

    >>> over_length(1, 600).blows, str(over_length(50, 60))
    (0.5, '50/60mm')
    """
    if length_mm > TEST_DRIVE_MM - _SLACK_MM:
        is_long = length_mm > TEST_DRIVE_MM + _SLACK_MM
        return Blows(blows * TEST_DRIVE_MM / length_mm if is_long else blows)
    return Blows(blows, length_mm if length_mm > 0 else math.nan, True)


def parse_blows(text: str) -> Blows:
    """Read N as logs write it. A bare penetration is in centimetres up to 30, else millimetres.

    >>> parse_blows("50/12")
    Blows(blows=50.0, penetration_mm=120.0, refusal=True)
    >>> parse_blows("4-7-9").blows, parse_blows(">50").refusal
    (16.0, True)
    """
    text = re.sub("^n ?(?:=|(?=[>≥])) ?", "", _plain(text))
    if is_date(text):
        return Blows()
    if re.fullmatch(_COUNT, text):
        return Blows(_number(text)) if _number(text) <= SPT_N.valid[1] else Blows()
    if found := re.fullmatch(rf"(?:{_REFUSAL_WORD})\+?(?: ?\(?([>\d][^()]*)\)?)?", text):
        detail = parse_blows(found[1] or "")
        return detail if detail.refusal else Blows(refusal=True)
    if re.fullmatch(
        r"wo[hr](?: ?/ ?\d+ ?(?:\"|in|cm|mm)?)?", text
    ):  # The rods sank under their own weight or the hammer's.
        return Blows(0.0)
    if found := re.fullmatch(rf"[>≥]=? ?{_COUNT}|{_COUNT} ?(?:\+|\(?r\)?)", text):
        return Blows(_number(found[1] or found[2]), refusal=True)
    if (found := re.fullmatch(_NO_PENETRATION, text)) and int(found[1]) >= STOPPING_BLOWS / 2:
        return Blows(float(found[1]), refusal=True)
    if found := _DRIVE.fullmatch(text.strip(" ().")):
        blows, length = _number(found[1]), _number(found[2])
        scale = {"mm": 1, "cm": 10, None: 10 if length <= 30 else 1}.get(found[3], 25.4)
        if not found[3] and length == 45 and blows < STOPPING_BLOWS / 2:
            scale = 10
        # Nobody stops a test after a few blows: `7/9` is two increments, or a date.
        result = over_length(blows, length * scale)
        return result if found[3] or blows >= STOPPING_BLOWS / 2 or not result.refusal else Blows()
    drives = re.split(r" ?[-,;+] ?| " if re.search(r"[-,;+ ]", text) else "/", text)
    if len(drives) == 3 and drives[0].isdigit() and (driven := add_drives(*drives)).known:
        return driven
    if len(drives) == 2 and drives[0].isdigit() and (last := parse_blows(drives[1])).refusal:
        return last
    return parse_report(text)


def parse_report(text: str) -> Blows:
    """Read a result that is written out with its 75 mm increments, as in AGS files.

    >>> [str(parse_report(text)) for text in ("3,5/14,16,20,24 N=74", "82,118/45mm", "60*/100")]
    ['74', '200/120mm', '60/100mm']
    """
    text = _plain(text)
    drives = [found for found in _REPORTED_DRIVE.finditer(text) if _is_drive(found)]
    if drives:
        # A result stands before its details in brackets; else the test follows the seating.
        main = [found for found in drives if not (found["star"] or found["unit"] == "*")] or drives
        outside = [found for found in main if "(" not in text[: found.start()]]
        return _drive_result((outside or main)[-1])
    if found := re.search(r"\bn ?= ?(\d{1,3})(?![\d/+])|^(\d{1,3})(?: ?\([\d ,/]+\))?$", text):
        return Blows(float(found[1] or found[2]))
    if found := re.fullmatch(r"\(?\d+ ?, ?\d+ ?[/,] ?(\d+) ?, ?(\d+) ?, ?(\d+) ?, ?(\d+)\)?", text):
        return Blows(float(sum(map(int, found.groups()))))
    return Blows()


def add_drives(first: str, second: str, third: str) -> Blows:
    """N from the second and third 15 cm of the drive."""
    seating, middle, end = parse_blows(first), parse_blows(second), parse_blows(third)
    if seating.refusal or middle.refusal:
        return middle if middle.refusal else seating
    if is_missing(second) and is_missing(third) and seating.blows >= STOPPING_BLOWS:
        return Blows(seating.blows, refusal=True)
    if is_missing(third) and middle.blows >= STOPPING_BLOWS:
        return Blows(middle.blows, refusal=True)
    if end.refusal and math.isnan(end.penetration_mm):
        return Blows(refusal=True)
    if end.refusal and middle.known:
        return over_length(middle.blows + end.blows, TEST_DRIVE_MM / 2 + end.penetration_mm)
    return Blows(middle.blows + end.blows)


def from_remark(remark: str) -> Blows:
    """The refusal that a remark tells of, if it does."""
    text = fold(remark[:500])
    found = _DRIVE.search(re.sub(r"\d+/\d+/\d+", "", text))
    if found and (result := parse_blows(found[0])).refusal and result.blows >= STOPPING_BLOWS / 2:
        return result
    return Blows(refusal=bool(_REMARKED.search(text)))


def _plain(text: str) -> str:
    return " ".join(fold(text[:100]).split())


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _is_drive(found: re.Match[str]) -> bool:
    """Whether `a/b` is blows over a length, and not the stroke between seating and test."""
    after = found.string[found.end() :]
    if re.match(r" ?/ ?\d+ ?, ?\d", after):  # A short seating drive, and then the test.
        return False
    if found["unit"] or found["star"] or found["link"] != "/":
        return True
    is_alone = not found["earlier"] and not re.match(r" ?(?:[,/]|for\b)", after)
    return is_alone and int(found["blows"]) >= STOPPING_BLOWS / 2


def _drive_result(found: re.Match[str]) -> Blows:
    blows = float(found["blows"])
    length_mm = float(found["length"]) * _UNITS_MM.get(found["unit"], 1)
    earlier = [int(count) for count in re.findall(r"\d+", found["earlier"])]
    if length_mm > INCREMENT_MM:
        return over_length(blows, length_mm)
    # In brackets the list starts with the seating drive, unless a stroke has ended that.
    if len(earlier) > 3 or (len(earlier) > 1 and found.string[: found.start()].endswith("(")):
        earlier = earlier[2:]
    return over_length(blows + sum(earlier), length_mm + INCREMENT_MM * len(earlier))
