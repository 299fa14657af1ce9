"""Users' shapes made valid, flat and metric."""

import numpy as np
import shapely
from pyproj import CRS

from microzone.model.arrays import Floats, Shapes
from microzone.model.phrases import message
from microzone.readers.places.positions import Positions
from microzone.readers.places.reference_systems import transform
from microzone.readers.tables.field_table import FieldTable


def project_shapes(table: FieldTable, positions: Positions, crs: CRS) -> Shapes:
    """A valid 2D shape in `crs` for each row, or None."""
    source = positions.crs
    if source is None:
        return np.full(len(table), None, object)
    if positions.shapes is None:
        return points_at(*positions.to(crs))

    def project(corners: Floats) -> Floats:
        return np.column_stack(transform(corners[:, 0], corners[:, 1], source, crs))

    # A ring cannot be rebuilt from NaN, so what the CRS cannot hold goes first.
    shapes: Shapes = positions.shapes.copy()
    shapes[np.isnan(positions.to(crs)[0])] = None
    if source != crs or (shapely.get_coordinate_dimension(shapes) > 2).any():
        shapes = shapely.transform(shapes, lambda xy: np.nan_to_num(project(xy), nan=np.inf))
    shapes[~np.isfinite(shapely.bounds(shapes)).all(axis=1)] = None
    present = ~shapely.is_missing(shapes)
    with np.errstate(invalid="ignore"):
        invalid = present & ~shapely.is_valid(shapes)
    mixed = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    for index in np.flatnonzero(invalid | mixed):
        with np.errstate(all="ignore"):
            shapes[index] = _mend(shapes[index])
    if invalid.any():
        first = int(table.sheet.rows[np.argmax(invalid)])
        table.tell("note", message("finding.shapes_mended", count=int(invalid.sum()), first=first))
    return shapes


def points_at(east: Floats, north: Floats) -> Shapes:
    points = np.full(len(east), None, object)
    known = np.isfinite(east) & np.isfinite(north)
    points[known] = shapely.points(east[known], north[known])
    return points


def _mend(shape: shapely.Geometry) -> shapely.Geometry | None:
    """The areas of a shape; if it has none, a point on it."""
    if not np.isfinite(shapely.get_coordinates(shape)).all():
        return None
    valid = shapely.make_valid(shape, method="structure")
    parts = shapely.get_parts(shapely.get_parts(valid))
    areas = parts[shapely.area(parts) > 0]
    mended = shapely.union_all(areas) if len(areas) else shapely.point_on_surface(valid)
    return None if mended.is_empty else mended
