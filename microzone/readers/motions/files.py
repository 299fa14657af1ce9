"""From the files, folders and zips that a user names to checked motions. Content decides how."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.model.words import shorten
from microzone.readers.formats.encodings import decode_text
from microzone.readers.limits import check_file
from microzone.readers.motions.accelerograms import (
    FEWEST_SAMPLES,
    Motion,
    MotionFile,
    NoAccelerogramError,
    is_oriented,
    is_vertical,
)
from microzone.readers.motions.archives import read_archive_format
from microzone.readers.motions.columns import read_motion_columns, workbook_as_text
from microzone.readers.motions.waveforms import TEXT_WAVEFORM, read_waveform_motions
from microzone.readers.records.files import gather_files, text_kind

_DOCUMENTS = (".png", ".jpg", ".jpeg", ".svg", ".gz", ".pdf", ".doc", ".docx", ".html", ".toml")
_STEP_RANGE_S = (0.0001, 0.1)
# The strongest shaking ever recorded is about 4 g.
_LARGEST_PGA_G = 5.0
# Shares of the peak: an offset that is worth removing, and a header's peak that still agrees.
_LEAST_OFFSET, _PEAK_TOLERANCE = 0.01, 0.03
# Records are scaled by up to this without their header being mended; units differ by more.
_LARGEST_SCALING = 5.0


def read_motions(
    paths: Sequence[Path],
    units: str | None = None,
    time_step_s: float | None = None,
    findings: list[Finding] | None = None,
) -> list[Motion]:
    """Every component in every file, in g. `units` and `time_step_s` fill in what one omits.

    A damaged record is an error. What a folder or a download holds besides is added to `findings`.
    """
    findings = [] if findings is None else findings
    motions: list[Motion] = []
    others: list[NoAccelerogramError] = []
    with gather_files(paths) as sources:
        for source in sources:
            if not source.named and source.origin.suffix.lower() in _DOCUMENTS:
                continue
            file = MotionFile(source, units, time_step_s, findings)
            try:
                motions += [_checked(motion, file) for motion in _read_file(file)]
            except NoAccelerogramError as error:
                # A shell's `*` names a download's velocities and its search table too.
                if source.named and not error.comes_with_records:
                    raise
                others.append(error)
    others.sort(key=lambda error: not error.is_record)
    if not motions:
        raise others[0] if others else InputError(message("motion.empty_folder"))
    for other in others:
        said = message("finding.motion_passed_over", cause=other.cause)
        findings.append(Finding("warning" if other.is_record else "note", said, other.place))
    return motions


def _read_file(file: MotionFile) -> list[Motion]:
    path = file.source.path
    try:
        check_file(path)
        with path.open("rb") as stream:
            head = stream.read(4096)
        if head[:4] in (b"PK\3\4", b"\xd0\xcf\x11\xe0"):
            return read_motion_columns(workbook_as_text(path), file)
        if TEXT_WAVEFORM.search(head) or len(re.findall(rb"[\1-\10\16-\31]", head)) > 20:
            return read_waveform_motions(file)
        if text_kind(path):
            raise file.is_other("not_acceleration")
        text = decode_text(path)
    except InputError as error:
        if error.cause == message("reading.not_text"):
            return read_waveform_motions(file)
        error.place = replace(error.place, file=file.source.label)
        raise
    return read_archive_format(text.split("\n"), file) or read_motion_columns(text, file)


def _checked(motion: Motion, file: MotionFile) -> Motion:
    """The motion without its offset, once it is plausible and agrees with its header."""
    if not _STEP_RANGE_S[0] <= motion.time_step_s <= _STEP_RANGE_S[1]:
        raise file.error("odd_time_step", step=motion.time_step_s)
    record_g = motion.acceleration_g
    if record_g.size < FEWEST_SAMPLES or not np.ptp(record_g):
        raise file.error("no_motion", name=shorten(motion.name))
    peaks_g = [motion.pga_g, float(np.abs(record_g - (offset_g := record_g.mean())).max())]
    # An offset moves the median with the mean, which a one-sided pulse does not.
    is_level = abs(np.median(record_g) - offset_g) < 0.5 * abs(offset_g)
    if is_level and abs(offset_g) > _LEAST_OFFSET * peaks_g[1]:
        file.tell("note", message("finding.offset_removed", name=motion.name, offset=offset_g))
        motion = replace(motion, acceleration_g=record_g - offset_g)
    if motion.pga_g > _LARGEST_PGA_G:
        raise file.error("too_strong", pga=motion.pga_g)
    if motion.stated_peak_g:
        stated_g, rounding_g = motion.stated_peak_g
        if min(abs(peak - stated_g) for peak in peaks_g) > _PEAK_TOLERANCE * stated_g + rounding_g:
            said = message("motion.wrong_peak", found=motion.pga_g, stated=stated_g)
            if not 1 / _LARGEST_SCALING < motion.pga_g / stated_g < _LARGEST_SCALING:
                raise InputError(said, Place(file.source.label))
            file.tell("warning", said)
    if not is_oriented(motion.component) and not motion.may_be_vertical:
        motion = replace(motion, component=_vertical_in_name(file.path) or motion.component)
    return motion


def _vertical_in_name(path: Path) -> str:
    """The end of a file's name, if it marks the vertical.

    >>> [_vertical_in_name(Path(name)) for name in ("E-UP.AT2", "a.HNZ.txt", "GILDWN.AT2", "a.V2")]
    ['UP', 'HNZ', 'DWN', '']
    """
    parts = [*re.findall(r"DWN$|(?:(?!DWN$)[^\W_])+", path.stem)[1:][-1:], path.suffix[1:]]
    named = [part for part in parts if part.isalpha() and is_oriented(part)]
    return named[-1] if named and is_vertical(named[-1]) else ""
