"""Put the messages in a study's tables into words, and change the language of those words."""

import sqlite3
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from microzone.model.layers import SENTENCES
from microzone.model.phrases import LANGUAGES, Language, Message

Table = TypeVar("Table", bound=pd.DataFrame)

_PLACE = ["layer", "field"]
# SQLite wants the functions of a GeoPackage's triggers to exist, even if no geometry changes.
_TRIGGER_FUNCTIONS = ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY")


def worded(table: Table, language: Language) -> Table:
    """The table, with text for each `Message` in it."""
    return _worded(table, language, [language])[0]


def word_layers(layers: Mapping[str, pd.DataFrame], language: Language) -> dict[str, pd.DataFrame]:
    """The layers in one language, and the table of their sentences in all."""
    tables, sentences = {}, []
    for name, layer in layers.items():
        tables[name], rows = _worded(layer, language, list(LANGUAGES))
        sentences += [(name, *row) for row in rows]
    return tables | {SENTENCES: pd.DataFrame(sentences, columns=[*_PLACE, *LANGUAGES], dtype="str")}


def _worded(
    table: Table, language: Language, languages: list[Language]
) -> tuple[Table, list[tuple[str, ...]]]:
    columns, sentences = {}, list[tuple[str, ...]]()
    for name in table.columns[table.dtypes == np.dtype(object)]:
        cells = table[name].to_numpy()
        # Many rows share one message, which is worded once.
        identities = np.fromiter(map(id, cells), np.int64, len(cells))
        _, first, row = np.unique(identities, return_index=True, return_inverse=True)
        if any(isinstance(cell, Message) for cell in cells[first]):
            texts = {each: [_text(cell, each) for cell in cells[first]] for each in languages}
            columns[name] = pd.array(texts[language], dtype="str").take(row)
            said = dict.fromkeys(zip(*texts.values(), strict=True))
            sentences += sorted((name, *each) for each in said if all(each))
    return table.assign(**columns), sentences


def _text(cell: object, language: Language) -> str | None:
    return (
        cell.text(language)
        if isinstance(cell, Message)
        else cell
        if isinstance(cell, str)
        else None
    )


def change_language(geopackage: Path, old: Language, new: Language) -> bool:
    """Reword the sentences in place, and leave all else. False if the study lacks the language."""
    with closing(sqlite3.connect(geopackage)) as database, database:
        known = {row[1] for row in database.execute(f"PRAGMA table_info({SENTENCES})")}
        if not {old, new} <= known:
            return False
        for function in _TRIGGER_FUNCTIONS:
            database.create_function(function, 1, lambda _: None)
        fields: dict[tuple[str, str], dict[str, str]] = {}
        query = f"SELECT layer, field, {_quoted(old)}, {_quoted(new)} FROM {SENTENCES}"
        for layer, field, before, after in database.execute(query).fetchall():
            fields.setdefault((_quoted(layer), _quoted(field)), {})[before] = after
        for (layer, field), texts in fields.items():
            database.create_function("reworded", 2, texts.get)
            database.execute(f"UPDATE {layer} SET {field} = reworded({field}, {field})")
    return True


def _quoted(name: str) -> str:
    return '"{}"'.format(name.replace('"', '""'))
