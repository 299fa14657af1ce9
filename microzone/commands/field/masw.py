"""The `masw` command: a dispersion curve and figures for each line of geophones."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from microzone.commands.field.results import FieldResults, SiteFigure
from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.phrases import Language, message
from microzone.model.settings.project import Settings
from microzone.model.words import plain_id, quoted
from microzone.pipeline.records.masw import Gather, ProcessedLine, process_line
from microzone.pipeline.records.spreads import Spread, spreads_of
from microzone.pipeline.records.tables import as_table, curve_table
from microzone.pipeline.workspace import Progress, no_progress
from microzone.readers.records.files import gather_files, setting_aside
from microzone.readers.records.shot_lines import Line, group_lines, may_hold_shots, read_shots
from microzone.signals.phase_shift import dispersion_image

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_GATHERS_ON_A_PAGE, _MOST_FILES_NAMED = 5, 8


def process_masw(
    paths: Sequence[Path],
    settings: Settings,
    progress: Progress = no_progress,
    *,
    site_id: str | None = None,
    position: tuple[float, float] | None = None,
    separate: bool = False,
) -> FieldResults:
    """With `site_id` all files are one line, and with `separate` each is a line of its own."""
    findings: list[Finding] = []
    parts = []
    figures: list[SiteFigure] = []
    bands_hz = {plain_id(name): band for name, band in settings.records.masw_bands_hz.items()}
    with gather_files(paths, findings) as gathered:
        files = [file for file in gathered if may_hold_shots(file)]
        if not files:
            raise InputError(message("masw.no_records"))
        lines = group_lines(files, settings.input, findings, site_id=site_id, separate=separate)
        if position and len(lines) > 1:
            raise InputError(message("masw.one_position", count=len(lines)))
        for done, line in enumerate(lines):
            progress(message("field_work.processing"), done, len(lines))
            if not (spreads := _read(line, settings, findings)):
                continue
            band_hz = bands_hz.get(plain_id(line.site_id), settings.records.masw_band_hz)
            processed = process_line(line.site_id, spreads, band_hz)
            findings += processed.findings
            figures += _pages(line.site_id, processed, settings.output.language)
            curve = processed.curve
            if curve.frequency_hz.size:
                points = curve.frequency_hz, curve.velocity_m_s, curve.sigma_m_s
                parts.append(curve_table(line.site_id, position or line.position, *points))
    if unplaced := [p["site_id"].iat[0] for p in parts if np.isnan(p["longitude"].iat[0])]:
        cause = message("masw.unplaced", names=quoted(unplaced, 10))
        findings.append(Finding("warning" if settings.input.positions else "note", cause))
    known = {plain_id(line.site_id) for line in lines}
    if unused := [name for name in settings.records.masw_bands_hz if plain_id(name) not in known]:
        findings.append(Finding("warning", message("masw.band_unused", names=quoted(unused))))
    return FieldResults(as_table(parts), figures, _gathered(findings), [f.origin for f in files])


def _read(line: Line, settings: Settings, findings: list[Finding]) -> list[Spread]:
    spreads = []
    for listed in line.files:
        with setting_aside(findings):
            for shot in read_shots(listed.file):
                with setting_aside(findings):
                    spreads += spreads_of(shot, listed, settings.records, findings)
    return spreads


def _gathered(findings: Sequence[Finding]) -> list[Finding]:
    """What is the same for many files is said once: one missing flag concerns them all."""
    alike: dict[tuple[str, str, Place], list[Finding]] = {}
    for each in findings:
        key = each.severity, str(each.message), replace(each.place, file=None)
        alike.setdefault(key, []).append(each)
    gathered = []
    for first, *others in alike.values():
        names = list(dict.fromkeys(each.place.file or "" for each in (first, *others)))
        files = ", ".join(names[:_MOST_FILES_NAMED] + ["…"] * (len(names) > _MOST_FILES_NAMED))
        gathered.append(replace(first, place=replace(first.place, file=files or None)))
    return gathered


def _pages(site_id: str, line: ProcessedLine, language: Language) -> Iterator[SiteFigure]:
    for first in range(0, len(line.gathers), _GATHERS_ON_A_PAGE):
        yield site_id, partial(_draw, site_id, line, first, language)


def _draw(site_id: str, line: ProcessedLine, first: int, language: Language) -> "Figure":
    from microzone.publish.figures.masw import DrawnGather, masw_figure

    def drawn(gather: Gather, is_outvoted: bool) -> DrawnGather:
        spread, picks = gather.spread, gather.picks
        rows = picks.used if picks.used.sum() > 1 else slice(None)
        return DrawnGather(
            labels=gather.labels,
            traces=picks.traces,
            rate_hz=spread.rate_hz,
            offsets_m=spread.offsets_m,
            channels=spread.channels,
            used=picks.used,
            reversed=picks.reversed,
            image=partial(
                dispersion_image, picks.traces[rows], spread.rate_hz, spread.offsets_m[rows]
            ),
            picks=(picks.frequency_hz, picks.velocity_m_s, picks.sigma_m_s),
            unused=picks.unused,
            wavelength_range_m=picks.wavelength_range_m,
            is_outvoted=is_outvoted,
        )

    curve = line.curve
    return masw_figure(
        site_id,
        language,
        gathers=list(map(drawn, line.gathers, curve.outvoted)),
        shown=range(first, min(first + _GATHERS_ON_A_PAGE, len(line.gathers))),
        curve=(curve.frequency_hz, curve.velocity_m_s, curve.sigma_m_s),
        depth_m=curve.resolved_depth_m,
    )
