"""The horizontal elastic design spectrum of TBDY 2018, section 2.3."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from microzone.structures.checks import Floats, require_positive, require_site_classes

GRAVITY_M_S2 = 9.81
_LONG_CORNER_S = 6.0

# Tables 2.1 and 2.2. ZF has no factors: it needs a site-specific study.
_SS_G = (0.25, 0.5, 0.75, 1.0, 1.25, 1.5)
_FS = {
    "ZA": (0.8,) * 6,
    "ZB": (0.9,) * 6,
    "ZC": (1.3, 1.3, 1.2, 1.2, 1.2, 1.2),
    "ZD": (1.6, 1.4, 1.2, 1.1, 1.0, 1.0),
    "ZE": (2.4, 1.7, 1.3, 1.1, 0.9, 0.8),
}
_S1_G = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6)
_F1 = {
    "ZA": (0.8,) * 6,
    "ZB": (0.8,) * 6,
    "ZC": (1.5, 1.5, 1.5, 1.5, 1.5, 1.4),
    "ZD": (2.4, 2.2, 2.0, 1.9, 1.8, 1.7),
    "ZE": (4.2, 3.3, 2.8, 2.4, 2.2, 2.0),
}


@dataclass(frozen=True)
class DesignSpectrum:
    """TBDY 2018's horizontal elastic spectrum (2.3) at 5 % damping, for one site or many.

    Attributes
    ----------
    sds_g, sd1_g
        Design spectral accelerations at short periods and at 1 s.

    Examples
    --------
    >>> spectrum = DesignSpectrum(sds_g=1.0, sd1_g=0.52)
    >>> spectrum.acceleration_g([0.0, 0.3, 1.0]).round(2).tolist()
    [0.4, 1.0, 0.52]
    """

    sds_g: ArrayLike
    sd1_g: ArrayLike

    def __post_init__(self) -> None:
        require_positive(sds_g=self.sds_g, sd1_g=self.sd1_g)

    @classmethod
    def for_site(cls, ss_g: ArrayLike, s1_g: ArrayLike, site_class: ArrayLike) -> "DesignSpectrum":
        """Build the spectrum from the hazard map, with the site factors of tables 2.1 and 2.2.

        Parameters
        ----------
        ss_g, s1_g
            The map's spectral accelerations at short periods and at 1 s.
        site_class
            TBDY's classes, such as "ZD".

        Returns
        -------
        DesignSpectrum
            NaN on ZF, which needs a site-specific study, and without a class.
        """
        require_positive(ss_g=ss_g, s1_g=s1_g)
        require_site_classes(site_class)
        ss, s1, classes = np.broadcast_arrays(ss_g, s1_g, site_class)
        sds, sd1 = np.full(classes.shape, np.nan), np.full(classes.shape, np.nan)
        for name in _FS:
            here = classes == name
            sds[here] = ss[here] * np.interp(ss[here], _SS_G, _FS[name])
            sd1[here] = s1[here] * np.interp(s1[here], _S1_G, _F1[name])
        return cls(sds, sd1)

    @property
    def corner_periods_s(self) -> tuple[Floats, Floats]:
        """TA and TB, between which the spectrum is flat."""
        end = np.asarray(np.divide(self.sd1_g, self.sds_g), float)
        return 0.2 * end, end

    def acceleration_g(self, period_s: ArrayLike) -> Floats:
        """Compute the elastic spectral acceleration Sae, by equation 2.2.

        Parameters
        ----------
        period_s
            Periods, zero or more.

        Returns
        -------
        ndarray
            Sae in g.
        """
        require_positive(period_s=period_s, or_zero=True)
        period = np.asarray(period_s, float)
        start, end = self.corner_periods_s
        rising = np.minimum(0.4 + 0.6 * period / start, 1.0)
        falling = end / np.maximum(period, end)
        tail = _LONG_CORNER_S / np.maximum(period, _LONG_CORNER_S)
        return np.asarray(np.asarray(self.sds_g, float) * rising * falling * tail)
