"""The pictures that a document holds."""

import io
from itertools import count
from typing import Any

from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from PIL import Image

from microzone.publish.report.word.markup import drawing


class Pictures:
    """python-docx would compare each new picture with all the others, and search the whole text."""

    def __init__(self, document: Any) -> None:
        self._part, self._numbers = document.part, count(10_000)  # Clear of those in a letterhead.
        taken = {part.partname for part in self._part.package.iter_parts()}
        self._names = (name for n in count(1) if (name := f"/word/media/r{n}.png") not in taken)
        self._relations: dict[bytes, str] = {}

    def run(self, png: bytes, width_mm: float, height_mm: float, description: str = "") -> str:
        """A picture, as large as fits in this width and height."""
        if png not in self._relations:
            image = Part(PackURI(next(self._names)), CONTENT_TYPE.PNG, png, self._part.package)
            self._relations[png] = self._part.relate_to(image, RELATIONSHIP_TYPE.IMAGE)
        width, height = Image.open(io.BytesIO(png)).size
        scale = min(width_mm / width, height_mm / height)
        size_mm = scale * width, scale * height
        return drawing(next(self._numbers), self._relations[png], size_mm, description)
