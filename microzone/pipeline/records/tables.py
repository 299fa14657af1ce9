"""Tables of field results, without digits that mean nothing."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

_SIGNIFICANT_DIGITS = 5
_POSITION_DECIMALS = 7


def as_table(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """One table, without digits that mean nothing; empty if there are no parts."""
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    for name in table.select_dtypes("float"):
        if name in ("longitude", "latitude"):
            table[name] = table[name].round(_POSITION_DECIMALS)
        else:
            finite = table[name].replace(np.inf, np.nan)
            table[name] = finite.map(lambda value: float(f"{value:.{_SIGNIFICANT_DIGITS}g}"))
    return table


def curve_table(
    site_id: str,
    position: tuple[float, float],
    frequency_hz: np.ndarray,
    velocity_m_s: np.ndarray,
    sigma_m_s: np.ndarray,
) -> pd.DataFrame:
    """A dispersion curve as `invert` reads it."""
    table = pd.DataFrame(
        {
            "site_id": site_id,
            "longitude": position[0],
            "latitude": position[1],
            "frequency_hz": frequency_hz,
            "phase_velocity_m_s": velocity_m_s,
            "sigma_m_s": sigma_m_s,
            "wavelength_m": velocity_m_s / frequency_hz,
        }
    )
    band_hz = table["frequency_hz"]
    return table.assign(band_low_hz=band_hz.min(), band_high_hz=band_hz.max())
