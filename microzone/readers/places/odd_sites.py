"""Compare each site with the rest: one that is in another unit is a question that names it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from microzone.model.arrays import Floats, Mask
from microzone.model.fields import Field
from microzone.model.findings import Finding
from microzone.model.phrases import message
from microzone.model.questions import Choice, Question
from microzone.model.words import shorten
from microzone.readers.places.site_rows import SiteRows
from microzone.readers.source import at_site
from microzone.readers.tables.meaning import is_open_to_question

# Sites of one town differ by up to this factor, as their usual values go.
_ALIKE = 5.0
_MOST_ASKED = 100


@dataclass(frozen=True)
class Typical:
    """The usual value of a field at each site of a table, and which are unlikely in any town.

    A doubtful value is used until the user answers. An absurd one is not.
    """

    sites: SiteRows
    field: Field
    values: Floats
    is_doubtful: Mask
    is_absurd: Mask


def question_odd_sites(
    judged: Sequence[Typical], *, whole_site: bool = False
) -> Iterator[tuple[Typical, Mask]]:
    """Ask of each doubtful site that another unit would make like the rest.

    Yields the sites whose values must be left out. With `whole_site` the caller drops them whole.
    """
    if not any(each.is_doubtful.any() for each in judged):
        return
    others = np.concatenate([e.values[(e.values > 0) & ~e.is_doubtful] for e in judged])
    if not others.size:
        return
    usual = float(np.median(others))
    for each in judged:
        sites, table, field = each.sites, each.sites.table, each.field
        if not each.is_doubtful.any() or not is_open_to_question(table, field):
            continue
        unit = table.unit(field, table.column(field)) or table.units_taken.get(field.name)
        written = each.values / field.units[unit or field.unit]
        is_left_out = np.zeros(len(each.values), bool)
        is_odd = each.is_doubtful & (np.abs(np.log(each.values / usual)) > np.log(_ALIKE))
        for site in np.flatnonzero(is_odd).tolist()[:_MOST_ASKED]:
            name = (
                sites.written_ids[site]
                if table.ids is None
                else table.ids.iat[sites.first_row[site]]
            )
            if site in sites.reasons or table.source.settles(field.name, name):
                continue
            question = _which_unit(field, name, written[site], usual)
            if len(question.choices) == 1 and not each.is_absurd[site]:
                continue
            is_left_out[site] = each.is_absurd[site]
            result = (
                ("site_left_out" if whole_site else "left_out") if is_left_out[site] else "kept"
            )
            cause = message(
                "odd.odd_site",
                field=field.label,
                value=float(f"{each.values[site]:.3g}"),
                usual=float(f"{usual:.3g}"),
                unit=field.unit,
                result=message(f"odd.{result}"),
            )
            place = table.place(sites.first_row[site], table.column(field))
            place = replace(place, site_id=shorten(sites.values["site_id"].iat[site]))
            table.findings.append(Finding("warning", cause, place, question=question))
        yield each, is_left_out


def _which_unit(field: Field, name: str, written: float, usual: float) -> Question:
    """The units that would bring a site nearest to the rest, and then its values as they are."""
    misfits = {unit: abs(np.log(written * factor / usual)) for unit, factor in field.units.items()}
    misfits.pop("inch", None)
    fitting = sorted((u for u in misfits if misfits[u] < np.log(_ALIKE)), key=misfits.__getitem__)
    # Bar, kg/cm² and tsf are alike, and the first is the likeliest.
    fitting.sort(key=lambda unit: np.log10(field.units[unit]) % 1 != 0)
    key = at_site(field.name, name)
    choices = [
        Choice(message("question.in_unit", unit=unit), {f"units.{key}": unit})
        for unit in fitting[:3]
    ]
    choices.append(Choice(message("odd.as_it_stands"), {"confirmed": key}))
    text = message("odd.which_unit", field=field.label, name=shorten(name))
    return Question(text, f"units.{key}", tuple(choices))
