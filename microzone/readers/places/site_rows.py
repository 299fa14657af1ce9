"""Which site each row belongs to, and where that is: what all kinds of survey have in common."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from microzone.model import fields
from microzone.model.arrays import Floats, Indices, Mask, Texts
from microzone.model.errors import InputError
from microzone.model.fields import CANCELLATION, POSITION_FIELDS, SITE_ID
from microzone.model.phrases import message
from microzone.model.questions import Question
from microzone.model.settings.inputs import InputFile
from microzone.model.words import plain_id, quoted, squash
from microzone.readers.places.place_questions import which_positions
from microzone.readers.places.positions import Positions, offers_positions, read_positions
from microzone.readers.source import Source
from microzone.readers.tables import id_guards
from microzone.readers.tables.false_rows import cancellations, reason_in
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.tables.headers import match_columns
from microzone.readers.tables.opening import only_table, open_tables
from microzone.readers.tables.remarks import disowning_remarks
from microzone.readers.tables.restarts import labels_of_parts
from microzone.readers.values.cells import distinct

# Nothing, a ditto mark, or a remark under the id: `(Yeni Mah.)`.
_AS_ABOVE = r"""(?:"|''|〃|\(\D+\))?"""
_LOCATING = (SITE_ID, *POSITION_FIELDS)


@dataclass
class SiteRows:
    """The sites of one table, numbered in the order in which they first appear."""

    table: FieldTable
    site: Indices
    """The site of each row."""
    first_row: Indices
    """The index of each site's first row."""
    positions: Positions
    """The position of each site."""
    values: pd.DataFrame
    """What is known of each site."""
    parts: pd.DataFrame | None = None
    """Layers or tests, each with its `site`."""
    reasons: dict[int, str] = field(default_factory=dict)
    """The sites that the user threw out, and why."""
    written_ids: list[str] = field(default_factory=list)
    """Each site's id without what was added to tell it apart. Other tables know it by this."""
    jobs: list[str] = field(default_factory=list)
    """Each site's job, or "". Two jobs may each have a hole of one name."""
    intervals: pd.DataFrame | None = None
    samples: pd.DataFrame | None = None

    @property
    def kept(self) -> Mask:
        """The sites that still have a row in use."""
        return np.bincount(self.site, self.table.kept, len(self.first_row)) > 0

    def first_given(self, values: Floats) -> Floats:
        """For each site, the least of its rows' values, so that their order cannot matter."""
        result = np.full(len(self.first_row), np.nan)
        given = np.isfinite(values)
        np.fmin.at(result, self.site[given], values[given])
        return result

    def greatest(self, values: Floats) -> Floats:
        return -self.first_given(-values)

    def first_rows(self, sites: Mask) -> Mask:
        """Of each of `sites`, the first row that is in use."""
        rows = np.flatnonzero(sites[self.site] & self.table.kept)
        mask = np.zeros(len(self.site), bool)
        mask[rows[np.unique(self.site[rows], return_index=True)[1]]] = True
        return mask

    def drop(self, sites: Mask) -> None:
        """Stop using the remaining rows of `sites`, whose reason has been given."""
        self.table.kept[sites[self.site]] = False


def read_ids(table: FieldTable, *, fill: bool) -> pd.Series:
    """Each row's site id. With `fill`, an empty one is that of the row above: a merged cell."""
    ids = table.text(SITE_ID)
    for column in table.match.reserves.get(SITE_ID.name, ()):
        # A column `borehole` that is mostly empty is not what names the sites.
        if ids.iat[0] != "" if fill else (ids != "").mean() > 0.5:
            break
        table.match.columns[SITE_ID.name] = column
        ids = table.text(SITE_ID)
    if fill and (blank := ids.str.fullmatch(_AS_ABOVE)).any():
        ids = ids.mask(blank).ffill().fillna("")
    return ids


def group_rows(table: FieldTable, *, one_row_each: bool, is_side_table: bool = False) -> SiteRows:
    """Group rows into sites: one id of one job at one place.

    The rows of a side table may come in any order, and a hole may have but one.
    """
    if not (one_row_each or is_side_table or offers_positions(table)):
        id_guards.pass_over_running_number(table)
    ids = read_ids(table, fill=not one_row_each)
    if not one_row_each and not table.has(SITE_ID):
        # One sheet or file for each borehole.
        ids = pd.Series(table.sheet.name or table.sheet.path.stem, ids.index, dtype="str")
    table.ids = written = ids
    jobs = table.optional_text(fields.JOB)
    jobs = jobs.mask(jobs == "").ffill().fillna("") if table.match.offers(fields.JOB) else jobs
    table.set_aside_misshapen()
    marks = cancelling_marks(table, in_blocks=not one_row_each)
    _set_aside_cancelled(table, marks)
    found = locate_rows(table, fill=not one_row_each)
    if found.marks is not None:
        _set_aside_cancelled(table, found.marks)
        marks = np.where(marks == "", found.marks, marks)
    if one_row_each:
        site = first_row = np.arange(len(table))
    else:
        if not found.known[0]:
            id_guards.question_grouping(table, ids)
        keys = pd.DataFrame(
            {"id": _one_spelling(table, ids, found), "east": found.east, "north": found.north}
        )
        site = keys.groupby(list(keys), sort=False, dropna=False).ngroup().to_numpy(np.intp)
        if not is_side_table and site.max() + 1 == len(table):
            id_guards.question_running_number(table, ids, found.east, found.north)
        site = _split(table, site, _labels_of_jobs(jobs, site))
        site = _split(table, site, None if is_side_table else labels_of_parts(table, site))
        ids = table.ids
        first_row = np.unique(site, return_index=True)[1]
    stand_ins = id_guards.stand_in_names(table) if one_row_each and not is_side_table else None
    names = (ids if stand_ins is None else stand_ins).iloc[first_row].reset_index(drop=True)
    by_row = pd.Series(table.sheet.rows[first_row]).astype("str")
    if not table.has(SITE_ID) and not one_row_each and not names.is_unique:
        names = names + "-" + by_row
    values = pd.DataFrame({"site_id": names.mask(names == "", by_row)})
    if not is_side_table:
        disowned = disowning_remarks(table, values["site_id"].iloc[site])
        table.report("set_aside", disowned != "", message("remark.disowned"))
        table.cancelled = table.cancelled | (disowned != "")
        marks = np.where(marks == "", disowned, marks)
    sites = SiteRows(table, site, first_row, found.take(first_row), values)
    sites.written_ids, sites.jobs = (each.iloc[first_row].tolist() for each in (written, jobs))
    _throw_out(sites, marks)
    for sigma in (fields.PERIOD_SIGMA, fields.VS30_SIGMA):
        values[sigma.name] = sites.first_given(table.numbers(sigma))
    values["bedrock_depth_m"] = sites.first_given(table.numbers(fields.BEDROCK_DEPTH))
    values["site_class"] = _stated_classes(sites)
    return sites


def _labels_of_jobs(jobs: pd.Series, site: Indices) -> pd.Series | None:
    """What to add to the ids that several jobs share; None if none do."""
    if not (jobs != "").any():
        return None
    is_shared = jobs.map(squash).groupby(site).transform("nunique") > 1
    return (" (" + jobs + ")").where(is_shared, "") if is_shared.any() else None


def _split(table: FieldTable, site: Indices, labels: pd.Series | None) -> Indices:
    if labels is None:
        return site
    table.ids = table.ids + labels
    return np.asarray(pd.factorize(pd.MultiIndex.from_arrays([site, labels]))[0])


def cancelling_marks(table: FieldTable, *, in_blocks: bool) -> Texts:
    """For each row the text that cancels it, or ""."""
    ours = table.source.frame if table.source.is_ours else None
    if ours is not None and CANCELLATION in ours:
        return np.asarray(ours[CANCELLATION].fillna(""), object)
    if table.sheet.self_describing or table.source.is_ours:
        return np.full(len(table), "", object)
    marks = cancellations(table.sheet, table.match)
    if in_blocks and marks.any() and table.has(SITE_ID):
        # Beside an id that is written once for its rows, the mark is for them all.
        starts = (table.text(SITE_ID) != "").to_numpy()
        marks = np.where(marks == "", np.append("", marks[starts])[np.cumsum(starts)], marks)
    return marks


def is_superseded(ids: pd.Series, marks: Texts) -> Mask:
    """The cancelled rows of a list whose site has another row: it was measured again."""
    if not marks.any():
        return np.zeros(len(marks), bool)
    keys = ids.map(plain_id)
    has_other = keys.isin(keys[marks == ""]) | keys.duplicated()
    return np.asarray((marks != "") & has_other.to_numpy())


def _set_aside_cancelled(table: FieldTable, marks: Texts) -> None:
    table.report("set_aside", marks != "", message("meaning.cancelled"))
    table.cancelled = table.cancelled | (marks != "")


def _throw_out(sites: SiteRows, marks: Texts) -> None:
    """Note why, for the sites that are cancelled in every row, and drop the excluded ones."""
    source, count = sites.table.source, len(sites.first_row)
    source.sites_seen.append(sites)
    for site in np.flatnonzero(np.bincount(sites.site, marks == "", count) == 0).tolist():
        sites.reasons[site] = reason_in(marks[sites.first_row[site]])
    for site, name in enumerate(sites.values["site_id"].tolist() if source.excluded else ()):
        if reason := source.excluded.get(plain_id(name)):
            sites.reasons[site] = reason
    sites.drop(np.isin(np.arange(count), list(sites.reasons)))


def _one_spelling(table: FieldTable, ids: pd.Series, found: Positions) -> Indices:
    """A code for each row's id. At one place `SK-1` is `sk 1`; without a place that is asked."""
    codes, names = pd.factorize(ids)
    loose = pd.Series(names).str.replace("[İı]", "i", regex=True).str.lower()
    alike = pd.factorize(loose.str.replace(r"(\D)[-_ .]+", r"\1", regex=True))[0]
    respelled = pd.Series(alike).duplicated().to_numpy()[codes] & ~found.known
    first_of_name = ~pd.Series(codes).duplicated().to_numpy()
    table.report("warning", respelled & first_of_name, message("finding.id_respelled"))
    return np.asarray(np.where(found.known, alike[codes] + len(names), codes))


def _stated_classes(sites: SiteRows) -> pd.Series:
    if not sites.table.has(fields.SITE_CLASS):
        return pd.Series("", range(len(sites.first_row)), dtype="str")
    classes = sites.table.text(fields.SITE_CLASS)
    stated = (classes != "").to_numpy()
    # The last in the alphabet is the softest.
    softest = classes[stated].str.upper().groupby(sites.site[stated]).max()
    return softest.reindex(range(len(sites.first_row)), fill_value="")


def locate_rows(table: FieldTable, *, fill: bool) -> Positions:
    """Each row's position. A table may lack them only if they are not needed."""
    found = find_positions(table, fill=fill)
    if found is None and table.source.need_positions:
        raise no_positions(table)
    if found and table.source.is_ours and table.source.need_positions and not found.known.any():
        question = Question(message("question.which_table_of_positions"), "positions")
        raise table.error("reading.records_unplaced", None, question)
    return found or Positions(table.no_numbers(), table.no_numbers(), None)


def find_positions(table: FieldTable, *, fill: bool) -> Positions | None:
    """Positions from the rows themselves, or by id from another file or sheet."""
    source, needed = table.source, table.source.need_positions
    found = None if source.own.positions else read_positions(table, need_crs=needed)
    if found is not None:
        return _fill_down(table, found) if fill else found
    if source.options.positions:
        candidates = open_tables(positions_source(source), _LOCATING, [[SITE_ID]])
        return _join(table, only_table(_with_positions(candidates) or candidates[:1]), needed)
    candidates = _with_positions(
        [
            FieldTable(sheet, match_columns(sheet.headers, _LOCATING, source.columns), source)
            for sheet in table.other_sheets
        ]
    )
    if candidates and table.ids is not None:
        # A workbook may list the positions of each kind of survey on a sheet of its own.
        wanted = set(map(squash, table.ids.unique()))
        shared_ids = [len(wanted & set(map(squash, c.text(SITE_ID).unique()))) for c in candidates]
        if max(shared_ids) and shared_ids.count(max(shared_ids)) == 1:
            return _join(table, candidates[int(np.argmax(shared_ids))], needed)
    return None


def positions_source(source: Source) -> Source:
    """The file that an input's setting `positions` names, with the options that apply to it."""
    options = source.own.model_dump(include={"crs", "encoding", "decimal", "axis_order"})
    update = {"columns": source.columns, "sheet": None, "layer": None}
    own = InputFile(path=source.options.positions, **options)
    return replace(source, own=own, shared=source.shared.model_copy(update=update), frame=None)


def no_positions(table: FieldTable) -> InputError:
    return table.error(
        "reading.no_positions", None, which_positions(table), headers=quoted(table.sheet.headers)
    )


def _with_positions(tables: list[FieldTable]) -> list[FieldTable]:
    return [table for table in tables if offers_positions(table) and table.match.offers(SITE_ID)]


def _fill_down(table: FieldTable, found: Positions) -> Positions:
    """Rows without a position take that of their site."""
    if found.known.all() or table.ids is None:
        return found
    points = pd.DataFrame({"east": found.east, "north": found.north})
    site = pd.factorize(table.ids)[0]
    filled = points.groupby(site).ffill().groupby(site).bfill()
    return Positions(filled["east"].to_numpy(), filled["north"].to_numpy(), found.crs)


def _join(table: FieldTable, lookup: FieldTable, needed: bool) -> Positions:
    lookup.sheet.check_one_table()
    found = read_positions(lookup, need_crs=needed)
    if found is None:
        raise no_positions(lookup)
    if table.ids is None or (table.ids == "").all():
        raise table.lacks([SITE_ID])
    table.findings += [finding for finding in lookup.findings if finding.severity != "set_aside"]
    table.tell("note", message("finding.positions_joined", source=lookup.place().as_message()))
    usable = (
        found.known if lookup.sheet.misshapen is None else found.known & ~lookup.sheet.misshapen
    )
    places = pd.DataFrame({"id": lookup.text(SITE_ID), "east": found.east, "north": found.north})
    marks = cancelling_marks(lookup, in_blocks=False)
    places = places[
        (usable | (marks != "")) & ~is_superseded(places["id"], marks)
    ].drop_duplicates()
    codes, ids = distinct(table.ids)
    rows, ambiguous = np.full(len(ids), -1), np.zeros(len(ids), bool)
    # As written first; then `sk 1` may be `SK-1`.
    for form in (str, plain_id):
        keys = pd.Series(places.index, [form(name) for name in places["id"].tolist()])
        repeated = keys.index.duplicated(keep=False)
        wanted = pd.Index([form(name) for name in ids], dtype=object)
        open_ids = (rows < 0) & ~ambiguous
        ambiguous |= open_ids & wanted.isin(keys.index[repeated])
        rows = np.where(open_ids, keys[~repeated].reindex(wanted, fill_value=-1), rows)
    cause = message("finding.several_positions", source=lookup.place().as_message())
    table.report("set_aside" if needed else "warning", ambiguous[codes], cause)
    return replace(found.take(rows[codes]), marks=np.append(marks, "")[rows[codes]])
