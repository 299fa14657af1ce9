"""A table that Word can edit, whose header repeats on every page."""

import numpy as np

from microzone.model.arrays import Floats
from microzone.publish.report.blocks import Cell, Column, Table
from microzone.publish.report.word.markup import KEEP_WITH_NEXT, TWIPS_PER_MM, paragraph, run
from microzone.publish.report.word.template import Template

# The width of an average letter in each style.
_LETTER_MM = {"Table Text": 1.68, "Table Text Small": 1.38}
_PADDING_MM, _BOLD = 3.0, 1.06
_LONGEST_WORD, _LONGEST_LINE = 22, 90
_ROWS_KEPT_TOGETHER = 14
_RIGHT, _AFTER_NUMBERS = '<w:jc w:val="right"/>', '<w:ind w:left="85"/>'


def table_markup(table: Table, template: Template) -> str:
    style, widths_mm = _layout(table, template.width_mm)
    style_id, rows = template.style_ids[style], table.rows
    widths = [round(width * TWIPS_PER_MM) for width in widths_mm]
    numeric = [column.is_numeric for column in table.columns]
    sides = [
        _RIGHT if is_numeric else _AFTER_NUMBERS * follows
        for is_numeric, follows in zip(numeric, [False, *numeric], strict=False)
    ]

    def row(cells: tuple[str | Cell, ...], is_kept: bool, is_header: bool = False) -> str:
        foot = '<w:vAlign w:val="bottom"/>' * is_header
        content = (
            f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{foot}</w:tcPr>'
            f"{paragraph(style_id, _runs(cell), KEEP_WITH_NEXT * is_kept + side)}</w:tc>"
            for cell, width, side in zip(cells, widths, sides, strict=True)
        )
        kind = "<w:tblHeader/>" * is_header
        return f"<w:tr><w:trPr><w:cantSplit/>{kind}</w:trPr>{''.join(content)}</w:tr>"

    # A short table stays on one page, and a long one keeps a row under its header.
    kept = len(rows) - 1 if len(rows) <= _ROWS_KEPT_TOGETHER else 1
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    return (
        f'<w:tbl><w:tblPr><w:tblStyle w:val="{template.style_ids["Report Table"]}"/>'
        f'<w:tblW w:w="{sum(widths)}" w:type="dxa"/><w:tblLayout w:type="fixed"/>'
        f'<w:tblLook w:val="0620" w:firstRow="1"/></w:tblPr><w:tblGrid>{grid}</w:tblGrid>'
        + row(tuple(column.title for column in table.columns), True, is_header=True)
        + "".join(row(cells, number < kept) for number, cells in enumerate(rows))
        + "</w:tbl>"
    )


def _runs(cell: str | Cell) -> str:
    if isinstance(cell, str):
        return run(cell)
    fill = (
        '<w:bdr w:val="single" w:sz="2" w:space="0" w:color="555555"/>'
        f'<w:shd w:val="clear" w:color="auto" w:fill="{cell.colour.lstrip("#")}"/>'
    )
    swatch = cell.colour and run("\N{EM SPACE}", fill) + run("\N{NO-BREAK SPACE}")
    under = cell.under and "<w:r><w:br/></w:r>" + run(cell.under, '<w:color w:val="555555"/>')
    return swatch + run(cell.text) + under


def _layout(table: Table, width_mm: float) -> tuple[str, Floats]:
    """The larger type in which no word breaks. Spare room goes to the columns that would wrap."""
    letters = np.array([_letters(column) for column in table.columns]).T
    for style, letter_mm in _LETTER_MM.items():  # noqa: B007
        least, most = letters * letter_mm + _PADDING_MM
        if least.sum() <= width_mm:
            break
    spare, wanted = width_mm - least.sum(), most - least
    widths = least + wanted * np.clip(spare / max(wanted.sum(), 1e-9), 0, 1)
    return style, widths * width_mm / widths.sum()


def _letters(column: Column) -> tuple[float, float]:
    """How wide a column must be, and how wide it would like to be."""
    lines = {
        line
        for cell in column.cells
        for line in (
            (cell,)
            if isinstance(cell, str)
            else ("___" * bool(cell.colour) + cell.text, cell.under)
        )
    }
    words = lines if column.is_numeric else {word for line in lines for word in line.split(" ")}
    header = _BOLD * max(map(len, column.title.split(" ")))
    least = min(max(header, *map(len, words), 2), _LONGEST_WORD)
    return least, min(max(least, len(column.title) / 2, *map(len, lines)), _LONGEST_LINE)
