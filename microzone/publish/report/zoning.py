"""The storeys to avoid: by zone, by district, against the plan, and as a chart."""

from collections.abc import Iterator

import pandas as pd

from microzone.publish.cartography.legends import raster_legend
from microzone.publish.cartography.themes import law_title, range_text
from microzone.publish.export.features import far_ground
from microzone.publish.figures.storey_chart import storey_chart
from microzone.publish.print.page import keep_percent
from microzone.publish.print.painter import storey_span
from microzone.publish.report.blocks import Blocks, Cell, Column, Heading, Paragraph, Table
from microzone.publish.report.writer import NOTHING, Writer, joined, short

_MOST_ZONES = 100
_MOST_DISTRICTS = 60
_MOST_PLANS = 40
_NOTABLE_SHARE = 0.05


def zones(writer: Writer) -> Blocks:
    study = writer.study
    yield Paragraph(writer.say("zones.reading"))
    yield writer.map("zones")
    shown = study.zones.nlargest(_MOST_ZONES, "area_m2").sort_index()
    legend = raster_legend(study, "period")
    colours = (legend.classes[n].colour for n in legend.class_numbers(shown["period_median_s"]))
    columns = [
        writer.words("zone", map(Cell, shown["zone_id"], colours)),
        *_advice_columns(writer, shown),
        writer.numbers("area", shown["area_m2"] / 1e4, ",.1f"),
    ]
    rest = writer.the_rest(len(shown), len(study.zones), "zones")
    note = joined(
        writer.say("zones.note"),
        _law_cautions(writer, shown),
        rest and writer.say("zones.largest"),
        rest,
    )
    yield Table("zones", columns, note)

    if len(study.districts):
        shown = study.districts.head(_MOST_DISTRICTS)
        columns = [
            writer.words("district", map(short, shown["district_name"])),
            *_advice_columns(writer, shown),
            writer.percents("mapped", shown["mapped_share"]),
        ]
        rest = writer.the_rest(len(shown), len(study.districts), "districts")
        yield Heading(writer.say("zones.by_district"))
        note = joined(writer.say("zones.district_note"), _law_cautions(writer, shown), rest)
        yield Table("district_advice", columns, note)


def _advice_columns(writer: Writer, areas: pd.DataFrame) -> list[Column]:
    def avoided(suffix: str) -> list[str]:
        rows = zip(
            areas["period_min_s"],
            areas[f"avoid_from{suffix}"],
            areas[f"avoid_to{suffix}"],
            strict=True,
        )
        return [
            NOTHING if pd.isna(period_s) else storey_span(first, last) or writer.say("zones.none")
            for period_s, first, last in rows
        ]

    ranges = (
        NOTHING if pd.isna(sigma_ln) else range_text(sigma_ln, writer.language)
        for sigma_ln in areas["period_sigma_ln"]
    )
    return [
        writer.figures("avoid", avoided("")),
        writer.figures("avoid_90", avoided("_90")),
        writer.figures("periods", map(writer.span, areas["period_min_s"], areas["period_max_s"])),
        writer.figures("range", ranges),
        *_unsupported_column(writer, areas),
    ]


def _unsupported_column(writer: Writer, areas: pd.DataFrame) -> Iterator[Column]:
    """Only where some of the advice rests on ground far from any site."""
    if len(far := far_ground(writer.study)):
        shapes = areas.geometry.make_valid()
        inside = shapes.intersection(far.union_all())
        if ((shares := inside.area / shapes.area) >= _NOTABLE_SHARE).any():
            yield writer.percents("unsupported", shares)


def _law_cautions(writer: Writer, areas: pd.DataFrame) -> str:
    law, width_m = (
        writer.resonance["laws"][writer.resonance["main_law"]],
        writer.resonance["plan_width_m"],
    )
    most = law["stated_up_to_storeys"]
    is_beyond = most is not None and (areas["avoid_to_90"] >= most).any()
    return joined(
        writer.say("zones.beyond_law", most=most) if is_beyond else "",
        writer.label("advice.plan_width", width=width_m) if law["by_plan_width"] else "",
    )


def plans(writer: Writer) -> Blocks:
    districts, counts = writer.study.districts, writer.resonance.get("plans")
    if not counts or not counts["checked"]:
        return
    checked = districts[districts["plan_in_band"].notna()]
    shown = checked.sort_values(["plan_in_band", "plan_probability"], ascending=False).head(
        _MOST_PLANS
    )
    yield Paragraph(joined(writer.say("plans.count", **counts), writer.say("plans.reading")))
    verdicts = (writer.say("yes" if in_band else "no") for in_band in shown["plan_in_band"])
    columns = [
        writer.words("district", map(short, shown["district_name"])),
        writer.words("in_band", verdicts),
        writer.words("advice", map(keep_percent, shown["plan_advice"])),
    ]
    note = joined(writer.say("plans.note"), writer.the_rest(len(shown), len(checked), "districts"))
    yield Table("plans", columns, note)


def storey_charts(writer: Writer) -> Blocks:
    period, (low, high) = writer.study.rasters["period"], writer.resonance["band"]
    periods_s = (period.minimum or 0.0, period.maximum or 0.0)
    yield Paragraph(writer.say("storeys.reading", low=low, high=high))
    for law in writer.resonance["laws"]:
        chart = storey_chart(writer.resonance, writer.language, law=law, period_range_s=periods_s)
        caption = writer.say("storeys.caption", law=law_title(writer.study, law))
        yield writer.chart(f"chart_{law}", chart, caption)
