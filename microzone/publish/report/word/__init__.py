"""`report.docx`: the report that a firm completes, signs and hands in."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from itertools import takewhile

from docx.oxml.ns import qn

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.layers import OUTLINE, PRODUCT_FILES
from microzone.model.phrases import Message, message
from microzone.model.settings.output import OutputSettings
from microzone.model.study import Study
from microzone.model.worker import Worker
from microzone.publish.cartography.legends import study_title
from microzone.publish.report.blocks import Chapter
from microzone.publish.report.chapters import compose
from microzone.publish.report.outline import Outline, document_outline, outline_text, read_outline
from microzone.publish.report.word.body import Body
from microzone.publish.report.word.cover import add_margins, cover
from microzone.publish.report.word.markup import printable
from microzone.publish.report.word.pictures import Pictures
from microzone.publish.report.word.template import Template, elements, open_template
from microzone.publish.report.writer import PeriodComparison, Writer

_Progress = Callable[[Message, int, int], object]


def check_files(output: OutputSettings) -> None:
    """Raise `InputError` now for a template or an outline that could not be used."""
    for path in filter(None, (output.template, output.outline)):
        if path.parent == output.folder and path.name in (OUTLINE, PRODUCT_FILES["docx"]):
            raise InputError(message("template.in_output"), Place(str(path)))
    open_template(output.template)
    _outline(output)


def write_document(
    study: Study, comparison: PeriodComparison, worker: Worker, progress: _Progress
) -> None:
    output = study.settings.output
    writer = Writer(study, comparison, worker, is_document=True, progress=progress)
    outline = _outline(output)
    if not output.outline:
        text = outline_text(outline, output.language)
        (study.folder / OUTLINE).write_text(text, encoding="utf-8", newline="\n")
    worker.afterwards(partial(_save, writer, compose(writer, outline), progress))


def _outline(output: OutputSettings) -> Outline:
    return read_outline(output.outline) if output.outline else document_outline(output.language)


def _save(writer: Writer, chapters: list[Chapter], progress: _Progress) -> None:
    template = open_template(writer.study.settings.output.template)
    pictures, page = Pictures(template.document), template.document.element.body[-1]
    body = Body(writer, template, pictures, chapters)

    def add(markup: str, before: object = page) -> None:
        for element in elements(markup):
            before.addprevious(element)  # type: ignore[attr-defined]

    add("".join(cover(writer, template, pictures)))
    # A summary comes before the contents, so that it is the first thing to be read.
    front = len(list(takewhile(lambda chapter: not chapter.is_numbered, chapters))) % len(chapters)
    for number, chapter in enumerate(chapters):
        progress(message("progress.document"), number, len(chapters))
        if number == front:
            last_of_front = page.getprevious()
        for markup in body.chapter(chapter, on_a_new_page=number in (0, front)):
            add(markup)
    add("".join(body.contents()), before=last_of_front.getnext())
    add_margins(writer, template)
    _describe(writer, template)
    template.document.save(str(writer.study.folder / PRODUCT_FILES["docx"]))


def _describe(writer: Writer, template: Template) -> None:
    """The file's properties, and the language that Word checks its spelling in."""
    about, firm = template.document.core_properties, writer.study.settings.title_block.firm
    about.title = printable(study_title(writer.study))[:255]
    about.author = about.last_modified_by = printable(firm)
    about.created = about.modified = datetime.fromisoformat(writer.record["created"])
    about.language = locale = writer.say("word.locale")
    styles = template.document.styles.element
    for properties in styles.xpath("w:docDefaults/w:rPrDefault/w:rPr[not(w:lang)]"):
        properties.extend(elements("<w:lang/>"))
    for language in styles.xpath(".//w:lang"):
        language.set(qn("w:val"), locale)
