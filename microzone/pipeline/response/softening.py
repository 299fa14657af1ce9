"""How far shaking lengthens a site's period."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from microzone.ground import Profiles
from microzone.ground.periods import METHODS
from microzone.pipeline.response.analyses import Outcomes
from microzone.pipeline.response.columns import SiteColumn


@dataclass(frozen=True)
class Softening:
    """The periods of one site; arrays run over level and motion.

    Attributes
    ----------
    ratio
        Softened over small-strain period, both by the method and depth of the period map.
    column_period_s, column_period_softened_s
        First mode of the whole column on a rigid base.
    """

    ratio: NDArray[np.float64]
    column_period_s: float
    column_period_softened_s: NDArray[np.float64]


def soften(
    sites: Sequence[SiteColumn],
    outcomes: Sequence[Outcomes],
    method: str,
    depths_m: NDArray[np.float64],
) -> list[Softening]:
    """The periods of many sites at once. `depths_m` is what the period map's method counts."""
    thickness_m, vs_m_s, density_kg_m3, column_depths_m = [], [], [], []
    for site, outcome in zip(sites, outcomes, strict=True):
        column, below = site.column, site.measured_below
        ratios = outcome.modulus_ratio.reshape(-1, column.vs_m_s.size)
        for ratio in (1.0, *ratios):
            thickness_m.append(np.append(column.thickness_m, below.thickness_m))
            vs_m_s.append(np.append(column.vs_m_s * np.sqrt(ratio), below.vs_m_s))
            density_kg_m3.append(np.append(column.density_kg_m3, below.density_kg_m3))
            column_depths_m.append(column.thickness_m.sum())
    # Ground that the period rule only guesses at softens like the column as a whole, not like its
    # last sublayer, in which the assumed rock concentrates the strain.
    known_m = [s.column.thickness_m.sum() if s.rock_assumed else np.inf for s in sites]
    depths_m = np.minimum(depths_m, known_m)
    profiles = Profiles.from_lists(thickness_m, vs_m_s, density_kg_m3)
    shape = outcomes[0].pga_g.shape
    mapped_s = METHODS[method](profiles.between(0, np.repeat(depths_m, 1 + outcomes[0].pga_g.size)))
    modal_s = METHODS["exact"](profiles.between(0, column_depths_m))
    return [
        Softening(mapped[1:].reshape(shape) / mapped[0], modal[0], modal[1:].reshape(shape))
        for mapped, modal in zip(
            mapped_s.reshape(len(sites), -1), modal_s.reshape(len(sites), -1), strict=True
        )
    ]
