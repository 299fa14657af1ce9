"""Tables of H/V peaks: one site a row."""

import numpy as np

from microzone.model.arrays import Floats
from microzone.model.fields import AMPLITUDE, CLEAR_PEAK, FREQUENCY, PERIOD, RELIABLE, Field
from microzone.model.phrases import message
from microzone.readers.places.site_rows import SiteRows, group_rows
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.values.numbers import Fault

# Beyond their rounding, f0 and T0 may be this far from each other's inverse.
_TOLERANCE = 0.05


def read_hvsr(table: FieldTable) -> SiteRows:
    given = _peak_fields(table)
    sites = group_rows(table, one_row_each=True)
    sites.values["period_s"] = _periods(table, given)
    sites.values["amplitude"] = table.numbers(AMPLITUDE)
    for flag in (CLEAR_PEAK, RELIABLE):
        sites.values[flag.name] = table.flags(flag)
    return sites


def _peak_fields(table: FieldTable) -> list[Field]:
    """Frequency, period or both: those the user named, else plain headers, else keywords."""
    match = table.match
    offered = [field for field in (FREQUENCY, PERIOD) if match.offers(field)]
    named = [field for field in offered if field.name in match.named]
    plain = [field for field in offered if field.name in match.columns.keys() - match.inferred]
    return [field for field in named or plain or offered if table.has(field)]


def _periods(table: FieldTable, given: list[Field]) -> Floats:
    values = {field: table.no_numbers() for field in (FREQUENCY, PERIOD)}
    for field in given:
        table.check_not_merged(field)
        column = table.column(field)
        values[field], faults = table.parse(field, column)
        table.report_faults("set_aside", faults > Fault.MISSING_VALUE, faults, field, column)
        table.report_unusual(values[field], field, column)
    frequency, period = values[FREQUENCY], values[PERIOD]
    column = table.column(given[0])
    no_peak = np.isnan(frequency) & np.isnan(period)
    table.report("set_aside", no_peak, message("finding.no_peak"), column)
    frequency_error, period_error = _rounding_error(frequency), _rounding_error(period)
    differ = np.abs(np.log(frequency * period)) > _TOLERANCE + frequency_error + period_error
    values_of_rows = {"frequency": frequency, "period": period, "inverse": 1 / frequency}
    table.report(
        "set_aside", differ, message("finding.peak_contradiction", **values_of_rows), column
    )
    return np.where(np.isnan(period) | (frequency_error < period_error), 1 / frequency, period)


def _rounding_error(values: Floats) -> Floats:
    """The relative error of numbers rounded as they are written, to one decimal at the least."""
    step = np.full(len(values), 1e-7)
    for decimals in range(6, 0, -1):
        step[np.abs(np.round(values, decimals) - values) < 1e-12] = 10.0**-decimals
    return np.asarray(step / 2 / values)
