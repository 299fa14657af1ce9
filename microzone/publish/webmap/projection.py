"""Between the study's CRS and the page's: Web Mercator, with the world from 0 to 1, y southward."""

from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyvander2d
from numpy.typing import ArrayLike
from pyproj import CRS, Transformer

from microzone.model.arrays import Floats
from microzone.model.record import GridRecord

_MERCATOR_LIMIT_DEG = 89.9
_FIT_POINTS = 24
_FIT_TOLERANCE_M = 1e-6
_DEGREES = range(2, 11)
_MARGIN = 0.02


class Projection:
    """Made for one study, whose `grid` is that of its record."""

    def __init__(self, crs: CRS, grid: GridRecord) -> None:
        # The transformation that `query` uses, so that a datum is shifted the same way.
        self._to_study = Transformer.from_crs("EPSG:4326", crs, always_xy=True)
        width_m, height_m = grid["columns"] * grid["cell_m"], grid["rows"] * grid["cell_m"]
        self._eastings = grid["west"] + np.linspace(0, width_m, _FIT_POINTS)
        self._northings = grid["north"] - np.linspace(0, height_m, _FIT_POINTS)
        self._middle_longitude = self._degrees(self._eastings.mean(), self._northings.mean())[0]

    def to_world(self, easting: ArrayLike, northing: ArrayLike) -> Floats:
        """x and y, stacked. A study across the 180th meridian stays in one piece."""
        longitude, latitude = self._degrees(easting, northing)
        with np.errstate(invalid="ignore"):
            turns = np.rint((longitude - self._middle_longitude) / 360)
            latitude = np.radians(np.clip(latitude, -_MERCATOR_LIMIT_DEG, _MERCATOR_LIMIT_DEG))
            x = 0.5 + longitude / 360 - turns
        return np.stack([x, 0.5 - np.arcsinh(np.tan(latitude)) / (2 * np.pi)])

    def fit_to_study(self) -> dict[str, Any]:
        """Polynomials that give easting and northing over the grid, so the page needs no PROJ.

        Their arguments run from -1 to 1 across `centre` ± `reach`. `error_m` is the worst miss
        at points between those that they were fitted to.
        """
        outline = self.to_world(*np.meshgrid(self._eastings, self._northings)).reshape(2, -1)
        low, high = outline.min(axis=1), outline.max(axis=1)
        centre, reach = (low + high) / 2, (high - low) * (0.5 + _MARGIN)
        axis = np.linspace(-1, 1, 2 * _FIT_POINTS - 1)
        u, v = np.meshgrid(axis, axis)
        x, y = centre[0] + reach[0] * u, centre[1] + reach[1] * v
        latitude = np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * y))))
        metres = np.stack(self._to_study.transform(360 * x - 180, latitude), axis=-1)
        for degree in _DEGREES:
            terms = polyvander2d(u, v, [degree, degree])
            fitted = terms[::2, ::2].reshape(_FIT_POINTS**2, -1)
            coefficients = np.linalg.lstsq(fitted, metres[::2, ::2].reshape(-1, 2))[0]
            error_m = float(np.abs(terms @ coefficients - metres).max())
            if error_m < _FIT_TOLERANCE_M:
                break
        easting, northing = coefficients.T.reshape(2, degree + 1, degree + 1).tolist()
        return {
            "centre": centre.tolist(),
            "reach": reach.tolist(),
            "easting": easting,
            "northing": northing,
            "error_m": error_m,
        }

    def _degrees(self, easting: ArrayLike, northing: ArrayLike) -> tuple[Floats, Floats]:
        longitude, latitude = self._to_study.transform(easting, northing, direction="INVERSE")
        return np.asarray(longitude), np.asarray(latitude)
