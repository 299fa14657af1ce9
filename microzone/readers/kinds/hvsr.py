"""Tables of H/V peaks: one site a row."""

import re

import numpy as np
import pandas as pd

from microzone.model import fields
from microzone.model.arrays import Floats, Mask
from microzone.model.fields import AMPLITUDE, CLEAR_PEAK, FREQUENCY, PERIOD, RELIABLE, Field
from microzone.model.phrases import message
from microzone.model.words import fold, quoted
from microzone.readers.places.site_rows import SiteRows, group_rows
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.values.cells import as_text, distinct, is_date
from microzone.readers.values.numbers import Fault

# Beyond their rounding, f0 and T0 may be this far from each other's inverse.
_TOLERANCE = 0.05
_SAME_PEAK_LN = np.log(1.25)
_MOST_IN_CELL = 5
_NUMBER = r"\d+(?:[.,]\d+)?"
# A comma and a space part two numbers only after one that has decimals: `1, 5` could be 1.5.
_BETWEEN = r"\s*[/;&|]\s*|\s+(?:and|ve|dan|y|e)\s+"
_AFTER_DECIMALS = r"(\d[.,]\d+),\s+"
_SEVERAL = rf"{_NUMBER}(?:(?:{_BETWEEN}){_NUMBER})+"
_ERROR = rf"\s*(?:±|\+/?-)\s*({_NUMBER})\s*(%?)"
_WITH_ERROR = rf"^({_NUMBER}){_ERROR}"
# As `microzone hvsr` writes them: `3.3 Hz (A 6.0 clear)`.
_OTHER_PEAK = re.compile(
    rf"({_NUMBER}) ?(?:Hz|(?= ?(?:[;/]|$)))(?: ?\(A ({_NUMBER})([^)]*)\))?", re.IGNORECASE
)
_SAYS_NO_PEAK = (
    r"(?<!terreno )(?<!tanah )(?<!not )\b(?:flat|duz|datar|plan[oa]|piatt[oa])\b"
    r"(?! (?:terrain|ground|area|land|field|topo|batter|arazi|alan|zemin|saha|degil))"
    r"|\bno (?:clear )?peak|\bpeakless|\bpik (?:yok|gozlenme|bulunma|vermiyor)"
    r"|\bpiksiz|\bsin pico|\bnessun picco"
    r"|^n\.?p\.?$|\bno (?:resonance|f0)\b"
)


def read_hvsr(table: FieldTable) -> SiteRows:
    given = _peak_fields(table)
    sites = group_rows(table, one_row_each=True)
    values = sites.values
    for flag in (CLEAR_PEAK, RELIABLE):
        values[flag.name] = table.flags(flag)
    remark = table.text(fields.REMARK)
    is_noted = _says_no_peak(remark) | ~values["clear_peak"].fillna(True).to_numpy(bool)
    periods_s, error_ln, is_called_flat = _periods(table, given, is_noted)
    amplitudes = _amplitudes(table, len(periods_s))
    # Of several peaks in one cell, the fundamental is the longest.
    order = np.argsort(-periods_s, axis=0, kind="stable")
    periods_s, amplitudes = (np.take_along_axis(a, order, 0) for a in (periods_s, amplitudes))
    values["period_s"], values["amplitude"] = periods_s[0], amplitudes[0]
    values["period_sigma_ln"] = values["period_sigma_ln"].fillna(pd.Series(error_ln))
    further = [
        *zip(periods_s[1:], amplitudes[1:], strict=True),
        *_further_peaks(table, periods_s[0]),
    ]
    values["period_second_peak_s"], values["period_third_peak_s"] = _two_clearest(
        periods_s[0], further
    )

    if count := int(values["period_second_peak_s"].count()):
        headers = [
            table.header(field)
            for field in (given[0], *fields.FURTHER_PEAK_FIELDS)
            if table.has(field)
        ]
        table.tell("note", message("finding.further_peaks", count=count, headers=quoted(headers)))

    is_blank, column = np.isnan(periods_s[0]), table.column(given[0])
    is_called_flat |= is_noted | (amplitudes[0] < fields.CLEAR_AMPLITUDE)
    values["no_peak"] = is_blank & is_called_flat
    # "No access" or "sensor failed" is no evidence of the ground.
    is_unexplained = is_blank & ~is_called_flat
    table.report(
        "set_aside", is_unexplained & (remark != "").to_numpy(), message("finding.no_peak"), column
    )
    table.report("warning", is_unexplained, message("finding.blank_peak"), column)
    return sites


def _peak_fields(table: FieldTable) -> list[Field]:
    """Frequency, period or both: those the user named, else plain headers, else keywords."""
    match = table.match
    offered = [field for field in (FREQUENCY, PERIOD) if match.offers(field)]
    named = [field for field in offered if field.name in match.named]
    plain = [field for field in offered if field.name in match.columns.keys() - match.inferred]
    return [field for field in named or plain or offered if table.has(field)]


def _periods(
    table: FieldTable, given: list[Field], is_noted_flat: Mask
) -> tuple[Floats, Floats, Mask]:
    """Periods (peaks by rows), the relative error written beside them, and where "flat" is."""
    values = {field: table.no_numbers()[None] for field in (FREQUENCY, PERIOD)}
    error_ln, is_flat = table.no_numbers(), np.zeros(len(table), bool)
    for field in given:
        table.check_not_merged(field)
        column = table.column(field)
        parts, relative_error = _split_cells(table.sheet.cells[column], field.unit)
        parsed = [table.parse(field, column, part) for part in parts]
        values[field] = np.array([numbers for numbers, _ in parsed])
        faults = np.max([faults for _, faults in parsed], axis=0)
        if (faults > Fault.MISSING_VALUE).any():
            texts = as_text(table.sheet.cells[column])
            is_zero = texts.str.fullmatch("0[.,]?0*").to_numpy(bool)
            is_flat |= _says_no_peak(texts) | (is_zero & is_noted_flat)
        is_faulty = (faults > Fault.MISSING_VALUE) & ~is_flat
        table.report_faults("set_aside", is_faulty, faults, field, column)
        table.report_unusual(values[field][0], field, column)
        error_ln = np.fmax(error_ln, relative_error)
    frequency, period = values[FREQUENCY][0], values[PERIOD][0]
    frequency_error, period_error = _rounding_error(frequency), _rounding_error(period)
    differ = np.abs(np.log(frequency * period)) > _TOLERANCE + frequency_error + period_error
    of_rows = {"frequency": frequency, "period": period, "inverse": 1 / frequency}
    cause = message("finding.peak_contradiction", **of_rows)
    table.report("set_aside", differ, cause, table.column(given[0]))
    first_s = np.where(np.isnan(period) | (frequency_error < period_error), 1 / frequency, period)
    rest_s = max(1 / values[FREQUENCY][1:], values[PERIOD][1:], key=len)
    return np.vstack([first_s, rest_s]), error_ln, is_flat


def _split_cells(cells: pd.Series, unit: str = "") -> tuple[list[pd.Series], Floats]:
    """The cells' first values, their second and so on, and the relative error of `2.4 ± 0.1`."""
    if pd.api.types.is_numeric_dtype(cells):
        return [cells], np.full(len(cells), np.nan)
    texts = as_text(cells)
    written = texts.str.extract(_WITH_ERROR)
    value, error = (written[n].str.replace(",", ".").astype(float) for n in (0, 1))
    relative = (error / value.mask(written[2] == "%", 100)).where(lambda share: share < 1)
    first = cells.astype(object).mask(value.notna(), written[0])
    texts = texts.str.replace(_ERROR, " ", regex=True).str.strip()
    if unit:
        texts = texts.str.replace(rf"(?i)\s*{unit}\b", "", regex=True)
    texts = texts.str.replace(_AFTER_DECIMALS, r"\1;", regex=True)
    is_several = texts.str.fullmatch(_SEVERAL) & ~texts.map(is_date).astype(bool)
    if not is_several.any():
        return [first], relative.to_numpy()
    pieces = texts.where(is_several, "").str.split(
        _BETWEEN, regex=True, n=_MOST_IN_CELL - 1, expand=True
    )
    rest = [pieces[n].fillna("") for n in pieces.columns[1:]]
    return [first.mask(is_several, pieces[0]), *rest], relative.to_numpy()


def _amplitudes(table: FieldTable, count: int) -> Floats:
    """A row for each of a cell's `count` peaks. One amplitude stands for them all."""
    if not table.has(AMPLITUDE):
        return np.full((count, len(table)), np.nan)
    column = table.column(AMPLITUDE)
    first, *rest = _split_cells(table.sheet.cells[column])[0]
    amplitudes = np.tile(table.numbers(AMPLITUDE, tidy=lambda _: first), (count, 1))
    for row, cells in zip(amplitudes[1:], rest, strict=False):
        own = table.parse(AMPLITUDE, column, cells)[0]
        row[:] = np.where(np.isnan(own), row, own)
    return amplitudes


def _further_peaks(table: FieldTable, main_s: Floats) -> list[tuple[Floats, Floats]]:
    """The periods and amplitudes of columns such as f1 and A1, and of `other_peaks`."""
    second = table.numbers(fields.SECOND_AMPLITUDE)
    peaks = [
        (1 / table.numbers(fields.SECOND_FREQUENCY), second),
        (table.numbers(fields.SECOND_PERIOD), second),
        (1 / table.numbers(fields.THIRD_FREQUENCY), table.numbers(fields.THIRD_AMPLITUDE)),
    ]
    if not table.match.named & {field.name for field in fields.FURTHER_PEAK_FIELDS}:
        peaks = [
            (table.no_numbers() if _is_a_limit(period_s, main_s) else period_s, amplitude)
            for period_s, amplitude in peaks
        ]
    listed = table.text(fields.OTHER_PEAKS).str.extractall(_OTHER_PEAK)
    frequency, amplitude = (listed[n].str.replace(",", ".").astype(float) for n in (0, 1))
    is_clear = amplitude.isna() | (listed[2].str.strip() == "clear")
    clear = pd.DataFrame({"period": 1 / frequency, "amplitude": amplitude})
    for _, nth in clear[is_clear & frequency.between(*FREQUENCY.valid)].groupby("match"):
        period_s, height = nth.droplevel("match").reindex(table.sheet.cells.index).to_numpy().T
        peaks.append((period_s, height))
    return peaks


def _is_a_limit(periods_s: Floats, main_s: Floats) -> bool:
    """Whether f1 or T1 is the end of a band: the same everywhere, or a fixed share of the peak."""
    both = np.isfinite(periods_s + main_s)
    if both.sum() < 3 or np.ptp(np.log(main_s[both])) < _SAME_PEAK_LN:
        return False
    shares_ln = np.log(periods_s[both] / main_s[both])
    # Higher modes are a third of the period or less, so those may well keep step.
    keeps_step = np.ptp(shares_ln) < 3 * _TOLERANCE and np.abs(shares_ln).max() < np.log(2)
    return bool(np.ptp(periods_s[both]) == 0 or keeps_step)


def _two_clearest(main_s: Floats, peaks: list[tuple[Floats, Floats]]) -> Floats:
    """The two highest further peaks that are clear and distinct, the longer period first."""
    periods_s, amplitudes = np.array(peaks).transpose(1, 0, 2)
    heights = np.where(
        np.isnan(periods_s), 0, np.nan_to_num(amplitudes, nan=fields.CLEAR_AMPLITUDE)
    )
    chosen, rows = [main_s], np.arange(len(main_s))
    for _ in range(2):
        heights[np.abs(np.log(periods_s / chosen[-1])) < _SAME_PEAK_LN] = 0
        best = heights.argmax(axis=0)
        chosen.append(
            np.where(heights[best, rows] >= fields.CLEAR_AMPLITUDE, periods_s[best, rows], np.nan)
        )
    return np.asarray(-np.sort(-np.array(chosen[1:]), axis=0))


def _says_no_peak(texts: pd.Series) -> Mask:
    codes, different = distinct(texts)
    return np.array([bool(re.search(_SAYS_NO_PEAK, fold(text[:200]))) for text in different])[codes]


def _rounding_error(values: Floats) -> Floats:
    """The relative error of numbers rounded as they are written, to one decimal at the least."""
    step = np.full(len(values), 1e-7)
    for decimals in range(6, 0, -1):
        step[np.abs(np.round(values, decimals) - values) < 1e-12] = 10.0**-decimals
    return np.asarray(step / 2 / values)
