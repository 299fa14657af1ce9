"""Site response of every profile of a survey, with what the user must know about it."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from microzone.ground.softening import soften
from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.model.record import ResponseRecord
from microzone.model.settings.parts import ResponsePart
from microzone.model.words import did_you_mean, quoted
from microzone.pipeline.executor import Executor
from microzone.pipeline.response.analyses import STRAIN_LIMIT_PCT, Analyser
from microzone.pipeline.response.cache import AnalysisCache
from microzone.pipeline.response.columns import site_columns
from microzone.pipeline.response.comparison import compare_strains
from microzone.pipeline.response.curve_choice import CurveChoice
from microzone.pipeline.response.shaking import load_shaking
from microzone.pipeline.response.tables import SITES, Tables
from microzone.pipeline.sites import Sites
from microzone.pipeline.workspace import Progress, StageResult

# Only one batch of columns and outcomes is in memory at a time.
_SITES_A_BATCH = 200
_STEP = message("progress.site_response")
# This project's own threshold: well before its limit, the method departs from nonlinear analysis.
_OVERDAMPED_PCT = 0.4
_FLAGS = ("not_converged", "over_strain", "beyond_curves")
_ASSUMPTIONS = (
    "method", "motion_kind", "strain_ratio", "tolerance_pct", "curves", "below_profile",
    "rock_vs_m_s", "rock_damping_pct", "density_kg_m3", "plasticity_index", "water_table_m", "k0",
    "ocr",
)  # fmt: skip


def analyse_survey(
    sites: Sites,
    settings: ResponsePart,
    executor: Executor,
    cache_folder: Path | None,
    progress: Progress,
    wanted: Collection[str] = (),
    site_ids: Sequence[str] = (),
) -> StageResult:
    """The table of sites and levels and the `wanted` others, indexed by the site's row."""
    chosen = _chosen_profiles(sites, site_ids)
    shaking, curves = load_shaking(settings), CurveChoice(settings.response)
    progress(_STEP, 0, chosen.size)
    tables = Tables(sites.table, shaking, settings, [SITES, *wanted])
    columns = site_columns(sites, chosen, settings, curves)
    curves_used: Counter[str] = Counter()
    guessed: list[set[str]] = []

    def report(before: int, size: int, share: float) -> None:
        progress(_STEP, before + int(share * size), chosen.size)

    with closing(AnalysisCache(cache_folder)) as cache:
        analyser = Analyser(shaking, settings.response, executor, cache)
        while batch := list(islice(columns, _SITES_A_BATCH)):
            outcomes = analyser.analyse(
                [site.column for site in batch], partial(report, len(guessed), len(batch))
            )
            depths_m = sites.table["column_depth_m"][[site.site for site in batch]].to_numpy()
            shaken = [
                (site.column, site.measured_below, outcome.modulus_ratio)
                for site, outcome in zip(batch, outcomes, strict=True)
            ]
            softenings = soften(shaken, settings.period.method, depths_m)
            for site, outcome, softening in zip(batch, outcomes, softenings, strict=True):
                tables.add(site, outcome, softening)
                curves_used.update(set(site.curve_names))
                guessed.append(site.guessed_soils)

    frames = tables.frames()
    results = frames[SITES]
    counts = _counts(results, analyser.computed)
    comparison, findings = compare_strains(sites.table, results, settings)
    findings += shaking.findings
    findings += _assumption_findings(counts, guessed, curves, curves_used, settings)
    findings += _flag_findings(results, sites.table, counts)
    if cache.failure:
        findings.append(Finding("note", message("finding.not_kept", cause=cache.failure)))
    record: ResponseRecord = {
        "levels_g": shaking.levels_g.tolist(),
        "design_level_g": shaking.design_level_g,
        "motions": [
            {"name": motion.name, "pga_g": motion.pga_g, "scale_factors": scales.tolist()}
            for motion, scales in zip(shaking.motions, shaking.scales.T, strict=True)
        ],
        "assumptions": {key: getattr(settings.response, key) for key in _ASSUMPTIONS},
        "strain_limit_pct": STRAIN_LIMIT_PCT,
        "sites_by_curves": dict(sorted(curves_used.items())),
        "counts": counts,
        "comparison": comparison,
    }
    return StageResult(findings=tuple(findings), layers=frames, record={"response": record})


def _chosen_profiles(sites: Sites, site_ids: Sequence[str]) -> np.ndarray:
    known = sites.table["site_id"][sites.profile_sites]
    if known.empty:
        raise InputError(message("response.no_profiles"))
    for name in set(site_ids) - set(known):
        hint = did_you_mean(name, known)
        raise InputError(message("response.no_such_site", name=name, hint=hint))
    return np.flatnonzero(known.isin(site_ids)) if site_ids else np.arange(len(known))


def _counts(results: pd.DataFrame, computed: int) -> dict[str, int]:
    analyses = int(results["motion_count"].sum())
    return {
        "sites": results.index.nunique(),
        "analyses": analyses,
        "reused": analyses - computed,
        **{name: int(results[f"{name}_count"].sum()) for name in (*_FLAGS, "flagged")},
        "untrusted_sites": results.index[~results["trusted"]].nunique(),
        "rock_assumed_sites": results.index[results["rock_assumed"]].nunique(),
    }


def _assumption_findings(
    counts: dict[str, int],
    guessed: list[set[str]],
    curves: CurveChoice,
    curves_used: Collection[str],
    settings: ResponsePart,
) -> Iterator[Finding]:
    response, total = settings.response, counts["sites"]
    if count := counts["rock_assumed_sites"]:
        assumption = message(
            f"response.below.{response.below_profile}",
            vs=response.rock_vs_m_s,
            gradient=response.gradient_m_s_per_m,
        )
        said = message("finding.rock_assumed", count=count, total=total, assumption=assumption)
        yield Finding("warning", said)
    if (count := sum(map(bool, guessed))) and response.curves in ("auto", "darendeli"):
        said = message(
            "finding.soil_assumed", count=count, total=total, pi=response.plasticity_index
        )
        yield Finding("warning", said)
    if unknown := sorted(set().union(*guessed) - {""}):
        yield Finding("note", message("finding.soil_unknown", names=quoted(unknown, 10)))
    if unused := [name for name, _ in curves.own.values() if name not in curves_used]:
        yield Finding("warning", message("finding.curves_unused", names=quoted(unused, 10)))


def _flag_findings(
    results: pd.DataFrame, sites: pd.DataFrame, counts: dict[str, int]
) -> Iterator[Finding]:
    """One finding for them all, and for each site and flag, one at the lowest level that has it."""
    if counts["flagged"]:
        yield Finding("warning", message("finding.flagged_analyses", **counts))
    damped = results.index[results["trusted"] & (results["max_strain_pct"] > _OVERDAMPED_PCT)]
    if damped.size:
        said = message("finding.large_strain", count=damped.nunique(), strain=_OVERDAMPED_PCT)
        yield Finding("warning", said)
    for name in _FLAGS:
        rows = results[results[f"{name}_count"] > 0]
        if name == "beyond_curves":
            rows = rows[rows["over_strain_count"] < rows["beyond_curves_count"]]
        for row in rows[~rows.index.duplicated()].itertuples():
            said = message(
                f"finding.{name}",
                count=getattr(row, f"{name}_count"),
                total=row.motion_count,
                level=row.level_g,
                strain=row.max_strain_pct,
                depth=row.max_strain_depth_m,
            )
            yield Finding("warning", said, Place(sites.at[row.Index, "file"], site_id=row.site_id))
