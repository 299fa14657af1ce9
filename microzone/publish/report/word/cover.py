"""The cover, and what stands above and below every other page."""

from collections.abc import Iterator
from typing import Any

from docx.oxml.ns import qn

from microzone.model.logo import read_logo
from microzone.publish.cartography.legends import study_title
from microzone.publish.report.word.markup import TAB, field, paragraph, printable, run, tab_stops
from microzone.publish.report.word.pictures import Pictures
from microzone.publish.report.word.template import Template, elements
from microzone.publish.report.writer import Writer

_LOGO_MM = (70, 35)


def cover(writer: Writer, template: Template, pictures: Pictures) -> Iterator[str]:
    block, styles = writer.study.settings.title_block, template.style_ids

    def line(text: str, style: str = "Report Cover") -> str:
        return paragraph(styles[style], run(text))

    def prompt(key: str) -> str:
        return line(writer.say("word.prompt", text=writer.say(f"prompt.{key}")), "Author Prompt")

    if block.logo:
        logo = pictures.run(read_logo(block.logo).png, *_LOGO_MM, block.firm)
        yield paragraph(styles["Report Cover"], logo)
    yield line(block.firm) if block.firm else prompt("firm")
    yield line(study_title(writer.study), "Title")
    yield line(writer.say("word.kind"), "Subtitle")
    yield line(writer.say("word.client", client=block.client)) if block.client else prompt("client")
    year, month, day = map(int, writer.record["created"][:10].split("-"))
    yield line(writer.say("word.date", year=year, month=month, day=day))
    width_mm = template.width_mm
    stops = tab_stops(("left", "none", 0.65 * width_mm), ("right", "dot", width_mm))
    for person in block.signatures:
        yield paragraph(styles["Report Signature"], run(person) + TAB + TAB, stops)
    if not block.signatures:
        yield prompt("signatures")


def add_margins(writer: Writer, template: Template) -> None:
    """A firm's own headers and footers stay. Each page but the cover gets a number."""
    document, styles = template.document, template.style_ids
    page = document.sections[0]
    page.different_first_page_header_footer = True
    pairs = [(page.header, page.footer)]
    if document.settings.odd_and_even_pages_header_footer:
        pairs.append((page.even_page_header, page.even_page_footer))
    for header, footer in pairs:
        if header.is_linked_to_previous:
            header._element[:] = elements(paragraph(styles["header"], field("TITLE", "")))
        if footer.is_linked_to_previous:
            footer._element[:] = []
        if not (_has_page_number(header) or _has_page_number(footer)):
            footer._element.extend(elements(paragraph(styles["footer"], field("PAGE", "2"))))
        for margin in (header, footer):
            _show_title(margin, printable(study_title(writer.study)))


def _show_title(margin: Any, title: str) -> None:
    """A template that was once a report must not bring that report's title to every page."""
    for simple in margin._element.xpath(
        ".//w:fldSimple[starts-with(normalize-space(@w:instr), 'TITLE')]"
    ):
        simple[:] = elements(run(title))
    for code in margin._element.xpath(
        ".//w:r[w:instrText[starts-with(normalize-space(), 'TITLE')]]"
    ):
        shown = title
        for later in code.itersiblings(qn("w:r")):
            if later.xpath("w:fldChar[@w:fldCharType='end']"):
                break
            if later.xpath("w:t"):
                later.text, shown = shown, ""


def _has_page_number(margin: Any) -> bool:
    codes = margin._element.xpath(".//w:instrText/text() | .//w:fldSimple/@w:instr")
    return any(code.split()[:1] == ["PAGE"] for code in codes)
