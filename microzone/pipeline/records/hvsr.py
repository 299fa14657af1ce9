"""From ambient-noise records and `.hv` results to a table of H/V peaks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from microzone.model.fields import CANCELLATION
from microzone.model.findings import Finding, Place
from microzone.model.phrases import Message, message
from microzone.model.settings.project import Settings
from microzone.model.settings.records import RecordSettings, SiteOverride
from microzone.pipeline.executor import open_executor
from microzone.pipeline.records.hv_sites import HvSite, judge_site
from microzone.pipeline.records.tables import as_table
from microzone.pipeline.workspace import Progress
from microzone.readers.records.channels import COMPONENTS, ChannelChoice, align
from microzone.readers.records.files import RecordFile, gather_records, setting_aside, text_kind
from microzone.readers.records.geopsy import read_hv
from microzone.readers.records.recordings import read_recordings
from microzone.readers.records.site_names import Identity, match_names, name_sites
from microzone.signals import HvCurve, HvProcessing, hv_curve
from microzone.signals.hv_ratio import likelier_vertical
from microzone.signals.windows import TooFewWindowsError, WindowCount


@dataclass(frozen=True)
class HvSurvey:
    """`used_overrides` names the entries of `records.sites` that found their site."""

    sites: Sequence[HvSite]
    findings: Sequence[Finding]
    inputs: Sequence[Path]
    used_overrides: frozenset[str]

    @property
    def table(self) -> pd.DataFrame:
        if not self.sites:
            return pd.DataFrame()
        table = pd.DataFrame([site.row() for site in self.sites])
        flags = [name for name in table if name.startswith(("sesame_", "reliable", "clear_"))]
        counts = dict.fromkeys(("windows_used", "windows_dropped"), "Int64")
        return as_table([table.astype(dict.fromkeys(flags, "boolean") | counts)])


@dataclass(frozen=True)
class _Task:
    identity: Identity
    samples: Sequence[NDArray[Any]]
    rate_hz: float
    order_assumed: bool


def survey_records(paths: Sequence[Path], settings: Settings, progress: Progress) -> HvSurvey:
    findings: list[Finding] = []
    with gather_records(paths, findings) as files:
        listed = settings.input.positions
        files = [file for file in files if file.path != listed]
        measured = list(_curves(files, settings, findings, progress))
    if not measured:
        return HvSurvey([], findings, [], frozenset(settings.records.sites))
    order = {file: index for index, file in enumerate(files)}
    measured.sort(key=lambda pair: order[pair[0].files[0]])
    identities = [identity for identity, _ in measured]
    places = name_sites(identities, settings.input, findings)

    overrides = settings.records.sites
    names = list(overrides)
    used, sites = set(), []
    for (identity, curve), place, match in zip(
        measured, places.itertuples(), match_names(identities, names), strict=True
    ):
        name = place.site_id if place.site_id in overrides or match is None else names[match]
        used.add(name)
        override = overrides.get(name, SiteOverride())
        site = HvSite(place.site_id, place.longitude, place.latitude, identity.label, curve)
        site = replace(site, cancellation=getattr(place, CANCELLATION, ""))
        sites.append(judge_site(site, settings.records.band_hz, override, findings))
    return HvSurvey(sites, findings, [file.origin for file in files], frozenset(used))


def unused_overrides(settings: RecordSettings, used: frozenset[str]) -> list[Finding]:
    return [
        Finding("warning", message("finding.override_unused", name=name))
        for name in settings.sites
        if name not in used
    ]


def _curves(
    files: Sequence[RecordFile], settings: Settings, findings: list[Finding], progress: Progress
) -> Iterator[tuple[Identity, HvCurve]]:
    records = settings.records
    raw = []
    for file in files:
        if file.origin.suffix.lower() == ".hv" or text_kind(file.path) == "hv":
            with setting_aside(findings):
                yield _stated_curve(file, records)
        else:
            raw.append(file)
    options = records.model_dump(include={field.name for field in fields(HvProcessing)})
    processing = HvProcessing(**options)
    done = 0
    # Files are read here, one at a time, while the workers compute: ObsPy is not thread-safe.
    with open_executor(settings.compute) as executor:
        for identity, curve in executor.map(_measure, processing, _tasks(raw, records, findings)):
            done += len(identity.files)
            progress(message("field_work.processing"), done, len(raw))
            if isinstance(curve, Message):
                findings.append(Finding("set_aside", curve, Place(identity.label)))
            else:
                yield identity, curve


def _stated_curve(file: RecordFile, settings: RecordSettings) -> tuple[Identity, HvCurve]:
    stated = read_hv(file)
    return stated.identity, HvCurve(
        stated.frequency_hz,
        stated.amplitude,
        stated.sigma_ln,
        smoothing=stated.smoothing or HvProcessing.smoothing,
        window_s=stated.window_s or settings.geopsy_window_s,
        windows=WindowCount(stated.window_count) if stated.window_count else None,
        stated_peak_hz=stated.peak_hz,
        picked_hz=stated.picked_hz,
    )


def _tasks(
    files: Sequence[RecordFile], settings: RecordSettings, findings: list[Finding]
) -> Iterator[_Task]:
    choice = ChannelChoice(COMPONENTS, settings.vertical_channel, settings.channels)
    for recording in read_recordings(files, choice, findings):
        channels = [recording.channels[component] for component in COMPONENTS]
        with setting_aside(findings):
            samples, _ = align(channels, Place(recording.identity.label))
            yield _Task(recording.identity, samples, channels[0].rate_hz, recording.order_assumed)


def _measure(processing: HvProcessing, task: _Task) -> tuple[Identity, HvCurve | Message]:
    """The curve, or why there is none."""
    vertical, north, east = task.samples
    try:
        if task.order_assumed and (
            odd := likelier_vertical(task.samples, task.rate_hz, processing)
        ):
            return task.identity, message("finding.vertical_elsewhere", number=odd + 1)
        return task.identity, hv_curve(vertical, north, east, task.rate_hz, processing)
    except TooFewWindowsError as error:
        for component, samples in zip(COMPONENTS, task.samples, strict=True):
            known = samples[np.isfinite(samples)]
            if known.size > 1 and known.min() == known.max():
                return task.identity, message("finding.record_dead_channel", component=component)
        return task.identity, too_short(
            error, vertical.size / task.rate_hz, processing.window_s, "window_s"
        )
    except ValueError:
        return task.identity, message("finding.record_rate_too_low", rate=task.rate_hz)


def too_short(error: TooFewWindowsError, length_s: float, window_s: float, key: str) -> Message:
    return message(
        "finding.record_too_short",
        seconds=length_s,
        usable=error.usable,
        window=window_s,
        gaps=error.with_gaps,
        needed=error.needed,
        setting=key,
    )
