"""From a dispersion curve to layered Vs profiles. Needs disba."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from microzone.signals.arrays import Floats, require_positive
from microzone.signals.dispersion import phase_velocity, vp_over_vs
from microzone.signals.layerings import Layering, PWaves, random_drops

MIN_POINTS = 4
_MAX_POINTS = 30
_SHALLOWEST_IN_WAVELENGTHS, DEEPEST_IN_WAVELENGTHS = 1 / 4, 1 / 2
_STARTS, _SAMPLES = 48, 64
_SEARCH_STEPS, _SAMPLE_STEPS = 12, 5
# No curve is followed more closely than this share of its velocity.
_CLOSEST_FIT = 0.001
# A few flat, elastic layers are not the ground: what that alone may shift a curve by.
_MODEL_ERROR = 0.015
# Errors of neighbouring points go together, over about an octave, and so do not average out.
_SHARED_VARIANCE, _SHARED_OVER_LN_HZ = 0.75, 0.7
# A curve has about this many independent points, however finely it is sampled.
_INDEPENDENT_POINTS = 6
_DIFFERENCE_STEP, _LONGEST_STEP = 0.01, 1.5


@dataclass(frozen=True)
class Inversion:
    """The profile that fits a dispersion curve, and others that fit it acceptably.

    Attributes
    ----------
    top_m, vs_m_s
        The layers of each model, the last being a half-space. Row 0 is the best model; the other
        rows sample what the curve and its error allow, slow layers at depth included.
    velocity_m_s
        The best model's phase velocity at the curve's frequencies.
    misfit
        Its root-mean-square residual in standard deviations: up to 1 is within the error.
    resolved_depth_m
        Half the longest wavelength. The curve says little of what lies deeper.
    needs_reversal
        A layer slower than the one above would fit decidedly better, but was not allowed.
    """

    top_m: Floats
    vs_m_s: Floats
    velocity_m_s: Floats
    misfit: float
    resolved_depth_m: float
    needs_reversal: bool = field(default=False, kw_only=True)


@dataclass(frozen=True)
class _Fit:
    """A model, with its residuals in the logarithm of velocity."""

    layering: Layering
    point: Floats
    residual_ln: Floats


def rayleigh_velocity(
    frequency_hz: ArrayLike, top_m: ArrayLike, vs_m_s: ArrayLike, poisson: ArrayLike
) -> Floats:
    """Phase velocity of the fundamental Rayleigh mode at uniform density; NaN if there is none."""
    return phase_velocity(frequency_hz, top_m, vs_m_s, np.multiply(vp_over_vs(poisson), vs_m_s))


def thin_curve(curve: Floats) -> Floats:
    """Rows of frequency, velocity and error, averaged in at most 30 bands, lowest first.

    The search's time grows with the points, and a curve is smooth.
    """
    bands = np.log(curve[0])
    if bands.size > _MAX_POINTS:
        bands = np.digitize(
            bands, np.linspace(bands.min(), bands.max(), _MAX_POINTS + 1)[1:-1], True
        )
    return np.array([curve[:, bands == band].mean(axis=1) for band in np.unique(bands)]).T


def spread_ln(values: Floats) -> float:
    """The root-mean-square distance, in logarithms, of the other values from the first."""
    return (
        float(np.sqrt(np.mean(np.log(values[1:] / values[0]) ** 2))) if values[1:].size else np.nan
    )


def invert_dispersion(
    frequency_hz: ArrayLike,
    velocity_m_s: ArrayLike,
    sigma_m_s: ArrayLike,
    *,
    layers: int = 5,
    reversals: bool = False,
    depth_of_interest_m: float = 50.0,
    seed: int = 0,
    love: ArrayLike = False,
    water_depth_m: float | None = None,
    vp_layers: Sequence[tuple[float, float]] = (),
) -> Inversion:
    """Invert the fundamental mode of Rayleigh waves, Love waves or both.

    Many random models are each fitted to the curve. Of those that fit equally well, the middle one
    is the best. The spread comes from fitting them again, each to the curve with a fresh error and
    drawn towards a fresh random model (randomised maximum likelihood). So it holds whatever the
    curve cannot settle, Poisson's ratio above all, however small the curve's error is.

    Parameters
    ----------
    frequency_hz, velocity_m_s, sigma_m_s
        The curve: phase velocities and their standard deviations.
    layers
        How many, with the half-space.
    reversals
        Whether a layer of the best model may be slower than the one above.
    depth_of_interest_m
        Acceptable models may change down to here even if the curve does not reach so deep, so that
        their spread shows what is not known.
    seed
        Seed of the random models. The same seed gives the same result.
    love
        Whether the curve, or each point of it, is of Love waves.
    water_depth_m
        The water table, below which Vp is at least 1500 m/s.
    vp_layers
        The top in metres and Vp in m/s of each layer of a P-wave survey; they outrank the water.

    Returns
    -------
    Inversion
        The best model first, and then the acceptable ones.

    References
    ----------
    For the depth limits, Foti et al. (2018), Bull. Earthq. Eng. 16, 2367-2420.
    """
    curve = np.array(np.broadcast_arrays(frequency_hz, velocity_m_s, sigma_m_s), float)
    if curve.ndim != 2 or curve.shape[1] < MIN_POINTS:
        raise ValueError(f"a curve needs {MIN_POINTS} or more points")
    require_positive(curve=curve, depth_of_interest_m=depth_of_interest_m)
    if layers < 2:
        raise ValueError("a model needs two layers or more")
    frequencies, observed, sigma = curve
    wavelength_m = observed / frequencies
    resolved_m = float(DEEPEST_IN_WAVELENGTHS * wavelength_m.max())
    family = partial(
        Layering,
        frequencies,
        observed,
        np.broadcast_to(np.asarray(love, bool), observed.shape),
        (_SHALLOWEST_IN_WAVELENGTHS * wavelength_m.min(), max(resolved_m, depth_of_interest_m)),
        PWaves(water_depth_m, tuple(sorted(vp_layers))),
    )
    random = np.random.default_rng(seed)
    sigma_ln = sigma / observed
    families = [family(random_drops(layers - 1, bool(n % 2), random)) for n in range(_STARTS)]
    fits = _search(families, sigma_ln, random)
    # In shares of velocity, but with each point counting as its error says.
    misses = np.median(sigma_ln) * np.array([_rms(fit.residual_ln / sigma_ln) for fit in fits])
    allowed = np.array([reversals or not fit.layering.drops.any() for fit in fits])
    best = _middle(fits, misses, allowed, resolved_m)
    misfit = _rms(best.residual_ln / sigma_ln)
    error_ln = np.hypot(sigma_ln * max(1.0, misfit), _MODEL_ERROR)
    # Evenly spaced draws, so that a rare kind of model is neither missed nor doubled by chance.
    draws = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    parents = _weights(misses, _MODEL_ERROR / 3).cumsum().searchsorted(draws)
    samples = _resample([fits[index] for index in parents], error_ln, random)
    top_m, vs_m_s = np.stack([fit.layering.layers(fit.point) for fit in (best, *samples)], axis=1)
    return Inversion(
        top_m,
        vs_m_s,
        observed * np.exp(best.residual_ln),
        misfit,
        resolved_m,
        needs_reversal=bool(misses[allowed].min() > 1.5 * misses.min() + _MODEL_ERROR / 3),
    )


def _search(
    families: Sequence[Layering], sigma_ln: Floats, random: np.random.Generator
) -> list[_Fit]:
    """A fit from a random start in each family. The better half then follow the curve closely.

    A stated error says how far the whole curve may be off, but its shape is often better known:
    as well as its own scatter about the best fit.
    """
    starts = random.normal(size=(len(families), families[0].unknowns))
    # The last coordinate is the water table, on which it most depends where a fit ends.
    starts[:, -1] = ndtri((np.arange(len(families)) + 0.5) / len(families))
    relative = sigma_ln / np.median(sigma_ln)
    whitening = np.diag(1 / relative)
    fits = [
        _fit(each, start, start, 0.0, whitening / _MODEL_ERROR, _SEARCH_STEPS // 2)
        for each, start in zip(families, starts, strict=True)
    ]
    misses = np.array([_rms(fit.residual_ln / relative) for fit in fits])
    whitening /= max(misses.min() / 2, _CLOSEST_FIT)
    for index in np.flatnonzero(misses <= np.quantile(misses, 0.6)).tolist():
        point = fits[index].point
        fits[index] = _fit(families[index], point, point, 0.0, whitening, _SEARCH_STEPS)
    return fits


def _weights(misses: Floats, floor: float) -> Floats:
    """How much each fit is believed. Misses far under `floor` are not told apart."""
    weights = np.hypot(misses, floor) ** -_INDEPENDENT_POINTS
    return np.asarray(weights / weights.sum())


def _middle(
    fits: Sequence[_Fit], misses: Floats, allowed: NDArray[np.bool_], resolved_m: float
) -> _Fit:
    """Of the best allowed fits, the one whose travel times lie nearest to the mean of all."""
    depth_m = np.minimum([10.0, 20.0, 30.0, 30.0, 30.0, 50.0], resolved_m)[:, np.newaxis]
    times_ln = np.empty((len(fits), depth_m.size))
    for row, fit in zip(times_ln, fits, strict=True):
        top_m, vs_m_s = fit.layering.layers(fit.point)
        row[:] = np.log(np.diff(np.minimum(np.append(top_m, np.inf), depth_m)) @ (1 / vs_m_s))
    distance = np.sum((times_ln - _weights(misses, 2 * _CLOSEST_FIT) @ times_ln) ** 2, axis=1)
    is_good = allowed & (misses <= 1.3 * misses[allowed].min() + 2 * _CLOSEST_FIT)
    return fits[int(np.argmin(np.where(is_good, distance, np.inf)))]


def _resample(parents: Sequence[_Fit], error_ln: Floats, random: np.random.Generator) -> list[_Fit]:
    """Each fitted again to the curve with a fresh error, drawn towards a fresh random model."""
    first = parents[0].layering
    ln_hz = np.log(first.frequency_hz)
    together = np.exp(-np.abs(ln_hz[:, np.newaxis] - ln_hz) / _SHARED_OVER_LN_HZ)
    together *= first.love[:, np.newaxis] == first.love
    correlation = _SHARED_VARIANCE * together + (1 - _SHARED_VARIANCE) * np.eye(ln_hz.size)
    colouring = error_ln[:, np.newaxis] * np.linalg.cholesky(correlation)
    whitening = np.asarray(np.linalg.inv(colouring), float)
    return [
        _fit(
            parent.layering,
            parent.point,
            random.normal(size=parent.point.size),
            colouring @ random.normal(size=ln_hz.size),
            whitening,
            _SAMPLE_STEPS,
        )
        for parent in parents
    ]


def _fit(
    layering: Layering,
    start: Floats,
    anchor: Floats,
    shift_ln: Floats | float,
    whitening: Floats,
    steps: int,
) -> _Fit:
    """Levenberg-Marquardt steps towards a shifted curve, and towards the model `anchor`."""

    def residual_ln(point: Floats) -> Floats:
        # A model without a surface wave is as bad as one that is out by a factor of e.
        ratio = np.log(layering.curve(point) / layering.velocity_m_s)
        return np.where(np.isnan(ratio), 1.0, ratio)

    def cost(point: Floats, residual: Floats) -> float:
        terms = np.append(whitening @ (residual - shift_ln), point - anchor)
        return float(terms @ terms)

    point, residual, damping = start, residual_ln(start), 1.0
    unit = np.eye(point.size)
    for _ in range(steps):
        nudged = np.array([residual_ln(each) for each in point + _DIFFERENCE_STEP * unit])
        slopes = whitening @ (nudged - residual).T / _DIFFERENCE_STEP
        downhill = slopes.T @ whitening @ (shift_ln - residual) + anchor - point
        before = cost(point, residual)
        for _ in range(8):
            step = np.linalg.solve(slopes.T @ slopes + (1 + damping) * unit, downhill)
            trial = point + step / max(1.0, np.abs(step).max() / _LONGEST_STEP)
            if cost(trial, trial_residual := residual_ln(trial)) < before:
                point, residual, damping = trial, trial_residual, damping / 4
                break
            damping = 5 * damping + 1
        if cost(point, residual) > 0.97 * before - 0.1:
            break
    return _Fit(layering, point, residual)


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
