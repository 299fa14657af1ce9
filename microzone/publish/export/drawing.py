"""Shapes and text in a DXF file. Everything takes its colour and line from its layer."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from ezdxf import colors, units, zoom
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new
from ezdxf.lldxf import const

from microzone.model.phrases import Language, phrase
from microzone.publish.cartography.legends import HATCH_LINE, HATCH_SPACING_MM, Stroke

_TEXT_STYLE = "MICROZONE"
_LONGEST_TEXT = 250
_LINE_SPACING = 1.5
_TRANSPARENCY = 0.5
_CIRCLE_WITH_CROSS = 34
# Black on paper and white on a dark screen.
_FOREGROUND = 7
_PALETTE = np.array([colors.aci2rgb(index) for index in range(10, 255)])


def cad_text(text: str) -> str:
    r"""One line that CAD shows as it is, without reading `%%d`, `\U+0041` or `^J` as codes.

    >>> cad_text("a\nb 5% %%d ^J")
    'a b 5% %%%%%%d ^ J'
    """
    # DXF has no way to write a letter beyond U+FFFF, such as an emoji.
    shown = re.sub("[\U00010000-\U0010ffff]", "?", text[:_LONGEST_TEXT])
    line = "".join(letter if letter.isprintable() else " " for letter in shown)
    line = re.sub(r"%{2,}", lambda run: "%%%" * len(run[0]), line.replace("^", "^ "))
    return re.sub(r"\\(?=[UM]\+)", "\\\\\u2060", line, flags=re.IGNORECASE)


class Drawing:
    """`metres_per_mm` is the scale that dashes, hatching and point marks are sized for."""

    def __init__(self, language: Language, metres_per_mm: float) -> None:
        self.language: Language = language
        self.metres_per_mm = metres_per_mm
        # The last version with code pages: GDAL, and so QGIS, misreads the UTF-8 of later ones.
        self._document = new("R2004", units=units.M)
        self._document.encoding = "cp1254"
        self._document.styles.add(_TEXT_STYLE, font="arial.ttf")
        self._document.header["$PDMODE"] = _CIRCLE_WITH_CROSS
        self._document.header["$PDSIZE"] = 1.5 * metres_per_mm
        self._space = self._document.modelspace()
        self._hatched: set[str] = set()

    def layer(
        self,
        key: str,
        colour: str = "#000000",
        *,
        suffix: str = "",
        on: bool = True,
        clear: bool = False,
    ) -> str:
        """Add the layer that the phrase `export.cad.<key>` names, and return that name.

        A `clear` one lets the plan beneath it show through.
        """
        name = phrase(f"export.cad.{key}", self.language, number=suffix)
        rgb = tuple(bytes.fromhex(colour[1:]))
        layer = self._document.layers.add(name, color=_FOREGROUND)
        if max(rgb) > 80 and min(rgb) < 255:
            # Programs without true colour take the nearest numbered one.
            layer.color = 10 + int(((_PALETTE - rgb) ** 2).sum(axis=1).argmin())
            layer.rgb = colors.RGB(*rgb)
        if clear:
            layer.transparency = _TRANSPARENCY
        if not on:
            layer.off()
        return name

    def line_layer(self, key: str, stroke: Stroke, on: bool = True) -> str:
        name = self.layer(key, stroke.colour, on=on)
        if stroke is HATCH_LINE:
            self._hatched.add(name)
        layer = self._document.layers.get(name)
        weights = const.VALID_DXF_LINEWEIGHTS
        layer.dxf.lineweight = min(weights, key=lambda each: abs(each - 100 * stroke.width_mm))
        if stroke.dashes_mm:
            dashes_m = [length * self.metres_per_mm for length in stroke.dashes_mm]
            signed = [-length if index % 2 else length for index, length in enumerate(dashes_m)]
            self._document.linetypes.add(name, [sum(dashes_m), *signed])
            layer.dxf.linetype = name
        return name

    def trace(self, layer: str, shapes: Iterable[Any], **style: object) -> None:
        """Points, lines, and each ring of a polygon as a closed polyline."""
        attributes = {"layer": layer, **style}
        for part in shapely.get_parts(shapes):
            if isinstance(part, shapely.Point):
                self._space.add_point((part.x, part.y), attributes)
                continue
            for line in shapely.get_rings(part) if isinstance(part, shapely.Polygon) else [part]:
                corners = shapely.get_coordinates(line).tolist()
                closed = corners[0] == corners[-1]
                polyline = self._space.add_lwpolyline(
                    corners[:-1] if closed else corners, "xy", close=closed, dxfattribs=attributes
                )
                # Else the dashes start afresh at each corner, and a dense line looks solid.
                polyline.set_flag_state(const.LWPOLYLINE_PLINEGEN, True)

    def fill(self, layer: str, shapes: Iterable[Any], like: str = "", **style: object) -> None:
        for polygon in shapely.get_parts(shapes):
            hatch = self._space.add_hatch(const.BYLAYER, {"layer": layer})
            if (like or layer) in self._hatched:
                step_m = HATCH_SPACING_MM * self.metres_per_mm / 2**0.5
                lines = [[45, (0, 0), (-step_m, step_m), []]]
                hatch.set_pattern_fill("ANSI31", const.BYLAYER, definition=lines, style=0)
            hatch.update_dxf_attribs({"hatch_style": const.HATCH_STYLE_NESTED, **style})
            for number, ring in enumerate(shapely.get_rings(polygon)):
                flags = const.BOUNDARY_PATH_DEFAULT if number else const.BOUNDARY_PATH_EXTERNAL
                hatch.paths.add_polyline_path(ring.coords[:-1], flags=flags)

    def swatch(self, layer: str, box: shapely.Polygon, like: str) -> None:
        """A sample of the layer `like`, kept off that layer so that it is never taken for data."""
        shown = self._document.layers.get(like)
        style: dict[str, object] = {"color": shown.color}
        if shown.rgb:
            style["true_color"] = colors.rgb2int(shown.rgb)
        if shown.transparency:
            style["transparency"] = colors.float2transparency(shown.transparency)
        if shown.rgb or like in self._hatched:
            self.fill(layer, [box], like, **style)
        self.trace(layer, [box], linetype=shown.dxf.linetype)

    def write(
        self,
        layer: str,
        easting: float,
        northing: float,
        lines: Sequence[str],
        height_m: float,
        centred: bool = True,
    ) -> None:
        """Single-line texts, which every CAD program reads, with their middle at `northing`."""
        align = TextEntityAlignment.MIDDLE_CENTER if centred else TextEntityAlignment.MIDDLE_LEFT
        for number, line in enumerate(lines):
            rise_m = ((len(lines) - 1) / 2 - number) * _LINE_SPACING * height_m
            attributes = {"layer": layer, "style": _TEXT_STYLE}
            text = self._space.add_text(cad_text(line), height=height_m, dxfattribs=attributes)
            text.set_placement((easting, northing + rise_m), align=align)

    def save(self, path: Path, view: tuple[float, float, float, float]) -> None:
        """The file opens on `view`: west, south, east and north."""
        west, south, east, north = view
        self._space.reset_extents((west, south, 0), (east, north, 0))
        zoom.window(self._space, (west, south), (east, north))
        self._document.saveas(path)
