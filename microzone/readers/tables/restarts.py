"""Tell apart the profiles or holes that share one id: by their method, or as depths start again."""

import re

import numpy as np
import pandas as pd

from microzone.model import fields
from microzone.model.arrays import Floats, Indices, Mask
from microzone.model.fields import BOTTOM, DEPTH, METHOD, SITE_ID, THICKNESS, TOP, Field
from microzone.model.phrases import message
from microzone.model.questions import Choice, Question
from microzone.model.words import fold, quoted
from microzone.readers.tables.candidates import column_choice, free_columns, leading_numbers
from microzone.readers.tables.field_table import FieldTable
from microzone.readers.tables.headers import header_hint
from microzone.readers.tables.meaning import confirmation, is_open_to_question
from microzone.readers.values.cells import as_text, distinct

_METHODS = re.compile(
    r"\b(?:[ms]asw|remi|mam|m?spac|esac|(?:down|cross|up)[- ]?hole|ps[- ]?log\w*|refraction|kirilma"
    r"|active|passive|aktif|pasif)\b"
)
_MOST_METHODS = 10


class Depths:
    """A first look at the depths of a table, before anything in them is reported."""

    def __init__(self, table: FieldTable) -> None:
        columns = table.match.columns
        given = [field for field in (TOP, DEPTH, BOTTOM) if field.name in columns]
        # Beside a thickness, a lone Z or To is more likely an elevation or a period.
        plain = [field for field in given if field.name not in table.match.vague]
        self.field = next(iter(plain or ([] if THICKNESS.name in columns else given)), None)
        self.table = table
        self.depth = self.numbers(self.field)

    def numbers(self, field: Field | None) -> Floats:
        column = self.table.match.columns.get(field.name) if field else None
        if column is None:
            return self.table.no_numbers()
        return leading_numbers(self.table.sheet.cells[column])

    def measured(self) -> pd.Series:
        """What each row measured, as it is written."""
        wanted = (fields.VS, *fields.BLOW_COUNTS, *fields.DRIVES, fields.QC, fields.QT)
        columns = [
            self.table.match.columns[f.name] for f in wanted if f.name in self.table.match.columns
        ]
        texts = [as_text(self.table.sheet.cells[column]) for column in columns]
        return sum(texts[1:], texts[0]) if texts else pd.Series("-", self.table.sheet.cells.index)

    def steps_back(self, site: Indices) -> Mask:
        """The rows that lie above the row before them, of the same site."""
        rows = np.flatnonzero(np.isfinite(self.depth))
        rows = rows[np.argsort(site[rows], kind="stable")]
        back = np.zeros(len(site), bool)
        back[rows[1:]] = (np.diff(site[rows]) == 0) & (np.diff(self.depth[rows]) < 0)
        return back

    def restarts(self, site: Indices) -> Mask:
        """The rows at which a site starts again. Rows that are merely out of order do not."""
        starts = np.zeros(len(site), bool)
        if not (back := self.steps_back(site)).any():
            return starts
        rows = pd.DataFrame({"site": site, "depth": self.depth, "value": self.measured()})
        # Laboratory samples may be listed under a hole's tests, and a block may be pasted twice.
        rows = rows[np.isin(site, site[back]) & rows["depth"].notna() & (rows["value"] != "")]
        rows["run"] = (rows.groupby("site")["depth"].diff() < 0).groupby(rows["site"]).cumsum()
        rows["new"], rows["row"] = ~rows.duplicated(["site", "depth", "value"]), rows.index
        runs = rows.groupby(["site", "run"], as_index=False).agg(
            row=("row", "first"),
            size=("row", "size"),
            start=("depth", "first"),
            middle=("depth", "median"),
            end=("depth", "last"),
            new=("new", "any"),
        )
        runs = runs[runs["new"]]
        by_site = runs.groupby("site")
        shortest = by_site["size"].transform("min")
        start, end = by_site["start"].shift(), by_site["end"].shift()
        # A run goes over the ground of the one before; one row out of place, or a slip, does not.
        from_the_top = runs["start"] <= start + (end - start) / 4
        again = (runs["end"] > start) & (from_the_top | (runs["middle"] < end)) & (shortest >= 2)
        # Shuffled rows can fall into such runs by chance, but never start twice at one depth.
        if fields.VS.name not in self.table.match.columns:
            again &= (runs["start"] == start) | (shortest >= 3)
        elif self.field is TOP:
            again &= runs["start"] == start
        starts[runs["row"][again]] = True
        return starts


def labels_of_parts(table: FieldTable, site: Indices) -> pd.Series | None:
    """What to add to each row's id so that it names one profile or hole; None if it does."""
    depths = Depths(table)
    labels = _by_method(table, depths, site)
    if labels is not None:
        site = pd.factorize(pd.MultiIndex.from_arrays([site, labels]))[0]
    field = depths.field or THICKNESS
    if not is_open_to_question(table, field):
        return labels
    starts = depths.restarts(site) if depths.field else _after_half_spaces(depths, site)
    if not starts.any():
        _warn_of_elevations(depths, site)
        return labels
    text = message("question.which_site_column")
    choices = (*id_choices(table, depths, site), confirmation(field))
    names = table.ids[starts].unique() if table.ids is not None else []
    cause = message(
        "meaning.depths_restart", ids=quoted(names, 5), row=str(table.sheet.rows[starts][0])
    )
    question = Question(text, f"columns.{SITE_ID.name}", choices)
    table.tell("warning", cause, table.match.columns[field.name], question)
    number = pd.Series(starts).groupby(site).cumsum() + 1
    numbered = (" (" + number.astype("str") + ")").where(np.isin(site, site[starts]), "")
    return numbered if labels is None else labels + numbered


def _by_method(table: FieldTable, depths: Depths, site: Indices) -> pd.Series | None:
    if not (table.has(METHOD) or _find_methods(table)):
        return None
    written = table.text(METHOD)
    written = written.mask(written == "").groupby(site).ffill().fillna("")
    codes, texts = distinct(written)
    method = pd.factorize(np.array([fold(text) for text in texts], object))[0][codes]
    rows = pd.DataFrame({"site": site, "method": method, "depth": depths.depth})[written != ""]
    parts = rows.groupby(["site", "method"], as_index=False)["depth"].agg(["min", "max", "size"])
    parts = parts.sort_values(["site", "min"])
    if depths.field:
        # One method above another is one profile.
        apart = parts["min"] < parts.groupby("site")["max"].shift()
    else:
        apart = parts.duplicated("site")
    # A method that has a single row is more likely a slip than a profile.
    apart &= parts.groupby("site")["size"].transform("min") > 1
    if not apart.any():
        return None
    count, column = parts["site"][apart].nunique(), table.column(METHOD)
    if depths.field or table.source.confirms(METHOD.name):
        table.tell("note", message("meaning.methods_apart", count=count), column)
    else:
        stacked = Choice(message("question.methods_stacked"), {f"columns.{METHOD.name}": ""})
        several = Choice(message("question.methods_apart"), {"confirmed": METHOD.name})
        question = Question(message("question.methods"), "confirmed", (several, stacked))
        table.tell("warning", message("meaning.methods_apart", count=count), column, question)
    spelled = written.groupby(method).transform("first")
    return (" (" + spelled + ")").where(np.isin(site, parts["site"][apart]) & (written != ""), "")


def _find_methods(table: FieldTable) -> bool:
    """Take a column of MASW, ReMi and the like for the method, whatever its header."""
    if not table.match.offers(fields.VS) or METHOD.name in table.source.columns:
        return False
    for column in free_columns(table)[:50]:
        cells = table.sheet.cells[column]
        if pd.api.types.is_numeric_dtype(cells) or column in table.match.columns.values():
            continue
        texts = set(as_text(cells).unique()) - {""}
        if 1 < len(texts) <= _MOST_METHODS and all(_METHODS.search(fold(text)) for text in texts):
            table.match.columns[METHOD.name] = column
            return True
    return False


def _after_half_spaces(depths: Depths, site: Indices) -> Mask:
    """The rows that follow a layer of no thickness with a slower one: a profile ended there."""
    thickness = depths.numbers(THICKNESS)
    within = np.diff(site, prepend=-1) == 0
    is_last = ~np.roll(within, -1)
    # An empty cell marks a half-space only where the site's last row has one too.
    is_empty = np.isnan(thickness) & np.isin(site, site[is_last & np.isnan(thickness)])
    is_empty &= ~np.roll(is_last, -1) & ~np.roll(np.isnan(thickness), 1)
    ends = ((thickness == 0) | is_empty) & within & ~is_last
    if not ends.any():
        return np.zeros(len(site), bool)
    vs = depths.numbers(fields.VS)
    return np.asarray(np.roll(ends, 1) & (vs < np.roll(vs, 1)))


def _warn_of_elevations(depths: Depths, site: Indices) -> None:
    """Depths that only shrink, and never come near the surface, are heights above the sea."""
    if depths.field is None or not (back := depths.steps_back(site)).any():
        return
    known = np.isfinite(depths.depth)
    steps = known.sum() - len(np.unique(site[known]))
    step_m = np.nanmedian(np.abs(np.diff(depths.depth[known])))
    if back.sum() == steps >= 2 and np.nanmin(depths.depth) > 3 * step_m:
        table = depths.table
        question = Question(
            message("question.elevations"), "confirmed", (confirmation(depths.field),)
        )
        column = table.match.columns[depths.field.name]
        table.tell("warning", message("meaning.elevations"), column, question)


def id_choices(
    table: FieldTable, depths: Depths, site: Indices, columns: list[int] | None = None
) -> list[Choice]:
    """The columns that group the rows, and under each of whose labels the depths only grow."""
    ranked = []
    for column in columns or free_columns(table)[:50]:
        labels = as_text(table.sheet.cells[column])
        codes = pd.factorize(labels.mask(labels == "").ffill().fillna(""))[0]
        groups = pd.factorize(pd.MultiIndex.from_arrays([site, codes]))[0]
        in_blocks = (np.diff(groups) >= 0).all() and np.median(np.bincount(groups)) > 1
        if codes.max() and in_blocks and not depths.restarts(groups).any():
            # A column of soils groups the rows too, but cuts a hole where its depths go on.
            cuts = (np.diff(groups) != 0) & (np.diff(depths.depth) > 0) & (np.diff(site) == 0)
            if cuts.sum() <= groups.max() / 4:
                hint = header_hint(table.sheet.headers[column], SITE_ID)
                # A label that several sites share is no id, though it may be a method.
                field = SITE_ID if codes.max() == groups.max() else METHOD
                if field is SITE_ID or table.match.offers(fields.VS):
                    ranked.append((-hint, column, column_choice(table, field, column)))
    return [choice for *_, choice in sorted(ranked, key=lambda each: each[:2])[:5]]
