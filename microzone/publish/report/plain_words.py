"""Take what concerns only the program's user out of sentences that a ministry will read."""

import re
from functools import cache

from pydantic import BaseModel

from microzone.model.phrases import catalogue
from microzone.model.settings.faults import section_of
from microzone.model.settings.project import Settings

_FLAG = r"(?<![\w-])--[a-z][\w-]+"
# What stands in quotes is the user's own: a site, a header or a unit.
_QUOTED = re.compile(r"(?<!\w)'[^']*'(?!\w)")
_SENTENCE_END = re.compile(r"(?<=[.!?])\s+")


def names_the_program(text: str) -> bool:
    """Whether a text names a flag, a setting, a command, or a stored file or column."""
    return bool(_program_words().search(_QUOTED.sub("", re.sub(r"\{[^}]*\}", "", text))))


def without_program_words(text: str) -> str:
    """Leave out each remark in brackets, clause or sentence that names the program's parts.

    >>> without_program_words("It needs a DEM (--elevation). N is 50; spt.max_blows sets it.")
    'It needs a DEM. N is 50.'
    """
    if not names_the_program(text):
        return text
    text = re.sub(r" ?\([^()]*\)", lambda aside: aside[0] * (not names_the_program(aside[0])), text)
    sentences = []
    for sentence in _SENTENCE_END.split(text):
        clauses = sentence.split("; ")
        # A later clause leans on those before it, so it goes with them.
        end = next((n for n, each in enumerate(clauses) if names_the_program(each)), len(clauses))
        if end:
            sentences.append("; ".join(clauses[:end]) + "." * (end < len(clauses)))
    return " ".join(sentences)


@cache
def _program_words() -> re.Pattern[str]:
    settings = _setting_names(Settings)
    stored = [key for key in catalogue() if key.startswith(("field.", "layer."))]
    names = {name for name in settings if "." in name}
    names |= {last for name in (*settings, *stored) if "_" in (last := name.rpartition(".")[2])}
    names |= {"run.json", "settings.toml", "microzone.toml", "microzonation.gpkg"}
    tables = "|".join(Settings.model_fields)
    words = "|".join(map(re.escape, sorted(names)))
    keys = "|".join({name.rpartition(".")[2] for name in settings if len(name) > 2})
    patterns = (
        _FLAG,
        rf"\b(?:{keys}) ?= ?[\[{{\"a-z]",
        rf"\[(?:{tables})[\].]",
        r"\bmicrozone [a-z]+|\bcolumns\.[a-z]",
        rf"(?<![\w.])(?:{words})\b",
    )
    return re.compile("|".join(patterns))


def _setting_names(model: type[BaseModel]) -> list[str]:
    names = list(model.model_fields)
    for key in model.model_fields:
        if section := section_of(model, key):
            names += [f"{key}.{name}" for name in _setting_names(section)]
    return names
