"""How far the ground's period can be trusted: methods, sources and validation."""

import math
from collections.abc import Iterator
from typing import Any

from microzone.model.record import SourceRecord
from microzone.publish.cartography.legends import raster_title
from microzone.publish.report import charts
from microzone.publish.report.blocks import Blocks, Cell, Paragraph, Table
from microzone.publish.report.parts.buildings import position_column
from microzone.publish.report.writer import Writer, joined
from microzone.publish.text.ground import typical_error

_COMPARED = ("period", "vs30")
_SAME_PERIOD = 0.0005
_FEWEST_PAIRS = 3
_MOST_VARIOGRAMS = 4
_MOST_SUGGESTIONS = 10


def period_methods(writer: Writer) -> Blocks:
    periods_s = writer.comparison.periods_s
    if periods_s.empty:
        yield Paragraph(writer.say("methods.no_profiles"), "aside")
        return
    names = [writer.say(f"method.{method}") for method in periods_s]
    chosen = writer.say(f"method.{writer.study.settings.period.method}")
    yield Paragraph(writer.say("methods.reading", count=len(periods_s), method=chosen))
    differences = writer.comparison.differences
    if differences.abs().max(axis=None) < _SAME_PERIOD:
        yield Paragraph(writer.say("methods.all_agree"))
        return
    chart = charts.method_differences(names[:-1], differences.to_numpy()[:, :-1], writer.language)
    yield writer.chart("methods", chart, writer.say("methods.caption"))
    columns = [
        writer.words("method", names),
        writer.numbers("median_period", periods_s.median(), ".3f"),
        *(
            writer.numbers(key, 100 * values.round(3) + 0.0, "+.1f")
            for key, values in (
                ("median_difference", differences.median()),
                ("least_difference", differences.min()),
                ("most_difference", differences.max()),
            )
        ),
    ]
    yield Table("methods", columns)


def sources(writer: Writer) -> Blocks:
    fits = [
        (name, surface["reference"], source)
        for name, surface in writer.record["surfaces"].items()
        if name in _COMPARED and name in writer.study.rasters and len(surface["sources"]) > 1
        for source in surface["sources"]
    ]
    reference = writer.record["surfaces"]["period"]["reference"]
    title = writer.label(f"source.{reference}")
    pairs = writer.comparison.pairs
    if not fits and len(pairs) < _FEWEST_PAIRS:
        yield Paragraph(writer.say("sources.single", source=title), "aside")
        return
    yield Paragraph(writer.say("sources.reading", source=title))
    if len(pairs) >= _FEWEST_PAIRS:
        caption = writer.say(
            "sources.caption",
            source=title,
            count=len(pairs),
            metres=writer.comparison.pair_distance_m,
        )
        yield writer.chart("sources", charts.source_pairs(pairs, title, writer.language), caption)
    if not fits:
        return

    def ratio(reference: str | None, source: SourceRecord) -> str | Cell:
        if source["source"] == reference:
            return writer.say("sources.reference")
        if not source["offset_error"]:
            return writer.say("sources.apart")
        return writer.with_range(math.exp(source["offset"]), source["offset_error"])

    columns = [
        writer.words("map", (raster_title(writer.study, name) for name, _, _ in fits)),
        writer.words("source", (writer.label(f"source.{fit['source']}") for _, _, fit in fits)),
        writer.numbers("sites", (fit["count"] for _, _, fit in fits)),
        writer.figures("ratio", (ratio(reference, fit) for _, reference, fit in fits)),
        writer.percents(
            "ratio_spread", (math.expm1(fit["offset_spread"]) or math.nan for _, _, fit in fits)
        ),
        writer.percents("measurement_error", (math.expm1(fit["error"]) for _, _, fit in fits)),
    ]
    yield Table("sources", columns, writer.say("sources.note"))


def validation(writer: Writer) -> Blocks:
    study = writer.study
    surfaces = {
        name: fit for name, fit in writer.record["surfaces"].items() if name in study.rasters
    }
    yield Paragraph(writer.say("validation.reading"))
    yield writer.map(f"{study.base_map}_sigma", "medium")

    def scores(test: str, key: str) -> list[float]:
        tests: list[Any] = [fit["validation"].get(test) for fit in surfaces.values()]
        return [each[key] if each else math.nan for each in tests]

    def errors(test: str) -> Iterator[str]:
        for name, rmse in zip(surfaces, scores(test, "rmse"), strict=True):
            info = study.rasters[name]
            scale, relative = info.quantity.transform.name, writer.text(typical_error(rmse))
            if math.isnan(rmse):
                yield writer.number(rmse)
            elif scale == "none":
                yield f"{writer.number(rmse, '.2g')} {info.unit}"
            else:
                yield (
                    relative
                    if scale == "log"
                    else writer.say("validation.of_one_more", error=relative)
                )

    columns = [
        writer.words("map", (raster_title(study, name) for name in surfaces)),
        writer.numbers("sites", (fit["count"] for fit in surfaces.values())),
        writer.figures("error", errors("leave_one_out")),
        writer.figures("blocked_error", errors("blocked")),
        writer.numbers("skill", scores("leave_one_out", "skill"), ".2f"),
        writer.percents("coverage", scores("leave_one_out", "coverage_90")),
    ]
    yield Table("validation", columns, writer.say("validation.note"))

    if "period" not in surfaces:
        return
    tested = study.sites[study.sites["neighbours_sigma_ln"] > 0]
    if len(tested):
        chart = charts.left_out(tested, writer.language)
        yield writer.chart("left_out", chart, writer.say("validation.left_out"))
    else:
        yield Paragraph(writer.say("answer.not_validated"), "caution")
    variograms = {
        raster_title(study, name): fit["variogram"]
        for name, fit in list(surfaces.items())[:_MOST_VARIOGRAMS]
        if fit["variogram"]["distance_m"]
    }
    if variograms:
        caption = joined(writer.say("validation.variograms"), _covariance(writer))
        yield writer.chart("variograms", charts.variograms(variograms, writer.language), caption)


def _covariance(writer: Writer) -> str:
    fit = writer.record["surfaces"]["period"]
    terms = (
        writer.say("validation.structure", **term)
        + (writer.say("validation.anisotropy", **term) if term["anisotropy_ratio"] > 1 else "")
        for term in fit["structures"]
    )
    return writer.say("validation.model", terms=" + ".join(terms), nugget=fit["nugget"])


def suggestions(writer: Writer) -> Blocks:
    places = writer.study.layer("survey_suggestions")
    if places.empty:
        return
    shown = places.head(writer.most(_MOST_SUGGESTIONS))
    by_verdicts = shown["verdicts_settled"].notna().any()
    gains = (
        writer.numbers("verdicts", shown["verdicts_settled"], ",.2f")
        if by_verdicts
        else writer.percents("variance", shown["variance_share"], ".1f")
    )
    yield Paragraph(writer.say("suggestions.reading"), link="validation")
    columns = [
        writer.numbers("rank", shown["rank"]),
        position_column(writer, shown["longitude"], shown["latitude"]),
        gains,
    ]
    yield Table(
        "suggestions", columns, writer.the_rest(len(shown), len(places), "survey_suggestions")
    )
