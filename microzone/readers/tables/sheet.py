"""One table of a file, and how its header and data are found among titles and notes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pyproj import CRS

from microzone.model.arrays import Indices, Mask, Shapes
from microzone.model.errors import InputError
from microzone.model.fields import Field
from microzone.model.findings import Finding, Place, Severity
from microzone.model.phrases import Message, message
from microzone.model.words import squash
from microzone.readers.tables.headers import Match, match_columns, unit_named, unnamed_header
from microzone.readers.values.cells import cell_text, is_missing

HEADER_SEARCH_ROWS = 200
MAX_FINDINGS_OF_A_KIND = 1000

_NUMERIC = re.compile(r"[-+<>]?[\d.,\s]*\d[\d.,\s]*([eE][-+]?\d+)?")
COMMENT = r"(?:#|//)"
_OTHER_UNITS = frozenset(("", "derece", "deg", "degree", "degrees", "adet", "%", "darbe", "birim"))


@dataclass
class Sheet:
    """A header and the rows under it. The columns of `cells` are numbered from 0."""

    path: Path
    name: str | None
    headers: list[str]
    cells: pd.DataFrame
    rows: Indices
    """The number of each row, as the user's editor shows it."""
    findings: list[Finding] = field(default_factory=list)
    stray_lines: int = 0
    """Lines that were set aside before they could become rows."""
    misshapen: Mask | None = None
    """Rows whose cells do not line up with the header."""
    delimiter: str | None = None
    geometry: Shapes | None = None
    crs: CRS | None = None
    caption: str = ""
    """All that is written above the data: a line for each row, with tabs between its cells."""
    second_header: int | None = None
    """The row at which a table with other columns starts."""
    is_turned: bool = False
    """Whether the file has a site in each column, so that `rows` do not lead to its cells."""
    self_describing: bool = False
    """Whether the format says what each value is, so that none can be something else."""
    companions: list["Sheet"] = field(default_factory=list)
    """The other tables of the same holes, where a format has them."""

    def place(self, row: int | None = None) -> Place:
        return Place(self.path.name, self.name, row)

    def tell(self, severity: Severity, cause: Message, row: int | None = None) -> None:
        self.findings.append(Finding(severity, cause, self.place(row and int(row))))

    def check_one_table(self) -> None:
        """Refuse a sheet that holds a second table. Only sheets that are used are checked."""
        if self.second_header:
            raise InputError(message("reading.second_header"), self.place(self.second_header))


def sheet_from_frame(path: Path, frame: pd.DataFrame, name: str | None = None) -> Sheet:
    """A table that has its header already: a GIS layer, or one made in memory."""
    geometry, crs = None, None
    if column := getattr(frame, "active_geometry_name", None):
        geometry, crs = np.asarray(frame[column].array), frame.crs
        frame = pd.DataFrame(frame.drop(columns=column))
    headers = [str(header) for header in frame.columns]
    cells = frame.set_axis(range(len(headers)), axis="columns").reset_index(drop=True)
    rows = np.arange(1, len(cells) + 1)
    return Sheet(path, name, headers, cells, rows, geometry=geometry, crs=crs)


@dataclass(frozen=True)
class Vocabulary:
    """The fields to look for in a header, and the columns that the user named."""

    fields: Sequence[Field]
    named: Mapping[str, str]
    headerless: Sequence[Field] = ()
    """The columns, in order, of a table that starts with its data."""
    layout: str | None = None

    def match(self, headers: Sequence[str]) -> Match:
        return match_columns(headers, self.fields, self.named)


@dataclass(frozen=True)
class Heading:
    """The header of a table, and the index of the first row after it."""

    headers: list[str]
    end: int
    score: float
    caption: str = ""


def find_heading(top: Sequence[Sequence[Any]], vocabulary: Vocabulary) -> Heading:
    """The row that names most fields, joined with a second header row or a row of units."""
    rows = [[cell_text(value) for value in row] for row in top[:HEADER_SEARCH_ROWS]]
    best, best_rank = Heading([], 0, 0.0), (-1.0, False, 0)
    for index, row in enumerate(rows):
        filled = [text for text in row if text]
        # `Sondaj No: | SK-1 | Kot: | 12` is the head of a form, not of a table.
        if not filled or (filled[0].endswith(":") and filled[1:2] and filled[1][-1] != ":"):
            continue
        if count_numbers(filled) >= len(filled) / 2 and not _has_numbered_heads(filled, vocabulary):
            if vocabulary.headerless and best.score < 2 <= count_numbers(filled):
                names = [wanted.name for wanted in vocabulary.headerless]
                return Heading(names[: len(row)], index, 2.0)
            if best.score >= 2 and len(filled) >= 0.75 * sum(map(bool, best.headers)):
                break
            continue
        # A row of data that the wrong delimiter has left in one piece.
        if 2 * sum(map(str.isdigit, "".join(filled)[:500])) > len("".join(filled)[:500]) > 10:
            continue
        heading = _extend(row, index + 1, rows, vocabulary)
        # A title may name a field or two, but it is not as wide as the table.
        score = heading.score if len(filled) > 1 else min(heading.score, 0.5)
        rank = (score, not re.match(COMMENT, filled[0]), len(filled) if score < 1 else 0)
        if rank > best_rank:
            best, best_rank = heading, rank
    if best.score < 1:
        best = _without_header(rows, vocabulary) or best
    caption = "\n".join("\t".join(text[:200] for text in row if text) for row in rows[: best.end])
    return replace(best, caption=caption)


def _without_header(rows: list[list[str]], vocabulary: Vocabulary) -> Heading | None:
    """Numbered columns, for a table whose first wide row is already data."""
    above = 0
    for index, row in enumerate(rows):
        filled = [text for text in row if text]
        numbers = count_numbers(filled)
        is_remark = filled and (re.match(COMMENT, filled[0]) or filled[0].endswith(":"))
        below = rows[index + 1] if index + 1 < len(rows) else row
        if not is_remark and 2 <= numbers >= count_numbers(below) - 1:
            if 2 * above > len(filled):
                return None
            width = max(len(each) for each in rows[index : index + 20])
            headers = [unnamed_header(number + 1) for number in range(width)]
            return Heading(headers, index, min(vocabulary.match(headers).score, 1.9))
        above = len(filled) if filled and not is_remark else above
    return None


def _has_numbered_heads(filled: list[str], vocabulary: Vocabulary) -> bool:
    """`Derinlik | 15 | 30 | 45` and `Site | Lon | Lat | 0 | 10 | 20` are headers too."""
    numbers = [text for text in filled if count_numbers([text])]
    if numbers == ["15", "30", "45"]:
        return vocabulary.match(filled).score > len(numbers)
    names = filled[: -len(numbers)]
    if len(numbers) < 3 or len(names) < 2 or count_numbers(names):
        return False
    match = vocabulary.match(names)
    return len(match.columns.keys() - match.vague - match.inferred) >= 2


def count_numbers(texts: Sequence[str]) -> int:
    return sum(bool(_NUMERIC.fullmatch(text[:40])) for text in texts)


def _extend(row: list[str], end: int, rows: list[list[str]], vocabulary: Vocabulary) -> Heading:
    headers = [" ".join(text.split()) for text in row]
    headers[0] = headers[0].lstrip("# ") or headers[0]
    score = vocabulary.match(headers).score
    for below in rows[end : end + 2] if score else ():
        width = max(len(headers), len(below))
        above, below = (cells + [""] * (width - len(cells)) for cells in (headers, below))
        pairs = list(zip(above, below, strict=True))
        spans = _spans(above, below)
        if _has_stray_numbers(above, below, vocabulary):
            below = ["" if count_numbers([text]) else text for text in below]
            pairs = list(zip(above, below, strict=True))
        numbers = [text for text in below if count_numbers([text])]
        if not any(below) or (numbers and not _count_parts(numbers, below, spans)):
            break
        if _is_units_row(below):
            headers = [f"{a} ({b.strip('()[]')})" if unit_named(b) else a for a, b in pairs]
        else:
            joined = [
                _join(span or a, b, below.count(b) > 1, vocabulary)
                for (a, b), span in zip(pairs, spans, strict=True)
            ]
            gained = vocabulary.match(joined).score > max(score, vocabulary.match(below).score)
            only_parts = all(
                span or not b or unit_named(b) for b, span in zip(below, spans, strict=True)
            )
            if not (only_parts and any(spans)) and not (
                gained and any(b and not a for a, b in pairs)
            ):
                break
            headers = joined
        score, end = vocabulary.match(headers).score, end + 1
    return Heading(headers, end, score)


def _has_stray_numbers(above: list[str], below: list[str], vocabulary: Vocabulary) -> bool:
    """Whether a row of units has numbers, such as years, and only under columns of no field."""
    numbered = {n for n, text in enumerate(below) if count_numbers([text])}
    rest = [text for n, text in enumerate(below) if text and n not in numbered]
    if not numbered or len(rest) < 2 or not _is_units_row(rest) or not any(map(unit_named, rest)):
        return False
    return numbered.isdisjoint(vocabulary.match(above).columns.values())


def _spans(above: list[str], below: list[str]) -> list[str]:
    """For each column, the merged cell that it shares with others: `Hız` over `Vp` and `Vs`."""
    spans = [""] * len(above)
    for column in range(1, len(above)):
        if below[column] and below[column - 1] and not above[column]:
            spans[column - 1] = spans[column] = spans[column - 1] or above[column - 1]
    return spans


def _count_parts(numbers: list[str], below: list[str], spans: list[str]) -> bool:
    """Whether `numbers` name the parts of merged cells: layers 1, 2, 3 or drives 15, 30, 45."""
    parts: dict[str, list[str]] = {}
    for text, span in zip(below, spans, strict=True):
        if text in numbers:
            parts.setdefault(span, []).append(text)
    return "" not in parts and all(
        part in (["15", "30", "45"], ["15"] * 3, [str(number + 1) for number in range(len(part))])
        for part in parts.values()
    )


def _join(above: str, below: str, repeated: bool, vocabulary: Vocabulary) -> str:
    """One header from two. `repeated` says that other columns have the same `below`."""
    if not (above and below):
        return above or below
    if layer := re.fullmatch(r"(\d+)(?:tabaka|katman)|(?:layer|tabaka|katman)(\d+)", squash(above)):
        return f"{below} {layer[1] or layer[2]}"
    if unit_named(below):
        return f"{above} ({below.strip('()[]')})"
    if not repeated and vocabulary.match([below]).score:
        unit = re.search(r"\(([^)]*)\)", above)
        return f"{below} {unit[0]}" if unit and unit_named(unit[1]) and "(" not in below else below
    return f"{above} {below}"


def _is_units_row(texts: list[str]) -> bool:
    def is_unit(text: str) -> bool:
        bracketed = text[:1] in "([" and text[-1:] in ")]"
        return bracketed or squash(text) in _OTHER_UNITS | {"unit", "units"} or is_missing(text)

    named = [text for text in texts if unit_named(text)]
    others = [text for text in texts if text and not unit_named(text)]
    marked = any(text[0] in "([°" for text in others) or set(others) == {"-"}
    return bool(named or marked) and all(map(is_unit, others))
