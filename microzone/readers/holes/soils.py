"""The columns that describe the soil, known by their headers or by what they hold."""

import re
from functools import reduce

import numpy as np
import pandas as pd

from microzone.model import fields
from microzone.model.arrays import Indices, Mask
from microzone.model.fields import SOIL
from microzone.model.phrases import message
from microzone.model.words import fold, without_accents
from microzone.readers.tables.candidates import free_columns
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.values.cells import as_text, is_missing, tidy_names, unguard

_GROUP = r"(?:[GS][WPMC]|[CMO][LIH]|P[Tt])"
_SYMBOL = re.compile(rf"{_GROUP}(?:\W{{1,3}}{_GROUP})?")
_COARSE = "sands?|gravels?|kum|cakil|arena|grava|sabbia|ghiaia|pasir|kerikil"
_FINE = "clays?|silts?|peat|kil|turba|arcilla|limo|argilla|lempung|lanau"
_GROUND = re.compile(
    rf"\b(?:{_COARSE}|{_FINE}|fill|topsoil|made ground|\w*stone|\w*rock|marl"
    r"|dolgu|toprak|\w*tasi|kaya|marn|moloz\w*)\b"
)
_NOUN = re.compile(rf"(?i)\b(?:(?P<coarse>{_COARSE})|{_FINE})\b")
_ROWS_JUDGED = 500
_SHARE_NAMING_SOILS = 0.6
_SHARE_DESCRIBED = 0.75


def names_soils(cells: pd.Series) -> bool:
    """Whether most of a column's cells are group symbols, or name a soil or a rock."""
    if pd.api.types.is_numeric_dtype(cells):
        return False
    counts = as_text(cells.head(_ROWS_JUDGED)).value_counts()
    given = {str(text): count for text, count in counts.items() if not is_missing(str(text))}
    naming = (count for text, count in given.items() if is_soil(text))
    return sum(naming) > _SHARE_NAMING_SOILS * sum(given.values())


def may_be_coarse(description: str) -> bool:
    """Whether a layer may be mainly of sand or gravel.

    >>> [may_be_coarse(t) for t in ("Kil bantlı kum", "Kumlu kil", "CLAY. Gravel is flint", "SM")]
    [True, False, False, True]
    """
    nouns = list(_NOUN.finditer(without_accents(description)))
    principal = [noun for noun in nouns if noun[0].isupper()] or nouns
    return any(noun["coarse"] for noun in principal) or bool(
        re.search(r"\b[GS][WPMC]\b", description)
    )


def find_soil_columns(table: FieldTable) -> None:
    """Take a column of soils for one, whatever its header. `Zemin Sınıfı` may hold CL or ZC."""
    match, cells = table.match, table.sheet.cells
    stated = match.columns.get(fields.SITE_CLASS.name)
    if stated is not None and names_soils(cells[stated]):
        match.move(fields.SITE_CLASS, None if match.offers(SOIL) else SOIL)
    if SOIL.name in table.source.columns or SOIL.name in match.rivals:
        return
    # The name of a formation may well be that of a rock.
    taken = {match.columns.get(each.name) for each in (SOIL, fields.FORMATION, fields.JOB)}
    found = [c for c in free_columns(table)[:50] if c not in taken and names_soils(cells[c])]
    if found and not match.offers(SOIL):
        match.columns[SOIL.name] = found.pop(0)
        table.tell("note", message("holes.soil_by_content"), match.columns[SOIL.name])
    match.reserves[SOIL.name] = found


def _soil_texts(table: FieldTable) -> list[pd.Series]:
    further = (table.sheet.cells[column] for column in table.match.reserves.get(SOIL.name, ()))
    texts = [table.text(SOIL), *(unguard(tidy_names(as_text(cells))) for cells in further)]
    return [each.mask(each.isin(("-", "–", "—")), "") for each in texts]


def _first_given(columns: list[pd.Series]) -> pd.Series:
    return reduce(lambda best, other: best.mask(best == "", other), columns)


def _length(texts: pd.Series) -> float:
    return float(texts.str.len().max())


def read_class_names(table: FieldTable) -> pd.Series:
    """Each sample's soil, by the shortest name that it has: its group symbol."""
    return _first_given(sorted(_soil_texts(table), key=_length))


def read_soils(table: FieldTable, site: Indices, is_sampled: Mask) -> pd.Series:
    """Each test's soil. A description that is written once for its layer goes on downwards."""
    columns = _soil_texts(table)
    fullest = max(columns, key=_length)
    if not _is_written_once(fullest, site, is_sampled):
        return _first_given(columns)
    table.tell("note", message("holes.soil_goes_on"))
    return fullest.mask(fullest == "").groupby(site).ffill().fillna("")


def _is_written_once(texts: pd.Series, site: Indices, is_sampled: Mask) -> bool:
    is_given = (texts != "").to_numpy()
    # Descriptions of the samples alone say nothing of the ground between them.
    if not 0 < is_given.mean() < _SHARE_DESCRIBED or (is_given == is_sampled).all():
        return False
    given, holes = texts[is_given], site[is_given]
    repeats = (given == given.shift()).to_numpy() & (np.diff(holes, prepend=-1) == 0)
    at_top = is_given[np.unique(site, return_index=True)[1]]
    are_symbols = given.str.fullmatch(_SYMBOL.pattern).mean() > 0.5
    return bool(
        at_top.mean() > 0.8 and repeats.mean() < 0.1 and not are_symbols and names_soils(given)
    )


def is_soil(description: str) -> bool:
    return bool(_SYMBOL.fullmatch(description) or _GROUND.search(fold(description[:200])))


def read_descriptions(table: FieldTable) -> pd.Series:
    """Each row's fullest description, with its shorter names in brackets: `Silty sand (SM)`."""
    described, *others = sorted(_soil_texts(table), key=lambda texts: -texts.str.len().sum())
    for names in others:
        is_new = np.array([name not in text for name, text in zip(names, described, strict=True)])
        both = (described + " (" + names + ")").mask(described == "", names)
        described = described.mask(is_new, both)
    return described
