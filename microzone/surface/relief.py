"""How far a place lies above or below the ground that the sites around it have seen."""

from dataclasses import dataclass

import numpy as np

from microzone.surface.arrays import Floats
from microzone.surface.witnesses import Nearby

# Keeps the plane through sites that lie nearly on one line from tilting across that line.
_RIDGE = 0.02
# The range of n samples is (n - 1) / (n + 1) of the true one, and about six sites count in full.
_WIDER, _FADING = 1.4, 0.2
# A plane through fewer sites fits them whatever the ground is like.
_FEWEST_FOR_A_PLANE = 6


@dataclass(frozen=True)
class UnseenRelief:
    """All in metres, upwards positive, and 0 where a height is unknown.

    Attributes
    ----------
    beyond_m, off_slope_m
        By how much the place leaves the range of the sites' heights, and their range about the
        plane through them. The second finds a valley that cuts into a general slope.
    """

    beyond_m: Floats
    off_slope_m: Floats

    @classmethod
    def of(cls, nearby: Nearby, sites_m: Floats, places_m: Floats) -> "UnseenRelief":
        if np.isnan(places_m).all():
            return cls(*np.zeros((2, places_m.size)))
        above_m = np.nan_to_num(sites_m[nearby.rows] - places_m[:, None])
        closeness = nearby.closeness * ~np.isnan(sites_m)[nearby.rows]
        weights = closeness / np.maximum(closeness.sum(axis=1, keepdims=True), 1e-12)

        def mean(values: Floats) -> Floats:
            return np.asarray(np.einsum("ij,ij->i", weights, values)[:, None])

        def outside(above_m: Floats) -> Floats:
            # The farthest sites fade out, so that the result has no seams.
            middle_m = mean(above_m)
            seen_m = middle_m + (above_m - middle_m) * np.minimum(closeness / _FADING, 1) * _WIDER
            return np.asarray(-np.clip(0, seen_m.min(axis=1), seen_m.max(axis=1)))

        east_m, north_m = nearby.offsets_m()
        x, y = east_m - mean(east_m), north_m - mean(north_m)
        xx, xy, yy, xz, yz = (
            mean(each) for each in (x * x, x * y, y * y, x * above_m, y * above_m)
        )
        ridge = _RIDGE * (xx + yy) + 1e-6
        xx, yy = xx + ridge, yy + ridge
        tilt_m = (east_m * (yy * xz - xy * yz) + north_m * (xx * yz - xy * xz)) / (xx * yy - xy**2)
        tilt_m *= (closeness > 0).sum(axis=1, keepdims=True) >= _FEWEST_FOR_A_PLANE
        return cls(outside(above_m), outside(above_m - tilt_m))

    @property
    def height_m(self) -> Floats:
        """A hill (+) or a hollow (-). A slope that merely goes on beyond the sites is neither.

        Where such a slope flattens out, the plain at its foot is a hollow, and its crest is no
        hollow.
        """
        hill_m = np.clip(self.beyond_m, -self.off_slope_m.clip(0), self.off_slope_m.clip(0))
        return np.asarray(hill_m + np.minimum(self.off_slope_m + self.beyond_m.clip(0), 0))

    @property
    def size_m(self) -> Floats:
        """The larger of the two departures."""
        return np.maximum(np.abs(self.beyond_m), np.abs(self.off_slope_m))

    @property
    def below_m(self) -> Floats:
        """How far the place lies under the sites, in a hollow or down a slope."""
        return -np.minimum(self.height_m, self.beyond_m).clip(max=0)
