"""The ground at a site: profiles, periods, classes, strain and response to shaking."""

from microzone.ground.periods import SitePeriods, site_periods
from microzone.ground.profiles import Profiles, average_vs
from microzone.ground.site_classes import profile_class, site_class
from microzone.ground.spt import full_drive_blows, vs_from_spt
from microzone.ground.vulnerability import (
    ground_strain_pct,
    regression_strain_pct,
    strain_behaviour,
    vulnerability_index,
)

__all__ = [
    "Profiles",
    "SitePeriods",
    "average_vs",
    "full_drive_blows",
    "ground_strain_pct",
    "profile_class",
    "regression_strain_pct",
    "site_class",
    "site_periods",
    "strain_behaviour",
    "vs_from_spt",
    "vulnerability_index",
]
