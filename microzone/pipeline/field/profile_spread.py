"""What a set of equally good Vs models says of Vs30 and the period."""

import numpy as np

from microzone.ground import Profiles, average_vs, site_periods
from microzone.model.settings.project import Settings


def vs30_and_period(profiles: Profiles, settings: Settings) -> tuple[np.ndarray, np.ndarray]:
    """Of each profile, as `run` computes them."""
    periods = site_periods(profiles, settings.period.depth, settings.period.bedrock_vs_m_s)
    vs30_m_s = average_vs(profiles, from_m=settings.site_class.foundation_depth_m)
    return vs30_m_s, periods.period_s[settings.period.method]


def spread_columns(profiles: Profiles, settings: Settings) -> dict[str, float]:
    """The first profile's values, and how far the others lie from them, in root mean square."""
    vs30_m_s, period_s = vs30_and_period(profiles, settings)

    def sigma_ln(values: np.ndarray) -> float:
        others = np.log(values[1:] / values[0])
        return float(np.sqrt(np.mean(others**2))) if others.size else np.nan

    return {
        "vs30_m_s": vs30_m_s[0],
        "vs30_sigma_ln": sigma_ln(vs30_m_s),
        "period_s": period_s[0],
        "period_sigma_ln": sigma_ln(period_s),
    }
