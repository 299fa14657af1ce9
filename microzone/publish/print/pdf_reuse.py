"""What recurs from page to page of a PDF: text is laid out once, and paths and images stored once.

Names, title blocks and lines of the ground are on every sheet, and are most of what one costs.
"""

from collections.abc import Iterable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from numpy.typing import NDArray

_written: WeakKeyDictionary[Any, dict[tuple[str, int, float], bytes]] = WeakKeyDictionary()
_images: WeakKeyDictionary[Any, dict[str, NDArray[np.uint8]]] = WeakKeyDictionary()
# matplotlib stores a marker once if it has several places, and leaves out those that are not real.
_ONE_PLACE = Path([(1, 1), (np.nan, np.nan)])


def draw_text(
    renderer: Any,
    context: Any,
    lines: Iterable[tuple[float, float, str]],
    font: FontProperties,
    angle_deg: float,
) -> None:
    """Lines of x, y and text, in points."""
    file = renderer.file
    known, face = _written.setdefault(file, {}), hash(font)
    # With the colour and the clip set beforehand, what the renderer writes is the text alone.
    renderer.check_gc(context, context.get_rgb())
    operators = []
    for x, y, text in lines:
        if (key := (text, face, angle_deg)) not in known:
            parts: list[bytes] = []
            file.write = parts.append
            try:
                renderer.draw_text(context, 0, 0, text, font, angle_deg)
            finally:
                del file.write
            known[key] = b"".join(parts)
        operators.append(b"q 1 0 0 1 %.3f %.3f cm\n%bQ\n" % (x, y, known[key]))
    file.write(b"".join(operators))


def draw_path(renderer: Any, context: Any, path: Path, to_points: Affine2D, fill: object) -> None:
    marker = to_points + Affine2D().translate(-1, -1)
    renderer.draw_markers(context, path, marker, _ONE_PLACE, Affine2D(), fill or None)


def same_image(renderer: Any, name: str, pixels: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """The first array of this name, since matplotlib knows an image again only by its identity."""
    return _images.setdefault(renderer.file, {}).setdefault(name, pixels)
