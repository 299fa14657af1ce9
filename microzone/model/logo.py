"""The firm's logo, in the one form that the sheets, QGIS and the report can all show."""

import io
import warnings
from dataclasses import dataclass
from pathlib import Path

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message

_FORMATS = ("PNG", "JPEG", "BMP", "GIF", "TIFF", "WEBP")
# About 300 dots to the inch on the largest sheet. Every page of the PDF holds a copy.
_LARGEST_PX = 600


@dataclass(frozen=True)
class Logo:
    """An upright RGB picture, on white where the file was transparent."""

    png: bytes
    width_px: int
    height_px: int

    def size_within(self, width: float, height: float) -> tuple[float, float]:
        """As large as fits, in its own proportions."""
        factor = min(width / self.width_px, height / self.height_px)
        return factor * self.width_px, factor * self.height_px


def read_logo(path: Path) -> Logo:
    """Raises `InputError` if the file is missing, is no picture, or is damaged."""
    from PIL import Image, ImageOps

    if not path.is_file():
        raise InputError(message("setting.logo_missing"), Place(str(path)))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", Image.DecompressionBombWarning)
            with Image.open(path, formats=_FORMATS) as file:
                upright = ImageOps.exif_transpose(file)
        if upright.mode.startswith("I;16"):  # Pillow would clip these greys to white.
            upright = upright.convert("I").point(lambda level: level / 256)
        picture = upright.convert("RGBA")
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise InputError(message("setting.logo_too_large"), Place(str(path))) from None
    except (OSError, ValueError, SyntaxError):
        raise InputError(message("setting.logo_unreadable"), Place(str(path))) from None
    picture.thumbnail((_LARGEST_PX, _LARGEST_PX))
    paper, png = Image.new("RGB", picture.size, "white"), io.BytesIO()
    paper.paste(picture, mask=picture)
    paper.save(png, "png")
    return Logo(png.getvalue(), *picture.size)
