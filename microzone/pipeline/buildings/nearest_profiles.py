"""Vs with depth at any place: the nearest profile, scaled to the Vs30 that is mapped there."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import shapely
from geopandas import GeoDataFrame
from numpy.typing import NDArray
from pandas import DataFrame
from scipy.spatial import KDTree

from microzone.ground import Profiles, average_vs
from microzone.model.arrays import Floats

_PLACES_AT_ONCE = 20_000


@dataclass(frozen=True)
class NearestProfiles:
    """For each place, its index into `profiles`, the distance to it and the factor on its Vs.

    A place without a position has NaN for the last two.
    """

    profiles: Profiles
    index: NDArray[np.intp]
    distance_m: Floats
    scale: Floats

    @classmethod
    def find(
        cls,
        sites: GeoDataFrame,
        layers: DataFrame,
        points: tuple[Floats, Floats],
        vs30_m_s: Floats,
    ) -> NearestProfiles | None:
        """`layers["site"]` is the index of `sites`. None if no profile has a position."""
        usable = sites[sites.geometry.notna() & sites["vs30_m_s"].notna()]
        layers = layers[layers["site"].isin(usable.index)]
        if layers.empty:
            return None
        counts = layers.groupby("site", sort=False).size()
        usable = usable.loc[counts.index]
        profiles = Profiles(
            layers["thickness_m"].to_numpy(float),
            layers["vs_m_s"].to_numpy(float),
            np.full(len(layers), np.nan),
            counts.to_numpy(np.intp),
        )
        places = np.column_stack(points)
        placed = ~np.isnan(places[:, 0])
        index, distance_m = np.zeros(len(places), np.intp), np.full(len(places), np.nan)
        tree = KDTree(shapely.get_coordinates(usable.geometry.to_numpy()))
        distance_m[placed], index[placed] = tree.query(places[placed])
        return cls(profiles, index, distance_m, vs30_m_s / usable["vs30_m_s"].to_numpy()[index])

    def average_vs_m_s(self, depth_m: Floats) -> Floats:
        """Time-averaged Vs from the surface to each place's depth; NaN where that is."""
        vs_m_s = np.full(depth_m.shape, np.nan)
        wanted = np.flatnonzero(~np.isnan(depth_m * self.scale))
        # Sorted by depth, so that one large building does not deepen the columns of all the rest.
        wanted = wanted[np.argsort(depth_m[wanted])]
        for start in range(0, wanted.size, _PLACES_AT_ONCE):
            places = wanted[start : start + _PLACES_AT_ONCE]
            shallow = replace(self, profiles=self.profiles.between(0.0, depth_m[places[-1]]))
            vs_m_s[places] = average_vs(shallow.profiles_at(places), depth_m[places])
        return vs_m_s

    def profiles_at(self, places: NDArray[np.intp]) -> Profiles:
        """The scaled profile of each of these places."""
        profiles, index = self.profiles, self.index[places]
        counts = profiles.layer_counts[index]
        shifts = profiles.first_layer[index] - (np.cumsum(counts) - counts)
        layers = np.repeat(shifts, counts) + np.arange(counts.sum())
        vs_m_s = profiles.vs_m_s[layers] * np.repeat(self.scale[places], counts)
        return Profiles(
            profiles.thickness_m[layers], vs_m_s, profiles.density_kg_m3[layers], counts
        )
