"""From a Rayleigh dispersion curve to layered Vs profiles. Needs disba."""

import tempfile
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from microzone.signals.arrays import Floats, require_positive

MIN_POINTS = 4
_MAX_POINTS = 30
_DENSITY_G_CM3 = 1.9
# From dry sand to saturated clay. A curve hardly constrains it, so it adds to the spread.
_POISSON_RANGE = (0.25, 0.49)
_SHALLOWEST_IN_WAVELENGTHS, _DEEPEST_IN_WAVELENGTHS = 1 / 3, 1 / 2
_SLOWEST, _FASTEST, _MAX_VS_M_S = 0.6, 3.0, 3500.0
# Of two models that fit alike, the one with less change and middling Poisson's ratios is reported.
_ODDNESS_WEIGHT = 0.01
_GAP_SHARE = 0.06
_FAILED_MISFIT = 1e3
_POPULATION_PER_UNKNOWN, _GENERATIONS = 5, 120
_WALK_STEPS, _WALK_WARM_UP, _WALK_THINNING = 160, 80, 10


@dataclass(frozen=True)
class Inversion:
    """The profile that fits a dispersion curve, and others that fit it acceptably.

    Attributes
    ----------
    top_m, vs_m_s
        The layers of each model, the last being a half-space. Row 0 is the best model; the other
        rows sample all that fit within the curve's error.
    velocity_m_s
        The best model's phase velocity at the curve's frequencies.
    misfit
        Its root-mean-square residual in standard deviations: up to 1 is within the error.
    resolved_depth_m
        Half the longest wavelength. The curve says little of what lies deeper.
    """

    top_m: Floats
    vs_m_s: Floats
    velocity_m_s: Floats
    misfit: float
    resolved_depth_m: float


@cache
def _disba() -> Any:
    """disba, whose kernels insist on a cache: a temporary one serves where there is no other."""
    try:
        return import_module("disba")
    except RuntimeError:
        config: Any = import_module("numba").config
        config.CACHE_DIR = tempfile.mkdtemp(prefix="microzone-")
        return import_module("disba")


def rayleigh_velocity(
    frequency_hz: ArrayLike, top_m: ArrayLike, vs_m_s: ArrayLike, poisson: ArrayLike
) -> Floats:
    """Phase velocity of the fundamental Rayleigh mode at uniform density; NaN if there is none."""
    disba = _disba()
    period_s = 1 / np.asarray(frequency_hz, dtype=np.float64)
    order = np.argsort(period_s)
    vs_km_s = np.asarray(vs_m_s, dtype=np.float64) / 1000
    ratio = np.asarray(poisson, dtype=np.float64)
    vp_km_s = vs_km_s * np.sqrt((2 - 2 * ratio) / (1 - 2 * ratio))
    thickness_km = np.append(np.diff(np.asarray(top_m, dtype=np.float64)), 1.0) / 1000
    density = np.full(vs_km_s.size, _DENSITY_G_CM3)
    velocity_m_s = np.full(period_s.size, np.nan)
    # disba's usual step of 5 m/s strides over the fundamental mode of very soft ground.
    step_km_s = 0.02 * float(vs_km_s.min())
    try:
        # The arguments 0, 0, 2: fundamental mode, phase velocity, Rayleigh waves by Dunkin.
        found = disba.surf96(
            period_s[order], thickness_km, vp_km_s, vs_km_s, density, 0, 0, 2, step_km_s
        )
    except (disba.DispersionError, ZeroDivisionError):
        return velocity_m_s
    velocity_m_s[order] = np.where(found > 0, 1000 * found, np.nan)
    return velocity_m_s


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
    """How far the logarithms of the other values lie from the first's, in root mean square."""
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
) -> Inversion:
    """Invert a fundamental-mode Rayleigh curve.

    SciPy's differential evolution finds the best model. A random walk then spreads its population
    evenly over the acceptable models, because a search crowds around its best and would understate
    the uncertainty.

    Parameters
    ----------
    layers
        How many, with the half-space.
    reversals
        Whether a layer may be slower than the one above.
    depth_of_interest_m
        Acceptable models may change down to here even if the curve does not reach so deep, so that
        their spread shows what is not known.

    References
    ----------
    Storn & Price (1997), J. Global Optim. 11, 341-359; ter Braak (2006), Stat. Comput. 16,
    239-249; for the depth limits, Foti et al. (2018), Bull. Earthq. Eng. 16, 2367-2420.
    """
    from scipy.optimize import differential_evolution

    curve = np.array(np.broadcast_arrays(frequency_hz, velocity_m_s, sigma_m_s), dtype=np.float64)
    if curve.ndim != 2 or curve.shape[1] < MIN_POINTS:
        raise ValueError(f"a curve needs {MIN_POINTS} or more points")
    require_positive(curve=curve, depth_of_interest_m=depth_of_interest_m)
    if layers < 2:
        raise ValueError("a model needs two layers or more")
    frequencies, observed, sigma = curve
    wavelength_m = observed / frequencies
    resolved_depth_m = float(_DEEPEST_IN_WAVELENGTHS * wavelength_m.max())
    space = _ModelSpace(
        frequencies,
        observed,
        sigma,
        layers,
        reversals,
        depth_range_m=(
            _SHALLOWEST_IN_WAVELENGTHS * wavelength_m.min(),
            max(resolved_depth_m, depth_of_interest_m),
        ),
        vs_range_m_s=(
            _SLOWEST * observed.min(),
            max(min(_FASTEST * observed.max(), _MAX_VS_M_S), 1.2 * observed.max()),
        ),
    )
    random = np.random.default_rng(seed)
    search = differential_evolution(
        space.cost,
        [(0.0, 1.0)] * space.unknowns,
        strategy="randtobest1bin",
        popsize=_POPULATION_PER_UNKNOWN,
        maxiter=_GENERATIONS,
        recombination=0.9,
        tol=0,
        polish=False,
        rng=random,
    )
    misfit = space.misfit(search.x)
    # Where even the best model is near or beyond the error, those almost as good are accepted.
    accepted = _walk(space, search.population, max(1.0, float(np.hypot(misfit, 0.7))), random)
    top_m, vs_m_s, _ = zip(*map(space.model, [search.x, *accepted]), strict=True)
    fitted = rayleigh_velocity(frequencies, *space.model(search.x))
    return Inversion(np.array(top_m), np.array(vs_m_s), fitted, misfit, resolved_depth_m)


@dataclass(frozen=True)
class _ModelSpace:
    """Layered models as points of a unit cube: interfaces, velocities, then Poisson's ratios."""

    frequency_hz: Floats
    velocity_m_s: Floats
    sigma_m_s: Floats
    layers: int
    reversals: bool
    depth_range_m: tuple[float, float]
    vs_range_m_s: tuple[float, float]

    @property
    def unknowns(self) -> int:
        return 2 * self.layers + 1

    def model(self, point: Floats) -> tuple[Floats, Floats, Floats]:
        depths, speeds, ratios = point[: self.layers - 1], point[self.layers - 1 : -2], point[-2:]
        # Interfaces keep their distance, so that no layer is a mere sliver.
        spaced = _in_order(depths) + np.arange(depths.size) * _GAP_SHARE
        spaced /= 1 + (depths.size - 1) * _GAP_SHARE
        top_m = np.append(0.0, _on_log_scale(spaced, self.depth_range_m))
        vs_m_s = _on_log_scale(speeds if self.reversals else _in_order(speeds), self.vs_range_m_s)
        if self.reversals:
            # A half-space slower than a layer above it has no true surface wave.
            vs_m_s[-1] = vs_m_s.max()
        # One ratio for the top layer, which may be dry, and one for the rest.
        shares = np.repeat(ratios, [1, self.layers - 1])
        return top_m, vs_m_s, _POISSON_RANGE[0] + shares * (_POISSON_RANGE[1] - _POISSON_RANGE[0])

    def misfit(self, point: Floats) -> float:
        return self._misfit(self.model(point))

    def cost(self, point: Floats) -> float:
        model = self.model(point)
        steps = np.diff(np.log(model[1]))
        oddness = np.abs(steps).sum() + np.sum((2 * point[-2:] - 1) ** 2)
        return self._misfit(model) ** 2 + _ODDNESS_WEIGHT * float(oddness)

    def _misfit(self, model: tuple[Floats, ...]) -> float:
        fitted = rayleigh_velocity(self.frequency_hz, *model)
        residuals = (fitted - self.velocity_m_s) / self.sigma_m_s
        misfit = float(np.sqrt(residuals @ residuals / residuals.size))
        return misfit if misfit < _FAILED_MISFIT else _FAILED_MISFIT


def _in_order(shares: Floats) -> Floats:
    """Rising values distributed as sorted uniform ones, without the folds that sorting makes."""
    rising: Floats = 1 - np.cumprod((1 - shares) ** (1 / np.arange(shares.size, 0, -1)))
    return rising


def _on_log_scale(shares: Floats, limits: tuple[float, float]) -> Floats:
    values: Floats = limits[0] * (limits[1] / limits[0]) ** shares
    return values


def _walk(
    space: _ModelSpace, start: Floats, limit: float, random: np.random.Generator
) -> list[Floats]:
    """Models spread evenly over those whose misfit is within `limit`."""
    misfits = np.array([space.misfit(point) for point in start])
    walkers = np.where((misfits <= limit)[:, None], start, start[misfits.argmin()])
    samples: list[Floats] = []
    for step in range(1, _WALK_STEPS + 1):
        # Differences between walkers have the size and the direction of the acceptable region.
        moves = random.permutation(walkers) - random.permutation(walkers)
        moves *= random.uniform(0.1, 0.8, (len(walkers), 1))
        moves += random.normal(0, 0.03, moves.shape)
        moves *= random.random(moves.shape) < 0.4
        for walker, move in zip(walkers, moves, strict=True):
            trial = walker + move
            if trial.min() >= 0 and trial.max() <= 1 and space.misfit(trial) <= limit:
                walker[:] = trial
        if step > _WALK_WARM_UP and step % _WALK_THINNING == 0:
            samples.extend(walkers.copy())
    return samples
