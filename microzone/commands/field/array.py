"""From an array's simultaneous records to a dispersion curve."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from microzone.commands.field.results import FieldResults
from microzone.model.errors import InputError
from microzone.model.findings import NOWHERE, Finding, Place
from microzone.model.phrases import message
from microzone.model.settings.project import Settings
from microzone.model.words import quoted
from microzone.pipeline.records.hvsr import too_short
from microzone.pipeline.records.tables import as_table, curve_table
from microzone.publish.figures.array import array_figure
from microzone.readers.records.channels import ChannelChoice, align
from microzone.readers.records.files import gather_records
from microzone.readers.records.recordings import Recording, read_recordings
from microzone.readers.records.site_names import match_names
from microzone.readers.records.tables import read_layout
from microzone.signals import ArrayDispersion, spac_dispersion
from microzone.signals.windows import TooFewWindowsError

_MIN_STATIONS = 3


def process_array(
    paths: Sequence[Path],
    layout_path: Path,
    settings: Settings,
    *,
    site_id: str | None = None,
    position: tuple[float, float] | None = None,
) -> FieldResults:
    """The `array` command. `position` is the longitude and latitude of a layout in local metres."""
    findings: list[Finding] = []
    layout = read_layout(layout_path, settings.input, findings)
    with gather_records(paths, findings) as files:
        files = [file for file in files if file.path != layout_path.resolve()]
        choice = ChannelChoice("Z", settings.records.vertical_channel, settings.records.channels)
        recordings = list(read_recordings(files, choice, findings))
    stations = _place_stations(recordings, layout.stations, layout_path.name, findings)
    inputs = [layout_path, *(file.origin for file in files)]
    site_id = site_id or layout_path.stem

    curve = None
    while len(stations) >= _MIN_STATIONS:
        curve = _dispersion(stations, settings.records.array_window_s)
        if not curve.out_of_step.any():
            break
        for recording in stations["recording"][curve.out_of_step]:
            cause = message("finding.station_out_of_step")
            findings.append(Finding("set_aside", cause, Place(recording.identity.label)))
        stations, curve = stations[~curve.out_of_step], None
    if curve is None:
        findings.append(Finding("error", message("finding.array_too_few", count=len(stations))))
        return FieldResults(pd.DataFrame(), [], findings, inputs)

    draw = partial(
        array_figure,
        site_id,
        settings.output.language,
        stations=(stations["site_id"], stations["easting"], stations["northing"]),
        curve=(curve.frequency_hz, curve.velocity_m_s, curve.sigma_m_s),
        resolved=curve.resolved,
        wavelength_range_m=curve.wavelength_range_m,
        distance_m=curve.distance_m,
        coherency=curve.coherency,
    )
    points = np.array([curve.frequency_hz, curve.velocity_m_s, curve.sigma_m_s])[:, curve.resolved]
    table = as_table(
        [curve_table(site_id, position or (layout.longitude, layout.latitude), *points)]
    )
    shortest_m, longest_m = curve.wavelength_range_m
    if table.empty:
        cause = message("finding.array_unresolved", shortest=shortest_m, longest=longest_m)
        findings.append(Finding("error", cause))
    else:
        low_hz, high_hz = table["frequency_hz"].iloc[[0, -1]]
        cause = message("finding.array_band", count=len(stations), low=low_hz, high=high_hz)
        findings.append(Finding("note", cause))
        if table["longitude"].isna().all():
            findings.append(Finding("note", message("finding.array_unplaced")))
    return FieldResults(table, [(site_id, draw)], findings, inputs)


def _place_stations(
    recordings: Sequence[Recording], layout: pd.DataFrame, name: str, findings: list[Finding]
) -> pd.DataFrame:
    """The layout's rows that have a record, with that as `recording`."""
    rows = match_names([each.identity for each in recordings], layout["site_id"].tolist())
    placed: dict[int, Recording] = {}
    for recording, row in zip(recordings, rows, strict=True):
        identity, samples = recording.identity, recording.channels["Z"].samples
        if row is None:
            names = quoted([identity.stem, *identity.header_names])
            cause = message("finding.record_unlisted", table=name, names=names)
        elif row in placed:
            cause = message("finding.station_repeated", other=placed[row].identity.label)
        elif not np.nanmax(samples) > np.nanmin(samples):
            cause = message("finding.record_dead_channel", component="Z")
        else:
            placed[row] = recording
            continue
        findings.append(Finding("set_aside", cause, Place(identity.label)))
    verticals = [recording.channels["Z"] for recording in placed.values()]
    # Unlike sensors shift the phase unequally, which would pass for a wave's travel time.
    if len({each.sensor[-1:] for each in verticals if each.sensor}) > 1:
        codes = quoted(sorted({each.code for each in verticals}))
        findings.append(Finding("warning", message("finding.array_sensors_differ", codes=codes)))
    stations = layout.iloc[list(placed)].assign(recording=list(placed.values()))
    if missing := layout["site_id"].drop(stations.index).tolist():
        cause = message("finding.stations_unrecorded", names=quoted(missing))
        findings.append(Finding("warning", cause, Place(name)))
    if (shared := stations.duplicated(["easting", "northing"], keep=False)).any():
        cause = message("finding.stations_coincide", names=quoted(stations["site_id"][shared]))
        raise InputError(cause, Place(name))
    return stations


def _dispersion(stations: pd.DataFrame, window_s: float) -> ArrayDispersion:
    channels = [recording.channels["Z"] for recording in stations["recording"]]
    samples, lags_s = align(channels, NOWHERE)
    rate_hz = channels[0].rate_hz
    coordinates_m = (stations["easting"], stations["northing"])
    try:
        return spac_dispersion(samples, rate_hz, coordinates_m, window_s=window_s, lags_s=lags_s)
    except TooFewWindowsError as error:
        length_s = samples[0].size / rate_hz
        raise InputError(too_short(error, length_s, window_s, "array_window_s")) from error
    except ValueError as error:
        raise InputError(message("finding.record_rate_too_low", rate=rate_hz)) from error
