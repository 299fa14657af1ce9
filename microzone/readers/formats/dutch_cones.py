"""The readings of a cone sounding in a Dutch format, whose columns are known by their quantity."""

from collections.abc import Mapping
from enum import IntEnum

import numpy as np
import pandas as pd

from microzone.model.arrays import Floats


class Quantity(IntEnum):
    """What a column holds, by its number in GEF."""

    LENGTH = 1
    QC = 2
    FS = 3
    U2 = 6
    TILT = 8
    TILT_NORTH = 9
    TILT_EAST = 10
    DEPTH = 11
    QT = 13
    TILT_X = 21
    TILT_Y = 22


Column = tuple[str, pd.Series]
"""A unit, and the cells as text, empty where they are void."""

_PRESSURES = {"qc": Quantity.QC, "qt": Quantity.QT, "fs": Quantity.FS, "u2": Quantity.U2}
_TILTS = (
    (Quantity.TILT,),
    (Quantity.TILT_NORTH, Quantity.TILT_EAST),
    (Quantity.TILT_X, Quantity.TILT_Y),
)


def cone_columns(columns: Mapping[int, Column]) -> dict[str, object]:
    """The depth and the pressures under headers of ours. A column of zeros was not measured."""
    numbers = {
        quantity: pd.to_numeric(cells.str.replace(",", "."), errors="coerce").to_numpy(float)
        for quantity, (_, cells) in columns.items()
    }
    measured = {quantity: each for quantity, each in numbers.items() if np.nan_to_num(each).any()}
    table: dict[str, object] = {}
    if depth := next((q for q in (Quantity.DEPTH, Quantity.LENGTH) if q in measured), None):
        unit, cells = columns[depth]
        tilt_rad = _tilt_rad(measured) if depth == Quantity.LENGTH else None
        table[f"depth ({unit})"] = cells if tilt_rad is None else _depths(measured[depth], tilt_rad)
    for name, quantity in _PRESSURES.items():
        if quantity in measured:
            table[f"{name} ({columns[quantity][0]})"] = columns[quantity][1]
    return table


def _tilt_rad(measured: Mapping[int, Floats]) -> Floats | None:
    """The rods' angle from the vertical, as given or from its two parts."""
    for parts in _TILTS:
        if degrees := [measured[part] for part in parts if part in measured]:
            slopes = np.tan(np.radians(np.where(np.abs(degrees) < 90, degrees, np.nan)))
            return np.asarray(np.arctan(np.sqrt(np.sum(slopes**2, axis=0))))
    return None


def _depths(length: Floats, tilt_rad: Floats) -> Floats:
    """Each push goes down by its length times the cosine of its tilt."""
    rows = np.argsort(np.abs(length))[: np.isfinite(length).sum()]
    cosines = np.cos(pd.Series(tilt_rad[rows]).ffill().fillna(0).to_numpy())
    depth = np.full(len(length), np.nan)
    pushes = np.diff(length[rows], prepend=length[rows[0]])
    depth[rows] = length[rows[0]] + np.cumsum(pushes * cosines)
    return depth.round(4)
