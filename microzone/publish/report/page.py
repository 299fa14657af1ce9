"""`report.html`: one printable file that gives the answer first, and then the grounds for it."""

from base64 import b64encode
from functools import partial
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from microzone.model.layers import PRODUCT_FILES
from microzone.model.study import Study
from microzone.model.worker import Worker
from microzone.publish.cartography.legends import HATCH_LINE, study_title
from microzone.publish.print.legend import symbol_png
from microzone.publish.report.blocks import Chapter
from microzone.publish.report.chapters import compose
from microzone.publish.report.outline import page_outline
from microzone.publish.report.writer import PeriodComparison, Writer


def write_page(study: Study, comparison: PeriodComparison, worker: Worker) -> None:
    writer = Writer(study, comparison, worker)
    chapters = compose(writer, page_outline(writer.language))
    worker.afterwards(partial(_fill_template, writer, chapters))


def _fill_template(writer: Writer, chapters: list[Chapter]) -> None:
    study = writer.study
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["address"] = lambda png: f"data:image/png;base64,{b64encode(png).decode()}"
    template, style = (
        files(__package__).joinpath(name).read_text(encoding="utf-8")
        for name in ("report.html.jinja", "report.css")
    )
    page = environment.from_string(template).render(
        study=study,
        title=study_title(study),
        style=style,
        chapters=chapters,
        titles={s.name: s.title or each.title for each in chapters for s in each.sections},
        web_map=PRODUCT_FILES["map"] if "map" in study.settings.output.products else "",
        language=writer.language,
        say=writer.say,
        label=writer.label,
        hatch=HATCH_LINE,
        symbol_png=symbol_png,
    )
    (study.folder / PRODUCT_FILES["report"]).write_text(page, encoding="utf-8", newline="\n")
