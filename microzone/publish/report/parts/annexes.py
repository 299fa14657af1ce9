"""Every site's own record: its log or curve, its samples and its liquefaction calculation."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from microzone.model.kinds import CPT, PROFILES
from microzone.model.liquefaction import CPT_LAYER, SPT_LAYER
from microzone.publish.figures.hv_plot import hv_plot
from microzone.publish.figures.logs import Borehole, borehole_sheets, cone_log, depths, profile_log
from microzone.publish.print.keys import KeyGroup, lithology_keys
from microzone.publish.report.blocks import Blocks, Column, Paragraph, Prompt, Table
from microzone.publish.report.parts import site_values as values
from microzone.publish.report.writer import NOTHING, Writer, filled, joined, short
from microzone.publish.text.liquefaction import formula_rows

_SESAME = "sesame_"
_SPT_STEPS = {
    "total_stress_kpa": ".0f",
    "effective_stress_kpa": ".0f", "n1_60": ".1f", "n1_60f": ".1f", "resistance_kpa": ".1f",
    "demand_kpa": ".1f", "factor_of_safety": ".2f",
}  # fmt: skip


def borehole_logs(writer: Writer) -> Blocks:
    holes = values.sites_of(writer, *values.HOLE_SOURCES)
    if holes.empty:
        return
    if not values.has_logs(writer):
        yield Prompt(writer.say("prompt.old_logs"))
        if writer.layer(SPT_LAYER).empty:
            return
    yield Paragraph(writer.say("annex.logs"))
    intervals, samples, checks = (
        _by_site(writer.layer(n)) for n in ("lithology", "samples", SPT_LAYER)
    )
    tests = _by_site(values.spt_tests(writer))
    for fid, site in writer.counting(_numbered(holes)):
        logged = _described(writer, intervals[fid], tests[fid])
        reached = (
            rows[name].max()
            for rows, name in (
                (logged, "bottom_m"),
                (tests[fid], "depth_m"),
                (samples[fid], "depth_m"),
            )
            if len(rows)
        )
        hole = Borehole(
            site["site_id"],
            np.nanmax([site["hole_depth_m"], *reached, 1]),
            values.water_m(site),
            _safety_factor(writer),
            logged,
            tests[fid].assign(text=[_blows(writer, row) for row in tests[fid].itertuples()]),
            samples[fid].assign(text=[_sample(writer, row) for row in samples[fid].itertuples()]),
            checks[fid],
        )
        legend = [KeyGroup("", lithology_keys(set(logged.get("kind", ())), writer.language))]
        title = writer.say("annex.log", name=short(site["site_id"]))
        for figure in borehole_sheets(hole, writer.language):
            yield writer.chart("log", figure, _about_hole(writer, site), title, legend)


def cone_logs(writer: Writer) -> Blocks:
    readings = writer.layer("cone_readings")
    readings = _by_site(readings if len(readings) else writer.layer(CPT_LAYER))
    cones = [each for each in _numbered(values.sites_of(writer, CPT.source)) if each[0] in readings]
    if cones:
        yield Paragraph(writer.say("annex.cones"))
    for fid, site in writer.counting(cones):
        name, water_m = site["site_id"], values.water_m(site)
        figure = cone_log(name, readings[fid], water_m, _safety_factor(writer), writer.language)
        title = writer.say("annex.cone", name=short(name))
        yield writer.chart("cone", figure, _about_hole(writer, site), title)


def profile_logs(writer: Writer) -> Blocks:
    layers, profiles = (
        _by_site(writer.layer("soil_layers")),
        values.sites_of(writer, PROFILES.source),
    )
    if len(profiles):
        yield Paragraph(writer.say("annex.profiles"))
    for fid, site in writer.counting([each for each in _numbered(profiles) if each[0] in layers]):
        title = writer.say("annex.profile", name=short(site["site_id"]))
        said = writer.say("annex.vs30", vs30=site["vs30_m_s"], site_class=short(site["site_class"]))
        figure = profile_log(site["site_id"], layers[fid], writer.language)
        yield writer.chart("profile", figure, joined(_place(writer, site), said), title)


def hv_curves(writer: Writer) -> Blocks:
    curves, sesame = _by_site(writer.layer("hv_curves")), _by_site(writer.layer("hv_criteria"))
    if not curves:
        return
    yield Paragraph(writer.say("annex.curves"))
    sites = [each for each in _numbered(values.sites_of(writer)) if each[0] in curves]
    for fid, site in writer.counting(sites):
        peak, said = (1 / site["period_s"], site["amplitude"]), writer.say("annex.no_peak")
        criteria = {}
        if np.isfinite(peak[0]):
            said = writer.say(
                "annex.peak",
                frequency=peak[0],
                period=site["period_s"],
                amplitude=writer.number(peak[1], ".2f"),
                reliable=values.yes_or_no(writer, site["reliable"]).replace(NOTHING, "?"),
                clear=values.yes_or_no(writer, site["clear_peak"]),
            )
            criteria = {
                name.removeprefix(_SESAME): None if holds.isna().all() else bool(holds.iloc[0])
                for name, holds in sesame[fid].filter(like=_SESAME).items()
            }
        figure = hv_plot(site["site_id"], curves[fid], peak, criteria, writer.language)
        title = writer.say("annex.curve", name=short(site["site_id"]))
        yield writer.chart("curve", figure, joined(_place(writer, site), said), title)


def laboratory_table(writer: Writer) -> Blocks:
    samples = writer.layer("samples")
    if samples.empty:
        return
    columns = [
        writer.words("hole", map(short, samples["site_id"])),
        writer.words("sample", map(short, samples["sample_id"])),
        writer.numbers("depth_m", samples["depth_m"], ".2f"),
        *(
            writer.figures(name, (values.laboratory(writer, name, v) for v in samples[name]))
            for name in values.LABORATORY
        ),
        writer.words("soil_class", map(short, samples["soil"])),
    ]
    yield Table("samples", filled(columns), writer.say("laboratory.note"))


def liquefaction_tables(writer: Writer) -> Blocks:
    checks, cones = (_by_site(writer.layer(name)) for name in (SPT_LAYER, CPT_LAYER))
    if checks:
        yield Paragraph(writer.say("annex.calculation"), link="liquefaction")
    if cones:
        yield Paragraph(writer.say("annex.cone_calculation"))
    if record := writer.record.get("liquefaction"):
        formulas = formula_rows(record, writer.language)
        columns = [writer.words("assumption", formulas), writer.words("formula", formulas.values())]
        yield Table("formulas", columns)
    tests = _by_site(values.spt_tests(writer))
    for fid, site in _numbered(values.sites_of(writer)):
        if fid in checks:
            columns = _spt_columns(writer, checks[fid], tests[fid])
        elif fid in cones:
            columns = _cone_columns(writer, cones[fid])
        else:
            continue
        water_m = values.finite(site["design_water_depth_m"])
        note = joined(
            writer.say("annex.shaking", pga=site["surface_pga_g"]),
            writer.say("annex.design_water", depth=water_m) if pd.notna(water_m) else "",
            f"LPI: {values.at_least(writer, site['lpi'], site['lpi_is_lower_bound'])}.",
            writer.stored(values.text(site["liquefaction_note"])),
        )
        title = writer.say("annex.liquefaction", name=short(site["site_id"]))
        yield Table("calculation", columns, note, title)


def _spt_columns(writer: Writer, checks: pd.DataFrame, tests: pd.DataFrame) -> list[Column]:
    is_refusal = checks["depth_m"].isin(tests["depth_m"][tests["refusal"]])
    is_assumed = checks.reindex(columns=["fines_from"])["fines_from"] == "assumed"
    fines = (
        writer.number(pct, ".0f") + "*" * mark
        for pct, mark in zip(checks["fines_pct"], is_assumed, strict=True)
    )
    plasticity = (
        values.laboratory(writer, "plasticity_index", pi) for pi in checks["plasticity_index"]
    )
    return [
        writer.numbers("depth_m", checks["depth_m"], ".2f"),
        writer.figures("blows", checks["spt_n"].map(writer.number).mask(is_refusal, "R")),
        writer.figures("fines_pct", fines),
        writer.figures("plasticity_index", plasticity),
        *(writer.numbers(name, checks[name], spec) for name, spec in _SPT_STEPS.items()),
        writer.words("outcome", (_outcome(writer, code) for code in checks["outcome"])),
    ]


def _cone_columns(writer: Writer, checks: pd.DataFrame) -> list[Column]:
    """A row for each metre, since a sounding has a reading every centimetre or two."""
    fails_m = (checks["bottom_m"] - checks["top_m"]) * (checks["outcome"] == "liquefies")
    metres = checks.assign(fails_m=fails_m).groupby(np.ceil(checks["depth_m"]).clip(lower=1))
    usual = metres[["qc_kpa", "behaviour_index", "qc1ncs", "csr"]].median()
    return [
        writer.figures("depth_m", (writer.span(end - 1, end, spec=".0f") for end in usual.index)),
        writer.numbers("tip", usual["qc_kpa"] / 1000, ".1f"),
        writer.numbers("behaviour_index", usual["behaviour_index"], ".2f"),
        writer.numbers("qc1ncs", usual["qc1ncs"]),
        writer.numbers("csr", usual["csr"], ".2f"),
        writer.numbers("least_safety", metres["factor_of_safety"].min(), ".2f"),
        writer.numbers("liquefiable_m", metres["fails_m"].sum(), ".2f"),
        writer.numbers("lpi_alone", metres["lpi_part"].sum(), ".1f"),
    ]


def _by_site(rows: pd.DataFrame) -> defaultdict[int, pd.DataFrame]:
    return defaultdict(pd.DataFrame, list(rows.groupby("site_fid")) if len(rows) else [])


def _numbered(sites: pd.DataFrame) -> list[tuple[int, dict[str, Any]]]:
    """Each site with the feature id that its rows in other layers carry."""
    return list(zip(sites.index + 1, sites.to_dict("records"), strict=True))


def _safety_factor(writer: Writer) -> float:
    record = writer.record.get("liquefaction")
    return float(record["rules"]["safety_factor"]) if record else np.nan


def _outcome(writer: Writer, code: str) -> str:
    """Only the reason, of a test that was not assessed."""
    said = writer.label(f"liquefaction.outcome.{code}").rpartition(": ")[2]
    return said[:1].upper() + said[1:]


def _described(writer: Writer, intervals: pd.DataFrame, tests: pd.DataFrame) -> pd.DataFrame:
    """The logged layers. Without any, each test's soil is shown over its drive alone."""
    if len(intervals):
        texts = [
            f"{depths(row.top_m, row.bottom_m, writer.language)}: "
            + " · ".join(filter(None, map(values.text, (row.description, row.formation))))
            for row in intervals.itertuples()
        ]
        return intervals.assign(text=texts)
    if tests.empty or (named := tests[tests["soil"].map(values.text) != ""]).empty:
        return intervals
    drive = {"top_m": named["depth_m"], "bottom_m": named["depth_m"] + 0.45}
    return named.assign(text=named["soil"], **drive)


def _blows(writer: Writer, test: Any) -> str:
    count = writer.number(test.blows, "g")
    if test.penetration_mm >= 0 and count != NOTHING:
        return f"{count}/{writer.number(test.penetration_mm / 10, '.3g')}"
    return "R" if test.refusal else count


def _sample(writer: Writer, sample: Any) -> str:
    def results() -> Iterator[str]:
        for name in ("fines_pct", "plasticity_index", "water_content_pct"):
            if pd.notna(value := getattr(sample, name)):
                said = values.laboratory(writer, name, value, ".0f")
                yield said if said == "NP" else writer.label(f"log.{name}", value=said)

    named = joined(values.text(sample.sample_id), values.text(sample.soil))
    return ": ".join(filter(None, (named, ", ".join(results()))))


def _place(writer: Writer, site: dict[str, Any]) -> str:
    if pd.isna(site["easting_m"]):
        return ""
    return writer.say("annex.place", easting=site["easting_m"], northing=site["northing_m"])


def _about_hole(writer: Writer, site: dict[str, Any]) -> str:
    facts = {
        "ground_level_m": writer.number(site["ground_level_m"], ".2f"),
        "hole_depth_m": writer.number(site["hole_depth_m"], ".2f"),
        "water_m": values.water(writer, site["water_depth_m"], site["water_is_lower_bound"]),
        "lpi_alone": values.at_least(writer, site["lpi"], site["lpi_is_lower_bound"]),
    }
    said = (
        f"{writer.say('column.' + key)}: {fact}." for key, fact in facts.items() if fact != NOTHING
    )
    return joined(_place(writer, site), *said)
