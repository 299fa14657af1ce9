"""Cross-sections of a study, along its stored lines or along any other."""

from dataclasses import dataclass

from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from microzone.model.study import Study
from microzone.publish.print.keys import KeyGroup
from microzone.publish.print.page import Page
from microzone.publish.sections.drawing import Drawing
from microzone.publish.sections.ground import Section, cut_section

__all__ = ["Section", "SectionFigure", "cut_section", "section_figures", "stored_sections"]

_MOST_HEIGHT_OVER_WIDTH = 0.75
_LEAST_ROOM_MM = 100.0


@dataclass(frozen=True)
class SectionFigure:
    name: str
    title: str
    note: str
    legend: list[KeyGroup]
    figure: Figure


def stored_sections(study: Study) -> list[Section]:
    """Along the lines of the layer `sections`, which a study need not have. None is empty."""
    if not study.record["layers"].get("sections"):
        return []
    lines = study.layer("sections")
    cut = (cut_section(study, *row) for row in zip(lines.geometry, lines["name"], strict=True))
    return [s for s in cut if s.has_relief or s.units or s.logs or s.water or s.bedrock]


def section_figures(study: Study, width_mm: float, text_pt: float = 7.5) -> list[SectionFigure]:
    """For a page whose size is not known, so they state no scale but their exaggeration."""
    figures = []
    for number, section in enumerate(stored_sections(study), 1):
        room_mm = max(_MOST_HEIGHT_OVER_WIDTH * width_mm, _LEAST_ROOM_MM)
        drawing = Drawing(study, section, Bbox.from_bounds(0, 0, width_mm, room_mm), text_pt)
        page = Page(width_mm, drawing.height_mm)
        legend = drawing.draw(page)
        figures.append(
            SectionFigure(f"section_{number}", drawing.title, drawing.note, legend, page.figure)
        )
    return figures
