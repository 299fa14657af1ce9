"""Covariates as columns of a regression that cannot run away."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from microzone.surface.arrays import Floats, Indices
from microzone.surface.neighbours import nearest

_BENDS = 6
_OVERHANG = 0.1  # how far a slope is followed beyond the values at the sites, of their span
_DONORS = 8


@dataclass(frozen=True)
class _Covariate:
    """A class (0 or 1, no knots) or a measure, with its known values for filling gaps."""

    tree: KDTree
    known: Floats
    knots: Floats | None

    def columns(self, values: Floats) -> Floats:
        if self.knots is None:
            return np.asarray(np.clip(values, 0, 1) - self.known.mean())[:, None]
        if len(self.knots) < 2:
            return np.empty((len(values), 0))
        overhang = _OVERHANG * np.ptp(self.knots)
        held = np.clip(values, self.knots[0] - overhang, self.knots[-1] + overhang)
        # Ramps between quantiles let the slope bend, as ln period does against bedrock depth.
        ramps = np.clip((values[:, None] - self.knots[:-1]) / np.diff(self.knots), 0, 1) - 0.5
        return np.column_stack([(held - self.known.mean()) / self.known.std(), ramps])

    def guess(self, points: Floats) -> tuple[Floats, Floats]:
        """Mean and variance of the columns at the nearest sites, weighted to vary smoothly."""
        distance, index = nearest(self.tree, points, _DONORS)
        distance += 1e-9
        weights = (1 / distance - 0.999 / distance[:, -1:]) ** 2
        weights /= weights.sum(axis=1, keepdims=True)
        columns = self.columns(self.known)
        donors = columns[index]
        # Donors that agree prove little about a place far from them all.
        remoteness = (distance[:, :1] / distance[:, -1:]) ** 4
        variance = donors.var(axis=1) + remoteness * columns.var(axis=0)
        return np.einsum("ij,ijk->ik", weights, donors), variance


@dataclass(frozen=True)
class Covariates:
    """Turns covariates into regression columns. Columns of one `group` share a prior variance."""

    _each: tuple[_Covariate | None, ...]
    group: Indices

    @classmethod
    def learn(cls, points: Floats, table: Floats) -> "Covariates":
        each: list[_Covariate | None] = []
        group: list[int] = []
        for number, values in enumerate(table.T):
            present = np.isfinite(values)
            known = values[present]
            if not present.any():
                each.append(None)
            elif np.isin(known, (0, 1)).all():
                each.append(_Covariate(KDTree(points[present]), known, None))
                group.append(-1)
            else:
                knots = np.unique(np.quantile(known, np.linspace(0, 1, _BENDS + 1)))
                each.append(_Covariate(KDTree(points[present]), known, knots))
                if len(knots) > 1:
                    group += [2 * number] + [2 * number + 1] * (len(knots) - 1)
        return cls(tuple(each), np.unique(np.array(group, np.intp), return_inverse=True)[1])

    @property
    def count(self) -> int:
        return len(self._each)

    def columns(self, points: Floats, table: Floats) -> tuple[Floats, Floats]:
        """The columns, and their variance where a missing covariate had to be guessed."""
        columns, guess_variance = np.zeros((2, len(points), len(self.group)))
        start = 0
        for covariate, values in zip(self._each, table.T, strict=True):
            if covariate is None:
                continue
            missing = ~np.isfinite(values)
            own = covariate.columns(np.where(missing, 0, values))
            span = slice(start, start + own.shape[1])
            columns[:, span] = own
            if missing.any():
                columns[missing, span], guess_variance[missing, span] = covariate.guess(
                    points[missing]
                )
            start = span.stop
        return columns, guess_variance
