"""DXF drawings: each layer's areas, lines or points, with the labels that stand inside them.

Only the drawing's own model space is read; external references are never opened.
"""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from microzone.model.arrays import Shapes
from microzone.model.errors import InputError
from microzone.model.fields import LINE_NAME, STOREYS
from microzone.model.findings import Place
from microzone.model.kinds import FAULTS, SECTIONS
from microzone.model.phrases import message
from microzone.model.words import squash
from microzone.readers import limits
from microzone.readers.formats.archives import damaged
from microzone.readers.tables.sheet import Sheet, Vocabulary, sheet_from_frame

_LINES = frozenset(("LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE"))
# Drawn lines that end this near each other, as a share of their coordinates, were meant to meet.
_SNAP = 1e-9
_SILENCE = logging.NullHandler()
_ARC_SAG = 1e-4  # of a curve's size


@dataclass
class _Layer:
    areas: list[shapely.Geometry] = field(default_factory=list)
    hatches: list[shapely.Geometry] = field(default_factory=list)
    lines: list[shapely.Geometry] = field(default_factory=list)
    points: list[tuple[shapely.Geometry, dict[str, str]]] = field(default_factory=list)
    labels: list[tuple[shapely.Geometry, str]] = field(default_factory=list)


def read_dxf(path: Path, vocabulary: Vocabulary) -> list[Sheet]:
    """One table for each layer that has areas or points, or else lines if those are wanted."""
    limits.check_file(path)
    try:
        drawing, is_repaired = _open(path)
        layers = _read_layers(drawing)
    except MemoryError:
        raise
    except Exception as error:  # ezdxf lets many kinds through for a broken drawing.
        raise damaged(path, error) from error
    sheets = [
        _lines(path, name, layer) if _is_of_lines(name, vocabulary) else _sheet(path, name, layers)
        for name, layer in layers.items()
    ]
    if not (sheets := [sheet for sheet in sheets if len(sheet.rows)]):
        raise InputError(message("reading.empty_drawing"), Place(path.name))
    for sheet in sheets if is_repaired else ():
        sheet.tell("warning", message("finding.drawing_repaired"))
    return sheets


def _open(path: Path) -> tuple[Any, bool]:
    """The drawing, and whether it had to be repaired."""
    import ezdxf.recover
    from ezdxf.filemanagement import readfile
    from ezdxf.lldxf.const import DXFError

    logging.getLogger("ezdxf").addHandler(_SILENCE)
    try:
        return readfile(path, errors="replace"), False
    except (DXFError, OSError):
        return ezdxf.recover.readfile(path, errors="replace")[0], True


def _read_layers(drawing: Any) -> dict[str, _Layer]:
    from ezdxf.lldxf.encoding import decode_dxf_unicode

    uses = Counter(each.dxf.name for block in drawing.blocks for each in block.query("INSERT"))
    layers: dict[str, _Layer] = defaultdict(_Layer)
    for name, entity in _entities(drawing.modelspace(), uses, "0"):
        layer, kind = layers[decode_dxf_unicode(name)], entity.dxftype()
        if kind in _LINES:
            _add_line(layer, entity)
        elif kind in ("HATCH", "MPOLYGON"):
            layer.hatches += _hatched(entity)
        elif kind == "POINT":
            layer.points.append((shapely.Point(entity.dxf.location.vec2), {}))
        elif kind == "INSERT":
            values = {each.dxf.tag: decode_dxf_unicode(each.dxf.text) for each in entity.attribs}
            place = entity.ocs().to_wcs(entity.dxf.insert)
            layer.points.append((shapely.Point(place.vec2), values))
        elif kind in ("TEXT", "MTEXT"):
            place = entity.dxf.insert
            place = place if kind == "MTEXT" else entity.ocs().to_wcs(entity.get_placement()[1])
            text = decode_dxf_unicode(entity.plain_text()).strip()
            layer.labels.append((shapely.Point(place.vec2), text))
    return layers


def _entities(entities: Iterable[Any], uses: Counter[str], outer: str) -> Iterator[tuple[str, Any]]:
    """Each entity and its layer. A block used once is part of the drawing; others are symbols."""
    for entity in entities:
        layer = entity.dxf.layer if entity.dxf.is_supported("layer") else outer
        layer = outer if layer == "0" else layer
        if entity.dxftype() == "INSERT" and uses[entity.dxf.name] == 1 and not entity.attribs:
            yield from _entities(entity.virtual_entities() if entity.block() else (), uses, layer)
        else:
            yield layer, entity


def _corners(curve: Any) -> list[tuple[float, float]]:
    """The corners of an ezdxf path, with its arcs as short lines."""
    corners = curve.control_vertices()
    if curve.has_curves:
        size = max(corner.distance(corners[0]) for corner in corners)
        corners = curve.flattening(size * _ARC_SAG or 1)
    return [(corner.x, corner.y) for corner in corners]


def _add_line(layer: _Layer, entity: Any) -> None:
    from ezdxf.path import make_path

    if entity.dxftype() == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh):
        return
    corners = _corners(make_path(entity))
    if not np.isfinite(corners).all():
        return
    if len(corners) > 3 and np.allclose(corners[0], corners[-1], rtol=_SNAP, atol=0):
        layer.areas.append(shapely.Polygon(corners[:-1]))
    elif len(corners) > 1:
        layer.lines.append(shapely.LineString(corners))


def _hatched(entity: Any) -> list[shapely.Geometry]:
    from ezdxf.path import from_hatch

    rings = [shapely.LinearRing(c) for c in map(_corners, from_hatch(entity)) if len(c) > 3]
    return list(shapely.get_parts(shapely.build_area(shapely.MultiLineString(rings))))


def _areas(layer: _Layer) -> tuple[Shapes, int]:
    """Closed lines, and the areas that open ones enclose; and how many lines enclose nothing."""
    closed, enclosed, loose = layer.areas, [], 0
    if layer.lines:
        grid = 10 ** np.ceil(np.log10(np.abs(shapely.bounds(layer.lines)).max() * _SNAP + 1e-12))
        noded = shapely.union_all(layer.lines, grid_size=grid)
        faces, cuts, dangles, _ = shapely.polygonize_full(shapely.get_parts(noded))
        enclosed, loose = list(faces.geoms), len(cuts.geoms) + len(dangles.geoms)
    # A hatch usually fills an outline that is drawn as well.
    outlines, hatches = np.array([*closed, *enclosed], object), np.array(layer.hatches, object)
    filling = shapely.STRtree(outlines).query(shapely.point_on_surface(hatches), "intersects")[0]
    return np.concatenate([outlines, np.delete(hatches, filling)]), loose


def _is_of_lines(name: str, vocabulary: Vocabulary) -> bool:
    """While a folder is looked through, every field is wanted, and the layer's name decides."""
    is_named = any(word in squash(name) for word in (*FAULTS.name_words, *SECTIONS.name_words))
    return LINE_NAME in vocabulary.fields and (is_named or STOREYS not in vocabulary.fields)


def _lines(path: Path, name: str, layer: _Layer) -> Sheet:
    joined = shapely.line_merge(shapely.MultiLineString(layer.lines), directed=True)
    shapes = shapely.get_parts(joined)
    sheet = sheet_from_frame(path, pd.DataFrame(index=range(len(shapes))), name)
    sheet.geometry = shapes
    return sheet


def _sheet(path: Path, name: str, layers: dict[str, _Layer]) -> Sheet:
    shapes, loose = _areas(layer := layers[name])
    repeats = pd.Series(shapely.to_wkb(shapely.normalize(shapes))).duplicated().to_numpy()
    shapes = shapes[~repeats]
    if has_areas := len(shapes) > 0:
        frame = pd.DataFrame(_labels_inside(shapes, layers), range(len(shapes)), dtype="str")
    else:
        points = layer.points or [(place, {"label": text}) for place, text in layer.labels]
        shapes = np.array([place for place, _ in points], object)
        frame = pd.DataFrame([values for _, values in points], range(len(points)), dtype="str")
    limits.check_shape(len(frame), frame.shape[1], Place(path.name, name))
    sheet = sheet_from_frame(path, frame, name)
    sheet.geometry, sheet.delimiter = shapes, ","
    if count := int(repeats.sum()):
        sheet.tell("note", message("finding.drawn_twice", count=count))
    if has_areas and (loose or layer.points):
        sheet.tell("warning", message("finding.not_areas", lines=loose, points=len(layer.points)))
    return sheet


def _labels_inside(areas: Shapes, layers: dict[str, _Layer]) -> dict[str, list[str]]:
    """A column for each layer of texts that mostly stand alone in an area, as storey counts do."""
    tree, columns = shapely.STRtree(areas), {}
    for name, layer in layers.items():
        if not layer.labels:
            continue
        places, texts = zip(*layer.labels, strict=True)
        label, area = tree.query(places, predicate="intersects")
        inside = pd.DataFrame({"area": area, "text": np.array(texts, object)[label]})
        alone = inside[~inside.duplicated("area", keep=False)]
        if 2 * len(alone) > len(inside):
            columns[name] = alone.set_index("area")["text"].reindex(range(len(areas))).tolist()
    return columns
