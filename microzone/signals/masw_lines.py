"""One dispersion curve from the gathers of a line, whatever their offsets and ends."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from microzone.signals.arrays import Floats
from microzone.signals.inversion import DEEPEST_IN_WAVELENGTHS, MIN_POINTS
from microzone.signals.masw import FREQUENCIES_HZ, ShotDispersion, has_risen
from microzone.signals.shots import Flags

_AGREEMENT_LN = 0.1
# Neighbouring picks share most of their data, and a short table is easier to edit.
_LISTED_EVERY = 3


@dataclass(frozen=True)
class LineDispersion:
    """The fundamental Rayleigh mode of a line. It is empty unless most gathers agree.

    Attributes
    ----------
    frequency_hz, velocity_m_s
        Frequencies, rising, and the gathers' weighted mean at each.
    sigma_m_s
        The picks' own error together with the scatter between gathers.
    outvoted
        For each gather, whether its picks were left out for disagreeing with the others.
    """

    frequency_hz: Floats
    velocity_m_s: Floats
    sigma_m_s: Floats
    outvoted: Flags

    @property
    def resolved_depth_m(self) -> float:
        """Half the longest wavelength."""
        return float(
            DEEPEST_IN_WAVELENGTHS * (self.velocity_m_s / self.frequency_hz).max(initial=0)
        )


def combine_gathers(gathers: Sequence[ShotDispersion]) -> LineDispersion:
    """Join the picks of the gathers of one line.

    Parameters
    ----------
    gathers
        What `masw_dispersion` gave for each.

    Returns
    -------
    LineDispersion
        Phase velocities in m/s.
    """
    velocity, sigma = np.full((2, len(gathers), FREQUENCIES_HZ.size), np.nan)
    for row, each in enumerate(gathers):
        columns = FREQUENCIES_HZ.searchsorted(each.frequency_hz)
        velocity[row, columns], sigma[row, columns] = each.velocity_m_s, each.sigma_m_s
    is_picked = np.isfinite(velocity)
    is_shared = is_picked & (is_picked.sum(axis=0) > 1)
    outvoted = 2 * _is_far(velocity).sum(axis=1) > is_shared.sum(axis=1)
    has_majority = 2 * outvoted.sum() < is_picked.any(axis=1).sum()
    velocity[outvoted | ~has_majority] = np.nan

    is_far = _is_far(velocity)
    agrees = np.isfinite(velocity) & ~is_far
    kept = agrees.sum(axis=0) > is_far.sum(axis=0)
    weights = np.where(agrees, sigma**-2, 0)[:, kept]
    values = np.nan_to_num(velocity[:, kept])
    mean = np.average(values, 0, weights) if kept.any() else np.empty(0)
    # The gathers share one spread and one ground, so their errors do not average out.
    error = np.sqrt(
        (agrees.sum(axis=0)[kept] + (weights * (values - mean) ** 2).sum(axis=0))
        / weights.sum(axis=0)
    )
    curve = np.array([FREQUENCIES_HZ[kept], mean, error])
    curve = curve[:, ~has_risen(mean, error)][:, ::_LISTED_EVERY]
    f, c, sigma = curve if curve.shape[1] >= MIN_POINTS else curve[:, :0]
    return LineDispersion(f, c, sigma, outvoted)


def _is_far(velocity_m_s: Floats) -> Flags:
    """Which picks are far from the middle one of their frequency, or the slower of two."""
    middle = (np.isfinite(velocity_m_s).sum(axis=0, keepdims=True) - 1) // 2
    reference = np.take_along_axis(np.sort(velocity_m_s, axis=0), middle, axis=0)
    return np.asarray(np.abs(np.log(velocity_m_s / reference)) > _AGREEMENT_LN)
