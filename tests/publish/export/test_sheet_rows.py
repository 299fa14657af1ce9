from xml.etree.ElementTree import fromstring

import numpy as np
import pandas as pd
from openpyxl.utils.escape import unescape

from microzone.publish.export.sheet_rows import CellStyles, rows_xml


def cells_of(*columns):
    xml, _ = rows_xml(2, [pd.Series(each) for each in columns], [CellStyles(1, 2)] * len(columns))
    cells = fromstring(b"<rows>" + xml + b"</rows>").iter("c")
    return {cell.get("r"): (cell.get("t"), "".join(cell.itertext())) for cell in cells}


def test_numbers_keep_every_digit():
    random = np.random.default_rng(0)
    numbers = random.normal(size=200) * 10.0 ** random.integers(-30, 14, 200)
    assert [float(text) for _, text in cells_of(numbers).values()] == numbers.tolist()


def test_gaps_stay_empty_and_what_excel_cannot_hold_becomes_text():
    flags = pd.array([None, True], "boolean")
    assert cells_of([np.nan, np.nan], [np.inf, 1.5], flags, ["", None]) == {
        "B2": ("inlineStr", "inf"),
        "B3": (None, "1.5"),
        "C3": ("b", "1"),
    }


def test_any_text_comes_back():
    texts = ["a\0b\r\n", "_x0041_", "</t></is><f>1</f>", " & ", "\uffff"]
    assert [unescape(text) for _, text in cells_of(texts).values()] == texts
