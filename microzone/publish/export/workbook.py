"""An Excel workbook. Text is always written as text, so none becomes a formula or a link."""

import io
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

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
    Advance,
    attribute_columns,
    cautions,
    unwatched,
    verdict_columns,
)
from microzone.publish.export.sheet_rows import CellStyles, rows_xml
from microzone.publish.text.liquefaction import basis_rows, formula_rows

_FIRST_TABLES = ("zones", "districts", "buildings", "sites", "soil_layers", "site_response")
_NOT_TABLES = ("contours", "relief", "doubtful", "sections", "map_area", "unsupported", "hv_curves")
_SHEET_ROWS = 1_048_575
_SHEET_NAME_LETTERS = 31
_ROWS_AT_ONCE = 2000
_CELLS_WITHOUT_ZIP64 = 10_000_000  # 2 GB at 200 bytes a cell
_COMPRESSION = 2  # The usual 6 takes longer than all the rest.

SheetColumn = tuple[str, pd.Series, str]
"""A header, its cells and their number format."""


def write_workbook(study: Study, folder: Path, advance: Advance = unwatched) -> list[Message]:
    language = study.settings.output.language
    with _new_book(folder / f"{STEM}.xlsx", language, advance) as book:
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
def _new_book(path: Path, language: Language, advance: Advance = unwatched) -> Iterator["_Book"]:
    yield (book := _Book(language))
    book.save(path, advance)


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


@dataclass(frozen=True)
class _Sheet:
    """`rows` are those of `columns` that it holds."""

    name: str
    columns: list[SheetColumn]
    rows: range
    styles: list[CellStyles]
    header_height: int


class _Book:
    """XlsxWriter makes a frame of empty sheets, and `save` puts the rows in."""

    def __init__(self, language: Language) -> None:
        self._frame = io.BytesIO()
        self._workbook = xlsxwriter.Workbook(self._frame, {"in_memory": True})
        self._sheets: dict[str, _Sheet] = {}
        self.notes: list[Message] = []
        self.cut: Counter[str] = Counter()
        self._header = self._style(
            {"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#e6ecf2", "bottom": 1}
        )
        # Excel's own mark for text that stays text even when the cell is edited.
        self._quoted = self._style({"quote_prefix": True})
        self._risk_title = phrase("field.risk", language)
        self._risk_styles = {
            phrase(f"risk.{risk}", language): self._style(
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
            sheet = self._workbook.add_worksheet(
                title[: _SHEET_NAME_LETTERS - len(suffix)] + suffix
            )
            stop = min(start + _SHEET_ROWS, total)
            if filters:
                sheet.autofilter(0, 0, stop - start, len(columns) - 1)
            self._sheets[f"xl/worksheets/sheet{sheet.index + 1}.xml"] = _Sheet(
                sheet.name, columns, range(start, stop), *self._lay_out(sheet, columns)
            )

    def save(self, path: Path, advance: Advance) -> None:
        self._workbook.close()
        done, total = 0, sum(len(sheet.rows) for sheet in self._sheets.values())
        with (
            ZipFile(self._frame) as frame,
            ZipFile(path, "w", ZIP_DEFLATED, compresslevel=_COMPRESSION) as archive,
        ):
            for name in frame.namelist():
                if not (sheet := self._sheets.get(name)):
                    archive.writestr(name, frame.read(name))
                    continue
                last = xl_rowcol_to_cell(len(sheet.rows), len(sheet.columns) - 1).encode()
                empty = re.sub(rb'(<dimension ref=")[^"]*', rb"\1A1:" + last, frame.read(name))
                before, after = empty.split(b"<sheetData/>")
                is_huge = len(sheet.rows) * len(sheet.columns) > _CELLS_WITHOUT_ZIP64
                with archive.open(name, "w", force_zip64=is_huge) as entry:
                    entry.write(before + b"<sheetData>" + self._header_row(sheet))
                    for first in range(0, len(sheet.rows), _ROWS_AT_ONCE):
                        rows = sheet.rows[first : first + _ROWS_AT_ONCE]
                        cells = [each.iloc[rows.start : rows.stop] for _, each, _ in sheet.columns]
                        entry.write(self._rows(sheet, first + 2, cells, sheet.styles))
                        advance(done := done + len(rows), total)
                    entry.write(b"</sheetData>" + after)

    def _lay_out(self, sheet: Any, columns: list[SheetColumn]) -> tuple[list[CellStyles], int]:
        """Set the widths and the page. Returns each column's styles and the header's height."""
        lines, styles = 1, []
        for number, (title, cells, number_format) in enumerate(columns):
            is_text = cells.dtype.kind not in "biuf"
            letters = max(map(len, map(str, cells.head(200))), default=0) if is_text else 0
            width = min(max(letters + 2, 14), 100)
            wraps = {"text_wrap": letters > width, "valign": "top"}
            style = {"num_format": number_format or "General", **wraps}
            sheet.set_column(number, number, width, self._workbook.add_format(style))
            by_text = self._risk_styles if title == self._risk_title else {}
            styles.append(CellStyles(self._style(style), self._quoted, by_text))
            lines = max(lines, min(1 + len(title) // (width - 3), 5))
        sheet.freeze_panes(1, 1)
        sheet.set_landscape()
        sheet.set_paper(9)
        sheet.repeat_rows(0)
        return styles, 15 * lines + 3

    def _style(self, properties: Mapping[str, object]) -> int:
        return int(self._workbook.add_format(properties)._get_xf_index())

    def _header_row(self, sheet: _Sheet) -> bytes:
        titles = [pd.Series([title]) for title, _, _ in sheet.columns]
        styles = [CellStyles(self._header, self._header)] * len(titles)
        return self._rows(sheet, 1, titles, styles, sheet.header_height)

    def _rows(
        self,
        sheet: _Sheet,
        first_row: int,
        cells: list[pd.Series],
        styles: list[CellStyles],
        height: int = 0,
    ) -> bytes:
        xml, cut = rows_xml(first_row, cells, styles, height)
        self.cut += Counter({sheet.name: cut})
        return xml
