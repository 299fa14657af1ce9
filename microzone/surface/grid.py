"""The cells of a map, and the tiles in which they are computed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from microzone.surface.arrays import Floats

Bounds = tuple[float, float, float, float]
"""West, south, east and north, in metres."""

_AIM_CELLS = 150_000
_MOST_DEFAULT_CELLS = 4_000_000
_FINEST_DEFAULT_M = 5.0


@dataclass(frozen=True)
class Grid:
    """Square cells in rows from the north. A tile of a grid is a grid too."""

    west: float
    north: float
    cell_m: float
    rows: int
    columns: int

    @classmethod
    def covering(cls, bounds: Bounds, cell_m: float) -> "Grid":
        """The smallest grid around `bounds` whose edges are multiples of the cell size.

        >>> Grid.covering((12, 3, 48, 20), 10)
        Grid(west=10, north=20, cell_m=10, rows=2, columns=4)
        """
        west, south = (math.floor(edge / cell_m) for edge in bounds[:2])
        east, north = (math.ceil(edge / cell_m) for edge in bounds[2:])
        return cls(
            west * cell_m, north * cell_m, cell_m, max(north - south, 1), max(east - west, 1)
        )

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def bounds(self) -> Bounds:
        south, east = self.north - self.rows * self.cell_m, self.west + self.columns * self.cell_m
        return self.west, south, east, self.north

    def tiles(self, side: int) -> Iterator[tuple[int, int, "Grid"]]:
        """Each tile's first row and column, and the tile."""
        for row in range(0, self.rows, side):
            for column in range(0, self.columns, side):
                west, north = self.west + column * self.cell_m, self.north - row * self.cell_m
                rows, columns = min(side, self.rows - row), min(side, self.columns - column)
                yield row, column, Grid(west, north, self.cell_m, rows, columns)

    def count_tiles(self, side: int) -> int:
        return math.ceil(self.rows / side) * math.ceil(self.columns / side)

    def centres(self, chosen: NDArray[np.bool_]) -> tuple[Floats, Floats]:
        """Easting and northing of the chosen cells, row by row."""
        row, column = np.nonzero(chosen)
        return self.west + (column + 0.5) * self.cell_m, self.north - (row + 0.5) * self.cell_m


def default_cell_m(area_m2: float, bounds: Bounds) -> float:
    """A round cell size that draws the area smoothly on a page and keeps the grid small.

    >>> default_cell_m(20e6, (0, 0, 5000, 4000))
    10.0
    """
    west, south, east, north = bounds
    wish_m = max(
        math.sqrt(area_m2 / _AIM_CELLS),
        math.sqrt((east - west) * (north - south) / _MOST_DEFAULT_CELLS),
        _FINEST_DEFAULT_M,
    )
    decade = 10.0 ** math.floor(math.log10(wish_m))
    return min((step * decade for step in (1, 2, 5, 10)), key=lambda m: abs(math.log(m / wish_m)))
