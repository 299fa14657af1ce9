"""The column beside a map or a section, laid out once for the PDF and for QGIS."""

from dataclasses import dataclass

from matplotlib.transforms import Bbox

from microzone.model.phrases import phrase
from microzone.model.study import Study
from microzone.publish.cartography.legends import DRAFT_COLOUR, LABEL_COLOUR, study_title
from microzone.publish.cartography.themes import Theme, caveat_of
from microzone.publish.print.furniture import FRAME_LINE, THIN_LINE
from microzone.publish.print.page import Page, box_path, line_height_mm, segments_path, wrap
from microzone.publish.print.paper import PADDING_MM

_MOST_NOTE_LINES = 30


@dataclass(frozen=True)
class TextBox:
    """`lines` are `text`, broken to fit `box`. `name` is the item's id in a QGIS layout."""

    name: str
    box: Bbox
    text: str
    lines: list[str]
    size_pt: float
    bold: bool = False
    colour: str = LABEL_COLOUR

    def draw(self, page: Page) -> None:
        page.paragraph(self.box.x0, self.box.y1, self.lines, self.size_pt, self.bold, self.colour)


class Panel:
    """Filled from both ends towards the legend. It begins with the titles and the sheet's foot."""

    def __init__(self, study: Study, box: Bbox, title: str, count: str = "") -> None:
        self.box, self.texts, self.rules = box, list[TextBox](), list[float]()
        self._study, inner = study, box.padded(-PADDING_MM)
        self._left, self._width = inner.x0, inner.width
        self._top, self._bottom = inner.y1, inner.y0 - 1
        record, language = study.record, study.settings.output.language
        self._from_top("study", study_title(study), 9.5, most_lines=4)
        self._from_top("title", title, 13, most_lines=5, bold=True)
        self.rules.append(self._top - 1)
        self._top -= 5
        date, version = record["created"][:10], record["version"]
        made = phrase("print.made", language, date=date, version=version)
        self.from_bottom("made", " · ".join(filter(None, [count, made])), 7)
        self.rule()
        self.from_bottom("screening", phrase("print.screening", language), 7.5, bold=True)
        self.rule()

    def from_bottom(
        self, name: str, text: str, size_pt: float, bold: bool = False, colour: str = LABEL_COLOUR
    ) -> None:
        if lines := wrap(text, self._width, size_pt, bold, _MOST_NOTE_LINES):
            box = self.reserve(len(lines) * line_height_mm(size_pt))
            self.texts.append(TextBox(name, box, text, lines, size_pt, bold, colour))

    def add_notes(self, theme: Theme) -> None:
        """What a map's reader must know, under its legend."""
        colour = DRAFT_COLOUR if theme.stamp else LABEL_COLOUR
        self.from_bottom("caveat", caveat_of(self._study, theme), 7.5, True, colour)
        self.from_bottom("notes", theme.note, 7.5)

    def reserve(self, height_mm: float) -> Bbox:
        self._bottom += height_mm
        return Bbox.from_bounds(self._left, self._bottom - height_mm, self._width, height_mm)

    def rule(self) -> None:
        self.rules.append(self.reserve(5).y0 + 2.5)

    def free(self) -> Bbox:
        """What is left for the legend."""
        return Bbox.from_extents(self._left, self._bottom + 2, self._left + self._width, self._top)

    def draw(self, page: Page) -> None:
        page.shape(box_path(self.box), line=FRAME_LINE)
        ends = [(self.box.x0, y, self.box.x1, y) for y in self.rules]
        page.shape(segments_path(ends), line=THIN_LINE)
        for text in self.texts:
            text.draw(page)

    def _from_top(
        self, name: str, text: str, size_pt: float, most_lines: int, bold: bool = False
    ) -> None:
        lines = wrap(text, self._width, size_pt, bold, most_lines)
        height = len(lines) * line_height_mm(size_pt)
        box = Bbox.from_bounds(self._left, self._top - height, self._width, height)
        self.texts.append(TextBox(name, box, text, lines, size_pt, bold))
        self._top -= height + 2
