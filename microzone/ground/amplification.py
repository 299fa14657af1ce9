"""Amplification estimated from Vs30 alone."""

import numpy as np
from numpy.typing import ArrayLike

from microzone.ground.checks import require_positive
from microzone.ground.profiles import Floats

# a and b of A = a Vs30^-b, as Turkish reports quote them. They were not checked in the originals.
VS30_RELATIONS = {
    "midorikawa": (68.0, 0.6),
    "borcherdt_weak": (700.0, 1.0),
    "borcherdt_strong": (600.0, 1.0),
}
_MIDORIKAWA_ROCK_M_S = 1100.0


def vs30_amplification(
    vs30_m_s: ArrayLike, relation: str | tuple[float, float] = "midorikawa"
) -> Floats:
    """Amplification by a named relation, or by the (a, b) of A = a Vs30^-b.

    It is not an H/V amplitude, and no design factor.

    Examples
    --------
    >>> vs30_amplification([150, 300, 760, 1200]).round(3)
    array([3.364, 2.219, 1.271, 1.   ])
    """
    require_positive(vs30_m_s=vs30_m_s)
    factor, exponent = VS30_RELATIONS[relation] if isinstance(relation, str) else relation
    vs30 = np.asarray(vs30_m_s, float)
    is_rock = (vs30 >= _MIDORIKAWA_ROCK_M_S) & (relation == "midorikawa")
    return np.where(is_rock, 1.0, factor * vs30**-exponent)
