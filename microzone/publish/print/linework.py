"""The lines that many maps of one view share: relief, contacts, districts, faults and sections."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from matplotlib.path import Path

from microzone.model.study import Study
from microzone.publish.cartography import legends
from microzone.publish.cartography.legends import Stroke
from microzone.publish.cartography.overlays import LINES, district_line, overlay_title
from microzone.publish.print.keys import Key
from microzone.publish.print.page import Page
from microzone.publish.print.view import View

# Lines may take only so much of the paper before they hide the colours.
_PAPER_PER_DISTRICT_MM2 = 12.0
_ROOMY_DISTRICT_MM2 = 150.0
_PAPER_PER_RELIEF_MM = 1.5
_FINEST_LINE_MM = 0.08


@dataclass(frozen=True)
class _Drawn:
    path: Path
    stroke: Stroke
    key: Key


class Linework:
    """Each line is cut to the view, and simplified, once."""

    def __init__(self, study: Study, view: View) -> None:
        self._study, self._view = study, view
        self._area = study.layer("map_area").geometry
        self.outline = view.area_path(self._area.to_numpy())
        self.mapped_mm2 = self._area.area.sum() / view.metres_per_mm**2
        self._drawn: dict[str, _Drawn | None] = {}

    def draw(self, page: Page, overlays: tuple[str, ...]) -> list[Key]:
        keys = []
        for name in (name for name in LINES if name in overlays):
            if drawn := self._line(name):
                if name in ("faults", "sections") or drawn.stroke.dashes_mm:
                    # Pale under it, so that it shows on dark ground too.
                    casing = Stroke(legends.HALO_COLOUR, drawn.stroke.width_mm + 0.25)
                    page.shape(drawn.path, line=casing, is_repeated=True)
                page.shape(drawn.path, line=drawn.stroke, is_repeated=True)
                keys.append(drawn.key)
        return keys[::-1]

    def shows(self, name: str) -> bool:
        return self._line(name) is not None

    def _line(self, name: str) -> _Drawn | None:
        if name not in self._drawn:
            path, stroke = self._trace(name)
            key = Key(overlay_title(self._study, name), "line", line=stroke)
            self._drawn[name] = _Drawn(path, stroke, key) if len(path) else None
        return self._drawn[name]

    def _trace(self, name: str) -> tuple[Path, Stroke]:
        if name == "map_area":
            return self.outline, LINES[name]
        if name == "districts":
            return self._districts()
        if name == "contacts":
            return self._view.line_path([self._contacts]), LINES[name]
        lines = self._study.layer(name).geometry
        length_mm = lines.length.sum() / self._view.metres_per_mm
        if name == "relief" and length_mm * _PAPER_PER_RELIEF_MM > self.mapped_mm2:
            lines = lines[:0]
        return self._view.line_path(lines), LINES[name]

    @cached_property
    def _contacts(self) -> shapely.Geometry:
        """The units' borders, without those where the map merely ends."""
        borders = shapely.union_all(self._study.layer("geology").boundary)
        edge = self._area.boundary.buffer(0.1, quad_segs=1).union_all()
        return shapely.line_merge(shapely.difference(borders, edge))

    def _districts(self) -> tuple[Path, Stroke]:
        districts, stroke = self._study.districts.geometry.dropna(), district_line(self._study)
        paper_mm2 = self.mapped_mm2 / max(len(districts), 1)
        if paper_mm2 < _PAPER_PER_DISTRICT_MM2:
            return Path(np.empty((0, 2))), stroke
        if paper_mm2 < _ROOMY_DISTRICT_MM2:
            stroke = replace(stroke, width_mm=_FINEST_LINE_MM, dashes_mm=())
        if not stroke.dashes_mm:
            return self._view.area_path(districts), stroke
        # A border drawn once from each side would fill the gaps between its dashes.
        borders = shapely.line_merge(shapely.union_all(districts.boundary))
        return self._view.line_path([borders]), stroke
