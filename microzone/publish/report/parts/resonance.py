"""How many buildings may resonate, and how far to trust the periods behind that."""

import math

from microzone.publish.cartography.legends import RISK_COLOURS
from microzone.publish.report.blocks import Blocks, Bullets, Paragraph, Shares, Table
from microzone.publish.report.parts import damage
from microzone.publish.report.parts.buildings import worst_districts
from microzone.publish.report.writer import Writer, joined, short
from microzone.publish.text.ground import fundamental_period, typical_error, untested_method

_NAMED_DISTRICTS = 3
_NOTABLE_SHARE = 0.005


def resonance(writer: Writer) -> Blocks:
    counts = writer.resonance.get("counts", {})
    if counts and counts["unknown"] < counts["total"]:
        yield from _buildings(writer, counts)
    else:
        yield Paragraph(writer.say("answer.none_judged" if counts else "answer.no_buildings"))
    yield Paragraph(writer.say("answer.screening"), "caution", link="limits")
    points = (
        _where(writer),
        _by_period(writer),
        joined(_ground(writer), _accuracy(writer)),
        _interaction(writer),
        damage.finding(writer),
    )
    yield Bullets([point for point in points if point])


def _buildings(writer: Writer, counts: dict[str, int]) -> Blocks:
    in_band, judged = counts["high"] + counts["moderate"], counts["total"] - counts["unknown"]
    share = writer.percent(in_band / judged)
    lead = "answer.in_band" if in_band else "answer.none_in_band"
    yield Paragraph(writer.say(lead, in_band=in_band, judged=judged, share=share, **counts))
    expected = writer.resonance["expected_in_resonance"]
    ends = [float(f"{n:.3g}") for n in writer.resonance.get("expected_in_resonance_90", ())]
    unknown = counts["unknown"] and writer.say("answer.unknown", **counts)
    yield Paragraph(
        joined(
            writer.say("answer.resonance"),
            writer.say("answer.expected", expected=float(f"{expected:.3g}")),
            writer.say("answer.expected_range", low=ends[0], high=ends[1]) if ends else "",
            unknown or "",
        )
    )
    yield Shares({colour: counts[grade] for grade, colour in RISK_COLOURS.items()})
    buildings = writer.study.buildings
    probability = buildings["probability"].groupby(buildings["risk"]).mean().to_dict()
    probability["unknown"] = math.nan
    grades = list(RISK_COLOURS)
    columns = [
        writer.words("risk", map(writer.risk, grades)),
        writer.numbers("buildings", (counts[grade] for grade in grades)),
        writer.percents("mean_probability", map(probability.get, grades)),
        writer.words("meaning", (writer.say(f"meaning.{grade}") for grade in grades)),
    ]
    yield Table("risks", columns)


def _where(writer: Writer) -> str:
    districts = writer.study.districts
    if "buildings_total" not in districts or len(districts) < 2:
        return ""
    worst = worst_districts(districts).head(_NAMED_DISTRICTS)
    names = [
        writer.say(
            "answer.district",
            name=short(row.district_name),
            count=row.in_band,
            total=row.buildings_total,
        )
        for row in worst[worst["in_band"] > 0].itertuples()
    ]
    return writer.say("answer.where", districts=", ".join(names)) if names else ""


def _ground(writer: Writer) -> str:
    period = writer.study.rasters["period"]
    said = writer.say(
        "answer.ground",
        periods=writer.span(period.minimum or 0, period.maximum or 0),
        km2=float(f"{writer.record['mapped_area_m2'] / 1e6:.3g}"),
        sites=writer.record["surfaces"]["period"]["count"],
    )
    if (share := writer.record["surfaces"]["period"]["unsupported_share"]) >= _NOTABLE_SHARE:
        said = joined(said, writer.say("answer.unsupported", share=writer.percent(share)))
    return joined(said, *map(writer.text, fundamental_period(writer.study)))


def _accuracy(writer: Writer) -> str:
    surface = writer.record["surfaces"]["period"]
    said = writer.say("answer.not_validated")
    if scores := surface["validation"]["leave_one_out"]:
        error, coverage = writer.text(typical_error(scores["rmse"])), scores["coverage_90"]
        said = writer.say("answer.error", error=error, coverage=writer.percent(coverage))
        said = joined(said, *map(writer.text, untested_method(writer.study)))
    return said


def _interaction(writer: Writer) -> str:
    counts = writer.record.get("interaction", {}).get("counts")
    return writer.say("interaction.shift", **counts) if counts and counts["computed"] else ""


def _by_period(writer: Writer) -> str:
    """How many flags rest on each period of the ground, where more than the mapped one decides."""
    flags = {kind: n for kind, n in writer.resonance.get("flags_by_period", {}).items() if n}
    if flags.keys() <= {"mapped"}:
        return ""
    counted = (
        writer.label("print.counted", name=writer.label(f"area.period.{kind}"), count=count)
        for kind, count in flags.items()
    )
    return writer.say("answer.by_period", periods=", ".join(counted))
