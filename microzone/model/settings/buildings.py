"""Settings: buildings."""

from microzone.model.settings.section import Section


class ResonanceSettings(Section):
    """`[resonance]`."""


class HazardSettings(Section):
    """`[hazard]`."""


class InteractionSettings(Section):
    """`[interaction]`."""
