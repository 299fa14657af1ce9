"""A remark that calls a measurement bad, without cancelling it, is a question."""

import re

import numpy as np
import pandas as pd

from microzone.model import fields
from microzone.model.arrays import Texts
from microzone.model.fields import REMARK
from microzone.model.findings import Finding
from microzone.model.phrases import message
from microzone.model.questions import Choice, Question
from microzone.model.words import fold, plain_id, shorten, words
from microzone.readers.source import at_site
from microzone.readers.tables.candidates import free_columns
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.values.cells import as_text, distinct

_SUBJECT = (
    r"(?:bu|this|the|olcum\w*|nokta\w*|deney\w*|kayit|veri|serim|measurement|point|test|record"
    r"|recording|data|reading|result|site|was|is|ve|and|analizde|hesapta|haritada|in analysis)"
)
_REJECTS = (
    r"(?:hatali|yanlis|kullanilma(?:di|z|mistir|yacak|mali)|degerlendirilme(?:di|mistir)"
    r"|degerlendirme disi|degerlendirmeye alinma(?:di|mistir)|dikkate alinma(?:di|mistir)"
    r"|not used|unusable|rejected|discarded|excluded|invalid|faulty|erroneous|wrong|bad"
    r"|descartad[oa]|no usad[oa]|scartat[oa]|tidak (?:dipakai|digunakan))"
)
# A whole clause, since `bentonit kullanılmadı` says nothing against the test.
_DISOWNS = re.compile(rf"(?:{_SUBJECT} )*{_REJECTS}(?: (?:{_SUBJECT}|{_REJECTS}))*")
_DOUBTS = re.compile(
    r"(?<!not )\b(?:hatali|guvenilmez|guvenilir degil|supheli|arizali?|unreliable|not reliable"
    rf"|suspect|doubtful|questionable|faulty|erroneous|(?:bad|kotu|bozuk) {_SUBJECT})\b(?! degil)"
)
# Quick to search for in a million cells, and part of each of the words above.
_MAY_BE_BAD = (
    r"(?i)hatal|yanl|kullan|erlendir|dikkate|venil|phel|ar.za|k.t. |bozuk|us(?:ed|ab|ad)|reject"
    r"|scar|exclu|inval|fault|erron|wrong|bad|reliab|suspect|doubt|question|tidak"
)
_MEASURED = (
    *(fields.FREQUENCY, fields.PERIOD, fields.VS, fields.VS30, fields.QC, fields.QT),
    *(fields.SPT_N, fields.THIRD_DRIVE, fields.N60, fields.N1_60),
)
_MOST_ASKED = 200
_LONGEST_REMARK = 200


def disowning_remarks(table: FieldTable, names: pd.Series) -> Texts:
    """Ask about each row that a remark calls bad. For those left out, that remark; else "".

    A remark that plainly rejects its row leaves it out until the user answers.
    """
    marks = np.full(len(table), "", object)
    measured = next((each.name for each in _MEASURED if table.match.offers(each)), None)
    source = table.source
    if not measured or table.sheet.self_describing or source.is_ours:
        return marks
    asked: set[tuple[str, str]] = set()
    for row, column, text, is_rejected in _bad_remarks(table):
        name = names.iat[row]
        if source.settles(measured, name) or plain_id(name) in source.excluded:
            continue
        is_settled = source.settles(REMARK.name, name) or source.confirms(REMARK.name)
        marks[row] = text if is_rejected or is_settled else marks[row]
        if is_settled or (name, text) in asked or len(asked) == _MOST_ASKED:
            continue
        asked.add((name, text))
        leave = Choice(message("remark.leave_out"), {"confirmed": at_site(REMARK.name, name)})
        use = Choice(message("remark.use"), {"confirmed": at_site(measured, name)})
        question = Question(message("remark.which", name=shorten(name)), "confirmed", (leave, use))
        key = "remark.called_unusable" if is_rejected else "remark.called_doubtful"
        cause = message(key, text=shorten(text))
        table.findings.append(
            Finding("warning", cause, table.place(row, column), question=question)
        )
    return marks


def _bad_remarks(table: FieldTable) -> list[tuple[int, int, str, bool]]:
    """The row, column and text of each, and whether it rejects the row or only doubts it."""
    found = []
    described = {table.match.columns.get(each.name) for each in (fields.SOIL, fields.FORMATION)}
    remarks = {*free_columns(table), table.match.columns.get(REMARK.name)} - described - {None}
    for column, cells in table.sheet.cells.items():
        if column not in remarks or pd.api.types.is_numeric_dtype(cells):
            continue
        texts = as_text(cells)
        rows = np.flatnonzero(texts.str.contains(_MAY_BE_BAD).to_numpy() & table.kept)
        codes, different = distinct(texts.iloc[rows])
        verdicts = [_verdict(text[:_LONGEST_REMARK]) for text in different]
        found += [
            (row, column, different[code], bool(verdicts[code]))
            for row, code in zip(rows.tolist(), codes.tolist(), strict=True)
            if verdicts[code] is not None
        ]
    return found


def _verdict(text: str) -> bool | None:
    """True if a remark rejects its row, False if it doubts it, and None if it does neither.

    >>> [_verdict(t) for t in ("Hatalı ölçüm, kullanılmadı", "Şüpheli pik", "Çamur kullanılmadı")]
    [True, False, None]
    """
    if any(_DISOWNS.fullmatch(" ".join(words(part))) for part in re.split(r"[,;.:()–-]", text)):
        return True
    return False if _DOUBTS.search(fold(text)) else None
