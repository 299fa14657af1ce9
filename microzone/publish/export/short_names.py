"""Column names of at most ten ASCII characters, as a shapefile needs them.

People build models and joins on ours, so none of them may ever change.
"""

import re
from collections.abc import Sequence
from itertools import count

from microzone.model.columns import RESERVED_COLUMNS, column_of, is_ours
from microzone.model.words import without_accents

_LONGEST = 10


def fixed_name(column: str) -> str | None:
    """The short name of a column of ours, if it has one.

    >>> fixed_name("risk"), fixed_name("period_ratio"), fixed_name("strain_pct_020g")
    ('risk', 't_ratio', 'str_020g')
    """
    name = column_of("", column).short or column.replace("strain_pct_", "str_").replace(
        "tests_", "n_"
    )
    return name if len(name) <= _LONGEST else None


def short_names(layer: str, columns: Sequence[str]) -> dict[str, str]:
    """Ours get their fixed names. The user's keep theirs where they can, and never take ours.

    >>> short_names("buildings", ["Yapı yüksekliği", "Yapı yükü", "PROB", "probability"])
    {'Yapı yüksekliği': 'Yapi_yukse', 'Yapı yükü': 'Yapi_yuku', 'PROB': 'PROB_2', 'probability': 'prob'}
    """  # noqa: E501
    ours = [column for column in columns if is_ours(layer, column)]
    names = {c: name for c in (*RESERVED_COLUMNS.get(layer, ()), *ours) if (name := fixed_name(c))}
    taken = {name.lower() for name in names.values()}
    # Names that already fit choose first.
    for column in sorted((c for c in columns if c not in names), key=lambda c: _stem(c) != c):
        stem = _stem(column)
        numbered = (f"{stem[: _LONGEST - len(f'_{n}')]}_{n}" for n in count(2))
        name = stem
        while name.lower() in taken:
            name = next(numbered)
        names[column] = name
        taken.add(name.lower())
    return {column: names[column] for column in columns}


def _stem(column: str) -> str:
    letters = without_accents(column).encode("ascii", "ignore")
    name = re.sub(r"\W+", "_", letters.decode()).strip("_") or "field"
    return (name if name[0].isalpha() else f"f{name}")[:_LONGEST]
