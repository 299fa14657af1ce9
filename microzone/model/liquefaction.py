"""The names and limits that a study's liquefaction results are stored and shown by."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

SPT_LAYER, CPT_LAYER = "liquefaction_spt", "liquefaction_cpt"
LPI_LIMIT = 5.0
"""Above this index, Iwasaki et al. (1982) found damage at the surface to be likely."""
LPI_CLASSES = ("very_low", "low", "high", "very_high")
STATUSES = ("clear", "not_cleared", "liquefiable")
"""The classes of the raster `liquefaction_status`."""
MISSING = ("hole", "unit", "low_ground", "depth", "plasticity", "gravel", "water", "edge")
"""Why ground is not cleared: the classes of the raster `liquefaction_missing`."""
ZF_REASONS = ("liquefiable", "peat", "plastic_clay", "soft_clay", "stated", "possibly_plastic")
"""The classes of the raster `zf_reason`. Ground with the last is not ZF, but may be."""
_CLASS_TOPS = (0.0, LPI_LIMIT, 15.0)


def lpi_class(lpi: ArrayLike) -> NDArray[np.str_]:
    """Iwasaki's class of each index.

    >>> lpi_class([0, 5, 5.1, 40]).tolist()
    ['very_low', 'low', 'high', 'very_high']
    """
    return np.asarray(np.take(LPI_CLASSES, np.searchsorted(_CLASS_TOPS, np.asarray(lpi))))
