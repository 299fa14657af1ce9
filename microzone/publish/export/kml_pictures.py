"""The pictures inside a KMZ: rasters in degrees, legends and icons."""

import io
from dataclasses import dataclass

import numpy as np
from affine import Affine
from matplotlib.transforms import Bbox
from numpy.typing import NDArray
from PIL import Image
from rasterio.features import geometry_mask
from rasterio.warp import reproject

from microzone.model.phrases import phrase
from microzone.model.rasters import read_raster
from microzone.model.study import Study
from microzone.publish.cartography.legends import HATCH_LINE, NO_VALUE_COLOUR, Legend
from microzone.publish.export.features import WGS_84, far_ground
from microzone.publish.print.keys import Key, KeyGroup
from microzone.publish.print.legend import draw_legend
from microzone.publish.print.page import Page
from microzone.publish.print.rendering import plain_style, to_png

_SIDE_PIXELS = 1600
_HATCH_PIXELS = 10
_LEGEND_WIDTH_MM = 72


@dataclass(frozen=True)
class Draped:
    """A picture and its west, south, east and north edges, in degrees."""

    png: bytes
    bounds: tuple[float, float, float, float]
    has_gaps: bool = False


def raster(study: Study, name: str, legend: Legend) -> Draped:
    """A raster in its legend's colours, hatched where it is far from any survey point."""
    bounds, transform = _frame(study)
    cells, placing = read_raster(study.raster_path(name), legend.band)
    classes = (legend.class_numbers(cells) + 1).astype(np.uint8)
    off_map = np.isnan(read_raster(study.raster_path(study.base_map))[0])
    classes[off_map & np.isnan(cells)] = 0
    pixels = np.zeros((_SIDE_PIXELS, _SIDE_PIXELS), np.uint8)
    reproject(
        classes,
        pixels,
        src_transform=placing,
        src_crs=study.crs.to_wkt(),
        dst_transform=transform,
        dst_crs=WGS_84,
    )
    colours = [*(entry.colour for entry in legend.classes), NO_VALUE_COLOUR, HATCH_LINE.colour]
    pixels[_hatch_lines(study, study.rasters[name].origin, transform)] = len(colours)
    return Draped(
        _png(pixels, colours), bounds, has_gaps=bool((classes > len(legend.classes)).any())
    )


def hatching(study: Study) -> Draped | None:
    """The period map's hatching alone, since KML has no hatched fill."""
    bounds, transform = _frame(study)
    lines = _hatch_lines(study, study.base_map, transform)
    return (
        Draped(_png(lines.astype(np.uint8), [HATCH_LINE.colour]), bounds) if lines.any() else None
    )


def raster_keys(study: Study, name: str, legend: Legend, has_gaps: bool = False) -> KeyGroup:
    language = study.settings.output.language
    keys = [Key(entry.label, colour=entry.colour) for entry in legend.classes]
    if has_gaps:
        keys.append(Key(phrase("print.no_value", language), colour=NO_VALUE_COLOUR))
    if len(far_ground(study, study.rasters[name].origin)):
        keys.append(Key(phrase("legend.unsupported", language), "hatch"))
    return KeyGroup(legend.title, keys)


def legend(group: KeyGroup) -> bytes:
    with plain_style():
        height_mm = (
            9
            + 4 * (len(group.title) // 30)
            + 5.3 * sum(1 + len(key.label) // 36 for key in group.keys)
        )
        page = Page(_LEGEND_WIDTH_MM, height_mm)
        draw_legend(page, [group], Bbox.from_extents(2, -2, _LEGEND_WIDTH_MM - 2, height_mm - 2), 8)
        return to_png(page.figure, 110)


def icon(shape: str) -> bytes:
    """White, for the style to tint."""
    with plain_style():
        page, file = Page(8, 8), io.BytesIO()
        page.markers([4, 4], shape, "#ffffff", 3.6 if shape == "star" else 6)
        page.figure.savefig(file, format="png", dpi=100, transparent=True)
    return file.getvalue()


def _frame(study: Study) -> tuple[tuple[float, float, float, float], Affine]:
    west, south, east, north = map(float, study.layer("map_area").to_crs(WGS_84).total_bounds)
    across, down = (east - west) / _SIDE_PIXELS, (north - south) / _SIDE_PIXELS
    return (west, south, east, north), Affine(across, 0, west, 0, -down, north)


def _hatch_lines(study: Study, origin: str, transform: Affine) -> NDArray[np.bool_]:
    areas, shape = far_ground(study, origin), (_SIDE_PIXELS, _SIDE_PIXELS)
    if areas.empty:
        return np.zeros(shape, bool)
    steps = np.arange(_HATCH_PIXELS)
    tile = np.add.outer(steps, steps) % _HATCH_PIXELS < 2
    stripes = np.tile(tile, (_SIDE_PIXELS // _HATCH_PIXELS,) * 2)
    return np.asarray(stripes & geometry_mask(areas.to_crs(WGS_84), shape, transform, invert=True))


def _png(pixels: NDArray[np.uint8], colours: list[str]) -> bytes:
    """Pixel 0 is clear, and the others count through `colours`."""
    image, file = Image.fromarray(pixels), io.BytesIO()
    image.putpalette(bytes(3) + b"".join(bytes.fromhex(colour[1:]) for colour in colours))
    image.save(file, "png", transparency=0)
    return file.getvalue()
