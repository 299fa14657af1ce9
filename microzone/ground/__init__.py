"""The ground at a site: profiles, periods, classes, strain and response to shaking."""

from microzone.ground.attenuation import (
    esteva_acceleration_gal,
    kanai_acceleration_gal,
    kanai_bedrock_velocity_cm_s,
    kanai_ground_factor,
)
from microzone.ground.bedrock import Bedrock, find_bedrock
from microzone.ground.cones import vs_from_cpt
from microzone.ground.equivalent_linear import SiteResponse, site_response, transfer_function
from microzone.ground.liquefaction.indices import (
    LiquefactionIndices,
    cpt_volumetric_strain_pct,
    liquefaction_indices,
    spt_volumetric_strain_pct,
)
from microzone.ground.liquefaction.triggering import Triggering, cpt_triggering, spt_triggering
from microzone.ground.periods import SitePeriods, natural_periods, site_periods
from microzone.ground.profiles import Profiles, average_vs
from microzone.ground.shaking import SiteAmplification, site_amplification
from microzone.ground.site_classes import profile_class, site_class
from microzone.ground.soil_column import SoilColumn
from microzone.ground.soil_curves import (
    SoilCurves,
    darendeli,
    hardin_drnevich,
    hardin_gmax_kpa,
    seed_idriss,
    vucetic_dobry,
)
from microzone.ground.spt import full_drive_blows, vs_from_spt
from microzone.ground.terrain import slope_pct
from microzone.ground.vulnerability import (
    ground_strain_pct,
    regression_strain_pct,
    strain_behaviour,
    vulnerability_index,
)

__all__ = [
    "Bedrock",
    "LiquefactionIndices",
    "Profiles",
    "SiteAmplification",
    "SitePeriods",
    "SiteResponse",
    "SoilColumn",
    "SoilCurves",
    "Triggering",
    "average_vs",
    "cpt_triggering",
    "cpt_volumetric_strain_pct",
    "darendeli",
    "esteva_acceleration_gal",
    "find_bedrock",
    "full_drive_blows",
    "ground_strain_pct",
    "hardin_drnevich",
    "hardin_gmax_kpa",
    "kanai_acceleration_gal",
    "kanai_bedrock_velocity_cm_s",
    "kanai_ground_factor",
    "liquefaction_indices",
    "natural_periods",
    "profile_class",
    "regression_strain_pct",
    "seed_idriss",
    "site_amplification",
    "site_class",
    "site_periods",
    "site_response",
    "slope_pct",
    "spt_triggering",
    "spt_volumetric_strain_pct",
    "strain_behaviour",
    "transfer_function",
    "vs_from_cpt",
    "vs_from_spt",
    "vucetic_dobry",
    "vulnerability_index",
]
