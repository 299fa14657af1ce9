"""An Excel workbook. Text is always written as text, so none becomes a formula or a link."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from microzone.model.columns import column_of, is_ours
from microzone.model.phrases import Language, Message, format_number, message, phrase
from microzone.model.record import LiquefactionRecord
from microzone.model.study import Study
from microzone.publish.cartography.column_titles import column_title, value_labels
from microzone.publish.cartography.legends import RISK_COLOURS, study_title
from microzone.publish.cartography.themes import crs_name, law_title
from microzone.publish.export.features import (
    STEM,
    WGS_84,
    attribute_columns,
    cautions,
    verdict_columns,
)
from microzone.publish.text.liquefaction import basis_rows, formula_rows
from microzone.publish.text.tables import guard_formula

_FIRST_TABLES = ("zones", "districts", "buildings", "sites", "soil_layers", "site_response")
_NOT_TABLES = ("contours", "map_area", "unsupported", "hv_curves")
_SHEET_ROWS = 1_048_575
_SHEET_NAME_LETTERS = 31
_CELL_LETTERS = 32_767
_EXACT_WHOLE_NUMBERS = 10**15
_ROWS_AT_ONCE = 20_000

SheetColumn = tuple[str, pd.Series, str]
"""A header, its cells and their number format."""


def write_workbook(study: Study, folder: Path) -> list[Message]:
    language = study.settings.output.language
    with _new_book(folder / f"{STEM}.xlsx", language) as book:
        book.add_table(phrase("export.sheet.about", language), _about(study), filters=False)
        for title, columns in _tables(study):
            book.add_table(title, columns)
        if record := study.record.get("liquefaction"):
            _add_liquefaction_basis(book, record, language)
    cuts = (message("export.cut_in_cell", sheet=s, count=n) for s, n in book.cut.items())
    return [*book.notes, *cuts]


def write_liquefaction_workbook(
    path: Path, record: LiquefactionRecord, tables: Mapping[str, pd.DataFrame], language: Language
) -> None:
    """The holes and their calculation sheets, without a study."""
    with _new_book(path, language) as book:
        for name, table in tables.items():
            columns = _columns(name, table, attribute_columns(table), language)
            book.add_table(phrase(f"layer.{name}", language), columns)
        _add_liquefaction_basis(book, record, language)


@contextmanager
def _new_book(path: Path, language: Language) -> Iterator["_Book"]:
    options = {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True}
    with path.open("wb") as file:
        yield (book := _Book(xlsxwriter.Workbook(file, options), language))
        try:
            book.workbook.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None


def _add_liquefaction_basis(book: "_Book", record: LiquefactionRecord, language: Language) -> None:
    rows = basis_rows(record, language) | formula_rows(record, language)
    title = phrase("export.sheet.liquefaction_basis", language)
    columns = [
        (title, pd.Series(list(rows)), ""),
        (phrase("report.column.value", language), pd.Series(list(rows.values())), ""),
    ]
    book.add_table(title, columns, filters=False)


def _about(study: Study) -> list[SheetColumn]:
    language, resonance = study.settings.output.language, study.record["resonance"]
    low, high = resonance["band"]
    facts = {
        "created": f"{study.record['created'][:10]}, microzone {study.record['version']}",
        "crs": crs_name(study),
        "law": law_title(study, resonance["main_law"]),
        "band": phrase("export.about.band_value", language, low=low, high=high),
        "sigma": phrase("export.about.sigma_value", language),
    }
    rows = {phrase(f"export.about.{key}", language): text for key, text in facts.items()}
    rows[phrase("export.about.limits", language)] = " ".join(cautions(study))
    if study.record["layers"]["buildings"]:
        for risk in RISK_COLOURS:
            label = f"{phrase('field.risk', language)}: {phrase(f'risk.{risk}', language)}"
            rows[label] = phrase(f"report.meaning.{risk}", language)
    for key, value in study.record.get("interaction", {}).get("assumptions", {}).items():
        label = phrase("export.about.interaction", language, what=message(f"assumption.{key}"))
        if isinstance(value, str):
            rows[label] = phrase(f"report.value.{value}", language)
        elif value is not None:
            rows[label] = format_number(value, language)
    return [
        (phrase("export.about.study", language), pd.Series(list(rows)), ""),
        (study_title(study), pd.Series(list(rows.values())), ""),
    ]


def _tables(study: Study) -> Iterator[tuple[str, list[SheetColumn]]]:
    language, rows = study.settings.output.language, study.record["layers"]
    if rows["buildings"]:
        buildings = study.buildings
        ranked = buildings.dropna(subset="inspection_rank").sort_values("inspection_rank")
        columns = _columns("buildings", ranked, verdict_columns(ranked), language)
        yield phrase("export.sheet.inspect", language), columns
    for name in dict.fromkeys([*_FIRST_TABLES, *rows]):
        if rows.get(name) and name not in _NOT_TABLES:
            table = study.layer(name)
            columns = _columns(name, table, attribute_columns(table), language)
            yield phrase(f"layer.{name}", language), columns


def _columns(
    layer: str, table: pd.DataFrame, names: list[str], language: Language
) -> list[SheetColumn]:
    columns = []
    for name in names:
        cells, labels = table[name], value_labels(layer, name, language)
        shown = cells.map(labels).fillna(cells) if labels else cells
        number_format = _number_format(name, cells) if is_ours(layer, name) else ""
        columns.append((column_title(layer, name, language), shown, number_format))
    if layer == "buildings":
        points = table.geometry.representative_point().to_crs(WGS_84)
        for name, cells in (("longitude", points.x), ("latitude", points.y)):
            columns.append((phrase(f"field.{name}", language), cells, _number_format(name, cells)))
    return columns


def _number_format(name: str, cells: pd.Series) -> str:
    """Cells keep their full value, and show about three digits of a typical one."""
    if cells.dtype.kind != "f" or not (cells.dropna() % 1).any():
        return ""
    if declared := column_of("", name).format:
        return format(0, declared)  # Excel writes a format as its zero: 0.00, or 0%.
    typical = cells[cells != 0].abs().median()
    decimals = int(np.clip(2 - np.floor(np.log10(typical)), 0, 4))
    return "#,##0" + ("." + "0" * decimals if decimals else "")


class _Book:
    def __init__(self, workbook: Any, language: Language) -> None:
        self.workbook = workbook
        self.notes: list[Message] = []
        self.cut: Counter[str] = Counter()
        self._header = workbook.add_format(
            {"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#e6ecf2", "bottom": 1}
        )
        # Excel's own mark for text that stays text even when the cell is edited.
        self._quoted = workbook.add_format({"quote_prefix": True})
        self._risk_title = phrase("field.risk", language)
        self._risk_styles = {
            phrase(f"risk.{risk}", language): workbook.add_format(
                {"bg_color": colour, "font_color": "#ffffff" if risk == "high" else "#000000"}
            )
            for risk, colour in RISK_COLOURS.items()
        }

    def add_table(self, title: str, columns: list[SheetColumn], filters: bool = True) -> None:
        """A table too long for one sheet goes on in the next."""
        total = len(columns[0][1])
        starts = range(0, max(total, 1), _SHEET_ROWS)
        if len(starts) > 1:
            self.notes.append(message("export.many_sheets", sheet=title, count=len(starts)))
        for number, start in enumerate(starts, start=1):
            suffix = f" {number}" if number > 1 else ""
            sheet = self.workbook.add_worksheet(title[: _SHEET_NAME_LETTERS - len(suffix)] + suffix)
            stop = min(start + _SHEET_ROWS, total)
            self._add_header(sheet, columns)
            if filters:
                sheet.autofilter(0, 0, stop - start, len(columns) - 1)
            for first in range(start, stop, _ROWS_AT_ONCE):
                rows = slice(first, min(first + _ROWS_AT_ONCE, stop))
                self._add_rows(sheet, first - start + 1, columns, rows)

    def _add_header(self, sheet: Any, columns: list[SheetColumn]) -> None:
        lines = 1
        for number, (title, cells, number_format) in enumerate(columns):
            is_text = cells.dtype.kind not in "biuf"
            letters = max(map(len, map(str, cells.head(200))), default=0) if is_text else 0
            width = min(max(letters + 2, 14), 100)
            wraps = {"text_wrap": letters > width, "valign": "top"}
            style = self.workbook.add_format({"num_format": number_format or "General", **wraps})
            sheet.set_column(number, number, width, style)
            lines = max(lines, min(1 + len(title) // (width - 3), 5))
        sheet.set_row(0, 15 * lines + 3)
        for number, (title, _, _) in enumerate(columns):
            self._write_text(sheet, 0, number, title, self._header)
        sheet.freeze_panes(1, 1)
        sheet.set_landscape()
        sheet.set_paper(9)
        sheet.repeat_rows(0)

    def _add_rows(
        self, sheet: Any, first_row: int, columns: list[SheetColumn], rows: slice
    ) -> None:
        values = [cells.iloc[rows].to_numpy(object, na_value=None) for _, cells, _ in columns]
        styles = [self._risk_styles if title == self._risk_title else {} for title, _, _ in columns]
        for row, cells in enumerate(zip(*values, strict=True), start=first_row):
            for number, value in enumerate(cells):
                if value is None:
                    continue
                if isinstance(value, bool):
                    sheet.write_boolean(row, number, value)
                elif isinstance(value, int | float) and abs(value) < _EXACT_WHOLE_NUMBERS:
                    sheet.write_number(row, number, value)
                elif text := str(value):
                    self._write_text(sheet, row, number, text, styles[number].get(text))

    def _write_text(self, sheet: Any, row: int, column: int, text: str, style: Any) -> None:
        # Excel counts in UTF-16, where an emoji is two letters.
        if len(text) > _CELL_LETTERS // 2 and len(text.encode("utf-16-le")) > 2 * _CELL_LETTERS:
            text = text.encode("utf-16-le")[: 2 * _CELL_LETTERS - 2].decode("utf-16-le", "ignore")
            text += "…"
            self.cut[sheet.name] += 1
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for ready-made XML. In pieces it is escaped.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], *filter(None, [style]))
        else:
            is_risky = guard_formula(text) != text
            sheet.write_string(row, column, text, style or (self._quoted if is_risky else None))
