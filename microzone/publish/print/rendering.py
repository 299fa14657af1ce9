"""Turn figures into PNG and PDF. A worker may do it, so this needs no table or GIS library."""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image

from microzone.model.worker import Worker

_EXACT_COLOURS = 64
_open_pdfs: dict[Path, Any] = {}


@contextmanager
def plain_style() -> Iterator[None]:
    """Set aside the user's matplotlibrc, which could crop a page and so change its scale."""
    with matplotlib.style.context("default"), warnings.catch_warnings():
        # A name in a script that the font lacks is drawn as boxes; the tables still show it.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


def to_png(figure: Figure, dpi: int) -> bytes:
    figure.set_dpi(dpi)
    canvas: Any = FigureCanvasAgg(figure)
    with plain_style():
        canvas.draw()
    file = io.BytesIO()
    _with_palette(np.asarray(canvas.buffer_rgba())).save(file, "png")
    return file.getvalue()


def _with_palette(rgba: NDArray[np.uint8]) -> Image.Image:
    """A third of the size. The commonest colours, which are the legend's, stay exact."""
    shared = 256 - _EXACT_COLOURS
    reduced = Image.fromarray(rgba).convert("RGB").quantize(shared, Image.Quantize.FASTOCTREE)
    codes = rgba.view("<u4")[..., 0] & 0xFFFFFF
    seen, counts = np.unique(codes[::3, ::3], return_counts=True)
    exact = seen[np.argsort(-counts)[:_EXACT_COLOURS]].astype("<u4")
    places = np.zeros(2**24, np.uint8)
    places[exact] = shared + np.arange(exact.size)
    picture = Image.fromarray(np.maximum(places[codes], np.asarray(reduced)))
    palette = bytes(reduced.getpalette() or ()).ljust(3 * shared, b"\0")[: 3 * shared]
    picture.putpalette(palette + exact.view(np.uint8).reshape(-1, 4)[:, :3].tobytes())
    return picture


@contextmanager
def open_pdf(
    worker: Worker, path: Path, about: dict[str, Any]
) -> Iterator[Callable[[Figure], object]]:
    """What adds a page. The file is whole once the worker has finished."""
    worker.submit(_begin_pdf, path, about)
    try:
        yield partial(worker.submit, _add_page, path)
    finally:
        worker.submit(_end_pdf, path)


def _begin_pdf(path: Path, about: dict[str, Any]) -> None:
    from matplotlib.backends.backend_pdf import PdfPages

    _open_pdfs[path] = PdfPages(path, metadata=about)


def _add_page(path: Path, figure: Figure) -> None:
    with plain_style():
        _open_pdfs[path].savefig(figure)


def _end_pdf(path: Path) -> None:
    with plain_style():
        _open_pdfs.pop(path).close()
