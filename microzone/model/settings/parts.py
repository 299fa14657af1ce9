"""The sections that a stage with several of them may read. It sees no others."""

from dataclasses import dataclass, fields
from typing import Self

from microzone.model.settings.buildings import HazardSettings
from microzone.model.settings.ground import (
    PeriodSettings,
    SiteClassSettings,
    SptSettings,
    StrainSettings,
)
from microzone.model.settings.liquefaction import ConeSettings, LiquefactionSettings
from microzone.model.settings.project import Settings
from microzone.model.settings.response import ResponseSettings


@dataclass(frozen=True)
class _Part:
    @classmethod
    def of(cls, settings: Settings) -> Self:
        return cls(**{each.name: getattr(settings, each.name) for each in fields(cls)})


@dataclass(frozen=True)
class SitePart(_Part):
    """What decides each site's own results, its liquefaction among them."""

    period: PeriodSettings
    site_class: SiteClassSettings
    spt: SptSettings
    cone: ConeSettings
    strain: StrainSettings
    liquefaction: LiquefactionSettings
    hazard: HazardSettings


@dataclass(frozen=True)
class ResponsePart(_Part):
    """What decides the site response."""

    response: ResponseSettings
    period: PeriodSettings
    strain: StrainSettings
