"""The order of the report's parts: the page's, the document's, and that of a firm's own file."""

from pathlib import Path
from typing import Annotated

import tomli_w
from pydantic import AfterValidator, BeforeValidator, Field

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import Language, message, phrase
from microzone.model.settings.faults import validated
from microzone.model.settings.load import parse_toml
from microzone.model.settings.section import Section
from microzone.model.words import did_you_mean, shorten
from microzone.publish.report.parts import PARTS

_PAGE = {
    "answer": "answer",
    "heights": "zones plans resonance buildings inspect damage storeys interaction",
    "suitability": "suitability suitability_reasons",
    "shaking": "period amplification shaking liquefaction hazard response scenarios other_maps",
    "ground": "geology faults sections slope bedrock units laboratory groundwater vs30 site_class",
    "trust": "maps methods sources validation suggestions",
    "basis": "work excluded findings assumptions limits references",
}
# After the ministry's Format-4. A word that ends in "?" has a prompt for the author, and is only
# a heading for it unless it is also a part.
_DOCUMENT = {
    "summary": "answer",
    "purpose": "purpose?",
    "area": "area? work? excluded assumptions maps",
    "plan": "plan? building_stock earlier_studies?",
    "geomorphology": "slope?",
    "geology": "regional_geology? geology? faults sections",
    "drilling": "boreholes? cones",
    "laboratory": "laboratory?",
    "geophysics": "profiles? vs30 hv_points? bedrock",
    "properties": "units site_class bearing?",
    "hydrogeology": "groundwater? surface_water?",
    "hazards": "hazard? period amplification shaking liquefaction? response scenarios other_maps"
    " mass_movement? flood? avalanche? other_hazards?",
    "suitability": "suitability? zones plans storeys resonance buildings inspect"
    " interaction damage",
    "conclusions": "conclusions? plan_notes suggestions limits",
    "references": "references?",
    "annexes": "borehole_logs cone_logs laboratory_table profile_logs hv_curves liquefaction_tables"
    " suitability_reasons inspection_list validation methods sources findings? attachments?",
}
_LARGEST_BYTES = 1_000_000


def _known(part: str) -> str:
    if part not in PARTS:
        hint = did_you_mean(part, PARTS)
        raise ValueError(message("outline.unknown_part", hint=hint, parts=", ".join(PARTS)))
    return part


def _as_table(entry: object) -> object:
    return {"part": entry} if isinstance(entry, str) else entry


class Entry(Section):
    """A heading, and under it the firm's own text, a part and a prompt, each if it is given."""

    heading: str = ""
    text: str = ""
    part: Annotated[str, AfterValidator(_known)] = ""
    prompt: str = ""


class ChapterOutline(Section):
    title: str = Field(min_length=1)
    content: tuple[Annotated[Entry, BeforeValidator(_as_table)], ...] = ()
    numbered: bool = True
    annex: bool = False


class Outline(Section):
    chapter: tuple[ChapterOutline, ...] = ()


def page_outline(language: Language) -> Outline:
    return _worded(_PAGE, language)


def document_outline(language: Language) -> Outline:
    return _worded(_DOCUMENT, language)


def _worded(chapters: dict[str, str], language: Language) -> Outline:
    def entry(word: str, is_alone: bool) -> dict[str, str]:
        name = word.removesuffix("?")
        prompt = {"prompt": phrase(f"report.prompt.{name}", language)} if name != word else {}
        if name in PARTS:
            return {"part": name} | prompt
        return (
            prompt if is_alone else {"heading": phrase(f"report.section.{name}", language)} | prompt
        )

    worded = [
        {
            "title": phrase(f"report.chapter.{name}", language),
            "content": [entry(word, word == words) for word in words.split()],
            "numbered": name != "summary",
            "annex": name == "annexes",
        }
        for name, words in chapters.items()
    ]
    return Outline.model_validate({"chapter": worded})


def read_outline(path: Path) -> Outline:
    """Raises `InputError`, which names each fault of the file."""
    place = Place(str(path))
    try:
        content = path.read_bytes() if path.stat().st_size <= _LARGEST_BYTES else b"\xff"
        text = content.decode("utf-8-sig")
    except OSError:
        raise InputError(message("outline.missing"), place) from None
    except UnicodeDecodeError:
        raise InputError(message("outline.not_text"), place) from None
    outline = validated(Outline, parse_toml(text, place), place)
    if not outline.chapter:
        raise InputError(message("outline.empty"), place)
    parts = [entry.part for each in outline.chapter for entry in each.content if entry.part]
    if twice := next((part for part in parts if parts.count(part) > 1), None):
        raise InputError(message("outline.twice", part=shorten(twice)), place)
    return outline


def outline_text(outline: Outline, language: Language) -> str:
    """The outline as a file to edit, with each part's title beside its name."""

    def pair(key: str, value: object) -> str:
        return tomli_w.dumps({key: value}).strip()

    lines = [f"# {line}".strip() for line in phrase("outline.help", language).split("\n")]
    for chapter in outline.chapter:
        given = chapter.model_dump(exclude_defaults=True)
        entries = given.pop("content", ())
        lines += ["", "[[chapter]]", *(pair(*each) for each in given.items()), "content = ["]
        for entry in entries:
            part = entry.get("part")
            table = "{ " + ", ".join(pair(*each) for each in entry.items()) + " }"
            shown = f'"{part}"' if entry.keys() == {"part"} else table
            title = f"  # {phrase(f'report.section.{part}', language)}" if part else ""
            lines.append(f"  {shown},{title}")
        lines.append("]")
    return "\n".join(lines) + "\n"
