"""Values as people type them: with a decimal comma, or several after one flag."""

import re
from pathlib import Path
from typing import Any

from typer.core import TyperCommand

from microzone.model.errors import bad_flag
from microzone.model.phrases import Message, message

_NUMBER = r"\d*[.,]?\d+"
_NUMBER_FLAGS = frozenset(
    ("--period", "--sigma", "--level", "--dt", "--highpass", "--damping", "--window", "--offset")
) | {"--spacing", "--rate"}


class LenientCommand(TyperCommand):
    """Reads `--period 0,45` as 0.45, and `--level 0.2 0.4` or `--motion *.AT2` as repeats."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        repeatable = {flag for each in self.params if each.multiple for flag in each.opts}
        spelled: list[str] = []
        for word in args:
            if len(spelled) > 1 and spelled[-2] in repeatable and _continues(spelled[-2], word):
                spelled.append(spelled[-2])
            flag = spelled[-1] if spelled else ""
            if flag in _NUMBER_FLAGS and re.fullmatch(_NUMBER, word):
                spelled.append(word.replace(",", "."))
            elif flag in _NUMBER_FLAGS & repeatable and "." in word:
                first, *others = word.split(",")
                spelled += [first, *(part for other in others for part in (flag, other))]
            else:
                spelled.append(word)
        return super().parse_args(ctx, spelled)


def _continues(flag: str, word: str) -> bool:
    """Whether a word is one more value of the flag, and not the project or a file to measure."""
    if flag == "--motion":
        return "*" in word or (Path(word).is_file() and not word.endswith(".toml"))
    return flag in _NUMBER_FLAGS and bool(re.fullmatch(_NUMBER, word))


def parse_pair(flag: str, text: str, form: Message | str, example: str) -> tuple[float, float]:
    """Two numbers from `A,B`, or from `A;B` with decimal commas.

    >>> parse_pair("--band", "0.5,20", "", ""), parse_pair("--band", "0,5; 20", "", "")
    ((0.5, 20.0), (0.5, 20.0))
    """
    parts = re.split(r"\s*;\s*|,?\s+", text.strip())
    parts = [part.replace(",", ".") for part in parts] if len(parts) == 2 else text.split(",")
    try:
        first, second = map(float, parts)
    except ValueError:
        raise bad_flag(flag, text, form, example) from None
    return first, second


def parse_position(text: str) -> tuple[float, float]:
    """The longitude and latitude of `--at`."""
    wanted = message("console.position"), "29.15,40.43"
    longitude, latitude = parse_pair("--at", text, *wanted)
    if not (abs(longitude) <= 180 and abs(latitude) <= 90):
        raise bad_flag("--at", text, *wanted)
    return longitude, latitude
