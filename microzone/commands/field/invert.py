"""From dispersion curves to a table of Vs profiles."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from microzone.commands.field.results import FieldResults, SiteFigure
from microzone.ground import Profiles
from microzone.model.errors import InputError, MicrozoneError
from microzone.model.findings import Finding, Severity
from microzone.model.phrases import Message, message
from microzone.model.settings.project import Settings
from microzone.model.settings.records import RecordSettings
from microzone.pipeline.executor import open_executor
from microzone.pipeline.records.dinver import dinver_profiles, spread_columns
from microzone.pipeline.records.joined_curves import join_curves
from microzone.pipeline.records.tables import as_table
from microzone.pipeline.workspace import Progress, no_progress
from microzone.publish.figures.profiles import inversion_figure, models_figure
from microzone.readers.records.curves import read_curves
from microzone.readers.records.files import gather_files, setting_aside, table_files, text_kind
from microzone.readers.records.tables import SiteTable
from microzone.signals import Inversion, invert_dispersion
from microzone.signals.inversion import MIN_POINTS, thin_curve

_HOPELESS_MISFIT = 2.0
_VS30_DEPTH_M, _RULE_DEPTH_M = 30.0, 50.0
_UNSEEN_TOP_M = 5.0
_LOOSE_SIGMA_LN = 0.06


@dataclass(frozen=True)
class _Curve:
    site: SiteTable
    frequency_hz: np.ndarray
    velocity_m_s: np.ndarray
    sigma_m_s: np.ndarray
    love: np.ndarray
    water_depth_m: float | None


def invert_curves(
    paths: Sequence[Path],
    settings: Settings,
    progress: Progress = no_progress,
    *,
    site_id: str | None = None,
) -> FieldResults:
    """The `invert` command: layers and a figure for each site. `site_id` makes them all one."""
    findings: list[Finding] = []
    parts, sites, curves = [], [], []
    figures: list[SiteFigure] = []
    language = settings.output.language
    with gather_files(paths, findings) as gathered:
        files = table_files(gathered, settings.input.positions)
        for file in files:
            with setting_aside(findings):
                if text_kind(file.path) == "dinver":
                    models = dinver_profiles(file, settings, findings)
                    name = models.table["site_id"].iat[0]
                    parts.append(models.table)
                    draw = partial(models_figure, name, language, models.top_m, models.vs_m_s)
                    figures.append((name, draw))
                    continue
                sites += read_curves(file, settings.input, settings.records.wave, findings)
    for site in join_curves(sites, findings, site_id):
        with setting_aside(findings):
            curves.append(_prepare(site, settings.records, findings))
    for curve, inversion in _search(curves, settings, progress):
        layers = _layers(curve.site, inversion, settings)
        remarks = _remarks(curve, inversion, settings.records, layers["vs30_sigma_ln"][0])
        findings += [Finding(*each, curve.site.place) for each in remarks]
        if inversion.misfit <= _HOPELESS_MISFIT:
            parts.append(layers)
        draw = partial(
            inversion_figure,
            curve.site.site_id,
            language,
            observed=(curve.frequency_hz, curve.velocity_m_s, curve.sigma_m_s),
            love=curve.love,
            fitted_m_s=inversion.velocity_m_s,
            top_m=list(inversion.top_m),
            vs_m_s=list(inversion.vs_m_s),
            summary=layers.iloc[0].to_dict(),
        )
        figures.append((curve.site.site_id, draw))
    return FieldResults(as_table(parts), figures, findings, [file.origin for file in files])


def _prepare(site: SiteTable, settings: RecordSettings, findings: list[Finding]) -> _Curve:
    rows = site.rows[["frequency", "velocity", "sigma", "love"]].astype(float)
    if rows["frequency"].nunique() < MIN_POINTS:
        raise InputError(message("finding.curve_too_short", needed=MIN_POINTS), site.place)
    least = settings.min_curve_error * rows["velocity"]
    if not (rows["sigma"] >= least * 0.999).all():
        cause = message("finding.curve_error_raised", percent=100 * settings.min_curve_error)
        findings.append(Finding("note", cause, site.place))
    waves = rows.assign(sigma=np.fmax(rows["sigma"], least)).groupby("love")
    points = np.hstack([thin_curve(each.to_numpy().T) for _, each in waves])
    water_m = settings.water_depth_m
    for stated_m in site.rows.get("water_depth", pd.Series()).dropna()[:1]:
        if water_m not in (None, stated_m):
            cause = message("finding.water_stated", stated=stated_m, given=water_m)
            findings.append(Finding("warning", cause, site.place))
        water_m = max(float(stated_m), 0.0)
    return _Curve(site, points[0], points[1], points[2], points[3] > 0, water_m)


def _search(
    curves: Sequence[_Curve], settings: Settings, progress: Progress
) -> Iterator[tuple[_Curve, Inversion]]:
    if not curves:
        return
    if find_spec("disba") is None:
        raise MicrozoneError(message("finding.needs_field_extra", package="disba"))
    step = message("field_work.inverting")
    progress(step, 0, len(curves))
    with open_executor(settings.compute) as executor:
        for done, inversion in enumerate(executor.map(_invert, settings, curves), 1):
            progress(step, done, len(curves))
            yield curves[done - 1], inversion


def _invert(settings: Settings, curve: _Curve) -> Inversion:
    """Where no model that stiffens with depth comes near the curve, a slow layer is allowed."""
    depth = settings.period.depth
    invert = partial(
        invert_dispersion,
        curve.frequency_hz,
        curve.velocity_m_s,
        curve.sigma_m_s,
        layers=settings.records.layers,
        depth_of_interest_m=max(_VS30_DEPTH_M, _RULE_DEPTH_M if isinstance(depth, str) else depth),
        seed=settings.records.seed,
        love=curve.love,
        water_depth_m=curve.water_depth_m,
        vp_layers=settings.records.vp_layers,
    )
    inversion = invert(reversals=settings.records.reversals)
    if inversion.misfit > _HOPELESS_MISFIT and not settings.records.reversals:
        return min(inversion, invert(reversals=True), key=lambda each: each.misfit)
    return inversion


def _layers(site: SiteTable, inversion: Inversion, settings: Settings) -> pd.DataFrame:
    """The best model down to the depth that the curve resolves."""
    depth_m = inversion.resolved_depth_m
    top_m, vs_m_s = inversion.top_m[0], inversion.vs_m_s[0]
    kept = top_m < 0.99 * depth_m
    bottom_m = np.append(top_m[kept][1:], depth_m)
    others_m = np.diff(inversion.top_m[1:], append=np.inf)
    profiles = Profiles.from_lists(
        [np.diff(bottom_m, prepend=0), *others_m], [vs_m_s[kept], *inversion.vs_m_s[1:]]
    )
    return pd.DataFrame(
        {
            **site.label,
            "top_m": np.append(0.0, bottom_m[:-1]),
            "bottom_m": bottom_m,
            "vs_m_s": vs_m_s[kept],
            **spread_columns(profiles, settings),
            "misfit": inversion.misfit,
            "resolved_depth_m": depth_m,
        }
    )


def _remarks(
    curve: _Curve, inversion: Inversion, settings: RecordSettings, vs30_sigma_ln: float
) -> Iterator[tuple[Severity, Message]]:
    if curve.love.any():
        yield "note", message("finding.curve_love", count=int(curve.love.sum()))
    if inversion.needs_reversal:
        yield "warning", message("finding.curve_needs_reversal")
    has_slow_layer = (np.diff(inversion.vs_m_s[0]) < 0).any()
    if has_slow_layer and not settings.reversals and inversion.misfit <= _HOPELESS_MISFIT:
        yield "warning", message("finding.curve_reversal_taken")
    is_vp_known = curve.water_depth_m is not None or settings.vp_layers or curve.love.all()
    if vs30_sigma_ln > _LOOSE_SIGMA_LN and not is_vp_known and inversion.misfit <= 1:
        yield "note", message("finding.curve_water_unknown")
    if inversion.misfit > 1:
        severity: Severity = "set_aside" if inversion.misfit > _HOPELESS_MISFIT else "warning"
        yield severity, message("finding.curve_not_fitted", misfit=inversion.misfit)
    if inversion.resolved_depth_m < _VS30_DEPTH_M:
        yield "warning", message("finding.curve_shallow", depth=inversion.resolved_depth_m)
    if (top_m := float((curve.velocity_m_s / curve.frequency_hz).min()) / 3) > _UNSEEN_TOP_M:
        yield "note", message("finding.curve_top_unseen", depth=top_m)
