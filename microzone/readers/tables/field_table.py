"""A table whose columns are known as fields, and the account of its rows."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from microzone.model.arrays import Floats, Indices, Mask
from microzone.model.errors import InputError
from microzone.model.fields import (
    DENSITY,
    DEPTH_FIELDS,
    HEIGHT,
    HOLE_DEPTH,
    PREDRILLED,
    SITE_ID,
    UNIT_WEIGHT,
    VS,
    WATER_DEPTH,
    Field,
)
from microzone.model.finding_groups import FurtherRows
from microzone.model.findings import Finding, Place, Severity
from microzone.model.phrases import Message, joined, message
from microzone.model.questions import Question
from microzone.model.words import plain_id, quoted, shorten
from microzone.readers.source import Source
from microzone.readers.tables.candidates import (
    usual_fields,
    value_fit,
    which_column,
    which_mark,
    which_unit,
)
from microzone.readers.tables.headers import (
    Match,
    foreign_remarks,
    header_of,
    unit_named,
    unnamed_header,
)
from microzone.readers.tables.sheet import MAX_FINDINGS_OF_A_KIND, Sheet
from microzone.readers.values.cells import (
    as_flag,
    as_text,
    cell_text,
    distinct,
    is_date,
    tidy_names,
    unguard,
)
from microzone.readers.values.numbers import (
    DecimalMark,
    Fault,
    Readings,
    choose_mark,
    read_numbers,
    with_own_units,
)

_DOWN_THE_HOLE = (*DEPTH_FIELDS, WATER_DEPTH, HOLE_DEPTH, PREDRILLED)

Cause = Message | Callable[[int], Message]
"""Why rows are reported. An array among a message's values holds one value for each row."""


def cause_at(cause: Cause, index: int) -> Message:
    if not isinstance(cause, Message):
        return cause(index)
    values = {k: v[index] if isinstance(v, np.ndarray) else v for k, v in cause.values.items()}
    return Message(cause.key, values)


class FieldTable:
    """Gives each field's values in SI units, and records what was wrong with them."""

    def __init__(self, sheet: Sheet, match: Match, source: Source) -> None:
        self.sheet = sheet
        self.match = match
        self.source = source
        self.findings = list(sheet.findings)
        self.kept: Mask = np.ones(len(sheet.cells), bool)
        self.ids: pd.Series | None = None
        """The site of each row, which findings name once it is known."""
        self.other_sheets: Sequence[Sheet] = ()
        """The sheets of the file that hold something else, such as positions."""
        self.units_taken: dict[str, str] = {}
        """The unit that was chosen for each field whose column states none."""
        self.repeats_a_site = False
        self.cancelled: Mask = np.zeros(len(sheet.cells), bool)
        self.joined_rows = 0
        """How many rows were used by adding them to others, and are no longer `kept`."""

    def __len__(self) -> int:
        return len(self.kept)

    @property
    def rows_used(self) -> int:
        return int(self.kept.sum()) + self.joined_rows

    def no_numbers(self) -> Floats:
        return np.full(len(self), np.nan)

    def error(
        self, key: str, column: int | None = None, ask: Question | None = None, /, **values: object
    ) -> InputError:
        """The error that refuses the whole table, with the phrase `key`."""
        return InputError(message(key, **values), self.place(None, column), question=ask)

    def has(self, field: Field) -> bool:
        """Whether one column holds the field. Several that differ are a question to the user."""
        if rivals := self.match.rivals.get(field.name):
            texts = {column: as_text(self.sheet.cells[column]) for column in rivals}
            filled = [column for column in rivals if (texts[column] != "").any()] or rivals
            if len(filled) > 1 and field.kind == "number":
                # Of `Req. Freq.` and `f0`, only one has values that a frequency could have.
                filled = [c for c in filled if value_fit(self, field, c)] or filled
            if any(not texts[column].equals(texts[filled[0]]) for column in filled[1:]):
                raise self._rivals(field, filled)
            self.match.columns[field.name] = filled[0]
            del self.match.rivals[field.name]
        return field.name in self.match.columns

    def _rivals(self, field: Field, columns: list[int]) -> InputError:
        headers = [self.sheet.headers[column] for column in columns]
        said = {"field": field.name, "headers": quoted(headers), "first": headers[0]}
        if len(set(headers)) > 1:
            question = which_column(self, [field], columns)
            return self.error("reading.several_columns", None, question, **said)
        side_by_side = sum(self.sheet.headers.count(h) > 1 for h in set(self.sheet.headers) if h)
        return self.error(
            f"reading.{'side_by_side' if side_by_side > 1 else 'same_header'}", **said
        )

    def lacks(self, group: Sequence[Field]) -> InputError:
        """The error for a table that has none of `group`."""
        question, group = which_column(self, group), usual_fields(group)
        offered = [name.partition(".")[2] for each in question.choices for name in each.answer]
        names = dict.fromkeys([*filter(None, offered), *(field.name for field in group)])
        return self.error(
            "reading.no_header_row"
            if self.sheet.headers[:1] == [unnamed_header(1)]
            else "reading.no_column",
            None,
            question,
            fields=joined((field.label for field in group), " / "),
            flags=", ".join(f"--column {name}=HEADER" for name in names),
            headers=quoted(self.sheet.headers),
        )

    def column(self, field: Field) -> int:
        """The position of a field's column, which the caller is about to rely on."""
        column = self.match.columns[field.name]
        if field.name in self.match.inferred:
            question = None if field is SITE_ID else which_column(self, [field], hinted=True)
            self.match.inferred.discard(field.name)
            self.tell(
                "warning", message("finding.column_inferred", field=field.name), column, question
            )
        return column

    def check_not_merged(self, field: Field) -> None:
        """Refuse a header that stands over several columns of numbers."""
        if not self.has(field) or field.name in self.match.named:
            return
        column = self.match.columns[field.name]
        if self.sheet.headers[column + 1 : column + 2] == [""]:
            beside = as_text(self.sheet.cells[column + 1].head(2000))
            if beside.str.match(r"\d").mean() > 0.5:
                header = self.header(field)
                question = which_column(self, [field], range(column, column + 2))
                said = {"field": field.name, "header": header}
                raise self.error("reading.merged_header", column, question, **said)

    def header(self, field: Field) -> str:
        return self.sheet.headers[self.match.columns[field.name]]

    def text(self, field: Field) -> pd.Series:
        """The field as trimmed text; all "" if the table lacks it."""
        if not self.has(field):
            return self._blank
        return unguard(tidy_names(as_text(self.sheet.cells[self.column(field)])))

    def optional_text(self, field: Field) -> pd.Series:
        """As `text`, for a field that is not worth a question if several columns have it."""
        return self.text(field) if field.name in self.match.columns else self._blank

    def holds_numbers(self, field: Field) -> bool:
        """Whether one column has the field, and not words: `Density` may be loose or dense."""
        column = self.match.columns.get(field.name)
        if column is None:
            return False
        return bool(as_text(self.sheet.cells[column]).str.contains(r"\d").any())

    def optional(self, field: Field) -> Floats:
        """As `numbers`, for a field that no result depends on: an unclear column stops nothing."""
        try:
            return self.numbers(field) if self.holds_numbers(field) else self.no_numbers()
        except InputError as error:
            cause = message("finding.column_unread", cause=error.cause)
            self.tell("note", cause, self.match.columns[field.name])
            return self.no_numbers()

    def flags(self, field: Field) -> pd.Series:
        codes, texts = distinct(self.text(field))
        return pd.Series(pd.array([as_flag(text) for text in texts], "boolean").take(codes))

    def numbers(
        self,
        field: Field,
        *,
        required: bool = False,
        bad: Severity = "warning",
        column: int | None = None,
        tidy: Callable[[pd.Series], pd.Series] | None = None,
    ) -> Floats:
        """The field in its SI unit, with NaN for what cannot be used.

        A `required` field sets aside every row that lacks it. Otherwise an empty cell is no fault
        and a faulty one is reported as `bad`. `tidy` rewrites the cells before they are read.
        """
        if column is None and not self.has(field):
            return self.no_numbers()
        column = self.column(field) if column is None else column
        cells = self.sheet.cells[column]
        values, faults = self.parse(field, column, tidy(cells) if tidy else cells)
        faulty = faults > (Fault.NONE if required else Fault.MISSING_VALUE)
        self.report_faults("set_aside" if required else bad, faulty, faults, field, column)
        self.report_unusual(values, field, column)
        return values

    def report_unusual(self, values: Floats, field: Field, column: int) -> None:
        low, high = field.usual
        unit = f" {field.unit}".rstrip()
        cause = message("finding.unusual_value", value=values, unit=unit, low=low, high=high)
        self.report("warning", (values < low) | (values > high), cause, column)

    def parse(
        self, field: Field, column: int, cells: pd.Series | None = None
    ) -> tuple[Floats, Indices]:
        """Values and their `Fault`s, of which nothing is reported yet."""
        stated = self.unit(field, column)
        cells = self.sheet.cells[column] if cells is None else cells
        readings = read_numbers(cells, stated or field.unit)
        factor = field.units[stated] if stated else 1.0
        written = self._settle_decimal_mark(readings, field, factor, column)
        values = written * factor
        if not stated:
            values = values * self._infer_unit(values, field, column)
        if (own_units := self.site_factors(field)) is not None:
            values = np.where(np.isnan(own_units), values, written * own_units)
        faults = readings.faults.astype(np.intp)
        if len(field.units) > 1 and (unread := faults == Fault.NOT_A_NUMBER).any():
            own = with_own_units(cells[unread], field.units)
            values[unread], faults[unread] = (
                own,
                np.where(np.isnan(own), faults[unread], Fault.NONE),
            )
        outside = (values < field.valid[0]) | (values > field.valid[1])
        faults = np.where(outside, Fault.OUT_OF_RANGE, faults).astype(np.intp)
        return np.where(outside, np.nan, values), faults

    def site_factors(self, field: Field) -> Floats | None:
        """For each row, the factor of the unit that the user gave its site alone; else NaN."""
        units = self.source.site_units(field.name)
        if not units or self.ids is None:
            return None
        factors = {}
        for site, spelling in units.items():
            if not (unit := unit_named(spelling, field.units)):
                raise self._unknown_unit(spelling, field, self.match.columns[field.name])
            factors[site] = field.units[unit]
        codes, names = distinct(self.ids)
        return np.array([factors.get(plain_id(name), np.nan) for name in names])[codes]

    def report_faults(
        self, severity: Severity, rows: Mask, faults: Indices, field: Field, column: int
    ) -> None:
        def cause(index: int) -> Message:
            return message(
                f"finding.{Fault(faults[index]).name.lower()}",
                field=field.label,
                text=self.cell(index, column),
                low=field.valid[0],
                high=field.valid[1],
                unit=f" {field.unit}".rstrip(),
            )

        self.report(severity, rows, cause, column)

    def cell(self, index: int, column: int) -> str:
        return shorten(cell_text(self.sheet.cells.iat[index, column]))

    def report(
        self, severity: Severity, rows: Mask, cause: Cause, column: int | None = None
    ) -> None:
        """A finding for each of `rows` that is still in use; `set_aside` ends that use."""
        indices = np.flatnonzero(rows & self.kept)
        for index in indices[:MAX_FINDINGS_OF_A_KIND].tolist():
            text = cause_at(cause, index)
            if column is not None and is_date(written := self.cell(index, column)):
                text = message("finding.date_for_number", text=written)
            self.findings.append(Finding(severity, text, self.place(index, column)))
        if (more := len(indices) - MAX_FINDINGS_OF_A_KIND) > 0:
            last = int(self.sheet.rows[indices[-1]])
            said, place = (
                message("finding.more_rows", count=more, last=last),
                self.place(None, column),
            )
            self.findings.append(FurtherRows(severity, said, place, cause=text, count=more))
        if severity == "set_aside":
            self.kept[indices] = False

    def mark_joined(self, rows: Mask) -> None:
        self.joined_rows += int(np.count_nonzero(rows & self.kept))
        self.kept[rows] = False

    def tell(
        self,
        severity: Severity,
        cause: Message,
        column: int | None = None,
        question: Question | None = None,
    ) -> None:
        """A finding about the whole table, or a whole column."""
        finding = Finding(severity, cause, self.place(None, column), question=question)
        if finding not in self.findings[-20:]:
            self.findings.append(finding)

    def place(self, index: int | None = None, column: int | None = None) -> Place:
        named = index is not None and self.ids is not None and self.match.offers(SITE_ID)
        return Place(
            self.sheet.path.name,
            self.sheet.name,
            None if index is None or self.sheet.is_turned else int(self.sheet.rows[index]),
            None if column is None else shorten(self.sheet.headers[column]),
            shorten(self.ids.iat[index]) or None if named and self.ids is not None else None,
        )

    def set_aside_misshapen(self, severity: Severity = "set_aside") -> None:
        if self.sheet.misshapen is not None:
            cause = message("finding.misshapen_row", count=len(self.sheet.headers))
            self.report(severity, self.sheet.misshapen, cause)

    def unit(self, field: Field, column: int) -> str | None:
        """A column's unit: by the file's setting, its header, the shared setting or its kin."""
        if not field.units:
            return None
        sisters: Sequence[Field] = DEPTH_FIELDS if field in DEPTH_FIELDS else ()
        header = header_of(self.sheet.headers[column], field)
        settled = header.unit or field.name in self.source.own.units
        for remark in () if settled else foreign_remarks(self.sheet.headers[column], field):
            if unit_named(remark):
                raise self._unknown_unit(remark, field, column)
            if field.name not in self.source.shared.units:
                cause = message("finding.unit_unread", text=remark, field=field.name)
                self.tell("warning", cause, column, which_unit(self, field, column))
        names = [field.name, *(sister.name for sister in sisters)]
        alike = [
            *(self.match.columns.get(name) for name in names),
            *(other for name in names for other in self.match.layers.get(name, {}).values()),
        ]
        spellings = [
            self.source.own.units.get(field.name),
            header.unit,
            *(self.source.own.units.get(name) for name in names),
            *(self.source.shared.units.get(name) for name in names),
            *(header_of(self.sheet.headers[i], field).unit for i in alike if i is not None),
        ]
        spelling = next(filter(None, spellings), None)
        if not spelling and field in _DOWN_THE_HOLE and self.source.depth_units == {"ft"}:
            question = which_unit(self, field, column, ["ft", "m"])
            self.tell("warning", message("meaning.feet_as_the_rest"), column, question)
            return "ft"
        if spelling and not unit_named(spelling, field.units):
            raise self._unknown_unit(spelling, field, column)
        return spelling and unit_named(spelling, field.units)

    def _unknown_unit(self, spelling: str, field: Field, column: int) -> InputError:
        values = {"unit": spelling, "field": field.name, "units": ", ".join(field.units)}
        return self.error("reading.unknown_unit", column, which_unit(self, field, column), **values)

    def _infer_unit(self, values: Floats, field: Field, column: int) -> float:
        """The factor of a column that states no unit and makes no sense in ours."""
        known = values[values > 0]
        low, high = field.valid
        if not known.size or low <= (middle := float(np.median(known))) <= high:
            return 1.0
        fitting = [unit for unit, factor in field.units.items() if low <= middle * factor <= high]
        if not fitting:
            return 1.0
        if field in (DENSITY, UNIT_WEIGHT):
            # Soils differ by less than the units do, so only one can be meant.
            self.tell("note", message("finding.unit_inferred", unit=fitting[0]), column)
            return field.units[fitting[0]]
        if field == HEIGHT or (known.size < 3 and field != VS):
            return 1.0
        said = {"value": middle, "unit": field.unit, "field": field.name, "likely": fitting[0]}
        raise self.error(
            "reading.implausible_unit", column, which_unit(self, field, column, fitting), **said
        )

    def _settle_decimal_mark(
        self, readings: Readings, field: Field, factor: float, column: int
    ) -> Floats:
        valid = (field.valid[0] / factor, field.valid[1] / factor)
        usual = (field.usual[0] / factor, field.usual[1] / factor)
        mark = self.source.own.decimal or readings.proven or self.source.options.decimal
        mark = mark or choose_mark(readings, valid, usual, lambda: self._decimal_mark)
        if mark is None:
            index = int(np.argmax(readings.ambiguous))
            text = self.cell(index, column)
            if self.sheet.delimiter == ";" or "." not in text or self._decimal_mark == "comma":
                cause = message("reading.ambiguous_number", text=text)
                raise InputError(cause, self.place(index, column), question=which_mark(text))
        return readings.comma if mark == "comma" else readings.point

    @cached_property
    def _blank(self) -> pd.Series:
        return pd.Series("", self.sheet.cells.index, dtype="str")

    @cached_property
    def _decimal_mark(self) -> DecimalMark | None:
        """The mark that the file's other columns prove."""
        sample = self.sheet.cells.head(2000)
        marks = {read_numbers(sample[column]).proven for column in sample.columns[:100]} - {None}
        return marks.pop() if len(marks) == 1 else None
