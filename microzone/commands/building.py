"""One building by mode superposition, on a fixed and on a flexible base."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from microzone.commands.building_site import BuildingSite, building_site
from microzone.commands.storeys import place_ground, verdict_answer
from microzone.ground import average_vs
from microzone.model.arrays import Floats
from microzone.model.building_file import BuildingFile, Storey
from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.json_data import RASTER_DIGITS, plain_data
from microzone.model.phrases import Language, message
from microzone.pipeline.buildings.laws import Rules
from microzone.readers.kinds.building_file import read_building_file
from microzone.structures import (
    DesignSpectrum,
    Footing,
    ShearBuilding,
    Springs,
    modulus_ratio,
    period_lengthening,
    stiffness_ratio,
)
from microzone.structures.foundations import SIGNIFICANT_STIFFNESS_RATIO, joined_springs
from microzone.structures.frames import frame_stiffness_n_m, section_inertia_m4

Results = dict[str, Any]

# Real buildings lie well inside this, in seconds a storey; a slip of units does not.
_LIKELY_PERIODS_PER_STOREY_S = (0.01, 0.5)
_WALL_ASPECT = 6.0
_LARGEST_LIKELY_SDS_G = 3.5


@dataclass(frozen=True)
class Analysis:
    """`results` is plain data: what `--json` prints."""

    results: Results
    language: Language
    findings: list[Finding]


@dataclass(frozen=True)
class _Shaking:
    """`sds_g` is the spectrum's peak, from which the ground's softening is read."""

    sds_g: float
    acceleration_g: Callable[[Floats], Floats]
    record: Results


def analyse_building(path: Path, figure: Path | None = None) -> Analysis:
    """All that the file allows; findings say what is left out, and why."""
    described, place = read_building_file(path), Place(str(path))
    findings: list[Finding] = []
    fixed = _shear_building(described, findings)
    site = building_site(described.ground, findings) if described.ground else None
    shaking = _shaking(described, site, place, findings)
    if shaking and shaking.sds_g > _LARGEST_LIKELY_SDS_G:
        cause = message("finding.unlikely_spectrum", peak=shaking.sds_g)
        findings.append(Finding("warning", cause))
    results = {
        "name": described.name or path.stem,
        "storeys": {
            "level_m": np.cumsum(fixed.height_m),
            "mass_t": np.divide(fixed.mass_kg, 1e3),
            "stiffness_kn_m": np.divide(fixed.stiffness_n_m, 1e3),
        },
        "ground": site
        and {
            "site_period_s": site.period_s,
            "site_sigma_ln": site.sigma_ln,
            "vs30_m_s": site.vs30_m_s,
            "site_class": site.site_class,
        },
        "spectrum": shaking and shaking.record,
        "foundation": None,
        "fixed_base": _base_results(described, fixed, site, shaking),
        "flexible_base": None,
    }
    if founded := _foundation(described, fixed, site, shaking, findings):
        springs, results["foundation"] = founded
        flexible = replace(fixed, base=springs)
        results["flexible_base"] = _base_results(described, flexible, site, shaking)
    results = plain_data(results, RASTER_DIGITS)
    if figure is not None:
        from microzone.publish.figures.building import building_figure
        from microzone.publish.figures.kit import save_figure

        save_figure(building_figure(results, described.language), figure)
    return Analysis(results, described.language, findings)


def _shear_building(described: BuildingFile, findings: list[Finding]) -> ShearBuilding:
    storeys = [storey for storey in described.storeys for _ in range(storey.count)]
    stiffness_n_m = [
        1e3 * storey.stiffness_kn_m
        if storey.stiffness_kn_m
        else _frame_stiffness_n_m(described, storey, storeys[max(index - 1, 0) : index])
        for index, storey in enumerate(storeys)
    ]
    masses_kg = [1e3 * storey.mass_t for storey in storeys]
    building = ShearBuilding(masses_kg, stiffness_n_m, [storey.height_m for storey in storeys])
    period_s = building.modes().periods_s[0]
    shortest_s, longest_s = _LIKELY_PERIODS_PER_STOREY_S
    columns = [group for storey in storeys for group in storey.columns]
    warnings = {
        "rigid_beams": any(storey.columns and not storey.beams for storey in storeys),
        "walls_as_columns": any(each.along_m >= _WALL_ASPECT * each.across_m for each in columns),
        "unlikely_period": not shortest_s <= period_s / len(storeys) <= longest_s,
    }
    findings += [
        Finding("warning", message(f"finding.{name}", period=period_s))
        for name, holds in warnings.items()
        if holds
    ]
    return building


def _frame_stiffness_n_m(described: BuildingFile, storey: Storey, below: list[Storey]) -> float:
    inertia_m4 = sum(
        each.count * section_inertia_m4(each.across_m, each.along_m) for each in storey.columns
    )
    # A storey without beams of its own is rigid on top, and holds the one above it fixed.
    floors = [storey, *(lower for lower in below if lower.beams)]
    beams_m3 = [
        sum(
            each.count * section_inertia_m4(each.width_m, each.depth_m) / each.span_m
            for each in floor.beams
        )
        or np.inf
        for floor in floors
    ]
    modulus_pa = 1e6 * described.elastic_modulus_mpa
    return frame_stiffness_n_m(modulus_pa, storey.height_m, inertia_m4, beams_m3)


def _shaking(
    described: BuildingFile, site: BuildingSite | None, place: Place, findings: list[Finding]
) -> _Shaking | None:
    own = described.spectrum
    if own and own.periods_s:

        def from_table(periods_s: Floats) -> Floats:
            if periods_s.min() < own.periods_s[0] or periods_s.max() > own.periods_s[-1]:
                ends = {"shortest": periods_s.min(), "longest": periods_s.max()}
                raise InputError(message("building.spectrum_too_short", **ends), place)
            return np.interp(periods_s, own.periods_s, own.accelerations_g)

        record = {"source": "table", **dict.fromkeys(("sds_g", "sd1_g", "ta_s", "tb_s"))}
        return _Shaking(max(own.accelerations_g), from_table, record)

    hazard = described.hazard if described.hazard.ss or not site else site.hazard
    if own and own.sds and own.sd1:
        spectrum = DesignSpectrum(own.sds, own.sd1)
    elif site and hazard.ss and hazard.s1:
        spectrum = DesignSpectrum.for_site(hazard.ss, hazard.s1, site.site_class or "")
    else:
        findings.append(Finding("note", message("finding.no_spectrum")))
        return None
    sds_g = np.asarray(spectrum.sds_g).item()
    if np.isnan(sds_g):
        findings.append(Finding("warning", message("finding.no_code_spectrum")))
        return None
    start_s, end_s = spectrum.corner_periods_s
    record = {"source": "tbdy", **vars(spectrum), "ta_s": start_s, "tb_s": end_s}
    return _Shaking(sds_g, spectrum.acceleration_g, record)


def _foundation(
    described: BuildingFile,
    fixed: ShearBuilding,
    site: BuildingSite | None,
    shaking: _Shaking | None,
    findings: list[Finding],
) -> tuple[Springs, Results] | None:
    ground, groups = described.ground, described.footings
    if not (groups and ground and site):
        findings.append(Finding("note", message("finding.flexible_needs_footings")))
        return None
    sds_g = shaking.sds_g if shaking else np.nan
    reduction = ground.modulus_ratio or modulus_ratio(site.site_class or "", sds_g).item()
    if site.profile is None or np.isnan(reduction):
        needed = "study" if shaking or site.site_class == "ZF" else "shaking"
        needed = "profile" if site.profile is None else needed
        findings.append(Finding("warning", message(f"finding.flexible_needs_{needed}")))
        return None

    footings = Footing(
        *np.array([(each.along_m, each.across_m, each.depth_m) for each in groups]).T
    )
    depths_m = [ground.averaging_depth_m or depth_m for depth_m in footings.influence_depth_m]
    small_strain_m_s = np.array([average_vs(site.profile, depth_m).item() for depth_m in depths_m])
    vs_m_s = small_strain_m_s * np.sqrt(reduction)
    modulus_pa = ground.density_kg_m3 * vs_m_s**2
    each_one = footings.springs(modulus_pa, ground.poisson_ratio)
    rows_m = [group.positions_m or (0.0,) for group in groups]
    springs = joined_springs(each_one, [group.count for group in groups], rows_m)

    modes = fixed.modes()
    first = modes.periods_s[0], modes.effective_mass_kg[0], modes.effective_height_m[0]
    ratio = stiffness_ratio(first[2], vs_m_s.min(), first[0])
    return springs, {
        "modulus_ratio": reduction,
        "footings": {
            "averaging_depth_m": depths_m,
            "small_strain_vs_m_s": small_strain_m_s,
            "shear_modulus_mpa": modulus_pa / 1e6,
            **_spring_results(each_one),
        },
        **_spring_results(springs),
        "stiffness_ratio": ratio,
        "interaction_matters": ratio > SIGNIFICANT_STIFFNESS_RATIO,
        "period_lengthening": replace(fixed, base=springs).modes().periods_s[0] / first[0],
        "period_lengthening_formula": period_lengthening(*first, springs),
    }


def _spring_results(springs: Springs) -> Results:
    return {
        "vertical_spring_mn_m": springs.vertical_n_m / 1e6,
        "sway_spring_mn_m": springs.sway_n_m / 1e6,
        "rocking_spring_mnm_rad": springs.rocking_n_m_rad / 1e6,
    }


def _base_results(
    described: BuildingFile,
    building: ShearBuilding,
    site: BuildingSite | None,
    shaking: _Shaking | None,
) -> Results:
    modes = building.modes()
    accelerations_g = shaking.acceleration_g(modes.periods_s) if shaking else None
    results: Results = {
        "modes": {
            "period_s": modes.periods_s,
            "participation": modes.participation,
            "mass_share": modes.effective_mass_kg / np.sum(building.mass_kg),
            "sae_g": accelerations_g,
            "shape": modes.shapes,
        },
        "modal_height_m": modes.effective_height_m[0],
        "response": None,
        "resonance": None,
    }
    if accelerations_g is not None:
        response = building.respond(accelerations_g)
        results["response"] = {
            "acceleration_g": response.acceleration_g,
            "force_kn": response.force_n / 1e3,
            "shear_kn": response.shear_n / 1e3,
            "overturning_knm": response.overturning_n_m / 1e3,
            "displacement_mm": response.displacement_m * 1e3,
            "drift_mm": response.drift_m * 1e3,
            "base_shear_kn": response.shear_n[0] / 1e3,
            "base_overturning_knm": response.overturning_n_m[0] / 1e3,
            "roof_displacement_mm": response.displacement_m[-1] * 1e3,
        }
    if site:
        settings = described.resonance or site.settings.resonance
        rules, mapped = Rules(settings), {"period": site.period_s, "period_sigma": site.sigma_ln}
        ground = place_ground(rules, {**site.periods, **mapped}, site.is_supported)
        verdict = ground.judge(rules.band, modes.periods_s[0], settings.law_sigma_ln).take(0)
        results["resonance"] = verdict_answer(described.language, ground, verdict)
    return results
