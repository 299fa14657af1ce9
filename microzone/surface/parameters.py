"""The parameters of a process as one vector, with their priors and the user's fixed values."""

from dataclasses import dataclass, replace

import numpy as np

from microzone.surface.arrays import Floats
from microzone.surface.likelihood import Gradient
from microzone.surface.observations import Dataset
from microzone.surface.process import DRIFT_MODEL, Process
from microzone.surface.records import Structure


@dataclass(frozen=True)
class Fixed:
    """What the user has fixed; None is fitted."""

    range_m: float | None = None
    sill: float | None = None
    nugget: float | None = None
    anisotropy_ratio: float | None = None
    anisotropy_azimuth_deg: float | None = None


@dataclass(frozen=True)
class _Prior:
    """A log-normal prior with limits, in units of the data's variance or the survey's extent."""

    median: float
    sigma: float
    low: float
    high: float


_LONE_SILL = _Prior(1.0, 1.6, 1e-4, 1e3)
_LONE_RANGE = _Prior(0.5, 1.2, 1e-4, 30)
_SILLS = (_Prior(0.4, 1.6, 1e-5, 1e2), _Prior(0.25, 1.6, 1e-4, 1e3))
_RANGES = (_Prior(0.3, 0.6, 1e-4, 10), _Prior(1.0, 1.0, 1e-3, 30))
_RATIO = _Prior(1.0, 0.5, 1.0, 10)
_NUGGET = _Prior(0.09, 1.3, 1e-6, 10)
_OTHER_NOISE = _Prior(0.15, 1.3, 1e-4, 1e2)
_GAIN = _Prior(1.0, 0.3, 0.05, 3)
_DRIFT_SILL = _Prior(0.1, 1.5, 1e-4, 1e2)
_DRIFT_RANGE = _Prior(0.7, 0.8, 0.01, 10)
_EFFECT = _Prior(0.1, 2.0, 1e-5, 1e2)


@dataclass(frozen=True)
class Parameters:
    """Logarithms of the parameters (the azimuth as it is, in radians), named as in `Gradient`."""

    dataset: Dataset
    models: tuple[str, ...]
    names: np.ndarray
    values: Floats
    free: np.ndarray
    centre: Floats
    sigma: Floats
    bounds: Floats

    @classmethod
    def start(cls, dataset: Dataset, models: tuple[str, ...], fixed: Fixed) -> "Parameters":
        """Each parameter at its prior's median or fixed value. Anisotropy is held for now."""
        variance, extent_m, others = dataset.variance, dataset.extent_m, dataset.sources - 1
        lone = len(models) == 1
        rows: list[tuple[str, _Prior, float, float | None]] = [
            *(("sill", p, variance, fixed.sill) for p in ([_LONE_SILL] if lone else _SILLS)),
            *(("range", p, extent_m, fixed.range_m) for p in ([_LONE_RANGE] if lone else _RANGES)),
            ("ratio", _RATIO, 1, fixed.anisotropy_ratio or 1),
            ("azimuth", _Prior(1, np.inf, 0, np.inf), 1, 1),
            ("noise", _NUGGET, variance, fixed.nugget),
            *[("noise", _OTHER_NOISE, variance, None)] * others,
            *[("gain", _GAIN, 1, None)] * others,
            *[("drift_sill", _DRIFT_SILL, variance, None)] * others,
            *[("drift_range", _DRIFT_RANGE, extent_m, None)] * others,
            *[("effect", _EFFECT, variance, None)] * len(np.unique(dataset.covariates.group)),
        ]
        with np.errstate(divide="ignore"):
            centre = np.log([prior.median * unit for _, prior, unit, _ in rows])
            bounds = np.log([(prior.low * unit, prior.high * unit) for _, prior, unit, _ in rows])
            given = np.log([np.nan if value is None else value for *_, value in rows])
        names, free = np.array([row[0] for row in rows]), np.isnan(given)
        sigma = np.array([row[1].sigma for row in rows])
        start = cls(
            dataset, models, names, np.where(free, centre, given), free, centre, sigma, bounds
        )
        return start.setting("azimuth", np.radians(fixed.anisotropy_azimuth_deg or 0), free=False)

    def setting(self, name: str, value: float, *, free: bool) -> "Parameters":
        chosen = self.names == name
        return replace(
            self,
            values=np.where(chosen, value, self.values),
            free=np.where(chosen, free, self.free),
        )

    def moved_to(self, free_values: Floats) -> "Parameters":
        values = self.values.copy()
        values[self.free] = free_values
        return replace(self, values=values)

    @property
    def directional(self) -> bool:
        return bool(self.free[np.isin(self.names, ("ratio", "azimuth"))].any())

    def prior_cost(self) -> tuple[float, Floats]:
        """Negative log prior of the free parameters, and its gradient."""
        scores = ((self.values - self.centre) / self.sigma)[self.free]
        return float(scores @ scores / 2), scores / self.sigma[self.free]

    def flatten(self, gradient: Gradient) -> Floats:
        """The gradient by the free parameters."""
        by_group = np.bincount(self.dataset.covariates.group, gradient.effect)
        parts = vars(gradient) | {"effect": by_group}
        return np.asarray(np.concatenate(list(parts.values()))[self.free])

    def process(self) -> Process:
        def get(name: str) -> list[float]:
            # Rounding gives a fixed value back as it was typed, not as exp(log(value)).
            return [float(f"{value:.13g}") for value in np.exp(self.values[self.names == name])]

        (ratio,), (azimuth,) = get("ratio"), self.values[self.names == "azimuth"]
        direction = ratio, round(float(np.degrees(azimuth) % 180), 11) if ratio > 1 else 0.0
        field = zip(self.models, get("sill"), get("range"), strict=True)
        drifts = zip(get("drift_sill"), get("drift_range"), strict=True)
        spread = self.dataset.variance + float(self.dataset.observations.values.var())
        return Process(
            structures=tuple(Structure(*structure, *direction) for structure in field),
            noise=np.array(get("noise")),
            gain=np.array([1.0, *get("gain")]),
            drift=(None, *(Structure(DRIFT_MODEL, *drift, *direction) for drift in drifts)),
            effect_variance=np.array(get("effect"))[self.dataset.covariates.group],
            offset_variance=9 * spread,
        )
