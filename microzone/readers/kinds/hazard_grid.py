"""The national hazard map, as a table of nodes on a grid in degrees."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from microzone.model.arrays import Floats
from microzone.model.errors import InputError
from microzone.model.fields import Field
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.model.settings.inputs import InputFile, InputSettings
from microzone.readers.table import read_table

# A country fills a good part of the rectangle round it; scattered points fill almost none.
_LEAST_FILLED_SHARE = 0.1
_WIDEST_STEP_DEG = 1.0


@dataclass(frozen=True)
class HazardGrid:
    """`values_g` holds Ss and S1 by longitude and latitude, with NaN where there is no node."""

    longitudes: Floats
    latitudes: Floats
    values_g: Floats

    def at(self, longitude: ArrayLike, latitude: ArrayLike) -> tuple[Floats, Floats]:
        """Ss and S1, bilinear between the four nodes round each place; NaN off the grid."""
        (column, east), (row, north) = (
            _cell(self.longitudes, longitude),
            _cell(self.latitudes, latitude),
        )
        total_g = np.zeros((2, column.size))
        for right, across in enumerate((1 - east, east)):
            for up, along in enumerate((1 - north, north)):
                weight = across * along
                total_g += np.where(
                    weight < 1e-9, 0, weight * self.values_g[:, column + right, row + up]
                )
        return total_g[0], total_g[1]


def read_hazard_grid(path: Path, level: str) -> HazardGrid:
    """Read the columns of one level, such as `Ss-DD2` and `S1-DD2` for "DD-2"."""
    spellings = (level, level.replace("-", ""))
    wanted = [
        Field(
            f"{name}_{spellings[1].lower()}",
            ", ".join(f"{name} {each}, {each} {name}" for each in spellings),
            units={"g": 1.0},
            valid=(0.001, 5.0),
        )
        for name in ("ss", "s1")
    ]
    options = InputSettings(strict=True)
    try:
        table = read_table(InputFile(path=path), wanted, options, required=wanted, positions=True)
    except InputError as error:
        if not error.question:
            raise
        # This table has no settings of its own, so only its headers can answer.
        raise InputError(message("hazard.columns", level=spellings[1]), Place(path.name)) from error
    nodes = table.values.reindex(columns=["longitude", "latitude", *(each.name for each in wanted)])
    nodes = nodes.dropna().round(6).drop_duplicates().to_numpy(float).T
    (longitudes, columns), (latitudes, rows) = (
        np.unique(n, return_inverse=True) for n in nodes[:2]
    )
    size, distinct = (
        longitudes.size * latitudes.size,
        np.unique(columns * latitudes.size + rows).size,
    )
    if (
        min(longitudes.size, latitudes.size) < 2
        or not _LEAST_FILLED_SHARE * size <= distinct == rows.size
    ):
        raise InputError(message("hazard.not_a_grid"), Place(path.name))
    values_g = np.full((2, longitudes.size, latitudes.size), np.nan)
    values_g[:, columns, rows] = nodes[2:]
    return HazardGrid(longitudes, latitudes, values_g)


def _cell(axis: Floats, values: ArrayLike) -> tuple[np.ndarray, Floats]:
    """The node before each value, and the share of the way to the next; NaN outside or in a gap."""
    given = np.atleast_1d(np.asarray(values, float))
    before = np.clip(np.searchsorted(axis, given) - 1, 0, axis.size - 2)
    step = axis[before + 1] - axis[before]
    share = np.round((given - axis[before]) / step, 9)
    return before, np.where((share >= 0) & (share <= 1) & (step <= _WIDEST_STEP_DEG), share, np.nan)
