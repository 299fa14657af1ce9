"""A table that a command printed, as a layer of points with typed columns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsPointXY,
    QgsVectorLayer,
)

from .build import say
from .child import Failure

# An id such as 007 or 1e3 is not a number.
_ALWAYS_TEXT = ("site_id", "file")
_FLAGS = {"true": True, "false": False}


def write_table(rows: Sequence[Sequence[str]], open_sink: Callable[..., Any]) -> str:
    """Write the rows under their header to a Processing sink, and return its name."""
    header, *body = filter(None, rows)
    kinds = [_kind(name, [row[n] for row in body]) for n, name in enumerate(header)]
    # Qt 5 and Qt 6 name a column's type differently, but a memory layer's address is the same.
    model = QgsVectorLayer(
        "Point?field=double:double&field=boolean:boolean&field=string:string", "", "memory"
    )
    fields = QgsFields()
    for name, kind in zip(header, kinds):
        field = QgsField(model.fields().field(kind))
        field.setName(name)
        fields.append(field)
    sink, destination = open_sink(
        fields, model.wkbType(), QgsCoordinateReferenceSystem("EPSG:4326")
    )
    for row in body:
        values = {name: _value(cell, kind) for name, cell, kind in zip(header, row, kinds)}
        feature, position = QgsFeature(fields), (values.get("longitude"), values.get("latitude"))
        feature.setAttributes(list(values.values()))
        if None not in position:
            feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(*position)))
        if not sink.addFeature(feature):
            raise Failure(say("plugin.not_written", path=destination))
    return str(destination)


def _kind(name: str, cells: Sequence[str]) -> str:
    filled = set(filter(None, cells))
    if name in _ALWAYS_TEXT:
        return "string"
    if filled and {cell.lower() for cell in filled} <= _FLAGS.keys():
        return "boolean"
    try:
        list(map(float, filled))
    except ValueError:
        return "string"
    return "double"


def _value(cell: str, kind: str) -> object:
    if not cell or kind == "string":
        return cell or None
    return float(cell) if kind == "double" else _FLAGS[cell.lower()]
