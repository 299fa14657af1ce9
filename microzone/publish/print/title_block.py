"""The strip along the foot of a sheet: the firm, the client, and a place for each signature."""

import io
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from matplotlib.transforms import Bbox
from numpy.typing import NDArray
from PIL import Image

from microzone.model.logo import Logo, read_logo
from microzone.model.phrases import phrase
from microzone.model.study import Study
from microzone.publish.print.furniture import FRAME_LINE
from microzone.publish.print.page import Page, box_path, line_height_mm, wrap
from microzone.publish.print.panel import TextBox
from microzone.publish.print.paper import Paper

_PADDING_MM = 1.5
_CAPTION_PT, _CAPTION_MM, _CAPTION_COLOUR = 6, 3.2, "#595959"
_SIGNING_MM = 8.0
_LOGO_WIDTH_MM = 36.0
_SIZES_PT = (10, 9, 8, 7, 6, 5, 4, 3)
# The widths of the cells, against that of a signature's.
_FIRM_SHARE, _CLIENT_SHARE = 1.8, 1.2


@dataclass
class TitleBlock:
    """Empty if the project sets none of it. The PDF and QGIS draw the same boxes."""

    cells: list[Bbox] = field(default_factory=list)
    texts: list[TextBox] = field(default_factory=list)
    logo: tuple[Logo, Bbox] | None = None

    @classmethod
    def of(cls, study: Study, paper: Paper) -> "TitleBlock":
        given, language, block = study.settings.title_block, study.settings.output.language, cls()
        shares = {"firm": _FIRM_SHARE} if given.firm or given.logo else {}
        shares |= {"client": _CLIENT_SHARE} if given.client else {}
        shares |= {f"signature_{n}": 1.0 for n in range(1, len(given.signatures) + 1)}
        strip, signers = paper.title_strip, iter(given.signatures)
        left = strip.x0
        for name, share in shares.items():
            width = strip.width * share / sum(shares.values())
            block.cells.append(Bbox.from_bounds(left, strip.y0, width, strip.height))
            x0, y0, x1, y1 = block.cells[-1].padded(-_PADDING_MM).extents
            left += width
            if name == "firm" and given.logo:
                logo = read_logo(given.logo)
                across, up = logo.size_within(min(_LOGO_WIDTH_MM, 0.45 * width), y1 - y0)
                block.logo = logo, Bbox.from_bounds(x0, (y0 + y1 - up) / 2, across, up)
                x0 += across + 2 * _PADDING_MM
            if name.startswith("signature"):
                block._write(name, next(signers), (x0, y0 + _SIGNING_MM, x1, y1), 8)
                caption, foot = phrase("print.signature", language), y0
            elif text := getattr(given, name):
                block._write(name, text, (x0, y0, x1, y1 - _CAPTION_MM), 10, bold=True)
                caption, foot = phrase(f"print.{name}", language), y1 - _CAPTION_MM
            else:
                continue
            box = Bbox.from_extents(x0, foot, x1, foot + _CAPTION_MM)
            block.texts.append(
                TextBox(
                    f"{name}_caption", box, caption, [caption], _CAPTION_PT, colour=_CAPTION_COLOUR
                )
            )
        return block

    def draw(self, page: Page) -> None:
        for cell in self.cells:
            page.shape(box_path(cell), line=FRAME_LINE)
        for text in self.texts:
            text.draw(page)
        if self.logo:
            page.image(self._logo_pixels, self.logo[1], name="logo")

    @cached_property
    def _logo_pixels(self) -> NDArray[np.uint8]:
        assert self.logo
        return np.asarray(Image.open(io.BytesIO(self.logo[0].png)).convert("RGBA"))

    def _write(
        self, name: str, text: str, extents: tuple[float, ...], most_pt: float, bold: bool = False
    ) -> None:
        """In the largest letters that fit: the name of one who signs is never cut short."""
        box = Bbox.from_extents(*extents)
        for size_pt in (size for size in _SIZES_PT if size <= most_pt):
            parts = (wrap(part, box.width, size_pt, bold, 99) for part in text.splitlines())
            lines = [line for part in parts for line in part]
            if len(lines) * line_height_mm(size_pt) <= box.height:
                break
        self.texts.append(TextBox(name, box, text, lines, size_pt, bold))
