"""Vs profiles: one layer a row, or one site a row. A profile with a broken layer is set aside."""

from itertools import accumulate

import numpy as np
import pandas as pd

from microzone.model import fields
from microzone.model.arrays import Floats, Mask
from microzone.model.fields import BOTTOM, DENSITY, DEPTH, THICKNESS, TOP, VS, Field
from microzone.model.findings import Severity
from microzone.model.phrases import message
from microzone.model.questions import Question
from microzone.readers.holes.laboratory import read_plasticity
from microzone.readers.kinds.layering import TOLERANCE_M, stack_layers
from microzone.readers.places.odd_sites import Typical, question_odd_sites
from microzone.readers.places.site_rows import SiteRows, group_rows
from microzone.readers.tables.candidates import column_choice, leading_numbers
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.tables.headers import Match, names_middles
from microzone.readers.tables.meaning import check_depth_range, check_speed_unit, check_thicknesses
from microzone.readers.values.cells import without_zeros
from microzone.readers.values.depths import read_depth_ranges, read_depths

_VS30_M, _SAME_VS30 = 30.0, 0.02
_THICKEST_TOP_M = 100.0
_LAYER_WORD = r"(?i)\.? ?(?:tabaka|katman|layer) ?"


def read_profiles(table: FieldTable) -> SiteRows:
    numbered = table.match.layers
    # Beside a plain Vs, a lone `Vs1` is the velocity corrected for overburden.
    wide = VS.name in numbered and (len(numbered) > 1 or not table.has(VS))
    sites = group_rows(table, one_row_each=wide)
    if not wide:
        table.check_not_merged(VS)
        _set_aside_wandering(sites)
    layers = _from_site_rows(table) if wide else _from_layer_rows(sites)
    layers["site"] = sites.site[layers["row"]]
    if "depth" in layers:
        layers = _settle_depth(table, layers)
    sites.parts = stack_layers(sites, layers)
    if not _gives_stated_vs30(sites, sites.parts):
        check_thicknesses(table, layers)
    _question_odd_profiles(sites, sites.parts)
    check_depth_range(table, sites.parts, _depth_fields(table.match))
    check_speed_unit(table, _depth_fields(table.match))
    return sites


def _gives_stated_vs30(sites: SiteRows, layers: pd.DataFrame) -> bool:
    """Whether most profiles, as read, give the Vs30 that the table states beside them."""
    table = sites.table
    if not table.holds_numbers(fields.VS30) or layers.empty:
        return False
    stated = sites.first_given(
        leading_numbers(table.sheet.cells[table.match.columns[fields.VS30.name]])
    )
    is_last = ~layers["site"].duplicated(keep="last")
    bottom_m = layers["thickness_m"].mask(is_last, _VS30_M).groupby(layers["site"]).cumsum()
    bottom_m = bottom_m.clip(upper=_VS30_M)
    within_m = bottom_m - bottom_m.groupby(layers["site"]).shift(fill_value=0.0)
    vs30 = _VS30_M / (within_m / layers["vs_m_s"]).groupby(layers["site"]).sum()
    misfit = (vs30 / stated[vs30.index] - 1).abs().dropna()
    return bool((misfit < _SAME_VS30).mean() > 0.8)


def _question_odd_profiles(sites: SiteRows, layers: pd.DataFrame) -> None:
    """A top layer that is a hundred times as thick as the others' is likelier in centimetres."""
    table = sites.table
    field = next((each for each in _depth_fields(table.match) if each is not TOP), TOP)
    if field.name not in table.match.columns:
        return
    finite = layers[np.isfinite(layers["thickness_m"])].groupby("site")["thickness_m"]
    top_m = finite.first().reindex(range(len(sites.first_row))).to_numpy()
    is_thick = top_m >= _THICKEST_TOP_M
    list(question_odd_sites([Typical(sites, field, top_m, is_thick, np.zeros_like(is_thick))]))


def _set_aside_wandering(sites: SiteRows) -> None:
    """Set aside a profile that a slip in one layer's coordinates would cut in two."""
    table = sites.table
    if table.ids is None or not table.has(fields.SITE_ID):
        return
    run = np.cumsum(np.diff(pd.factorize(table.ids)[0], prepend=-1) != 0)
    rows = np.bincount(run)
    alone = np.bincount(run, np.bincount(sites.site)[sites.site] == 1)
    moves = np.bincount(run, np.diff(sites.site, prepend=-1) != 0) - 1
    wandering = (alone > 0) & (moves >= 1) & (rows >= 3)
    if len(rows) < len(table) / 2 + 2:  # Else the rows are not grouped by site.
        table.report("set_aside", wandering[run], message("finding.wandering_profile"))


def _from_layer_rows(sites: SiteRows) -> pd.DataFrame:
    table = sites.table
    layers = pd.DataFrame({"row": np.arange(len(table))})
    layers["vs_m_s"] = table.numbers(VS, bad="set_aside")
    given = _depth_fields(table.match)
    for field in filter(table.has, given):
        if field == DEPTH:
            start, end, ranged = read_depth_ranges(table, field)
            if ranged.any():
                layers["top"], layers["bottom"] = start, end
            else:
                layers["depth"] = start
        else:
            layers[field.name] = read_depths(table, field, table.column(field))
    if len(layers.columns) == 2:
        raise table.lacks(fields.DEPTH_FIELDS)
    # A row with only the site's name and position may head its layers.
    heading = np.zeros(len(table), bool)
    heading[sites.first_row[np.bincount(sites.site) > 1]] = True
    heading &= layers.drop(columns="row").isna().all(axis="columns").to_numpy()
    missing = layers["vs_m_s"].isna().to_numpy() & ~heading
    cause = message("finding.missing_value", field=VS.label)
    table.report("set_aside", missing, cause, table.column(VS))
    number = _layer_numbers(table)
    if np.isfinite(number[table.kept & ~heading]).all():
        layers["number"] = number
    if not {"top", "bottom", "depth"} & set(layers):
        _warn_of_breaks(sites, number)
    layers["density_kg_m3"] = table.numbers(DENSITY)
    layers["soil"] = table.text(fields.SOIL)
    layers["plasticity_index"] = read_plasticity(table)
    return layers[~heading] if heading.any() else layers


def _layer_numbers(table: FieldTable) -> Floats:
    """From `2`, `2. Tabaka` or `Layer 2`; NaN for any other name."""
    if not table.has(fields.LAYER_NUMBER):
        return table.no_numbers()
    cells = table.text(fields.LAYER_NUMBER).str.replace(_LAYER_WORD, "", regex=True)
    return table.parse(fields.LAYER_NUMBER, table.column(fields.LAYER_NUMBER), cells)[0]


def _warn_of_breaks(sites: SiteRows, number: Floats) -> None:
    """Warn of signs that a layer is missing or that two profiles have run together."""
    table = sites.table
    within = np.diff(sites.site, prepend=-1) == 0
    order = np.lexsort([number, sites.site])
    skips = np.zeros(len(table), bool)
    skips[order[1:]] = (np.diff(sites.site[order]) == 0) & (np.diff(number[order]) > 1)
    table.report("warning", skips, message("finding.layer_skipped", number=number))
    unnamed = (table.text(fields.SITE_ID) == "").to_numpy()
    after_gap = within & unnamed & (np.diff(table.sheet.rows, prepend=0) > 1)
    if 2 * after_gap.sum() >= within.sum():  # The file has an empty line after each row.
        after_gap[:] = False
    named_again = within & ~unnamed & np.roll(unnamed, 1)
    restarts = (after_gap | named_again) & np.isnan(number)
    table.report("warning", restarts, message("finding.profile_restarts"))


def _depth_fields(match: Match) -> list[Field]:
    given = [field for field in fields.DEPTH_FIELDS if match.offers(field)]
    paired = {TOP, BOTTOM} if {TOP, BOTTOM} <= set(given) else set()
    # Beside a plain header, H or Z is more likely an elevation. Without From, To is the period.
    plain = any(field.name not in match.vague for field in given)
    unlikely = set(fields.DEPTH_FIELDS if plain else (TOP, BOTTOM)) - paired
    given = [f for f in given if f.name not in match.vague or f not in unlikely] or given
    if {TOP, BOTTOM} & set(given) and DEPTH.name not in match.named:
        # Beside these, a plain depth is a middle or the depth of the hole.
        return [field for field in given if field != DEPTH]
    return given


def _from_site_rows(table: FieldTable) -> pd.DataFrame:
    numbered = table.match.layers
    extent = THICKNESS if THICKNESS.name in numbered else DEPTH
    if extent.name not in numbered:
        raise table.error("reading.no_layer_depths")

    def values(field: Field, number: int) -> Floats:
        column = numbered.get(field.name, {}).get(number)
        if column is None:
            return table.no_numbers()
        if field == extent:
            return read_depths(table, field, column)
        # Sites with fewer layers than there are columns are often filled up with zeros.
        bad: Severity = "set_aside" if field == VS else "warning"
        return table.numbers(field, column=column, bad=bad, tidy=without_zeros)

    names = {VS: "vs_m_s", extent: extent.name, DENSITY: "density_kg_m3"}
    numbers = sorted({*numbered[VS.name], *numbered[extent.name]})
    grids = {
        name: np.column_stack([values(field, number) for number in numbers])
        for field, name in names.items()
    }
    filled: Mask = np.isfinite(grids["vs_m_s"]) | (grids[extent.name] > 0)
    # Up to the last layer that has anything, and the first in any case.
    present = np.logical_or.accumulate(filled[:, ::-1], axis=1)[:, ::-1]
    present[:, 0] = True
    holes = present & np.isnan(grids["vs_m_s"])
    for index, number in enumerate(numbers):
        cause = message("finding.missing_value", field=VS.label)
        table.report("set_aside", holes[:, index], cause, numbered[VS.name].get(number))
    row, place = np.nonzero(present)
    layers = pd.DataFrame({name: grid[present] for name, grid in grids.items()})
    return layers.assign(row=row, number=place, soil="", plasticity_index=np.nan)


def _bottoms_from_middles(middles: pd.Series) -> Floats:
    """The layers that have these middles; if there are none, halfway from each to the next."""
    depths = middles.to_numpy()
    bottoms = np.array([*accumulate(depths, lambda top, middle: 2 * middle - top, initial=0.0)])
    if len(depths) > 1 and not (np.diff(bottoms) > TOLERANCE_M).all():
        return np.asarray(depths + np.append(np.diff(depths), depths[-1] - depths[-2]) / 2)
    return bottoms[1:]


def _settle_depth(table: FieldTable, layers: pd.DataFrame) -> pd.DataFrame:
    """Whether a column that is only called depth holds each layer's top or its bottom."""
    column = table.match.columns.get(DEPTH.name)
    usable = layers[table.kept[layers["row"]] & layers["depth"].notna()]
    ordered = usable.sort_values(["site", "depth"], kind="stable")
    rank = ordered.groupby("site").cumcount()
    first, second = (ordered[rank == n].set_index("site") for n in (0, 1))
    at_surface = first["depth"] == 0
    # Some programs list the surface as a layer without thickness, with the first layer's Vs.
    # Only a staircase, which has two rows at each boundary, shows that this is such a list.
    steps = first["vs_m_s"] == second["vs_m_s"].reindex(first.index)
    if "thickness" in layers:
        as_bottom = (first["depth"] - first["thickness"].fillna(0)).abs() <= TOLERANCE_M
        meaning = "bottom" if as_bottom.mean() > 0.5 else "top" if at_surface.mean() > 0.5 else ""
        if not meaning:
            # The middles of the layers give their order; the depth of the hole does not.
            middles = len(ordered) == len(layers) and not layers.duplicated(["site", "depth"]).any()
            return (layers.assign(number=layers["depth"]) if middles else layers).drop(
                columns="depth"
            )
    elif column is not None and names_middles(table.sheet.headers[column]):
        table.tell("note", message("finding.depth_is_middle"), column)
        bottoms = ordered.groupby("site")["depth"].transform(_bottoms_from_middles)
        return layers.drop(columns="depth").assign(bottom=bottoms)
    elif not at_surface.any() or (steps.all() and ordered.duplicated(["site", "depth"]).any()):
        meaning = "bottom"
    elif at_surface.all() and not steps.all():
        meaning = "top"
    else:
        header = table.sheet.headers[column] if column is not None else DEPTH.name
        meanings = (
            () if column is None else (column_choice(table, f, column) for f in (TOP, BOTTOM))
        )
        question = Question(message("question.top_or_bottom"), "columns.top", tuple(meanings))
        raise table.error("reading.depth_ambiguous", None, question, header=header)
    # Numbered columns cannot be named with a flag.
    key = f"finding.{'depths_are' if column is None else 'depth_is'}_{meaning}"
    table.tell("note", message(key), column)
    return layers.rename(columns={"depth": meaning})
