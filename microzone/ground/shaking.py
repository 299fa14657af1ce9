"""How much harder the surface shakes than rock, from Vs30, the site's period or both."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from microzone.ground import vs30_model
from microzone.ground.checks import require_positive, require_within
from microzone.ground.profiles import Floats

_PEAK_WIDTH, _STEP_WIDTH = 0.5, 0.3
# The share that strong shaking leaves is 0/0 on rock itself, so it is taken just below.
_NEARLY_ROCK_M_S = vs30_model.ROCK_VS30_M_S - 1
_PERIODS_IN_BAND = 5
ROCK_PERIOD_S = 0.05
"""The period of the rock stations, at which the period's terms are zero."""
SIGMA_PERIODS_S = (0.1, 1.0)
LONGEST_TELLING_PERIOD_S = 1.0
"""Beyond this, a longer period means deeper soil, and no longer softer soil."""


Weights = tuple[float, float, float]
"""Of the Vs30 model, of a peak at the site's period, and of a step up below that period."""


@dataclass(frozen=True)
class StationFit:
    """This project's fit to New Zealand's stations. `benchmarks.amplification` repeats it.

    Attributes
    ----------
    both, period_alone
        The weights with and without Vs30. Vs30 alone takes the published model as it is.
    usual_vs30
        a and b of Vs30 = a T0^b. It only sets how soon a site without Vs30 turns nonlinear.
    sigma_both
        The scatter of ln ratio at stations that were left out, at the `SIGMA_PERIODS_S`.
    sigma_added
        What it gains, in quadrature, from Vs30 alone and from the period alone.
    """

    both: Weights = (0.59, 0.43, 0.14)
    period_alone: Weights = (0.0, 0.70, 0.54)
    usual_vs30: tuple[float, float] = (260.0, -0.38)
    sigma_both: tuple[float, float] = (0.55, 0.46)
    sigma_added: tuple[float, float] = (0.18, 0.20)


@dataclass(frozen=True)
class SiteAmplification:
    """Shaking relative to rock, from `site_amplification`: a row a site and a column a period.

    Attributes
    ----------
    ratio
        The median of 5 %-damped spectral acceleration at the surface over that on rock.
    sigma_ln
        Standard deviation of its logarithm at one site.
    """

    ratio: Floats
    sigma_ln: Floats


@dataclass(frozen=True)
class ShakenSites:
    """One value a site, NaN where it is not known. Periods broadcast against the sites."""

    vs30_m_s: Floats
    period_s: Floats
    rock_pga_g: Floats
    vs30_sigma_ln: Floats | float = 0.0
    period_sigma_ln: Floats | float = 0.0
    fit: StationFit = StationFit()

    def ratios(self, period_s: ArrayLike) -> tuple[Floats, Floats]:
        """The ratio to rock at the sites' PGA, and that in weak motion."""
        b1, b2 = vs30_model.coefficients(period_s)
        linear, nonlinear, softening, peak, step = self._site_terms
        ln_period = np.log(np.maximum(period_s, ROCK_PERIOD_S))
        here, on_rock = (_shapes(ln_period - ln) for ln in (self._ln_period, np.log(ROCK_PERIOD_S)))
        of_period = step * (here[1] - on_rock[1]) - b1 * peak * (here[0] - on_rock[0])
        # Strong shaking takes the same share from the period's terms as from the Vs30 model.
        left = np.maximum(1 + b2 / b1 * softening, 0)
        weak = b1 * linear
        return np.exp(weak + b2 * nonlinear + left * of_period), np.exp(weak + of_period)

    def sigma_ln(self, period_s: ArrayLike) -> Floats:
        """The model's own scatter, and what the errors of Vs30 and of the site's period add."""
        least = np.interp(np.log(period_s), np.log(SIGMA_PERIODS_S), self.fit.sigma_both)
        variance = least**2 + self._by_basis(0, *self.fit.sigma_added)[0] ** 2
        ratio = self.ratios(period_s)[0]
        for name, error in (("vs30_m_s", self.vs30_sigma_ln), ("period_s", self.period_sigma_ln)):
            if np.any(error := np.nan_to_num(error)):
                # Each side counts by itself: at the peak, both fall, and a slope would be zero.
                for sign in (-1, 1):
                    moved = replace(self, **{name: getattr(self, name) * np.exp(sign * error)})
                    variance = variance + np.log(moved.ratios(period_s)[0] / ratio) ** 2 / 2
        return np.asarray(np.sqrt(variance))

    def band_ratio(self, shortest_s: float, longest_s: float) -> Floats:
        """The mean ratio over a band of periods."""
        periods_s = np.linspace(shortest_s, longest_s, 2 * _PERIODS_IN_BAND + 1)[1::2]
        return np.asarray(self.ratios(periods_s[:, None])[0].mean(axis=0))

    @cached_property
    def _ln_period(self) -> Floats:
        """Any finite number will do for a missing period, whose terms have no weight."""
        return np.asarray(np.nan_to_num(np.log(self.period_s)))

    @cached_property
    def _site_terms(self) -> tuple[Floats, ...]:
        """What does not depend on the period asked for, already weighted."""
        fit = self.fit
        weight, peak, step = self._by_basis(fit.both, (1, 0, 0), fit.period_alone)
        factor, exponent = fit.usual_vs30
        usual_m_s = factor * np.minimum(self.period_s, LONGEST_TELLING_PERIOD_S) ** exponent
        vs30_m_s = np.where(np.isnan(self.vs30_m_s), usual_m_s, self.vs30_m_s)
        soil_m_s = np.minimum(vs30_m_s, _NEARLY_ROCK_M_S)
        return (
            weight * vs30_model.linear_term(vs30_m_s),
            weight * vs30_model.nonlinear_term(vs30_m_s, self.rock_pga_g),
            vs30_model.nonlinear_term(soil_m_s, self.rock_pga_g) / vs30_model.linear_term(soil_m_s),
            peak,
            step,
        )

    def _by_basis(self, both: ArrayLike, vs30_alone: ArrayLike, period_alone: ArrayLike) -> Floats:
        """The values that go with what is known of each site, a row a value."""
        table = np.column_stack([both, vs30_alone, period_alone, np.multiply(both, np.nan)])
        return np.asarray(table[:, np.isnan(self.period_s) + 2 * np.isnan(self.vs30_m_s)])


def _shapes(x: Floats) -> tuple[Floats, Floats]:
    """The peak and the step, at x = ln(period / the site's period)."""
    return np.exp(-x * x / _PEAK_WIDTH), 1 / (1 + np.exp(x / _STEP_WIDTH))


def model_as_data() -> dict[str, object]:
    """The coefficients, for a study's record and for the web map that repeats the model."""
    published = {"periods_s": vs30_model.PERIODS_S, "b1": vs30_model.B1, "b2": vs30_model.B2}
    return {**published, **vars(StationFit()), "sigma_periods_s": SIGMA_PERIODS_S}


def site_amplification(
    periods_s: ArrayLike,
    *,
    vs30_m_s: ArrayLike | None = None,
    site_period_s: ArrayLike | None = None,
    rock_pga_g: ArrayLike,
) -> SiteAmplification:
    """Estimate how much harder the surface shakes than rock, period by period.

    From Vs30 alone this is the nonlinear model of Sandıkkaya et al. (2013), whose rock has 750 m/s.
    The site's period adds two terms, which this project fitted to New Zealand's stations. The
    result is no design spectrum, and on class ZF it is only an indication.

    Parameters
    ----------
    periods_s
        The periods of the spectrum. The model is stated from 0.01 to 4 s.
    vs30_m_s
        One value a site, NaN where it is not known. It is held between 150 and 1,000 m/s.
    site_period_s
        Each site's fundamental period, as from an H/V peak; NaN where it is not known.
    rock_pga_g
        Peak acceleration on rock, for all sites or for each. Zero gives weak motion.

    Returns
    -------
    SiteAmplification
        NaN for a site with neither Vs30 nor a period.

    References
    ----------
    Sandıkkaya, Akkar & Bard (2013), Bulletin of the Seismological Society of America 103(1).

    Examples
    --------
    >>> site_amplification([0.2, 0.5, 1.0], vs30_m_s=250, rock_pga_g=0.3).ratio.round(3)
    array([[1.048, 1.611, 1.977]])
    """
    if vs30_m_s is None and site_period_s is None:
        raise ValueError("give vs30_m_s, site_period_s or both")
    given = {"vs30_m_s": vs30_m_s, "site_period_s": site_period_s, "rock_pga_g": rock_pga_g}
    arrays = {
        name: np.atleast_1d(np.asarray(np.nan if values is None else values, float))
        for name, values in {**given, "periods_s": periods_s}.items()
    }
    for name, values in arrays.items():
        if values.ndim > 1:
            raise ValueError(f"{name} must be a number or a flat list of numbers")
    require_within(0, 5, rock_pga_g=arrays["rock_pga_g"])
    require_positive(**{name: arrays[name] for name in arrays if name != "rock_pga_g"})
    if len({arrays[name].size for name in given} - {1}) > 1:
        raise ValueError(f"{', '.join(given)} must each have one value, or one for every site")
    vs30, period, pga = np.broadcast_arrays(*(arrays[name] for name in given))
    sites = ShakenSites(vs30, period, pga)
    column_s = arrays["periods_s"][:, None]
    return SiteAmplification(sites.ratios(column_s)[0].T, sites.sigma_ln(column_s).T)
