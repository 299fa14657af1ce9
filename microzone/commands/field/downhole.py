"""From downhole, seismic-cone and refraction picks to a table of Vs profiles."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from microzone.commands.field.results import FieldResults, SiteFigure
from microzone.model.errors import InputError
from microzone.model.fields import VS
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.model.settings.project import Settings
from microzone.pipeline.records.tables import as_table
from microzone.publish.figures.profiles import travel_time_figure
from microzone.readers.records.files import expand, setting_aside, table_files
from microzone.readers.records.tables import SiteTable, read_picks
from microzone.signals import TravelTimeProfile, downhole_profile, refraction_profile
from microzone.signals.travel_times import MIN_PICKS, NoFlatLayersError, abrupt_layers

_LOOSE_LAYER_SIGMA_LN = 0.25
_REPEATS_AGREE_WITHIN = 1.2


def process_picks(
    paths: Sequence[Path],
    settings: Settings,
    *,
    refraction: bool = False,
    offset_m: float | None = None,
) -> FieldResults:
    """The `downhole` command. A table without depths is a refraction survey.

    `offset_m` is the distance from source to hole where the table does not give it.
    """
    findings: list[Finding] = []
    parts = []
    figures: list[SiteFigure] = []
    files = table_files(expand(paths), settings.input.positions)
    for file in files:
        sites: list[SiteTable] = []
        with setting_aside(findings):
            sites = read_picks(file.path, settings.input, findings)
        for site in sites:
            along = "offset" if refraction or "depth" not in site.rows else "depth"
            with setting_aside(findings):
                picks = _usable_picks(site, along, offset_m, findings)
                profile = _fit(picks, along, settings.records.pick_error_ms / 1000, site.place)
                findings += _remarks(picks, along, profile, site.place)
                parts.append(_layers(site, profile))
                draw = partial(
                    travel_time_figure,
                    site.site_id,
                    settings.output.language,
                    along=along,
                    picks=(picks[along].to_numpy(), profile.time_s),
                    used=profile.used,
                    line=(profile.line_m, profile.line_s),
                    layers=parts[-1][["top_m", "bottom_m", "vs_m_s", "layer_sigma_ln"]].to_numpy(),
                )
                figures.append((site.site_id, draw))
    findings = [each for index, each in enumerate(findings) if each not in findings[:index]]
    return FieldResults(as_table(parts), figures, findings, [file.path for file in files])


def _usable_picks(
    site: SiteTable, along: str, offset_m: float | None, findings: list[Finding]
) -> pd.DataFrame:
    of_file = replace(site.place, site_id=None)
    if along not in site.rows:
        raise InputError(message("finding.picks_no_distance"), of_file)
    picks = site.rows.reindex(columns=["time", "depth", "offset"])
    if along == "depth":
        # The offset is often written once, on a hole's first row.
        picks["offset"] = picks["offset"].ffill().bfill()
        if picks["offset"].isna().all():
            picks["offset"] = offset_m or 0.0
            if offset_m is None:
                place = site.place if "offset" in site.rows else of_file
                findings.append(Finding("warning", message("finding.picks_no_offset"), place))
    else:
        findings.append(Finding("warning", message("finding.refraction_as_shear"), of_file))
    picks["offset"] = picks["offset"].abs()
    # A pick at the source itself is no fault, but says nothing.
    picks = picks[picks[along] != 0]
    usable = (picks[along] > 0) & (picks["time"] > 0)
    findings += [
        Finding("set_aside", message("finding.pick_incomplete"), replace(site.place, row=row))
        for row in picks.index[~usable]
    ]
    if picks[along][usable].nunique() < MIN_PICKS:
        key = "picks_too_few" if along == "depth" else "picks_no_distance"
        raise InputError(message(f"finding.{key}"), site.place)
    return picks[usable]


def _fit(picks: pd.DataFrame, along: str, error_s: float, place: Place) -> TravelTimeProfile:
    try:
        if along == "depth":
            profile = downhole_profile(
                picks["depth"], picks["time"], picks["offset"], pick_error_s=error_s
            )
        else:
            profile = refraction_profile(picks["offset"], picks["time"], pick_error_s=error_s)
    except NoFlatLayersError as error:
        raise InputError(message("finding.refraction_not_flat"), place) from error
    except ValueError as error:
        raise InputError(message("finding.picks_not_rising"), place) from error
    for velocity in profile.velocity_m_s:
        if not VS.valid[0] <= velocity <= VS.valid[1]:
            raise InputError(message("finding.picks_implausible", velocity=velocity), place)
    return profile


def _remarks(
    picks: pd.DataFrame, along: str, profile: TravelTimeProfile, place: Place
) -> list[Finding]:
    findings = []
    reach_m, latest_s = picks[along][profile.used].max(), profile.time_s[profile.used].max()
    is_late = (picks[along] > reach_m) & (profile.time_s > latest_s)
    for row, pick in picks[~profile.used].iterrows():
        code = "pick_late" if is_late[row] else "pick_not_increasing"
        cause = message(f"finding.{code}", time=1000 * pick["time"], distance=pick[along])
        findings.append(Finding("set_aside", cause, replace(place, row=row)))
    if along == "depth":
        for layer in abrupt_layers(profile, picks[along].to_numpy()):
            values = {"top": profile.top_m[layer], "velocity": profile.velocity_m_s[layer]}
            findings.append(Finding("warning", message("finding.layer_abrupt", **values), place))
    repeats = pd.Series(profile.time_s).groupby(picks[along].to_numpy())
    if (ratio := repeats.max() / repeats.min()).max() > _REPEATS_AGREE_WITHIN:
        cause = message("finding.picks_disagree", distance=ratio.idxmax(), ratio=ratio.max())
        findings.append(Finding("warning", cause, place))
    for layer in np.flatnonzero(profile.velocity_sigma_ln > _LOOSE_LAYER_SIGMA_LN):
        percent = 100 * profile.velocity_sigma_ln[layer]
        cause = message("finding.layer_uncertain", top=profile.top_m[layer], percent=percent)
        findings.append(Finding("warning", cause, place))
    return findings


def _layers(site: SiteTable, profile: TravelTimeProfile) -> pd.DataFrame:
    return pd.DataFrame(
        {
            **site.label,
            "top_m": profile.top_m,
            "bottom_m": profile.bottom_m,
            "vs_m_s": profile.velocity_m_s,
            "layer_sigma_ln": profile.velocity_sigma_ln,
            "misfit_ms": 1000 * profile.misfit_s,
        }
    )
