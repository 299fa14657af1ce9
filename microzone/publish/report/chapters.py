"""Fill an outline with what a study has to say."""

from collections.abc import Iterator
from dataclasses import replace

from microzone.publish.print.rendering import plain_style
from microzone.publish.report.blocks import (
    Block,
    Bullets,
    Chapter,
    Paragraph,
    Prompt,
    Section,
    Table,
)
from microzone.publish.report.outline import Entry, Outline
from microzone.publish.report.parts import PARTS, WITH_PERIODS
from microzone.publish.report.writer import Writer, joined


def compose(writer: Writer, outline: Outline) -> list[Chapter]:
    """A part that has nothing to say is left out. So is an empty chapter of the page; the document
    keeps it for the author, so that its chapters have the same numbers in every study."""
    chapters = []
    with plain_style():
        for chapter in outline.chapter:
            sections = [_section(writer, entry) for entry in chapter.content]
            sections = [section for section in sections if section.blocks or not section.name]
            if not sections and writer.is_document:
                sections = [Section("", "", [Prompt(writer.say("prompt.no_data"))])]
            if len(chapter.content) == 1 and sections and sections[0].name:
                sections = [replace(sections[0], title="")]
            if sections:
                chapters.append(Chapter(chapter.title, sections, chapter.numbered, chapter.annex))
    return chapters


def _section(writer: Writer, entry: Entry) -> Section:
    blocks: list[Block] = [Paragraph(line) for line in entry.text.splitlines() if line.strip()]
    found = [*_blocks(writer, entry.part)] if entry.part else []
    if entry.prompt:
        lack = writer.say("prompt.no_part") if entry.part and not found else ""
        # The author's text belongs with the rest of the text, not under pages of tables.
        ends = (n for n, block in enumerate(found) if not isinstance(block, Paragraph | Bullets))
        found.insert(next(ends, len(found)), Prompt(joined(lack, entry.prompt)))
    blocks += found
    title = entry.heading or (entry.part and writer.say(f"section.{entry.part}"))
    return Section(entry.part, title, blocks)


def _blocks(writer: Writer, part: str) -> Iterator[Block]:
    if part in WITH_PERIODS and "period" not in writer.study.rasters:
        return
    for block in PARTS[part](writer):
        if isinstance(block, Table) and not block.title:
            yield replace(block, title=writer.say(f"table.{block.name}"))
        elif isinstance(block, Prompt):
            yield from [block] * writer.is_document
        elif not isinstance(block, Paragraph) or block.text:
            yield block
