"""Which holes look as if their water, fines or readings were in another unit than the rest."""

from collections.abc import Sequence

import numpy as np

from microzone.model.arrays import Floats
from microzone.model.fields import (
    BOTTOM,
    DEPTH,
    FINES,
    FS,
    HOLE_DEPTH,
    QC,
    QT,
    TOP,
    WATER_DEPTH,
    WATER_ELEVATION,
    Field,
)
from microzone.model.phrases import message
from microzone.model.questions import Choice, Question
from microzone.model.words import quoted
from microzone.readers.kinds.cones import USUAL_FRICTION_RATIOS, USUAL_QC_KPA
from microzone.readers.places.odd_sites import Typical, question_odd_sites
from microzone.readers.places.site_rows import SiteRows
from microzone.readers.tables.candidates import column_choice, which_unit
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.tables.meaning import confirmation, is_open_to_question

_FAR_BELOW_HOLE_M = 10.0
# Nobody reports water this deep for a hole that stops far above it.
_DEEPEST_CREDIBLE_WATER_M = 100.0
_DEEPEST_FIRST_TEST_M = 50.0
# Clean sand has a friction ratio of 0.3 % or more.
_LEAST_LIKELY_FRICTION_RATIO = 0.0025


def question_water(tables: Sequence[SiteRows]) -> None:
    """Water far below the end of its hole is likelier in centimetres, or a level."""
    judged = []
    for sites in (each for each in tables if each.table.has(WATER_DEPTH)):
        depth_m, end_m = (sites.values[n].to_numpy() for n in ("water_depth_m", "hole_depth_m"))
        depth_m = np.where(np.isinf(depth_m), np.nan, depth_m)
        is_below = depth_m > end_m + _FAR_BELOW_HOLE_M
        is_absurd = (depth_m > _DEEPEST_CREDIBLE_WATER_M) & (is_below | np.isnan(end_m))
        if 2 * is_below.sum() <= np.isfinite(depth_m).sum():
            judged.append(Typical(sites, WATER_DEPTH, depth_m, is_below | is_absurd, is_absurd))
        elif is_open_to_question(sites.table, WATER_DEPTH):
            is_left_out = bool(2 * is_absurd.sum() > is_below.sum())
            _question_water_column(sites, quoted(sites.values["site_id"][is_below], 3), is_left_out)
            sites.values.loc[np.isfinite(depth_m) & is_left_out, "water_depth_m"] = np.nan
    for each, is_unknown in question_odd_sites(judged):
        each.sites.values.loc[is_unknown, "water_depth_m"] = np.nan


def _question_water_column(sites: SiteRows, ids: str, is_left_out: bool) -> None:
    table = sites.table
    column = table.column(WATER_DEPTH)
    level = column_choice(table, WATER_ELEVATION, column)
    as_level = Choice(level.label, {"columns.water_depth": "", **level.answer}, level.samples)
    units = which_unit(table, WATER_DEPTH, column, ["cm", "ft"]).choices
    likely = (*units, as_level) if is_left_out else (as_level, *units)
    question = Question(
        message("holes.which_water"), "confirmed", (*likely, confirmation(WATER_DEPTH))
    )
    result = message("holes.water_left_out" if is_left_out else "holes.water_kept")
    cause = message("finding.water_below_holes", ids=ids, result=result)
    table.tell("warning", cause, column, question)


def question_metres(table: FieldTable, owners: Sequence[FieldTable]) -> None:
    """Depths without a unit are read as metres, though another file has the same holes in feet."""
    if table.source.depth_units or not any(t.source.depth_units == {"ft"} for t in owners):
        return
    for field in (DEPTH, TOP, BOTTOM, HOLE_DEPTH, WATER_DEPTH):
        column = table.match.columns.get(field.name)
        if column is not None and not table.unit(field, column):
            question = which_unit(table, field, column, ["ft", "m"])
            table.tell("warning", message("meaning.metres_beside_feet"), column, question)


def question_tests(tables: Sequence[SiteRows]) -> None:
    """Compare the fines, the depths and the cone readings of each hole with the rest."""
    fines = [
        _fines(sites) for sites in tables if sites.samples is not None and sites.table.has(FINES)
    ]
    for each, is_left_out in question_odd_sites(fines):
        for rows in (each.sites.samples, each.sites.parts):
            if rows is not None:
                rows.loc[is_left_out[rows["site"]], "fines_pct"] = np.nan
    tested = [sites for sites in tables if sites.parts is not None]
    cones = [sites for sites in tested if "typical_qc_kpa" in sites.values]
    for judged in (
        [_depths(sites) for sites in tested if sites.table.has(DEPTH)],
        [_readings(sites, QC if sites.table.has(QC) else QT) for sites in cones],
        [_readings(sites, FS) for sites in cones if sites.table.has(FS)],
    ):
        for each, is_left_out in question_odd_sites(judged, whole_site=True):
            each.sites.drop(is_left_out)


def _fines(sites: SiteRows) -> Typical:
    assert sites.samples is not None
    by_site = sites.samples[sites.samples["fines_pct"] > 0].groupby("site")["fines_pct"]
    known = by_site.agg(["median", "max", "size"]).reindex(range(len(sites.first_row)))
    are_shares = ((known["max"] <= 1) & (known["size"] >= 2)).to_numpy()
    return Typical(sites, FINES, known["median"].to_numpy(), are_shares, are_shares)


def _depths(sites: SiteRows) -> Typical:
    assert sites.parts is not None
    by_site = sites.parts.groupby("site")["depth_m"]
    known = by_site.agg(["min", "median"]).reindex(range(len(sites.first_row)))
    is_deep = ((known["min"] >= _DEEPEST_FIRST_TEST_M) | (known["median"] >= 100)).to_numpy()
    return Typical(sites, DEPTH, known["median"].to_numpy(), is_deep, is_deep)


def _readings(sites: SiteRows, field: Field) -> Typical:
    qc_kpa, fs_kpa = (sites.values[f"typical_{name}_kpa"].to_numpy() for name in ("qc", "fs"))
    is_absurd, ratio = _is_outside(qc_kpa, USUAL_QC_KPA), fs_kpa / qc_kpa
    if field is FS:
        is_odd = _is_outside(ratio, USUAL_FRICTION_RATIOS) & ~is_absurd
        return Typical(sites, FS, fs_kpa, is_odd, is_odd)
    is_smooth = (ratio < _LEAST_LIKELY_FRICTION_RATIO) & (ratio > USUAL_FRICTION_RATIOS[0])
    return Typical(sites, field, qc_kpa, is_absurd | is_smooth, is_absurd)


def _is_outside(values: Floats, usual: tuple[float, float]) -> np.ndarray:
    return (values < usual[0]) | (values > usual[1])
