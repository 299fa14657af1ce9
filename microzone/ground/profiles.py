"""Layered shear-wave profiles, many at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from microzone.ground.checks import require_positive

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

# Sums of decimal thicknesses miss a round depth by rounding alone.
DEPTH_TOLERANCE_M = 1e-9


@dataclass(frozen=True)
class Profiles:
    """Layered Vs profiles, laid end to end in flat arrays, each from the surface down.

    Attributes
    ----------
    thickness_m
        Thickness of each layer. A profile's last one may be infinite: a half-space.
    vs_m_s
        Shear-wave velocity of each layer.
    density_kg_m3
        Density of each layer; NaN where it is not known.
    layer_counts
        How many layers each profile has.

    Examples
    --------
    >>> Profiles.from_lists([[10, 20], [5]], [[150, 400], [200]]).depth_m
    array([30.,  5.])
    """

    thickness_m: Floats
    vs_m_s: Floats
    density_kg_m3: Floats
    layer_counts: Indices

    def __post_init__(self) -> None:
        sizes = {self.thickness_m.size, self.vs_m_s.size, self.density_kg_m3.size}
        if sizes != {self.layer_counts.sum()} or np.any(self.layer_counts < 1):
            raise ValueError("each profile needs a layer, and each layer a thickness and a Vs")
        if not np.all(self.thickness_m > 0):
            raise ValueError("every thickness must be above zero")
        if np.isinf(np.delete(self.thickness_m, self.last_layer)).any():
            raise ValueError("only the last layer of a profile may be infinite")
        if not np.all((self.vs_m_s > 0) & np.isfinite(self.vs_m_s)):
            raise ValueError("every Vs must be finite and above zero")
        require_positive(density_kg_m3=self.density_kg_m3)

    @classmethod
    def from_lists(
        cls,
        thickness_m: Sequence[ArrayLike],
        vs_m_s: Sequence[ArrayLike],
        density_kg_m3: Sequence[ArrayLike] | None = None,
    ) -> "Profiles":
        """Build profiles from one list of layer values for each.

        Parameters
        ----------
        thickness_m, vs_m_s
            For each profile, its layers from the surface down, such as `[[10, 20], [5]]`.
        density_kg_m3
            In the same form; by default unknown.

        Returns
        -------
        Profiles
            In the order given.
        """
        shapes = [np.shape(layers) for layers in thickness_m]
        if {len(shape) for shape in shapes} != {1}:
            raise ValueError("give a list of layers for each profile, such as [[10, 20]] for one")
        if density_kg_m3 is None:
            density_kg_m3 = [np.full(shape, np.nan) for shape in shapes]
        if any(list(map(np.shape, values)) != shapes for values in (vs_m_s, density_kg_m3)):
            raise ValueError("thickness, Vs and density must list the same layers")
        thickness, vs, density = (
            np.hstack(values, dtype=float) for values in (thickness_m, vs_m_s, density_kg_m3)
        )
        return cls(thickness, vs, density, np.array(shapes, np.intp).ravel())

    def __len__(self) -> int:
        return self.layer_counts.size

    @cached_property
    def first_layer(self) -> Indices:
        """Where each profile starts in the flat arrays."""
        return np.cumsum(self.layer_counts) - self.layer_counts

    @cached_property
    def last_layer(self) -> Indices:
        """Where each profile ends in the flat arrays."""
        return self.first_layer + self.layer_counts - 1

    @cached_property
    def owner(self) -> Indices:
        """For each layer, the index of its profile."""
        return np.repeat(np.arange(len(self)), self.layer_counts)

    @cached_property
    def top_m(self) -> Floats:
        """Depth of each layer's top."""
        return sum_above(self, self.thickness_m)

    @cached_property
    def depth_m(self) -> Floats:
        """How deep each profile is known: to its last bottom, or to the top of its half-space."""
        last_m = self.thickness_m[self.last_layer]
        return self.top_m[self.last_layer] + np.where(np.isinf(last_m), 0.0, last_m)

    def between(self, top_m: ArrayLike, bottom_m: ArrayLike) -> "Profiles":
        """Cut each profile to the ground between two depths.

        Parameters
        ----------
        top_m, bottom_m
            One depth for all profiles, or one for each. A short profile's last layer is extended.

        Returns
        -------
        Profiles
            Their depths count from `top_m`.
        """
        upper_m = np.broadcast_to(np.asarray(top_m, dtype=float), len(self))[self.owner]
        lower_m = np.broadcast_to(np.asarray(bottom_m, dtype=float), len(self))[self.owner]
        if not np.all((upper_m >= 0) & (lower_m > upper_m) & np.isfinite(lower_m)):
            raise ValueError("a column must start at or below the surface and end further down")
        layer_bottom_m = self.top_m + self.thickness_m
        layer_bottom_m[self.last_layer] = np.inf
        thickness_m = np.minimum(layer_bottom_m, lower_m) - np.maximum(self.top_m, upper_m)
        kept = thickness_m > DEPTH_TOLERANCE_M
        counts = np.bincount(self.owner[kept], minlength=len(self))
        return Profiles(thickness_m[kept], self.vs_m_s[kept], self.density_kg_m3[kept], counts)

    def depth_to_m(self, vs_m_s: float) -> Floats:
        """Find the depth of each profile's first layer of at least a given Vs.

        Parameters
        ----------
        vs_m_s
            The Vs to look for. A thin crust counts; `find_bedrock` passes over it.

        Returns
        -------
        ndarray
            Depth in metres; infinite where there is no such layer.
        """
        if not 0 < vs_m_s < np.inf:
            raise ValueError("the Vs to look for must be finite and above zero")
        depth_m = np.full(len(self), np.inf)
        stiff = self.vs_m_s >= vs_m_s
        np.minimum.at(depth_m, self.owner[stiff], self.top_m[stiff])
        return depth_m


def total(profiles: Profiles, layer_values: Floats) -> Floats:
    """The sum over each profile's layers."""
    return np.bincount(profiles.owner, layer_values, minlength=len(profiles)).astype(np.float64)


def levels(profiles: Profiles) -> Iterator[tuple[Indices, Indices]]:
    """For the first layers, then the second and so on: which profiles have one, and where."""
    owners = np.arange(len(profiles))
    level = 0
    while owners.size:
        yield owners, profiles.first_layer[owners] + level
        level += 1
        owners = owners[profiles.layer_counts[owners] > level]


def sum_above(profiles: Profiles, layer_values: Floats) -> Floats:
    """For each layer, the sum over those above it."""
    # One cumulative sum over all profiles would make the rounding depend on their order.
    above = np.empty_like(layer_values)
    running = np.zeros(len(profiles))
    for owners, layers in levels(profiles):
        above[layers] = running[owners]
        running[owners] += layer_values[layers]
    return above


def average_vs(profiles: Profiles, depth_m: ArrayLike = 30.0, from_m: ArrayLike = 0.0) -> Floats:
    """Compute the time-averaged Vs of each profile: by default, Vs30.

    Parameters
    ----------
    profiles
        A profile that is too short has its last layer extended.
    depth_m
        Thickness of the ground to average over.
    from_m
        Depth at which that ground starts, such as a foundation's.

    Returns
    -------
    ndarray
        Σ h / Σ (h / Vs), in m/s.

    Examples
    --------
    >>> average_vs(Profiles.from_lists([[10, 20]], [[100, 400]]))
    array([200.])
    """
    column = profiles.between(from_m, np.add(from_m, depth_m))
    return total(column, column.thickness_m) / total(column, column.thickness_m / column.vs_m_s)
