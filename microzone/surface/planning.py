"""Where one more measurement would help most."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from microzone.surface.kriging import Coordinates, FittedKriging
from microzone.surface.records import Suggestion


@dataclass(frozen=True)
class Targets:
    """Buildings whose verdicts a survey should settle."""

    easting: ArrayLike
    northing: ArrayLike
    ln_period: ArrayLike
    sigma: ArrayLike
    ln_site_period: ArrayLike
    band: tuple[float, float] = (0.5, 1.5)


def suggest_sites(
    fitted: FittedKriging,
    candidates: Coordinates,
    targets: Targets | None = None,
    *,
    count: int = 10,
) -> tuple[Suggestion, ...]:
    """The best candidates, best first."""
    easting, northing = (np.asarray(axis, float).ravel()[::97] for axis in candidates)
    variance = fitted.predict((easting, northing))[1] ** 2
    return tuple(
        Suggestion(int(i) * 97, float(easting[i]), float(northing[i]), float(variance[i]))
        for i in np.argsort(-variance)[:count]
    )
