"""The column of each site, with what the settings assume where its profile is silent."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from microzone.ground import SoilColumn
from microzone.ground.layers import Layers
from microzone.ground.profiles import Indices
from microzone.model.kinds import BOREHOLES
from microzone.model.settings.parts import ResponsePart
from microzone.pipeline.response.curve_choice import CurveChoice, Sublayer
from microzone.pipeline.sites import Sites

STRAIN_DEPTH_M = 5.0


@dataclass(frozen=True)
class SiteColumn:
    """The column of the site in row `site` of the table of sites.

    Attributes
    ----------
    measured_below
        What the profile holds under the column: nothing, if its rock is assumed.
    guessed_soils
        The descriptions, perhaps empty, of layers whose behaviour had to be assumed.
    """

    site: int
    column: SoilColumn
    curve_names: list[str]
    measured_below: Layers
    guessed_soils: set[str]


def site_columns(
    sites: Sites, chosen: Indices, settings: ResponsePart, curves: CurveChoice
) -> Iterator[SiteColumn]:
    """The columns of the `chosen` profiles."""
    profiles, response = sites.profiles, settings.response
    bedrock_m_s = settings.period.bedrock_vs_m_s
    usual_kg_m3 = np.where(
        profiles.vs_m_s >= bedrock_m_s, response.rock_density_kg_m3, response.density_kg_m3
    )
    everything = Layers(
        profiles.thickness_m,
        profiles.vs_m_s,
        np.where(np.isnan(profiles.density_kg_m3), usual_kg_m3, profiles.density_kg_m3),
        sites.layers["plasticity_index"].to_numpy(float),
        sites.layers["soil"].fillna("").to_numpy(object),
    )
    for profile in chosen:
        site = int(sites.profile_sites[profile])
        layers = everything[profiles.first_layer[profile] : profiles.last_layer[profile] + 1]
        if response.void_ratios and sites.table.at[site, "source"] == BOREHOLES.source:
            plasticity = list(map(curves.plasticity_index, layers.soil, layers.plasticity_index))
            stiffened = replace(layers, plasticity_index=np.array(plasticity)).with_hardin_vs(
                response.void_ratios, response.water_table_m, response.k0, response.ocr
            )
            layers = replace(layers, vs_m_s=stiffened.vs_m_s)
        yield _column(site, layers, bedrock_m_s, curves)


def _column(site: int, layers: Layers, bedrock_m_s: float, curves: CurveChoice) -> SiteColumn:
    settings, first_rock = curves.settings, layers.first_rock(bedrock_m_s)
    rock_assumed = first_rock == layers.vs_m_s.size
    if rock_assumed and settings.below_profile == "half_space":
        layers = layers.on_half_space()
    elif rock_assumed:
        gradient = settings.gradient_m_s_per_m if settings.below_profile == "gradient" else math.inf
        rock = (settings.rock_vs_m_s, settings.rock_density_kg_m3)
        layers = layers.on_rock(*rock, gradient, settings.density_kg_m3)
    soil_m = layers.thickness_m[: -1 if rock_assumed else first_rock].sum()
    soil, below = layers.split(max(soil_m, STRAIN_DEPTH_M))
    soil = soil.subdivided(settings.sublayer_frequency_hz)
    states = (
        soil.soil,
        soil.plasticity_index,
        soil.vs_m_s >= bedrock_m_s,
        soil.middle_m,
        soil.effective_stress_kpa(settings.water_table_m),
        soil.density_kg_m3 * soil.vs_m_s**2 / 1000,
    )
    sublayers = [Sublayer(*state) for state in zip(*(s.tolist() for s in states), strict=True)]
    names, chosen = zip(*map(curves.choose, sublayers), strict=True)
    base = (float(below.vs_m_s[0]), float(below.density_kg_m3[0]), settings.rock_damping_pct)
    column = SoilColumn(soil.thickness_m, soil.vs_m_s, soil.density_kg_m3, chosen, *base)
    guessed = {layer.soil for layer in sublayers if curves.is_guessed(layer)}
    return SiteColumn(site, column, list(names), below[:0] if rock_assumed else below, guessed)
