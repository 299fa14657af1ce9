"""Put the tables of boreholes, or of soundings, together into whole holes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from microzone.model.arrays import Floats, Mask
from microzone.model.errors import InputError
from microzone.model.fields import SPT_N, WATER_ELEVATION
from microzone.model.kinds import BOREHOLES, LOGS, WELLS, SurveyKind
from microzone.model.phrases import message
from microzone.model.questions import Choice, Question
from microzone.model.words import plain_id
from microzone.readers.holes.intervals import combined
from microzone.readers.holes.joining import Link, Register
from microzone.readers.holes.odd_holes import question_metres, question_tests, question_water
from microzone.readers.holes.samples import combined_samples
from microzone.readers.holes.side_tables import Contents, SideTable
from microzone.readers.holes.unused import warn_of_unused
from microzone.readers.kinds.boreholes import finish_boreholes
from microzone.readers.kinds.cones import finish_cones
from microzone.readers.places.site_rows import SiteRows, no_positions
from microzone.readers.tables.candidates import which_column
from microzone.readers.tables.field_table import FieldTable

Fault = tuple[FieldTable, InputError]

_DRIVE_M = 0.45
_FEWEST_QUOTED = 3


def join_holes(
    parts: Sequence[SiteRows | SideTable], kind: SurveyKind, need_positions: bool
) -> tuple[list[SiteRows], list[Fault]]:
    """The tables that own holes, each with all that the others say, and what cannot be used."""
    tests, sides = _sort_tables(parts)
    links, untested, faults = _link_tables(tests, sides, kind)
    owners = [*tests, *(side.sites for side, _ in untested)]
    tables = [*tests, *(side.sites for side in sides)]
    question_tests(tables)
    links_of = {id(owner): [link for link in links if link.owner is owner] for owner in owners}
    for owner in owners:
        _gather_logs(owner, links_of[id(owner)])
    for link in links:
        depths_m = link.side.sites.values["hole_depth_m"].to_numpy(copy=True)
        depths_m[link.sites] = link.owner.values["hole_depth_m"].to_numpy()[link.holes]
        link.side.sites.values["hole_depth_m"] = depths_m
    question_water(tables)
    for owner in owners:
        _gather_water(owner, links_of[id(owner)])
    for sites in tests:
        finish = finish_boreholes if kind is BOREHOLES else finish_cones
        finish(sites, _equipment(sites, links_of[id(sites)]))
        if need_positions and sites.positions.crs is None and sites.kept.any():
            faults.append((sites.table, no_positions(sites.table)))
    is_own = {id(side): is_new for side, is_new in untested}
    for side in sides:
        _account_for(side, [link for link in links if link.side is side], is_own.get(id(side)))
        if side.no_tests and side.is_counted and not (tests or side.table.rows_used):
            faults.append((side.table, _stands_alone(side, side.no_tests)))
    faulty = {id(table) for table, _ in faults}
    owners = [sites for sites in owners if id(sites.table) not in faulty]
    warn_of_unused(owners, tables, kind)
    return [sites for sites in owners if sites.parts is not None or sites.kept.any()], faults


def _sort_tables(parts: Sequence[SiteRows | SideTable]) -> tuple[list[SiteRows], list[SideTable]]:
    """The tables of tests, and the others. A column of blows does not make one of the first."""
    tests = [part for part in parts if isinstance(part, SiteRows)]
    sides = [part for part in parts if isinstance(part, SideTable)]
    untested = [each for each in tests if each.kept.any() and not len(_tests_of(each))]
    for sites in [*untested, *_quoting_others(tests)]:
        tests, sites.parts = [each for each in tests if each is not sites], None
        layers, samples = sites.intervals is not None, sites.samples is not None
        sides.append(SideTable(sites, Contents(True, layers, samples, by_depth=True)))
    return tests, _once_each(sides)


def _tests_of(sites: SiteRows) -> pd.DataFrame:
    assert sites.parts is not None
    return sites.parts


def _link_tables(
    tests: Sequence[SiteRows], sides: Sequence[SideTable], kind: SurveyKind
) -> tuple[list[Link], list[tuple[SideTable, Mask]], list[Fault]]:
    """The links, the side tables that have holes of their own, and those that are refused."""
    register, links, untested, faults = Register(tests if sides else ()), [], [], []
    for side in sides:
        found, several = register.link(side)
        if error := _unread_tests(side, found):
            faults.append((side.table, error))
            continue
        links += found
        question_metres(side.table, [link.owner.table for link in found])
        side.table.report("set_aside", several[side.sites.site], message("finding.several_holes"))
        # Without a position, an id that no other table has is likelier a slip than a hole.
        is_declared = side.table.sheet.self_describing and side.contents.facts
        is_new = (side.sites.positions.known | is_declared) & ~several & (kind is BOREHOLES)
        for link in found:
            is_new[link.sites] = False
        if is_new.any():
            register.add(side.sites, is_new)
            untested.append((side, is_new))
    return links, untested, faults


def _quoting_others(tests: Sequence[SiteRows]) -> list[SiteRows]:
    """The tables of samples that only repeat, beside them, blows that another table has."""
    if len(tests) < 2 or all(sites.samples is None for sites in tests):
        return []

    def results(sites: SiteRows) -> set[tuple[str, float, float]]:
        rows = _tests_of(sites)
        names = np.array([plain_id(name) for name in sites.written_ids])[rows["site"]]
        blows = rows["blows"].fillna(-1).mask(rows["refusal"], -1)
        return set(zip(names, rows["depth_m"].round(2), blows, strict=True))

    known = [(sites, results(sites)) for sites in tests]
    return [
        sites
        for sites, own in known
        if sites.samples is not None
        and len(own) >= _FEWEST_QUOTED
        and any(
            own < theirs or (own == theirs and other.samples is None) for other, theirs in known
        )
    ]


def _once_each(sides: list[SideTable]) -> list[SideTable]:
    """Lists of holes come first, since they place the holes that the other tables only name."""
    chosen: dict[tuple[object, ...], SideTable] = {}
    for side in sorted(sides, key=lambda side: not side.is_counted):
        sheet = side.table.sheet
        if chosen.setdefault((sheet.path, sheet.name, *sheet.headers), side) is not side:
            side.table.mark_joined(side.table.kept)
            side.table.findings.clear()
    return sorted(
        chosen.values(),
        key=lambda side: (
            not side.sites.positions.known.any(),
            side.contents.by_depth,
            not side.contents,
        ),
    )


def _unread_tests(side: SideTable, links: Sequence[Link]) -> InputError | None:
    """Rows by depth of holes without tests may be tests under a header that is not known."""
    table, error = side.table, side.no_tests
    is_settled = table.sheet.self_describing or SPT_N.name in table.source.columns
    if not error or is_settled or not side.contents.by_depth:
        return None
    if any(link.owner.parts is not None for link in links):
        return None
    if not (side.contents.layers or side.contents.samples):
        return error
    question = which_column(table, [SPT_N])
    if not question.choices:
        return None
    none = Choice(message("holes.no_tests_here"), {f"columns.{SPT_N.name}": ""})
    error.question = Question(question.text, question.setting, (*question.choices, none))
    return error


def _stands_alone(side: SideTable, no_tests: InputError) -> InputError:
    """The error for a file that tells of holes which nothing else gives."""
    is_placed = side.sites.positions.known.any()
    if is_placed or not side.contents or (no_tests.question and no_tests.question.choices):
        return no_tests
    return side.table.error("holes.stands_alone")


def _of_holes(link: Link, rows: pd.DataFrame) -> pd.DataFrame:
    """A side table's layers or samples, under the numbers of their holes."""
    pairs = pd.DataFrame({"site": link.sites, "hole": link.holes})
    return rows.merge(pairs, on="site").drop(columns="site").rename(columns={"hole": "site"})


def _gathered(owner: SiteRows, links: Sequence[Link], name: str, choose: np.ufunc) -> Floats:
    values = owner.values[name].to_numpy(float, copy=True)
    for link in links:
        choose.at(values, link.holes, link.side.sites.values[name].to_numpy(float)[link.sites])
    return np.asarray(values)


def _deepest_m(rows: pd.DataFrame | None, name: str, count: int) -> Floats:
    depths_m = np.full(count, np.nan)
    if rows is not None:
        known = rows[np.isfinite(rows[name])]
        np.fmax.at(depths_m, known["site"].to_numpy(), known[name].to_numpy())
    return depths_m


def _gather_logs(owner: SiteRows, links: Sequence[Link]) -> None:
    """Give a table's holes their layers, samples, depth and level."""
    values, count = owner.values, len(owner.first_row)
    layers = [
        _of_holes(k, k.side.sites.intervals) for k in links if k.side.sites.intervals is not None
    ]
    layers += [] if owner.intervals is None else [owner.intervals]
    samples = [] if owner.samples is None else [owner.samples]
    samples += [
        _of_holes(k, k.side.sites.samples) for k in links if k.side.sites.samples is not None
    ]
    owner.intervals = combined(layers) if layers else None
    owner.samples = combined_samples(samples) if samples else None
    is_spt = owner.parts is not None and "blows" in owner.parts
    depths_m = [
        _gathered(owner, links, "hole_depth_m", np.fmax),
        _deepest_m(owner.parts, "depth_m", count) + _DRIVE_M * is_spt,
        *(_deepest_m(owner.intervals, name, count) for name in ("top_m", "bottom_m")),
        *(_deepest_m(owner.samples, name, count) for name in ("depth_m", "base_m")),
    ]
    values["hole_depth_m"] = np.fmax.reduce(depths_m).round(6)
    for name in ("ground_level_m", "bedrock_depth_m"):
        values[name] = values[name].fillna(pd.Series(_gathered(owner, links, name, np.fmax)))
    if owner.intervals is not None:
        end_m = values["hole_depth_m"].to_numpy()[owner.intervals["site"]]
        layers_m = owner.intervals.assign(bottom_m=np.fmin(owner.intervals["bottom_m"], end_m))
        owner.intervals = layers_m.query("bottom_m > top_m").reset_index(drop=True)


def _gather_water(owner: SiteRows, links: Sequence[Link]) -> None:
    """The shallowest water that any table gives a hole. A dry hole is dry down to its end."""
    values = owner.values
    level_m = _gathered(owner, links, "water_level_m", np.fmax)
    below_m = (values["ground_level_m"].to_numpy() - level_m).round(6)
    depth_m = np.fmin(_gathered(owner, links, "water_depth_m", np.fmin), below_m)
    for sites in (owner, *(link.side.sites for link in links)):
        if (
            sites.values["water_level_m"].notna().any()
            and np.isnan(depth_m[level_m > -np.inf]).any()
        ):
            cause = message("finding.water_is_level")
            sites.table.tell("warning", cause, sites.table.column(WATER_ELEVATION))
    dry_to_m = _gathered(owner, links, "dry_to_m", np.fmin)
    # Tests below a stated bound may well be under water.
    is_passed = np.isinf(depth_m) & (dry_to_m < _deepest_m(owner.parts, "depth_m", len(depth_m)))
    values["water_depth_m"] = depth_m = np.where(is_passed, dry_to_m, depth_m)
    dry_to_m = np.where(np.isnan(dry_to_m), values["hole_depth_m"], dry_to_m)
    values["dry_to_m"] = np.where(np.isinf(depth_m), dry_to_m, np.nan)


def _equipment(owner: SiteRows, links: Sequence[Link]) -> pd.DataFrame:
    """What the side tables say of each hole's hammer or cone."""
    frames = [link.side.equipment.reindex(link.sites).set_axis(link.holes) for link in links]
    holes, names = range(len(owner.first_row)), ["energy_ratio_pct", "area_ratio", "predrilled_m"]
    if not frames:
        return pd.DataFrame(np.nan, holes, names)
    return pd.concat(frames).groupby(level=0).min().reindex(holes, columns=names).astype(float)


def _account_for(side: SideTable, links: Sequence[Link], is_own: Mask | None) -> None:
    """Say what became of each row of a side table. Those that stay in use are sites."""
    sites, table, values = side.sites, side.table, side.sites.values
    is_joined, is_dropped = np.zeros((2, len(sites.first_row)), bool)
    for link in links:
        is_joined[link.sites] = True
        is_dropped[link.sites] = np.isin(link.holes, list(link.owner.reasons))
    sites.drop(is_dropped)
    table.mark_joined(is_joined[sites.site])
    is_own = np.zeros(len(is_joined), bool) if is_own is None else is_own
    logs = [rows["site"] for rows in (sites.intervals, sites.samples) if rows is not None]
    is_logged = np.isin(np.arange(len(is_own)), np.concatenate([[], *logs]))
    is_gauged = values["water_depth_m"].notna().to_numpy()
    is_site = is_own & (is_logged | is_gauged | values["bedrock_depth_m"].notna().to_numpy())
    values["source"] = np.where(is_gauged & ~is_logged, WELLS.source, LOGS.source)
    if side.is_counted:
        table.report("set_aside", ~is_own[sites.site], message("finding.no_such_hole"))
        table.report("set_aside", ~is_site[sites.site], message("holes.nothing_known"))
    sites.drop(~is_site)
