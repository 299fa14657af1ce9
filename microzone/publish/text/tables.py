"""CSV in which a spreadsheet cannot mistake users' text for a formula."""

from __future__ import annotations

from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from pathlib import Path

    from pandas import DataFrame

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def guard_formula(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run.

    >>> guard_formula("=1+1"), guard_formula("SK-1"), guard_formula(-2.5)
    ("'=1+1", 'SK-1', -2.5)
    """
    is_risky = isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{value}" if is_risky else value


def write_csv(table: DataFrame, stream: TextIO) -> None:
    """Write a table without its geometry, to ten significant digits."""
    import pandas as pd

    plain = pd.DataFrame(table.loc[:, [dtype.name != "geometry" for dtype in table.dtypes]])
    for name in plain.select_dtypes(include=["object", "str", "category"]):
        plain[name] = plain[name].map(guard_formula)
    plain.rename(columns=guard_formula).to_csv(
        stream, index=False, float_format="%.10g", lineterminator="\n"
    )


def save_csv(table: DataFrame, path: Path, encoding: str = "utf-8-sig") -> None:
    """By default with a byte-order mark, without which Excel reads Turkish letters wrongly."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding=encoding, newline="") as stream:
        write_csv(table, stream)
