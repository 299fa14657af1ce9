"""The motions that a survey is shaken with, and their scale at each level."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from microzone.ground.profiles import Floats
from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.model.settings.parts import ResponsePart
from microzone.model.words import quoted, squash
from microzone.readers.motions.accelerograms import Motion, is_oriented
from microzone.readers.motions.files import read_motions

# Vanmarcke's (1979) limits for problems with large strains.
_SCALE_LIMITS = (0.5, 2.0)
_FEWEST_FOR_SCATTER = 5
_SOFTEST_ROCK_STATION_M_S = 600.0


@dataclass(frozen=True)
class Shaking:
    """Horizontal motions, and a scale factor for each level (row) and motion (column).

    Motions that are left as recorded make one level: the median of their peaks.
    """

    motions: list[Motion]
    levels_g: Floats
    scales: Floats
    design_level_g: float
    findings: list[Finding]


def base_acceleration_g(level_g: Floats, settings: ResponsePart) -> Floats:
    """Nakamura's acceleration under the soil: half that on an outcrop, as in Subaşı et al."""
    return level_g / 2 if settings.response.motion_kind == "outcrop" else level_g


def _chosen(motions: list[Motion], names: Sequence[str], findings: list[Finding]) -> list[Motion]:
    """The components that are named, and those with no label; else all that are horizontal."""

    def is_called(motion: Motion, name: str) -> bool:
        bare = motion.component.partition("(")[0]
        return squash(name) in map(squash, (motion.name, motion.component, bare))

    for name in names:
        if not any(is_called(motion, name) for motion in motions):
            known = quoted(dict.fromkeys(motion.component or motion.name for motion in motions))
            raise InputError(message("response.no_such_component", name=name, known=known))
    chosen = []
    for motion in motions:
        place = Place(motion.path.name)
        if any(is_called(motion, name) for name in names):
            chosen.append(motion)
            if motion.is_vertical:
                said = message("finding.vertical_used", name=motion.name)
                findings.append(Finding("warning", said, place))
        elif motion.is_vertical:
            said = message("finding.vertical_motion", name=motion.name)
            findings.append(Finding("note", said, place))
        elif names and (motion.may_be_vertical or is_oriented(motion.component)):
            said = message("finding.component_not_named", name=motion.name)
            findings.append(Finding("note", said, place))
        elif motion.may_be_vertical:
            known = quoted(each.component for each in motions if each.path == motion.path)
            raise InputError(message("response.components_unknown", known=known), place)
        else:
            chosen.append(motion)
    return chosen


def load_shaking(settings: ResponsePart) -> Shaking:
    response = settings.response
    findings: list[Finding] = []
    recorded = read_motions(response.motions, response.units, response.time_step_s, findings)
    motions: list[Motion] = []
    for motion in _chosen(recorded, response.components, findings):
        place = Place(motion.path.name)
        if twins := [m for m in motions if np.array_equal(m.acceleration_g, motion.acceleration_g)]:
            said = message("finding.repeated_motion", name=motion.name, other=twins[0].name)
            findings.append(Finding("warning", said, place))
            continue
        motions.append(motion)
        if (vs30 := motion.station_vs30_m_s) and vs30 < _SOFTEST_ROCK_STATION_M_S:
            findings.append(Finding("warning", message("finding.soil_station", vs=vs30), place))
        if motion.in_borehole and response.motion_kind == "outcrop":
            findings.append(Finding("warning", message("finding.borehole_motion"), place))
    if not motions:
        raise InputError(message("response.no_horizontal"))
    if len(motions) < _FEWEST_FOR_SCATTER:
        findings.append(Finding("note", message("finding.few_motions", count=len(motions))))

    recorded_g = np.array([motion.pga_g for motion in motions])
    if response.levels_g:
        levels_g = np.array(response.levels_g)
        scales = levels_g[:, np.newaxis] / recorded_g
    else:
        levels_g = np.exp(np.log(recorded_g).mean(keepdims=True))
        scales = np.ones((1, len(motions)))
    for level, index in np.argwhere((scales < _SCALE_LIMITS[0]) | (scales > _SCALE_LIMITS[1])):
        motion, factor = motions[index], scales[level, index]
        said = message("finding.scale", name=motion.name, factor=factor, level=levels_g[level])
        findings.append(Finding("warning", said, Place(motion.path.name)))

    gaps = np.abs(base_acceleration_g(levels_g, settings) - settings.strain.design_acceleration_g)
    design_g = response.design_level_g or float(levels_g[np.argmin(gaps)])
    return Shaking(motions, levels_g, scales, design_g, findings)
