"""The ground under one building: a profile in its file, or a place in a finished study."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from microzone.ground import Profiles, average_vs, site_class, site_periods
from microzone.ground.bedrock import find_bedrock
from microzone.ground.class_rules import ROCK_CLASSES, has_soil_cover
from microzone.ground.periods import natural_periods, natural_sigma_ln
from microzone.model.building_file import GroundUnderBuilding
from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place, Severity
from microzone.model.phrases import message
from microzone.model.settings.buildings import HazardValues
from microzone.model.settings.project import Settings
from microzone.pipeline.buildings.laws import Rules

if TYPE_CHECKING:
    from microzone.commands.query import StudyPlace

_CLASS_DEPTH_M = 30.0
_MOSTLY_ROCK_ABOVE_M = 25.0  # Half of the 50 m that give the period.


@dataclass(frozen=True)
class BuildingSite:
    """`profile` holds one profile; it and `vs30_m_s` are None where a study has no Vs.

    `periods` holds the ground's further periods and their masks, under their rasters' names.
    """

    period_s: float
    sigma_ln: float
    profile: Profiles | None
    vs30_m_s: float | None
    site_class: str | None
    settings: Settings = field(default_factory=Settings)
    hazard: HazardValues = field(default_factory=HazardValues)
    periods: Mapping[str, Any] = field(default_factory=dict)
    is_supported: bool = True


def building_site(ground: GroundUnderBuilding, findings: list[Finding]) -> BuildingSite:
    site = _from_study(ground, findings) if ground.study else _from_profile(ground, findings)
    return replace(site, site_class=ground.site_class or site.site_class)


def _from_profile(ground: GroundUnderBuilding, findings: list[Finding]) -> BuildingSite:
    profile = Profiles.from_lists([ground.thickness_m], [ground.vs_m_s])
    periods, vs30_m_s = site_periods(profile), average_vs(profile)
    if extended_m := periods.extended_m.item():
        severity: Severity = "warning" if profile.depth_m.item() < _CLASS_DEPTH_M else "note"
        findings.append(Finding(severity, message("finding.short_profile", metres=extended_m)))
    period_s = periods.period_s["travel_time"].item()
    own = site_class(vs30_m_s).item()
    if (
        not ground.site_class
        and own in ROCK_CLASSES
        and has_soil_cover(profile, [""] * profile.vs_m_s.size).item()
    ):
        findings.append(Finding("warning", message("finding.own_class_barred", name=own)))
    return BuildingSite(
        period_s, 0.0, profile, vs30_m_s.item(), own, periods=_further_periods(profile)
    )


def _further_periods(profile: Profiles) -> dict[str, Any]:
    rock = find_bedrock(profile)
    fundamental_s, second_peak_s = natural_periods(profile, rock)
    sigma_ln = natural_sigma_ln(fundamental_s, rock).item()
    return {
        "period_fundamental": fundamental_s.item(),
        "period_fundamental_sigma": sigma_ln,
        "period_second_peak": second_peak_s.item(),
        "period_second_peak_sigma": sigma_ln,
        "period_lower_bound": np.isinf(rock.depth_m).item(),
        "no_amplification": not rock.has_contrast.item(),
        "column_mostly_rock": rock.depth_m.item() < _MOSTLY_ROCK_ABOVE_M,
    }


def _tbdy_class(place: "StudyPlace", vs30_m_s: float) -> str:
    """The mapped class. In a study under another code, all but ZF must be worked out."""
    from microzone.pipeline.geology import NO_UNIT, Geology
    from microzone.pipeline.surfaces.class_maps import ClassMap
    from microzone.pipeline.surfaces.map_area import Spots

    values = place.values()
    if str(mapped := values.get("site_class_tbdy", values["site_class"])).startswith("Z"):
        return str(mapped)
    classing = ClassMap.of(place.study.sites, "tbdy", Geology())
    spot = Spots(np.array([[place.easting, place.northing]]), None, np.array([NO_UNIT]))
    return classing.names[int(classing.at(spot, np.array([vs30_m_s]), np.zeros(1))[0].item()) - 1]


def _from_study(ground: GroundUnderBuilding, findings: list[Finding]) -> BuildingSite:
    from microzone.commands.query import StudyPlace
    from microzone.pipeline.buildings.nearest_profiles import NearestProfiles
    from microzone.publish.store.opening import open_study

    assert ground.study and ground.at
    study = open_study(ground.study)
    if "period" not in study.rasters:
        raise InputError(message("caveat.no_period"), Place(str(ground.study)))
    place = StudyPlace.find(study, *ground.at)
    if {"period", "vs30"} & set(place.unsupported_rasters()):
        findings.append(Finding("warning", message("finding.place_unsupported")))
    period_s, sigma_ln, vs30_m_s = map(place.value, ("period", "period_sigma", "vs30"))
    site = BuildingSite(period_s or np.nan, sigma_ln or 0.0, None, vs30_m_s, None, study.settings)
    judged = Rules.of_study(study.settings.resonance, study.record).settings
    site = replace(
        site,
        settings=study.settings.model_copy(update={"resonance": judged}),
        periods=place.values(),
        is_supported="period" not in place.unsupported_rasters(),
    )
    if vs30_m_s is None:
        return site
    point = np.array([place.easting]), np.array([place.northing])
    hazard = study.settings.hazard
    values = HazardValues(ss=place.value("ss") or hazard.ss, s1=place.value("s1") or hazard.s1)
    site = replace(site, site_class=_tbdy_class(place, vs30_m_s), hazard=values)
    layers = study.layer("soil_layers").fillna({"thickness_m": np.inf})
    layers["site"] = layers["site_fid"] - 1
    nearest = NearestProfiles.find(study.sites, layers, point, np.array([vs30_m_s]))
    if not nearest or nearest.distance_m > study.settings.interaction.max_profile_distance_m:
        return site
    borrowed = {"metres": nearest.distance_m.item(), "scale": nearest.scale.item()}
    findings.append(Finding("note", message("finding.borrowed_profile", **borrowed)))
    return replace(site, profile=nearest.profiles_at(np.arange(1)))
