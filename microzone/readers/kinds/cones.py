"""Cone soundings: one reading a row. A reading is used whole or not at all, and never made up."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from microzone.model.arrays import Floats, Mask
from microzone.model.errors import InputError
from microzone.model.fields import AREA_RATIO, DEPTH, FS, PREDRILLED, QC, QT, SITE_ID, U2, Field
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.model.settings.inputs import InputFile
from microzone.model.settings.project import Settings
from microzone.readers.formats.detection import TABLE_SUFFIXES, XML_SUFFIXES
from microzone.readers.holes.facts import read_facts
from microzone.readers.places.site_rows import SiteRows, group_rows
from microzone.readers.records.files import expand
from microzone.readers.tables.field_table import FieldTable

_SUFFIXES = (*TABLE_SUFFIXES, *XML_SUFFIXES, ".cpt", ".dat")
_ANY = (-math.inf, math.inf)
_DEEPEST_M = 200.0
# What the middle reading of a whole file can be. A wrong unit puts it outside.
USUAL_QC_KPA = (100.0, 60_000.0)
USUAL_FRICTION_RATIOS = (0.0005, 0.2)
_USUAL_U2_KPA = (3.0, 3000.0)
# Bare numbers beyond this are likelier kg/cm², bar or tsf than MPa.
_LARGEST_BARE_MPA = 25.0


def soundings_in(folder: InputFile, settings: Settings) -> list[InputFile]:
    """The files under a folder that may hold soundings, each with the folder's options."""
    not_these, output = (folder.positions, settings.input.positions), settings.output.folder
    paths = [
        file.path
        for file in expand([folder.path])
        if file.path.suffix.lower() in _SUFFIXES
        and file.path not in not_these
        and (output not in file.path.parents or output in (folder.path, *folder.path.parents))
    ]
    if not paths:
        cause = message("cone.empty_folder", suffixes=", ".join(_SUFFIXES))
        raise InputError(cause, Place(folder.path.name))
    return [folder.model_copy(update={"path": path}) for path in paths]


def read_cones(table: FieldTable) -> SiteRows:
    sites = group_rows(table, one_row_each=False)
    tip = QC if table.has(QC) else QT
    depth_m, qc_kpa = _depths_m(table), _tip_kpa(table, tip)
    fs_kpa = _pressure_kpa(table, FS, _middle(qc_kpa) * np.array(USUAL_FRICTION_RATIOS))
    # A tip resistance that is corrected already must not be corrected again.
    u2_kpa = _pressure_kpa(table, U2, np.array(_USUAL_U2_KPA)) if tip is QC else table.no_numbers()
    for name, values in (("qc", qc_kpa), ("fs", fs_kpa)):
        positive = pd.Series(np.where(values > 0, values, np.nan))
        sites.values[f"typical_{name}_kpa"] = positive.groupby(sites.site).median()
    qc_kpa, fs_kpa, u2_kpa = map(_valid, (qc_kpa, fs_kpa, u2_kpa), (QC, FS, U2))
    read_facts(sites)
    drilled_m = sites.first_given(table.numbers(PREDRILLED))[sites.site]
    _set_aside(table, np.isnan(depth_m) | np.isnan(qc_kpa), "void_readings")
    _set_aside(table, (depth_m < drilled_m) | (depth_m == 0), "readings_above_ground")
    has_friction = np.bincount(sites.site, table.kept & np.isfinite(fs_kpa)) > 0
    _set_aside(table, np.isnan(fs_kpa) & has_friction[sites.site], "void_friction")
    columns = {"site": sites.site, "depth_m": depth_m, "qc_kpa": qc_kpa, "fs_kpa": fs_kpa}
    readings = pd.DataFrame(columns | {"u2_kpa": u2_kpa, "area_ratio": table.numbers(AREA_RATIO)})
    readings = readings[table.kept].sort_values(["site", "depth_m", "qc_kpa", "fs_kpa"])
    _question_stacking(table, sites, depth_m)
    repeated = readings.index[readings.duplicated(["site", "depth_m"])]
    _set_aside(table, np.isin(np.arange(len(table)), repeated), "cone_depth_twice")
    sites.parts = readings[table.kept[readings.index]]
    return sites


def finish_cones(sites: SiteRows, equipment: pd.DataFrame) -> None:
    """Apply what other tables say of each sounding's cone and of its drilled part."""
    assert sites.parts is not None
    readings, table = sites.parts, sites.table
    if equipment.notna().any(axis=None):
        own = equipment.iloc[readings["site"]].set_axis(readings.index)
        is_drilled = np.isin(
            np.arange(len(table)), own.index[readings["depth_m"] < own["predrilled_m"]]
        )
        _set_aside(table, is_drilled, "readings_above_ground")
        readings = readings.fillna({"area_ratio": own["area_ratio"]})[table.kept[readings.index]]
    sites.parts = readings.reset_index(drop=True)


def _valid(values: Floats, field: Field) -> Floats:
    return np.where((values > field.valid[0]) & (values <= field.valid[1]), values, np.nan)


def _numbers(table: FieldTable, field: Field) -> Floats:
    """A column as it stands, in its stated unit if it has one."""
    return table.parse(replace(field, valid=_ANY, usual=_ANY), table.column(field))[0]


def _middle(values: Floats) -> float:
    positive = values[values > 0]
    return float(np.median(positive)) if positive.size else math.nan


def _depths_m(table: FieldTable) -> Floats:
    if not table.has(DEPTH):
        raise table.lacks([DEPTH])
    depth_m = _numbers(table, DEPTH)
    if not (depth_m > 0).any():  # Some programs count downwards as negative.
        depth_m = -depth_m
    if (middle := _middle(depth_m)) > _DEEPEST_M / 2:
        said = {"value": middle, "unit": "m", "field": DEPTH.name, "likely": "cm"}
        raise table.error("reading.implausible_unit", table.column(DEPTH), **said)
    return np.where((depth_m >= 0) & (depth_m <= _DEEPEST_M), depth_m, np.nan)


def _tip_kpa(table: FieldTable, field: Field) -> Floats:
    column = table.column(field)
    middle = _middle(_numbers(table, field))
    if not table.unit(field, column) and _LARGEST_BARE_MPA < middle < 3 * USUAL_QC_KPA[0]:
        raise table.error("cone.which_unit", column, field=field.name, value=middle)
    return _pressure_kpa(table, field, np.array(USUAL_QC_KPA))


def _pressure_kpa(table: FieldTable, field: Field, usual_kpa: Floats) -> Floats:
    """The readings. Without a stated unit, it is kPa or MPa, whichever gives usual ones."""
    if not table.has(field):
        return table.no_numbers()
    column, values = table.column(field), _numbers(table, field)
    own_units = table.site_factors(field)
    has_own_unit = np.zeros(len(values), bool) if own_units is None else ~np.isnan(own_units)
    stated, middle = table.unit(field, column), _middle(values[~has_own_unit])
    units = {stated: 1.0} if stated else {unit: field.units[unit] for unit in ("kPa", "MPa")}
    fitting = [u for u, factor in units.items() if usual_kpa[0] <= middle * factor <= usual_kpa[1]]
    # Pore pressure is small above the water, and then hardly matters.
    if not fitting and field is not U2 and np.isfinite(middle + usual_kpa[0]):
        written = middle / field.units[stated or field.unit]
        raise table.error("cone.which_unit", column, field=field.name, value=written)
    if fitting and not stated:
        said = message("finding.cone_unit_guessed", field=field.name, unit=fitting[0])
        table.tell("warning", said, column)
        table.units_taken[field.name] = fitting[0]
        values = np.where(has_own_unit, values, values * units[fitting[0]])
    return values


def _set_aside(table: FieldTable, rows: Mask, key: str) -> None:
    """One finding for all of `rows`, since a sounding may lose hundreds for one reason."""
    if (lost := np.flatnonzero(rows & table.kept)).size:
        first = str(table.sheet.rows[lost[0]])
        table.tell("set_aside", message(f"finding.{key}", count=lost.size, first=first))
        table.kept[lost] = False


def _question_stacking(table: FieldTable, sites: SiteRows, depth_m: Floats) -> None:
    """Refuse soundings that follow each other without names: sorted, they would pass for one."""
    steps = pd.Series(depth_m[table.kept]).groupby(sites.site[table.kept]).diff()
    rising = (steps > 0).mean()
    if not table.has(SITE_ID) and 0.8 < rising < 1 and (steps < -2).any():
        raise table.error("cone.stacked", table.column(DEPTH))
