"""`report.html`: one printable file that gives the answer first, and then the grounds for it."""

from functools import partial
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from microzone.model.layers import PRODUCT_FILES
from microzone.model.study import Study
from microzone.model.worker import Worker
from microzone.publish.cartography.legends import HATCH_LINE, study_title
from microzone.publish.print.rendering import plain_style
from microzone.publish.report import (
    answer,
    atlas,
    basis,
    buildings,
    damage,
    ground,
    liquefaction,
    shaking,
    zoning,
)
from microzone.publish.report.blocks import Block
from microzone.publish.report.writer import PeriodComparison, Writer

_SECTIONS = {
    "answer": answer.summary,
    "buildings": buildings.where,
    "zones": zoning.zones,
    "plans": zoning.plans,
    "inspect": buildings.inspect_first,
    "damage": damage.damage,
    "liquefaction": liquefaction.liquefaction,
    "maps": atlas.maps,
    "storeys": zoning.storey_charts,
    "interaction": shaking.interaction,
    "response": shaking.site_response,
    "scenarios": shaking.scenarios,
    "methods": ground.period_methods,
    "sources": ground.sources,
    "validation": ground.validation,
    "suggestions": ground.suggestions,
    "findings": basis.findings,
    "assumptions": basis.assumptions,
    "limits": basis.limits,
}
_WITHOUT_PERIODS = ("answer", "maps", "validation", "findings", "assumptions", "limits")


def write_page(study: Study, comparison: PeriodComparison, worker: Worker) -> None:
    """A section for which the study has nothing is left out."""
    with plain_style():
        writer = Writer(study, comparison, worker)
        names = _SECTIONS if "period" in study.rasters else _WITHOUT_PERIODS
        sections = {name: list(_SECTIONS[name](writer)) for name in names}
    worker.afterwards(partial(_fill_template, writer, sections))


def _fill_template(writer: Writer, sections: dict[str, list[Block]]) -> None:
    study = writer.study
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template, style = (
        files(__package__).joinpath(name).read_text(encoding="utf-8")
        for name in ("report.html.jinja", "report.css")
    )
    page = environment.from_string(template).render(
        study=study,
        title=study_title(study),
        style=style,
        sections={name: blocks for name, blocks in sections.items() if blocks},
        language=writer.language,
        say=writer.say,
        label=writer.label,
        hatch=HATCH_LINE,
    )
    (study.folder / PRODUCT_FILES["report"]).write_text(page, encoding="utf-8", newline="\n")
