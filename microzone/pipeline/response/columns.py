"""From a site's layers to the column that is analysed: where rock starts, and the sublayers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from microzone.ground import SoilColumn, hardin_gmax_kpa
from microzone.ground.soil_column import effective_stress_kpa, sublayer_counts
from microzone.ground.soil_curves import mean_stress_kpa
from microzone.ground.soil_kinds import soil_kind
from microzone.model.settings.project import Settings
from microzone.model.settings.response import ResponseSettings
from microzone.pipeline.response.curve_choice import CurveChoice, Sublayer
from microzone.pipeline.sites import Sites

STRAIN_DEPTH_M = 5.0

# A last layer of soil without a thickness is taken at least to the depth of Vs30.
_OPEN_LAYER_BOTTOM_M = 30.0
_GRADIENT_STEP_M_S = 50.0
_DEPTH_TOLERANCE_M = 1e-6


@dataclass(frozen=True)
class Layers:
    """One site's layers, from the top down."""

    thickness_m: NDArray[np.float64]
    vs_m_s: NDArray[np.float64]
    density_kg_m3: NDArray[np.float64]
    plasticity_index: NDArray[np.float64]
    soil: NDArray[np.object_]

    def __getitem__(self, which: slice | NDArray[np.intp]) -> "Layers":
        return Layers(*(getattr(self, field.name)[which] for field in fields(self)))

    def above(
        self, thickness_m: list[float], vs_m_s: list[float], density_kg_m3: float
    ) -> "Layers":
        """These layers, on top of undescribed ones."""
        count = len(vs_m_s)
        return Layers(
            np.append(self.thickness_m, thickness_m),
            np.append(self.vs_m_s, vs_m_s),
            np.append(self.density_kg_m3, [density_kg_m3] * count),
            np.append(self.plasticity_index, [math.nan] * count),
            np.append(self.soil, np.full(count, "", object)),
        )

    def with_last(self, thickness_m: float) -> "Layers":
        return replace(self, thickness_m=np.append(self.thickness_m[:-1], thickness_m))


@dataclass(frozen=True)
class SiteColumn:
    """The column of one site.

    Attributes
    ----------
    site
        Its row in the table of sites.
    measured_below
        What the profile holds under the column.
    guessed_soils
        The descriptions, perhaps empty, of layers whose behaviour had to be assumed.
    """

    site: int
    column: SoilColumn
    curve_names: list[str]
    rock_assumed: bool
    measured_below: Layers
    guessed_soils: set[str]


def site_columns(
    sites: Sites, chosen: NDArray[np.intp], settings: Settings, curves: CurveChoice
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
        if response.void_ratios and sites.table.at[site, "source"] == "borehole":
            layers = _with_hardins_vs(layers, response, curves)
        yield _column(site, layers, bedrock_m_s, response, curves)


def _column(
    site: int, layers: Layers, bedrock_m_s: float, settings: ResponseSettings, curves: CurveChoice
) -> SiteColumn:
    # A stiff crust over soil is not bedrock: that starts under the last soft layer.
    first_rock = int(np.flatnonzero(layers.vs_m_s < bedrock_m_s).max(initial=-1)) + 1
    rock_assumed = first_rock == layers.vs_m_s.size
    if rock_assumed:
        layers = _with_assumed_rock(layers, settings)
        first_rock = layers.vs_m_s.size - 1
    layers = layers.with_last(math.inf)
    depth_m = max(layers.thickness_m[:first_rock].sum(), STRAIN_DEPTH_M)
    soil, below = _split(layers, depth_m)

    counts = sublayer_counts(soil.thickness_m, soil.vs_m_s, settings.sublayer_frequency_hz)
    soil = replace(soil, thickness_m=soil.thickness_m / counts)
    soil = soil[np.repeat(np.arange(counts.size), counts)]
    states = (
        soil.soil,
        soil.plasticity_index,
        soil.vs_m_s >= bedrock_m_s,
        np.cumsum(soil.thickness_m) - soil.thickness_m / 2,
        effective_stress_kpa(soil.thickness_m, soil.density_kg_m3, settings.water_table_m),
        soil.density_kg_m3 * soil.vs_m_s**2 / 1000,
    )
    sublayers = [Sublayer(*state) for state in zip(*(s.tolist() for s in states), strict=True)]
    names, chosen = zip(*map(curves.choose, sublayers), strict=True)
    column = SoilColumn(
        soil.thickness_m,
        soil.vs_m_s,
        soil.density_kg_m3,
        chosen,
        float(below.vs_m_s[0]),
        float(below.density_kg_m3[0]),
        settings.rock_damping_pct,
    )
    guessed = {layer.soil for layer in sublayers if curves.is_guessed(layer)}
    return SiteColumn(
        site, column, list(names), rock_assumed, below[:0] if rock_assumed else below, guessed
    )


def _with_assumed_rock(layers: Layers, settings: ResponseSettings) -> Layers:
    """A profile that ends in soil, with a half-space as its last layer."""
    last_m_s = float(layers.vs_m_s[-1])
    is_open = math.isinf(layers.thickness_m[-1])
    if settings.below_profile == "half_space":
        return layers if is_open else layers[np.append(np.arange(layers.vs_m_s.size), -1)]
    if is_open:
        upper_m = layers.thickness_m[:-1]
        layers = layers.with_last(max([_OPEN_LAYER_BOTTOM_M - upper_m.sum(), *upper_m[-1:]]))
    rock_m_s = max(settings.rock_vs_m_s, last_m_s)
    if settings.below_profile == "gradient" and rock_m_s > last_m_s:
        steps = math.ceil((rock_m_s - last_m_s) / _GRADIENT_STEP_M_S)
        rise_m_s = (rock_m_s - last_m_s) / steps
        layers = layers.above(
            [rise_m_s / settings.gradient_m_s_per_m] * steps,
            [last_m_s + (step + 0.5) * rise_m_s for step in range(steps)],
            settings.density_kg_m3,
        )
    return layers.above([math.inf], [rock_m_s], settings.rock_density_kg_m3)


def _split(layers: Layers, depth_m: float) -> tuple[Layers, Layers]:
    """The layers above and below a depth; the last of them all has no bottom."""
    bottom_m = np.cumsum(layers.thickness_m)
    upper = layers[: int(np.searchsorted(bottom_m, depth_m - _DEPTH_TOLERANCE_M)) + 1]
    first_lower = int(np.searchsorted(bottom_m, depth_m + _DEPTH_TOLERANCE_M))
    lower_m = np.diff(bottom_m[first_lower:], prepend=depth_m)
    return (
        upper.with_last(depth_m - upper.thickness_m[:-1].sum()),
        replace(layers[first_lower:], thickness_m=lower_m),
    )


def _with_hardins_vs(layers: Layers, settings: ResponseSettings, curves: CurveChoice) -> Layers:
    vertical_kpa = effective_stress_kpa(
        layers.thickness_m, layers.density_kg_m3, settings.water_table_m
    )
    vs_m_s = layers.vs_m_s.copy()
    for index, soil in enumerate(layers.soil):
        kind = soil_kind(soil)
        if kind and kind != "rock" and kind in settings.void_ratios:
            gmax_kpa = hardin_gmax_kpa(
                settings.void_ratios[kind],
                mean_stress_kpa(vertical_kpa[index], settings.k0),
                curves.plasticity_index(soil, layers.plasticity_index[index]),
                settings.ocr,
            )
            vs_m_s[index] = math.sqrt(1000 * gmax_kpa / layers.density_kg_m3[index])
    return replace(layers, vs_m_s=vs_m_s)
