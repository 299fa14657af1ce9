"""The rows under a header that are not data: comments, totals, notes and further headers."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from microzone.model.arrays import Mask
from microzone.model.phrases import message
from microzone.model.words import shorten
from microzone.readers.tables.false_rows import unlabelled_averages
from microzone.readers.tables.sheet import (
    COMMENT,
    MAX_FINDINGS_OF_A_KIND,
    Sheet,
    Vocabulary,
    count_numbers,
)
from microzone.readers.values.cells import as_text, cell_text

# Site `#12`, and the errors of spreadsheets: `#N/A`, `#DEĞER!`.
_NOT_A_COMMENT = r"#\d+$|#N/A$|#YOK$|#\S+[!?]$"
_MERGE_MARKER = r"(?:<{7}|>{7}|\|{7})(?: .*)?|={7}"
_DATE = r"\d{1,4}[-./]\d\d?[-./]\d{1,4}"
_OUTLINE = r"(?i)(?:multi)?(?:polygon|point|linestring) ?z? ?\("
_RULE = r"[-=_+| ]{3,}|```\w*"
_STATISTIC = (
    r"toplam[ıi]?|total|sum|ortalama(?:s[ıi])?|ort|average|avg|mean|med[iy]an|m[iİ]n(?:[iİ]mum)?|"
    r"ma(?:x|ks)(?:[iİ]mum)?|en (?:k[üu][çc][üu]k|b[üu]y[üu]k|d[üu][şs][üu]k|y[üu]ksek|az|[çc]ok)|"
    r"(?:std?\.? ?|standar[td] )(?:sapma|dev(?:iation)?)|std|"
    r"rata[- ]?rata|rerata|jumlah|promedio|media(?:na)?|totale|m[íá][nx]imo|m(?:in|ax|assi?)imo"
)
_SUMMARY = (
    rf"(?i)(?:(?:genel|ara|ar[iİ]tmet[iİ]k|grand) )?(?:{_STATISTIC})\.?"
    r"(?: (?:de[ğg]er(?:ler)?|value|vs|vs30))?\s*[:=]?|(?:ort\S* |a)?vs ?\(?30\)?(?:[ :=(].*)?"
)
# Within a phrase, only words that are no names of places: `Promedio general del sitio`.
_IN_PHRASE = (
    r"(?i)(?:^|\s)(?:ortalama(?:s[ıi]|lar[ıi])?|toplam[ıi]?|average|mean|median|total|promedio"
    r"|rata-rata|rerata|media)(?:\s|:|$)"
)
_MOST_HEADER_TRIALS = 200


def drop_non_data(sheet: Sheet, vocabulary: Vocabulary) -> Sheet:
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
    suspects = first.str.match(f"{COMMENT}|(?:{_MERGE_MARKER}|{_RULE})$").to_numpy()
    # The long pattern is slow, and most rows start with a number or a numbered id.
    labels = first[
        ~first.str.contains(r"\d") | first.str.contains(r"[sS] ?\(?30")
    ].drop_duplicates()
    suspects = suspects | first.isin(labels[labels.str.fullmatch(_SUMMARY)]).to_numpy()
    last_plain_row = np.flatnonzero(~suspects & ~empty).max(initial=-1)
    suspects |= _may_be_headers(sheet, first, vocabulary) & ~empty
    skipped: list[int] = []
    if _numbers_the_columns(_texts(sheet, slice(1))[0]):
        drop[0] = True
        skipped.append(0)
    for index, row in zip(np.flatnonzero(suspects).tolist(), _texts(sheet, suspects), strict=True):
        verdict = _judge(row, sheet, vocabulary)
        # A whole row with data after it is a site that happens to be called MAX or ORT.
        if verdict == "summary" and all(row) and index < last_plain_row:
            continue
        if verdict == "other_header" and any(
            map(count_numbers, _texts(sheet, slice(index, index + 6)))
        ):
            sheet.second_header = sheet.second_header or int(sheet.rows[index])
        if verdict:
            drop[index] = True
            if verdict == "merge_marker":
                note_merge_markers(sheet, [(int(sheet.rows[index]), row)])
            elif verdict == "commented_row" and len(sheet.findings) < MAX_FINDINGS_OF_A_KIND:
                cause = message("finding.commented_row", text=shorten(first.iloc[index]))
                sheet.tell("warning", cause, sheet.rows[index])
            elif verdict != "comment":
                skipped.append(index)
    phrases = labels[labels.str.contains(_IN_PHRASE)]
    for index in np.flatnonzero(first.isin(phrases).to_numpy() & ~drop)[:_MOST_HEADER_TRIALS]:
        if _is_sparse(sheet, int(index), ~drop):
            drop[index] = True
            skipped.append(int(index))
    for index in _notes_at_the_bottom(sheet, drop, empty):
        drop[index] = True
        skipped.append(index)
    for index in unlabelled_averages(sheet, vocabulary.match(sheet.headers), ~drop):
        drop[index] = True
        sheet.tell("warning", message("meaning.average_row"), sheet.rows[index])
    for index in sorted(skipped)[:MAX_FINDINGS_OF_A_KIND]:
        cause = message("finding.not_data", text=shorten(first.iloc[index]))
        sheet.tell("note", cause, sheet.rows[index])
    if drop.any():
        sheet.cells, sheet.rows = sheet.cells[~drop].reset_index(drop=True), sheet.rows[~drop]
        sheet.misshapen = None if sheet.misshapen is None else sheet.misshapen[~drop]
    return sheet


def _may_be_headers(sheet: Sheet, first: pd.Series, vocabulary: Vocabulary) -> Mask:
    """Rows that start with a header of this table or the name of a field, or follow a gap."""
    wordy = (first != "") & ~first.str.contains(r"\d\d|\W\d|^\d")
    starts = first[wordy].unique()[:_MOST_HEADER_TRIALS]
    known = [*_bare_headers(sheet), *(text for text in starts if vocabulary.match([text]).score)]
    after_gap = wordy & ((first.shift(1) == "") | (first.shift(2) == ""))
    return np.array(first.isin(known) | (after_gap & (after_gap.cumsum() <= _MOST_HEADER_TRIALS)))


def _is_sparse(sheet: Sheet, index: int, kept: Mask) -> bool:
    """Whether a row lacks something that all of the rows just above it have, such as a place."""
    above = _texts(sheet, slice(max(index - 10, 0), index))
    above = [
        row for row, is_kept in zip(above, kept[max(index - 10, 0) : index], strict=True) if is_kept
    ]
    own = _texts(sheet, slice(index, index + 1))[0]
    return len(above) > 1 and any(
        not text and all(row[n] for row in above) for n, text in enumerate(own)
    )


def _bare_headers(sheet: Sheet) -> set[str]:
    """Each header, also without the unit that a row of units gave it."""
    return {*sheet.headers, *(header.partition(" (")[0] for header in sheet.headers)} - {""}


def _numbers_the_columns(row: list[str]) -> bool:
    """Official forms put 1, 2, 3, 4 under their headers. Three such cells could be data."""
    filled = [text.strip("()") for text in row if text]
    return len(filled) > 3 and filled == [str(number + 1) for number in range(len(filled))]


def _texts(sheet: Sheet, which: Mask | slice) -> list[list[str]]:
    return [[cell_text(value) for value in row] for row in sheet.cells[which].to_numpy(object)]


def _judge(row: list[str], sheet: Sheet, vocabulary: Vocabulary) -> str | None:
    filled = [text for text in row if text]
    if re.fullmatch(_MERGE_MARKER, " ".join(filled)):
        return "merge_marker"
    if all(re.fullmatch(_RULE, text) for text in filled):
        return "comment"
    if re.match(COMMENT, filled[0]) and not re.match(_NOT_A_COMMENT, filled[0]):
        # A row that was commented out is reported, since `#A1` could also be a site's name.
        return "commented_row" if 2 * count_numbers(filled) >= len(filled) else "comment"
    if re.fullmatch(_SUMMARY, filled[0]):
        return "summary"
    written = [" ".join(text.split()) for text in row]
    if count_numbers(filled):
        return None
    known = _bare_headers(sheet)
    familiar = sum(text in known for text in written) >= min(2, len(known))
    if not familiar and vocabulary.match(written).score < 2:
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
                sheet.tell("set_aside", cause, number)


def _notes_at_the_bottom(sheet: Sheet, drop: Mask, empty: Mask) -> list[int]:
    """The last rows, as long as they are prose, a signature or a footnote."""
    notes: list[int] = []
    for index in np.flatnonzero(~drop)[1:][-50:][::-1].tolist():
        filled = [text for text in _texts(sheet, slice(index, index + 1))[0] if text]
        if sheet.delimiter == " " and sheet.misshapen is not None and sheet.misshapen[index]:
            filled = [" ".join(filled)]
        first, count = filled[0], len(re.findall(r"[^\W\d]{2,}", filled[0]))
        labelled = re.match(r"[^\d:]+:(?: |$)|[^=]{1,20}=|[*†(]", first)
        apart = empty[max(index - 5, 0) : index].any()
        prose = count > 3 if len(filled) == 1 else apart and count > 1 and not count_numbers(filled)
        alone = (
            len(filled) == 1
            and apart
            and (count > 1 or not re.search(r"\d", first) or re.fullmatch(_DATE, first))
        )
        if re.match(_OUTLINE, first) or not (labelled or prose or alone):
            break
        if len(filled) > 2 and count_numbers(filled) > 1:
            break
        notes.append(index)
    return notes
