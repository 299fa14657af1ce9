"""Chapters as Word's paragraphs, and the lists of contents that point to them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import count

from microzone.publish.print.keys import KeyGroup
from microzone.publish.print.legend import symbol_png
from microzone.publish.report.blocks import (
    Block,
    Bullets,
    Chapter,
    Gallery,
    Heading,
    Paragraph,
    Picture,
    Prompt,
    Section,
    Table,
)
from microzone.publish.report.word import markup
from microzone.publish.report.word.markup import KEEP_WITH_NEXT, ON_A_NEW_PAGE, TAB, field, run
from microzone.publish.report.word.pictures import Pictures
from microzone.publish.report.word.tables import table_markup
from microzone.publish.report.word.template import Template
from microzone.publish.report.writer import Writer

_TONES = {
    "plain": "Body Text",
    "lead": "Report Lead",
    "aside": "Report Note",
    "caution": "Report Caution",
}
_NO_INDENT = '<w:ind w:left="0" w:firstLine="0"/>'
_UNNUMBERED = f'<w:numPr><w:ilvl w:val="0"/><w:numId w:val="0"/></w:numPr>{_NO_INDENT}'
_ROOM_FOR_CAPTION_MM, _MOST_KEPT_PARAGRAPHS = 38, 3
_SYMBOL_MM, _LEGEND_LETTER_MM, _LEGEND_COLUMNS = (6.0, 3.0), 1.5, 6
_ROMAN = ((100, "C"), (90, "XC"), (50, "L"), (40, "XL"), (10, "X"), (9, "IX"), (5, "V"), (4, "IV"),
          (1, "I"))  # fmt: skip


class Body:
    """Give it the chapters in order, and then ask for the contents."""

    def __init__(
        self, writer: Writer, template: Template, pictures: Pictures, chapters: Sequence[Chapter]
    ) -> None:
        self._say, self._template, self._pictures = writer.say, template, pictures
        self._titles = {s.name: s.title or each.title for each in chapters for s in each.sections}
        self._bookmarks, self._counts, self._in_annex = count(1), Counter[str](), False
        # By list: the style, bookmark and runs of each entry.
        self._entries = defaultdict[str, list[tuple[str, str, str]]](list)

    def chapter(self, chapter: Chapter, on_a_new_page: bool) -> Iterator[str]:
        self._in_annex = chapter.is_annex
        self._counts["chapter"] += chapter.is_numbered
        number = f"{_roman(self._counts['chapter'])}." * chapter.is_numbered
        yield self._heading(1, chapter.title, number, on_a_new_page or chapter.is_annex)
        titled = 0
        for section in chapter.sections:
            if section.name:
                yield markup.bookmark(next(self._bookmarks), f"part_{section.name}", "")
            if section.title:
                titled += 1
                is_new_page = chapter.is_annex and titled > 1 and not _is_one_line(section)
                yield self._heading(2, section.title, number and f"{number}{titled}.", is_new_page)
            # A heading and its few lines go to the next page together with their picture.
            first = next((n for n, b in enumerate(section.blocks) if isinstance(b, Picture)), 0)
            for place, block in enumerate(section.blocks):
                yield from self._block(block, is_kept=place < first <= _MOST_KEPT_PARAGRAPHS)

    def contents(self) -> Iterator[str]:
        """Fields with their entries in place. A word processor adds the page numbers."""
        right = ("right", "dot", self._template.width_mm)
        for kind, entries in sorted(self._entries.items()):
            if kind not in ("contents", "figure", "table"):
                continue
            is_contents = kind == "contents"
            title = self._say("contents" if is_contents else f"word.list_of_{kind}s")
            yield self._paragraph("TOC Heading", run(title), ON_A_NEW_PAGE * is_contents)
            which = r'\o "1-2"' if is_contents else rf'\c "{self._sequence(kind)}"'
            for row, (style, name, runs) in enumerate(entries, 1):
                start = markup.field_start(rf"TOC {which} \h \z") * (row == 1)
                entry = markup.link(name, runs + TAB + field(rf"PAGEREF {name} \h", ""))
                end = markup.field_end() * (row == len(entries))
                indent_mm = {"toc 1": 11, "toc 2": 25}.get(style) if TAB in runs else None
                stops = [("left", "none", indent_mm), right] if indent_mm else [right]
                flush = _NO_INDENT * (style == "toc 1" and not indent_mm)
                yield self._paragraph(style, start + entry + end, markup.tab_stops(*stops) + flush)

    def _paragraph(self, style: str, runs: str = "", properties: str = "") -> str:
        return markup.paragraph(self._template.style_ids[style], runs, properties)

    def _listed(self, kind: str, style: str, entry: str, runs: str) -> str:
        number = next(self._bookmarks)
        self._entries[kind].append((style, name := f"_Toc{900_000 + number}", entry))
        return markup.bookmark(number, name, runs)

    def _heading(self, level: int, title: str, number: str, on_a_new_page: bool) -> str:
        shown = run(number) + TAB if number and not self._template.has_own_numbers else ""
        runs = self._listed("contents", f"toc {level}", shown + run(title), run(title))
        properties = ON_A_NEW_PAGE * on_a_new_page + _UNNUMBERED * (not number)
        return self._paragraph(f"heading {level}", runs, properties)

    def _sequence(self, kind: str) -> str:
        """Word's own Insert Caption counts under the label's name."""
        return self._say(f"word.{kind}").replace(" ", "_")

    def _caption(self, kind: str, title: str, is_kept: bool) -> str:
        """Annexes count their own, so that the lists at the front stay short."""
        kind = f"annex_{kind}" if self._in_annex else kind
        self._counts[kind] += 1
        label, number = self._say(f"word.{kind}"), str(self._counts[kind])
        counter = field(rf"SEQ {self._sequence(kind)} \* ARABIC", number)
        runs = run(f"{label} ") + counter + run(f". {title}")
        runs = self._listed(kind, "table of figures", run(f"{label} {number}. {title}"), runs)
        return self._paragraph("caption", runs, KEEP_WITH_NEXT * is_kept)

    def _block(self, block: Block, is_kept: bool) -> Iterator[str]:
        """A bar of shares only repeats the table under it, and is left out."""
        match block:
            case Heading(text):
                yield self._paragraph("heading 3", run(text))
            case Paragraph(text, tone, part):
                runs = run(text)
                if part and part in self._titles:
                    see = self._say("see", title=self._titles[part])
                    runs += run(" ") + markup.link(f"part_{part}", run(see))
                yield self._paragraph(_TONES[tone], runs, KEEP_WITH_NEXT * is_kept)
            case Prompt(text):
                runs = run(self._say("word.prompt", text=text))
                yield self._paragraph("Author Prompt", runs, KEEP_WITH_NEXT * is_kept)
            case Bullets(items):
                yield from (self._paragraph("List Bullet", run(item)) for item in items if item)
            case Table():
                yield self._caption("table", block.title, is_kept=True)
                yield table_markup(block, self._template)
                yield self._paragraph("Report Note", run(block.note))
            case Gallery(pictures):
                for picture in pictures:
                    yield from self._picture(picture)
            case Picture():
                yield from self._picture(block)

    def _picture(self, picture: Picture) -> Iterator[str]:
        width_mm = min(picture.width_mm, self._template.width_mm)
        height_mm = self._template.height_mm - _ROOM_FOR_CAPTION_MM
        drawn = self._pictures.run(picture.png(), width_mm, height_mm, picture.title)
        yield self._paragraph("Report Figure", drawn)
        for group in picture.legend:
            if group.keys:
                yield from self._legend(group, is_titled=group.title not in ("", picture.title))
        yield self._caption("figure", picture.title, is_kept=bool(picture.caption))
        if picture.caption:
            yield self._paragraph("Report Note", run(picture.caption))

    def _legend(self, group: KeyGroup, is_titled: bool) -> Iterator[str]:
        """As text in columns, so that the author can reword it."""
        if is_titled:
            yield self._paragraph("Report Legend", run(group.title, "<w:b/>"))
        column_mm = self._template.width_mm / _LEGEND_COLUMNS
        rows: list[dict[int, str]] = []
        column = _LEGEND_COLUMNS
        for key in group.keys:
            span = math.ceil((_SYMBOL_MM[0] + 3 + _LEGEND_LETTER_MM * len(key.label)) / column_mm)
            if column + span > _LEGEND_COLUMNS:
                rows, column = [*rows, {}], 0
            symbol = self._pictures.run(symbol_png(key), *_SYMBOL_MM)
            rows[-1][column] = symbol + run(f" {key.label}")
            column += span
        for row in rows:
            stops = markup.tab_stops(*(("left", "none", column_mm * n) for n in row if n))
            yield self._paragraph("Report Legend", TAB.join(row.values()), stops)


def _is_one_line(section: Section) -> bool:
    return len(section.blocks) == 1 and isinstance(section.blocks[0], Paragraph | Prompt)


def _roman(number: int) -> str:
    """
    >>> _roman(14)
    'XIV'
    """
    letters = ""
    for value, letter in _ROMAN:
        times, number = divmod(number, value)
        letters += letter * times
    return letters
