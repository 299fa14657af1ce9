"""What `microzone motion` does: measure records, and write their spectra, tensor and figure."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from microzone.commands.table_files import check_targets, write_table
from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.model.settings.project import Settings
from microzone.readers.motions.accelerograms import Motion
from microzone.readers.motions.files import read_motions
from microzone.signals import MotionMeasures, intensity_tensor, motion_measures, response_spectrum
from microzone.signals.accelerogram import high_pass
from microzone.signals.arias import intensity_history_m_s, smoothed_fourier_m_s
from microzone.signals.strong_motion import DRIFT_CORNER_HZ, fourier_amplitude_m_s

# Thirty a decade, and the round periods that codes quote.
_PERIODS_S = np.union1d(np.geomspace(0.01, 10, 91).round(3), [0.2, 0.3, 0.5, 0.75, 1.5, 2, 3, 4, 5])
_BAND_EDGES_HZ = 10 ** (np.arange(-20.5, 35) / 20)
_MOST_TRACES = 18
_USUAL_DAMPING_PCT = 5.0
# Less than this is more likely a fraction, such as 0.05, than a percentage.
_LEAST_LIKELY_DAMPING_PCT = 0.5


@dataclass(frozen=True)
class MotionRequest:
    """How to treat the records, and the files to write; `out` is for the table of measures."""

    highpass_hz: float | None = None
    damping_pct: float = _USUAL_DAMPING_PCT
    periods_s: Sequence[float] = ()
    out: Path | None = None
    spectrum: Path | None = None
    fourier: Path | None = None
    tensor: Path | None = None
    figure: Path | None = None


def measure_motions(
    settings: Settings, request: MotionRequest
) -> tuple[pd.DataFrame, list[Finding]]:
    """One row of measures for each component of `response.motions`."""
    describes_spectrum = request.periods_s or request.damping_pct != _USUAL_DAMPING_PCT
    if describes_spectrum and not (request.spectrum or request.figure):
        raise InputError(message("motion.spectrum_not_asked"))
    response = settings.response
    findings: list[Finding] = []
    motions = read_motions(response.motions, response.units, response.time_step_s, findings)
    targets = (request.out, request.spectrum, request.fourier, request.tensor)
    check_targets(filter(None, targets), (motion.path for motion in motions))
    if request.figure and len(motions) > _MOST_TRACES:
        raise InputError(message("motion.too_many_traces", count=len(motions), most=_MOST_TRACES))

    rows, measures = [], []
    if 0 < request.damping_pct < _LEAST_LIKELY_DAMPING_PCT:
        said = message("finding.slight_damping", damping=request.damping_pct)
        findings.append(Finding("warning", said))
    for index, motion in enumerate(motions):
        row = {
            "motion": motion.name,
            "file": motion.path.name,
            "component": motion.component,
            "time_step_s": motion.time_step_s,
            "samples": motion.acceleration_g.size,
        }
        if request.highpass_hz:
            motion = motions[index] = _filtered(motion, request.highpass_hz)
        measures.append(motion_measures(motion.acceleration_g, motion.time_step_s))
        rows.append(row | asdict(measures[-1]))
        if measures[-1].drifts:
            said = message("finding.drift", name=motion.name, corner=DRIFT_CORNER_HZ)
            findings.append(Finding("warning", said, Place(motion.path.name)))
    if request.tensor:
        write_table(_tensors(motions, findings), request.tensor, (), findings)
    if request.spectrum or request.fourier or request.figure:
        _save_spectra(motions, measures, request, settings, findings)
    table = pd.DataFrame(rows)
    if request.out:
        write_table(table, request.out, (), findings)
    return table, findings


def _filtered(motion: Motion, corner_hz: float) -> Motion:
    try:
        filtered_g = high_pass(motion.acceleration_g, motion.time_step_s, corner_hz)
    except ValueError as error:
        said = message("motion.bad_highpass", corner=corner_hz, most=0.5 / motion.time_step_s)
        raise InputError(said, Place(motion.path.name)) from error
    return replace(motion, acceleration_g=filtered_g)


def _save_spectra(
    motions: list[Motion],
    measures: list[MotionMeasures],
    request: MotionRequest,
    settings: Settings,
    findings: list[Finding],
) -> None:
    spectra = [_spectrum(motion, request) for motion in motions]
    fouriers = [_fourier(*pair) for pair in zip(motions, measures, strict=True)]
    for tables, path in ((spectra, request.spectrum), (fouriers, request.fourier)):
        if path:
            write_table(pd.concat(tables), path, (), findings)
    if request.figure:
        from microzone.publish.figures.kit import save_figure
        from microzone.publish.figures.motions import Trace, motion_figure

        traces = []
        for motion, spectrum, fourier in zip(motions, spectra, fouriers, strict=True):
            record_g, step_s = motion.acceleration_g, motion.time_step_s
            intensity_m_s = intensity_history_m_s(record_g, step_s)
            traces.append(Trace(motion.name, step_s, record_g, intensity_m_s, spectrum, fourier))
        save_figure(motion_figure(traces, settings.output.language), request.figure)
    findings += [
        Finding("note", message("finding.narrow_band", name=motion.name), Place(motion.path.name))
        for motion, fourier in zip(motions, fouriers, strict=True)
        if (request.fourier or request.figure) and fourier["smoothed_m_s"].isna().all()
    ]


def _spectrum(motion: Motion, request: MotionRequest) -> pd.DataFrame:
    periods_s = sorted(request.periods_s) or _PERIODS_S
    spectrum = response_spectrum(
        motion.acceleration_g, motion.time_step_s, periods_s, request.damping_pct
    )
    return pd.DataFrame(
        {
            "motion": motion.name,
            "damping_pct": request.damping_pct,
            "period_s": spectrum.period_s,
            "sa_g": spectrum.acceleration_g,
            "sv_cm_s": spectrum.velocity_cm_s,
            "sd_cm": spectrum.displacement_cm,
        }
    )


def _fourier(motion: Motion, measures: MotionMeasures) -> pd.DataFrame:
    edges_hz = _BAND_EDGES_HZ[_BAND_EDGES_HZ * motion.time_step_s <= 0.5]
    frequency_hz = np.sqrt(edges_hz[:-1] * edges_hz[1:])
    periods_s = (measures.acceleration_period_s, measures.velocity_period_s)
    return pd.DataFrame(
        {
            "motion": motion.name,
            "frequency_hz": frequency_hz,
            "fourier_m_s": fourier_amplitude_m_s(
                motion.acceleration_g, motion.time_step_s, edges_hz
            ),
            "smoothed_m_s": smoothed_fourier_m_s(frequency_hz, measures.arias_m_s, *periods_s),
        }
    )


def _tensors(motions: list[Motion], findings: list[Finding]) -> pd.DataFrame:
    """One row for each recording of two or three components; the vertical one comes last."""
    recordings: dict[tuple[str, float], list[Motion]] = {}
    for motion in motions:
        recordings.setdefault((motion.recording, motion.time_step_s), []).append(motion)
    rows = []
    for (name, step_s), parts in recordings.items():
        parts.sort(key=lambda motion: motion.is_vertical)
        components = [motion.component for motion in parts]
        sizes = {motion.acceleration_g.size for motion in parts}
        if not 2 <= len(set(components)) == len(parts) <= 3 or len(sizes) > 1:
            findings.append(Finding("warning", message("finding.no_tensor", name=name)))
            continue
        tensor = intensity_tensor([motion.acceleration_g for motion in parts], step_s)
        upper = zip(*np.triu_indices(len(parts)), strict=True)
        principal = enumerate(np.linalg.eigvalsh(tensor)[::-1], 1)
        rows.append(
            {
                "recording": name,
                **{f"axis_{number}": axis for number, axis in enumerate(components, 1)},
                **{f"i{i + 1}{j + 1}_m_s": tensor[i, j] for i, j in upper},
                "trace_m_s": tensor.trace(),
                **{f"principal_{number}_m_s": value for number, value in principal},
            }
        )
    if not rows:
        raise InputError(findings[-1].message)
    return pd.DataFrame(rows)
