"""The rows of a worksheet, as the XML of ECMA-376. Text is always written as text.

XlsxWriter makes the rest of the workbook. It takes cells one by one, which is ten times as slow.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import xl_col_to_name

from microzone.publish.text.tables import guard_formula

_CELL_LETTERS = 32_767
_EXACT_WHOLE_NUMBERS = 10**15
# Excel writes what XML cannot hold as _x000B_, and so must mark the start of text of that form.
_CODED = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


@dataclass(frozen=True)
class CellStyles:
    """Numbers of the workbook's styles. `quoted` is for text that looks like a formula."""

    usual: int
    quoted: int
    by_text: Mapping[str, int] = field(default_factory=dict)


def rows_xml(
    first_row: int, columns: Sequence[pd.Series], styles: Sequence[CellStyles], height: int = 0
) -> tuple[bytes, int]:
    """The rows, counted from 1, and how many of their texts had to be cut."""
    numbers = pa.array(np.arange(len(columns[0])) + first_row).cast("string")
    cells, cut = [], 0
    for index, (column, style) in enumerate(zip(columns, styles, strict=True)):
        codes, values = pd.factorize(column)
        if values.dtype.kind == "f" and (abs(values) < _EXACT_WHOLE_NUMBERS).all():
            digits = pa.array(values.to_numpy(float)).cast("string")
            contents = _joined(f's="{style.usual}"><v>', digits, "</v></c>")
        else:
            whole = values.tolist()
            fitted = [_fitted(value) if isinstance(value, str) else value for value in whole]
            shortened = [code for code, value in enumerate(whole) if fitted[code] is not value]
            cut += int(np.isin(codes, shortened).sum())
            contents = pa.array([_content(value, style) for value in fitted], "string")
        content = contents.take(pa.array(codes, mask=codes < 0))
        cells.append(_joined(f'<c r="{xl_col_to_name(index)}', numbers, '" ', content))
    tall = f' ht="{height}" customHeight="1"' if height else ""
    parts = ('<row r="', numbers, f'"{tall}>', *cells, "</row>")
    rows = pc.binary_join_element_wise(*parts, "", null_handling="replace")
    return b"".join(rows.cast("binary").to_pylist()), cut


def _joined(*parts: str | pa.Array) -> pa.Array:
    """Row by row; null where any part is."""
    return pc.binary_join_element_wise(*parts, "")


def _fitted(text: str) -> str:
    # Excel counts in UTF-16, where an emoji is two letters.
    if len(text) > _CELL_LETTERS // 2 and len(text.encode("utf-16-le")) > 2 * _CELL_LETTERS:
        return text.encode("utf-16-le")[: 2 * _CELL_LETTERS - 2].decode("utf-16-le", "ignore") + "…"
    return text


def _content(value: object, styles: CellStyles) -> str | None:
    """A cell from its style on, or None if it is empty."""
    if isinstance(value, bool):
        return f's="{styles.usual}" t="b"><v>{value:d}</v></c>'
    if isinstance(value, int | float) and abs(value) < _EXACT_WHOLE_NUMBERS:
        return f's="{styles.usual}"><v>{value}</v></c>'
    if not (text := str(value)):
        return None
    style = styles.by_text.get(text, styles.usual if guard_formula(text) == text else styles.quoted)
    coded = escape(_CODED.sub(lambda found: f"_x{ord(found[0]):04X}_", text))
    spaces = ' xml:space="preserve"' if text != text.strip() else ""
    return f's="{style}" t="inlineStr"><is><t{spaces}>{coded}</t></is></c>'
