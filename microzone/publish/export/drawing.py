"""Shapes and text in a DXF file. Everything takes its colour and line from its layer.

ezdxf writes the header and the tables. The entities are written here, as the group codes of
Autodesk's DXF reference: as ezdxf's objects they take ten times as long, and far more memory.
"""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from ezdxf import colors, units, zoom
from ezdxf.filemanagement import new
from ezdxf.lldxf import const

from microzone.model.phrases import Language, phrase
from microzone.publish.cartography.legends import HATCH_LINE, HATCH_SPACING_MM, Stroke
from microzone.publish.export.features import plain_shapes

_TEXT_STYLE = "MICROZONE"
_LONGEST_TEXT = 250
_LINE_SPACING = 1.5
_TRANSPARENCY = 0.5
_CIRCLE_WITH_CROSS = 34
# Black on paper and white on a dark screen.
_FOREGROUND = 7
_FIRST_ENTITY = "  2\nENTITIES\n"
_HOLE = const.BOUNDARY_PATH_POLYLINE
_SHELL = _HOLE | const.BOUNDARY_PATH_EXTERNAL
_PLAIN = re.compile(r"[A-Za-z0-9 .,_-]*")
_PALETTE = np.array([colors.aci2rgb(index) for index in range(10, 255)])


def cad_text(text: str) -> str:
    r"""One line that CAD shows as it is, without reading `%%d`, `\U+0041` or `^J` as codes.

    >>> cad_text("a\nb 5% %%d ^J")
    'a b 5% %%%%%%d ^ J'
    """
    if len(text) <= _LONGEST_TEXT and _PLAIN.fullmatch(text):
        return text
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
        self._owner = self._space.block_record_handle
        self._entities: list[str] = []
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

    def trace(self, layer: str, shapes: Iterable[Any], style: str = "") -> None:
        """Points, lines, and each ring of a polygon as a closed polyline."""
        for part in _parts(shapes):
            kind, corners = part["type"], part["coordinates"]
            if kind == "Point":
                self._add("POINT", layer, style, f"AcDbPoint\n{_corners([corners])} 30\n0.0\n")
                continue
            for line in corners if kind == "Polygon" else [corners]:
                closed = line[0] == line[-1]
                # Else the dashes start afresh at each corner, and a dense line looks solid.
                flags = const.LWPOLYLINE_PLINEGEN | closed
                count = len(line) - closed
                body = f"AcDbPolyline\n 90\n{count}\n 70\n{flags}\n{_corners(line[:count])}"
                self._add("LWPOLYLINE", layer, style, body)

    def fill(self, layer: str, shapes: Iterable[Any], like: str = "", style: str = "") -> None:
        name, pattern = "SOLID", ""
        if (like or layer) in self._hatched:
            step_m = HATCH_SPACING_MM * self.metres_per_mm / 2**0.5
            name, pattern = "ANSI31", _tags((52, 0.0), (41, 1.0), (77, 0), (78, 1))
            pattern += _tags((53, 45.0), (43, 0.0), (44, 0.0), (45, -step_m), (46, step_m), (79, 0))
        plane = _tags((10, 0.0), (20, 0.0), (30, 0.0), (210, 0.0), (220, 0.0), (230, 1.0))
        head = "AcDbHatch\n" + plane + _tags((2, name), (70, int(not pattern)), (71, 0))
        tail = _tags((75, const.HATCH_STYLE_NESTED), (76, 1)) + pattern + _tags((98, 0))
        for part in _parts(shapes):
            rings = part["coordinates"] if part["type"] == "Polygon" else []
            paths = "".join(
                f" 92\n{_HOLE if number else _SHELL}\n 72\n0\n 73\n1\n"
                f" 93\n{len(ring) - 1}\n{_corners(ring[:-1])} 97\n0\n"
                for number, ring in enumerate(rings)
            )
            if paths:
                self._add("HATCH", layer, style, f"{head} 91\n{len(rings)}\n{paths}{tail}")

    def swatch(self, layer: str, box: shapely.Polygon, like: str) -> None:
        """A sample of the layer `like`, kept off that layer so that it is never taken for data."""
        shown = self._document.layers.get(like)
        style = _tags((62, shown.color))
        if shown.rgb:
            style += _tags((420, colors.rgb2int(shown.rgb)))
        if shown.transparency:
            style += _tags((440, colors.float2transparency(shown.transparency)))
        if shown.rgb or like in self._hatched:
            self.fill(layer, [box], like, style)
        self.trace(layer, [box], _tags((6, shown.dxf.linetype)))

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
        across = " 72\n1\n" if centred else ""
        for number, line in enumerate(lines):
            middle = northing + ((len(lines) - 1) / 2 - number) * _LINE_SPACING * height_m
            body = (
                f"AcDbText\n 10\n{easting}\n 20\n{middle}\n 30\n0.0\n 40\n{float(height_m)}\n"
                f"  1\n{cad_text(line)}\n  7\n{_TEXT_STYLE}\n{across}"
                f" 11\n{easting}\n 21\n{middle}\n 31\n0.0\n100\nAcDbText\n 73\n2\n"
            )
            self._add("TEXT", layer, "", body)

    def save(self, path: Path, view: tuple[float, float, float, float]) -> None:
        """The file opens on `view`: west, south, east and north."""
        west, south, east, north = view
        self._space.reset_extents((west, south, 0), (east, north, 0))
        zoom.window(self._space, (west, south), (east, north))
        self._document.write(frame := io.StringIO())
        before, after = frame.getvalue().split(_FIRST_ENTITY)
        with path.open("w", encoding=self._document.encoding, errors="dxfreplace") as file:
            file.writelines([before, _FIRST_ENTITY, *self._entities, after])

    def _add(self, kind: str, layer: str, style: str, body: str) -> None:
        """`style` is tags that override the layer's; `body` begins with its subclass's name."""
        handle = self._document.entitydb.handles.next()
        self._entities.append(
            f"  0\n{kind}\n  5\n{handle}\n330\n{self._owner}\n"
            f"100\nAcDbEntity\n  8\n{layer}\n{style}100\n{body}"
        )


def _tags(*pairs: tuple[int, object]) -> str:
    return "".join(f"{code:3}\n{value}\n" for code, value in pairs)


def _corners(corners: list[list[float]]) -> str:
    return "".join([f" 10\n{easting}\n 20\n{northing}\n" for easting, northing in corners])


def _parts(shapes: Iterable[Any]) -> Iterator[dict[str, Any]]:
    """Single points, lines and polygons."""
    return filter(None, plain_shapes(shapely.get_parts(shapely.get_parts(shapes))))
