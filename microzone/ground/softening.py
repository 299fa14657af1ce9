"""How far shaking lengthens a site's period."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from microzone.ground.layers import Layers
from microzone.ground.periods import METHODS
from microzone.ground.profiles import Floats, Profiles
from microzone.ground.soil_column import SoilColumn


@dataclass(frozen=True)
class Softening:
    """The periods of one site, with a value in each array for each of its analyses.

    Attributes
    ----------
    ratio
        Softened over small-strain period, both by the method and depth that were asked for.
    column_period_s, column_period_softened_s
        First mode of the whole column on a rigid base.
    """

    ratio: Floats
    column_period_s: float
    column_period_softened_s: Floats


def soften(
    sites: Sequence[tuple[SoilColumn, Layers, Floats]], method: str, depths_m: Floats
) -> list[Softening]:
    """The periods of many sites at once, by a method of `site_periods` over `depths_m`.

    A site is its column, the measured layers under it, and G/Gmax with the column's layers on the
    last axis. The other axes count the analyses, and are the same for all sites.
    """
    thickness_m, vs_m_s, density_kg_m3, heights_m = [], [], [], []
    for (column, below, ratios), depth_m in zip(sites, depths_m, strict=True):
        column_m = column.thickness_m.sum()
        # Ground that the period rule only guesses at softens like the column as a whole, not like
        # its last sublayer, in which the assumed rock concentrates the strain.
        counted_m = depth_m if below.vs_m_s.size else min(depth_m, column_m)
        for ratio in (1.0, *ratios.reshape(-1, column.vs_m_s.size)):
            thickness_m.append(np.append(column.thickness_m, below.thickness_m))
            vs_m_s.append(np.append(column.vs_m_s * np.sqrt(ratio), below.vs_m_s))
            density_kg_m3.append(np.append(column.density_kg_m3, below.density_kg_m3))
            heights_m.append((counted_m, column_m))
    profiles, shape = Profiles.from_lists(thickness_m, vs_m_s, density_kg_m3), ratios.shape[:-1]
    asked_s, modal_s = (
        METHODS[name](profiles.between(0, height_m)).reshape(len(sites), -1)
        for name, height_m in zip((method, "exact"), np.transpose(heights_m), strict=True)
    )
    return [
        Softening(asked[1:].reshape(shape) / asked[0], modal[0], modal[1:].reshape(shape))
        for asked, modal in zip(asked_s, modal_s, strict=True)
    ]
