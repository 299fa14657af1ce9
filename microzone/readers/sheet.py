"""One table of a file, and how its header and data are found among titles and notes."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pyproj import CRS

from microzone.model.errors import InputError
from microzone.model.fields import Field
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.readers.cells import Indices, Mask, as_text, cell_text, is_missing
from microzone.readers.headers import Match, match_columns, shorten, squash, unit_named

HEADER_SEARCH_ROWS = 200
MAX_FINDINGS_OF_A_KIND = 1000

_NUMERIC = re.compile(r"[-+<>]?[\d.,\s]*\d[\d.,\s]*([eE][-+]?\d+)?")
_COMMENT = r"(?:#|//)"
# Site `#12`, and the errors of spreadsheets: `#N/A`, `#DEĞER!`.
_NOT_A_COMMENT = r"#\d+$|#N/A$|#YOK$|#\S+[!?]$"
_MERGE_MARKER = r"(?:<{7}|>{7}|\|{7})(?: .*)?|={7}"
_DATE = r"\d{1,4}[-./]\d\d?[-./]\d{1,4}"
_OUTLINE = r"(?i)(?:multi)?(?:polygon|point|linestring) ?z? ?\("
_RULE = r"[-=_+| ]{3,}|```\w*"
_SUMMARY = (
    r"(?i)(?:genel )?(?:toplam|total|sum|ortalama|ort\.?|average|mean|median|min(?:imum)?|"
    r"ma(?:x|ks)(?:imum)?|std|standart sapma)\s*:?"
)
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
    geometry: NDArray[np.object_] | None = None
    crs: CRS | None = None

    def place(self, row: int | None = None) -> Place:
        return Place(self.path.name, self.name, row)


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
    """What a header is known by."""

    fields: Sequence[Field]
    named: Mapping[str, str]
    headerless: Sequence[Field] = ()
    """The columns, in order, of a table that starts with its data."""

    def match(self, headers: Sequence[str]) -> Match:
        return match_columns(headers, self.fields, self.named)


@dataclass(frozen=True)
class Heading:
    """The header of a table, and the index of the first row after it."""

    headers: list[str]
    end: int
    score: float


def find_heading(top: Sequence[Sequence[Any]], vocabulary: Vocabulary) -> Heading:
    """The row that names most fields, joined with a second header row or a row of units."""
    rows = [[cell_text(value) for value in row] for row in top[:HEADER_SEARCH_ROWS]]
    best, best_rank = Heading([], 0, 0.0), (-1.0, False, 0)
    for index, row in enumerate(rows):
        filled = [text for text in row if text]
        if not filled:
            continue
        if _count_numbers(filled) >= len(filled) / 2:
            if vocabulary.headerless and best.score < 2 <= _count_numbers(filled):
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
        rank = (score, not re.match(_COMMENT, filled[0]), len(filled) if score < 1 else 0)
        if rank > best_rank:
            best, best_rank = heading, rank
    return best


def _count_numbers(texts: Sequence[str]) -> int:
    return sum(bool(_NUMERIC.fullmatch(text[:40])) for text in texts)


def _extend(row: list[str], end: int, rows: list[list[str]], vocabulary: Vocabulary) -> Heading:
    headers = [" ".join(text.split()) for text in row]
    headers[0] = headers[0].lstrip("# ") or headers[0]
    score = vocabulary.match(headers).score
    for below in rows[end : end + 2] if score else ():
        if not any(below) or _count_numbers(below):
            break
        width = max(len(headers), len(below))
        above, below = (cells + [""] * (width - len(cells)) for cells in (headers, below))
        pairs = list(zip(above, below, strict=True))
        if _is_units_row(below):
            headers = [f"{a} ({b.strip('()[]')})" if unit_named(b) else a for a, b in pairs]
        else:
            # Merged cells: `Koordinatlar` stands over `X` and `Y`, and the rest over nothing.
            spans: Iterator[str] = accumulate(above, lambda left, text: text or left)
            joined = [
                _join(*pair, span, vocabulary) for pair, span in zip(pairs, spans, strict=True)
            ]
            gained = vocabulary.match(joined).score > max(score, vocabulary.match(below).score)
            if not gained or not any(b and not a for a, b in pairs):
                break
            headers = joined
        score, end = vocabulary.match(headers).score, end + 1
    return Heading(headers, end, score)


def _join(above: str, below: str, span: str, vocabulary: Vocabulary) -> str:
    """`span` is the merged cell that the column stands under."""
    if below and (
        layer := re.fullmatch(r"(\d+)(?:tabaka|katman)|(?:layer|tabaka|katman)(\d+)", squash(span))
    ):
        return f"{below} {layer[1] or layer[2]}"
    if unit_named(below):
        return f"{above} ({below.strip('()[]')})"
    if above and below and vocabulary.match([below]).score:
        unit = re.search(r"\(([^)]*)\)", above)
        return f"{below} {unit[0]}" if unit and unit_named(unit[1]) else below
    return f"{above} {below}".strip()


def _is_units_row(texts: list[str]) -> bool:
    def is_unit(text: str) -> bool:
        bracketed = text[:1] in "([" and text[-1:] in ")]"
        return bracketed or squash(text) in _OTHER_UNITS | {"unit", "units"} or is_missing(text)

    named = [text for text in texts if unit_named(text)]
    others = [text for text in texts if text and not unit_named(text)]
    marked = any(text[0] in "([°" for text in others) or set(others) == {"-"}
    return bool(named or marked) and all(map(is_unit, others))


def drop_non_data(sheet: Sheet) -> Sheet:
    """Take out empty rows, comments, repeated headers, totals and the notes under a table."""
    if sheet.cells.empty:
        return sheet
    first = as_text(sheet.cells[0])
    for column in sheet.cells.columns[1:]:
        if not (blank := first == "").any():
            break
        first = first.mask(blank, as_text(sheet.cells[column][blank]))
    empty = (first == "").to_numpy()
    drop = empty.copy()
    suspects = first.str.match(f"{_COMMENT}|(?:{_MERGE_MARKER}|{_RULE})$").to_numpy()
    wordy = ~first.str.contains(r"\d").to_numpy()
    suspects = suspects | first.isin(first[wordy][first[wordy].str.fullmatch(_SUMMARY)]).to_numpy()
    suspects |= (
        first.isin(
            [*sheet.headers, *(header.partition(" (")[0] for header in sheet.headers)]
        ).to_numpy()
        & ~empty
    )
    skipped: list[int] = []
    last_plain_row = np.flatnonzero(~suspects & ~empty).max(initial=-1)
    for index, row in zip(np.flatnonzero(suspects).tolist(), _texts(sheet, suspects), strict=True):
        verdict = _judge(row, sheet)
        # A whole row with data after it is a site that happens to be called MAX or ORT.
        if verdict == "summary" and all(row) and index < last_plain_row:
            continue
        if verdict == "other_header":
            raise InputError(message("reading.second_header"), sheet.place(int(sheet.rows[index])))
        if verdict:
            drop[index] = True
            if verdict == "merge_marker":
                note_merge_markers(sheet, [(int(sheet.rows[index]), row)])
            elif verdict == "commented_row" and len(sheet.findings) < MAX_FINDINGS_OF_A_KIND:
                cause = message("finding.commented_row", text=shorten(first.iloc[index]))
                sheet.findings.append(
                    Finding("warning", cause, sheet.place(int(sheet.rows[index])))
                )
            elif verdict != "comment":
                skipped.append(index)
    for index in _notes_at_the_bottom(sheet, drop, empty):
        drop[index] = True
        skipped.append(index)
    for index in sorted(skipped)[:MAX_FINDINGS_OF_A_KIND]:
        cause = message("finding.not_data", text=shorten(first.iloc[index]))
        sheet.findings.append(Finding("note", cause, sheet.place(int(sheet.rows[index]))))
    if drop.any():
        sheet.cells, sheet.rows = sheet.cells[~drop].reset_index(drop=True), sheet.rows[~drop]
        sheet.misshapen = None if sheet.misshapen is None else sheet.misshapen[~drop]
    return sheet


def _texts(sheet: Sheet, which: Mask | slice) -> list[list[str]]:
    return [[cell_text(value) for value in row] for row in sheet.cells[which].to_numpy(object)]


def _judge(row: list[str], sheet: Sheet) -> str | None:
    filled = [text for text in row if text]
    if re.fullmatch(_MERGE_MARKER, " ".join(filled)):
        return "merge_marker"
    if all(re.fullmatch(_RULE, text) for text in filled):
        return "comment"
    if re.match(_COMMENT, filled[0]) and not re.match(_NOT_A_COMMENT, filled[0]):
        # A row that was commented out is reported, since `#A1` could also be a site's name.
        return "commented_row" if 2 * _count_numbers(filled) >= len(filled) else "comment"
    if re.fullmatch(_SUMMARY, filled[0]):
        return "summary"
    written = [" ".join(text.split()) for text in row]
    known = {*sheet.headers, *(header.partition(" (")[0] for header in sheet.headers)} - {""}
    if _count_numbers(filled) or sum(text in known for text in written) < min(2, len(known)):
        return None
    pairs = zip(written, sheet.headers, strict=False)
    return "header" if all(text in header for text, header in pairs) else "other_header"


def note_merge_markers(sheet: Sheet, lines: Sequence[tuple[int, list[str]]]) -> None:
    """Set aside those of the numbered `lines` that a failed merge left behind."""
    for number, row in lines:
        if re.fullmatch(_MERGE_MARKER, text := " ".join(row).strip()):
            sheet.stray_lines += 1
            if sheet.stray_lines <= MAX_FINDINGS_OF_A_KIND:
                cause = message("finding.merge_marker", text=shorten(text))
                sheet.findings.append(Finding("set_aside", cause, sheet.place(number)))


def _notes_at_the_bottom(sheet: Sheet, drop: Mask, empty: Mask) -> list[int]:
    """The last rows, as long as they are prose, a signature or a footnote."""
    notes: list[int] = []
    for index in np.flatnonzero(~drop)[1:][-50:][::-1].tolist():
        filled = [text for text in _texts(sheet, slice(index, index + 1))[0] if text]
        if sheet.delimiter == " " and sheet.misshapen is not None and sheet.misshapen[index]:
            filled = [" ".join(filled)]
        first, count = filled[0], len(re.findall(r"[^\W\d]{2,}", filled[0]))
        labelled = re.match(r"[^\d:]+:(?: |$)|[*†(]", first)
        apart = empty[max(index - 5, 0) : index].any()
        prose = (
            count > 3 if len(filled) == 1 else apart and count > 1 and not _count_numbers(filled)
        )
        alone = (
            len(filled) == 1
            and apart
            and (count > 1 or not re.search(r"\d", first) or re.fullmatch(_DATE, first))
        )
        if re.match(_OUTLINE, first) or not (labelled or prose or alone):
            break
        if len(filled) > 2 and _count_numbers(filled) > 1:
            break
        notes.append(index)
    return notes
