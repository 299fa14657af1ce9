"""One kriging system, factorised once and used for any number of points."""

from dataclasses import dataclass

import numpy as np

from microzone.surface.arrays import Floats, Indices
from microzone.surface.factors import inverse_factor, multiply_lower
from microzone.surface.observations import Observations
from microzone.surface.process import Places, Process

POINTS_IN_PRODUCT = 248  # rows of a power of two would compete for the same cache lines
_SITES_IN_PRODUCT = 600


@dataclass(frozen=True)
class Trend:
    """Coefficients of the trend, whose covariance is `root.T @ root`."""

    coefficients: Floats
    root: Floats

    @classmethod
    def solve(cls, information: Floats, score: Floats) -> "Trend":
        root = inverse_factor(information)
        return cls(root.T @ (root @ score), root)


class System:
    """Kriging from a set of observations, with their own trend or one estimated elsewhere.

    With K = L Lᵀ, `whitener` is L⁻¹, and `residuals` and `design` are multiplied by it.
    """

    def __init__(
        self, process: Process, observations: Observations, trend: Trend | None = None
    ) -> None:
        self.process = process
        self.observations = observations
        self.places = process.places(observations.points, observations.source)
        self.whitener = inverse_factor(process.covariance(observations, self.places))
        self.design = self.whitener @ process.design(observations)
        values = self.whitener @ observations.values
        self.information, self.score = self.design.T @ self.design, self.design.T @ values
        self.trend = trend or Trend.solve(self.information + process.prior_precision, self.score)
        self.residuals = values - self.design @ self.trend.coefficients

    def predict(self, places: Places, design: Floats) -> tuple[Floats, Floats]:
        """Mean and variance of the noise-free reference surface."""
        size = len(self.places)
        # A small system takes more points at a time, so that threads seldom queue for the GIL.
        step = POINTS_IN_PRODUCT * max(1, _SITES_IN_PRODUCT // max(size, 64))
        work = np.empty(size * min(len(places), step))
        readout = self.readout
        sums, explained = np.empty((len(readout), len(places))), np.empty(len(places))
        for start in range(0, len(places), step):
            part = slice(start, start + step)
            targets = places[part]
            whitened = work[: size * len(targets)].reshape(size, -1)
            self.process.field_covariance(self.places, targets, whitened)
            multiply_lower(self.whitener, whitened)
            sums[:, part] = readout @ whitened
            explained[part] = np.einsum("ij,ij->j", whitened, whitened)
        return self.conclude(places, design, sums, explained)

    @property
    def readout(self) -> Floats:
        return np.vstack([self.residuals, self.design.T])

    def conclude(
        self, places: Places, design: Floats, sums: Floats, explained: Floats
    ) -> tuple[Floats, Floats]:
        """Mean and variance, from the whitened covariances times `readout` and squared."""
        unmatched = self.trend.root @ (design.T - sums[1:])
        variance = self.process.field_variance(places) - explained + (unmatched**2).sum(axis=0)
        return design @ self.trend.coefficients + sums[0], np.maximum(variance, 0)

    def posterior(self, cross: Floats, prior: Floats, design: Floats) -> tuple[Floats, Floats]:
        """Mean and covariance of any linear quantities, given their prior covariances.

        `cross` is that with the observations, a column for each quantity.
        """
        whitened = self.whitener @ cross
        unmatched = self.trend.root @ (design.T - self.design.T @ whitened)
        mean = design @ self.trend.coefficients + self.residuals @ whitened
        covariance = whitened.T @ whitened
        np.subtract(prior, covariance, out=covariance)
        for start in range(0, len(covariance), POINTS_IN_PRODUCT):
            part = slice(start, start + POINTS_IN_PRODUCT)
            covariance[part] += unmatched.T[part] @ unmatched
        return mean, covariance

    def held_out(self, *groupings: Indices) -> list[tuple[Floats, Floats]]:
        """Error and variance of each observation when its group is left out (Dubrule 1983).

        A grouping labels each observation; those with a negative label get NaN.
        """
        weights = self.residuals @ self.whitener
        of_trend = self.trend.root @ self.design.T @ self.whitener
        diagonal = np.einsum("ij,ij->j", self.whitener, self.whitener) - (of_trend**2).sum(axis=0)
        results = []
        for labels in groupings:
            variance = np.where(labels < 0, np.nan, 1 / diagonal)
            error = weights * variance
            names, counts = np.unique(labels[labels >= 0], return_counts=True)
            for name in names[counts > 1]:
                group = np.flatnonzero(labels == name)
                own, shared = self.whitener[:, group], of_trend[:, group]
                covariance = np.linalg.inv(own.T @ own - shared.T @ shared)
                error[group], variance[group] = covariance @ weights[group], covariance.diagonal()
            results.append((error, variance))
        return results
