"""Which curves each layer takes, from its description and plasticity."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from microzone.ground import (
    SoilCurves,
    darendeli,
    hardin_drnevich,
    seed_idriss,
    vucetic_dobry,
)
from microzone.ground.soil_curves import mean_stress_kpa, schnabel_rock
from microzone.ground.soil_kinds import soil_kind
from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.model.settings.response import ResponseSettings
from microzone.model.words import did_you_mean, quoted, squash
from microzone.readers.kinds.curve_tables import read_curve_tables

_FAMILIES = ("auto", "vucetic_dobry", "seed_idriss", "darendeli", "hardin_drnevich")
_SAND, _ROCK = seed_idriss(), schnabel_rock()
_fine_soil = lru_cache(maxsize=256)(vucetic_dobry)


@dataclass(frozen=True)
class Sublayer:
    """What is known of the ground at one depth. `plasticity_index` is NaN if it is not given."""

    soil: str
    plasticity_index: float
    is_bedrock: bool
    depth_m: float
    vertical_stress_kpa: float
    gmax_kpa: float


class CurveChoice:
    """The published curves and the user's own, ready to be given to layers."""

    def __init__(self, settings: ResponseSettings) -> None:
        self.settings = settings
        self.own: dict[str, tuple[str, SoilCurves]] = {}
        for path in settings.curve_tables:
            for table in read_curve_tables(path):
                key = squash(table.name)
                if not key or key in self.own or table.name in _FAMILIES:
                    raise InputError(
                        message("curves.name_taken", name=table.name), Place(path.name)
                    )
                self.own[key] = table.name, SoilCurves.from_tables(table.modulus, table.damping)
        if settings.curves not in _FAMILIES and squash(settings.curves) not in self.own:
            names = [*_FAMILIES, *(name for name, _ in self.own.values())]
            hint = did_you_mean(settings.curves, names)
            raise InputError(
                message("curves.unknown", name=settings.curves, hint=hint, names=quoted(names))
            )

    def plasticity_index(self, soil: str, given: float) -> float:
        if not math.isnan(given):
            return given
        return 0.0 if soil_kind(soil) in ("sand", "gravel") else self.settings.plasticity_index

    def is_guessed(self, layer: Sublayer) -> bool:
        """Whether nothing that is known of the layer says how it behaves."""
        described = soil_kind(layer.soil) or self._own_curves(layer.soil)
        return not (described or layer.is_bedrock) and math.isnan(layer.plasticity_index)

    def choose(self, layer: Sublayer) -> tuple[str, SoilCurves]:
        """The layer's curves, and their name."""
        settings = self.settings
        if own := self._own_curves(layer.soil):
            return own
        if layer.is_bedrock or soil_kind(layer.soil) == "rock":
            return "schnabel_rock", _ROCK
        plasticity = self.plasticity_index(layer.soil, layer.plasticity_index)
        is_fine = plasticity > 0 or soil_kind(layer.soil) in ("clay", "silt")
        family = settings.curves
        if family == "auto" and self.is_guessed(layer):
            # Undescribed ground is often deep, where the charts for shallow soil soften too much.
            family = "darendeli"
        elif family == "auto":
            family = "vucetic_dobry" if is_fine else "seed_idriss"

        if family == "vucetic_dobry":
            return family, _fine_soil(plasticity)
        if family == "seed_idriss":
            return family, _SAND
        if family == "darendeli":
            stress_kpa = mean_stress_kpa(layer.vertical_stress_kpa, settings.k0)
            return family, darendeli(stress_kpa, plasticity, settings.ocr, settings.cycles)
        if family == "hardin_drnevich":
            return family, self._hardin_drnevich(layer, is_fine)
        return self.own[squash(family)]

    def _own_curves(self, soil: str) -> tuple[str, SoilCurves] | None:
        return self.own.get(squash(soil)) if self.own else None

    def _hardin_drnevich(self, layer: Sublayer, is_fine: bool) -> SoilCurves:
        settings = self.settings
        sand: Literal["saturated_sand", "dry_sand"] = (
            "saturated_sand" if layer.depth_m > settings.water_table_m else "dry_sand"
        )
        return hardin_drnevich(
            "cohesive" if is_fine else sand,
            layer.gmax_kpa,
            layer.vertical_stress_kpa,
            settings.friction_deg,
            settings.cohesion_kpa if is_fine else 0.0,
            settings.k0,
            settings.cycles,
        )
