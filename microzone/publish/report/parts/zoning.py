"""The storeys to avoid: by zone, by district, against the plan, and as a chart."""

from typing import Any

import numpy as np
import pandas as pd

from microzone.model.ground_periods import PERIOD_RASTERS
from microzone.publish.cartography.legends import raster_legend
from microzone.publish.cartography.storey_labels import avoided_storeys, storey_notes
from microzone.publish.cartography.themes import law_title, range_text
from microzone.publish.figures.storey_chart import storey_chart
from microzone.publish.print.page import keep_percent
from microzone.publish.report.blocks import Blocks, Cell, Column, Heading, Paragraph, Table
from microzone.publish.report.charts import district_shares
from microzone.publish.report.writer import NOTHING, Writer, joined, short

_MOST_ZONES = 100
_MOST_DISTRICTS = 60
_MOST_PLANS = 40
_MOST_CHARTED = 30
_NOTABLE_SHARE = 0.05
_NOT_IN_BAND = {"possible": "plans.possibly", "unknown": "plans.unknown"}


def zones(writer: Writer) -> Blocks:
    study = writer.study
    law = law_title(study, writer.resonance["main_law"])
    yield Paragraph(joined(writer.say("zones.reading", law=law), _other_periods(writer)))
    yield writer.map("zones")
    shown = study.zones.nlargest(
        min(writer.most(_MOST_ZONES), len(study.zones)), "area_m2"
    ).sort_index()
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
        shown = study.districts.head(writer.most(_MOST_DISTRICTS))
        columns = [
            writer.words("district", map(short, shown["district_name"])),
            *_advice_columns(writer, shown),
            writer.percents("mapped", shown["mapped_share"]),
        ]
        rest = writer.the_rest(len(shown), len(study.districts), "districts")
        yield Heading(writer.say("zones.by_district"))
        yield from _shares_chart(writer)
        note = joined(writer.say("zones.district_note"), _law_cautions(writer, shown), rest)
        yield Table("district_advice", columns, note)


def _other_periods(writer: Writer) -> str:
    """Said where the advice rests on more than the period that the zones are drawn from."""
    chosen, rasters = writer.resonance.get("ground_periods", ()), writer.study.rasters
    kinds = [
        kind
        for name, kind in PERIOD_RASTERS.items()
        if name != "period" and kind in chosen and name in rasters and rasters[name].is_map
    ]
    names = (writer.label(f"area.period.{kind}") for kind in dict.fromkeys(kinds))
    return writer.say("zones.other_periods", periods=", ".join(names)) if kinds else ""


def _advice_columns(writer: Writer, areas: pd.DataFrame) -> list[Column]:
    rows = areas.to_dict("records")

    def avoided(area: dict[str, Any], suffix: str) -> str | Cell:
        if pd.isna(area["period_min_s"]):
            return NOTHING
        counts = avoided_storeys(area, suffix) or writer.say("zones.none")
        return Cell(counts, under="" if suffix else "; ".join(storey_notes(area, writer.language)))

    ranges = (
        NOTHING if pd.isna(sigma_ln) else range_text(sigma_ln, writer.language)
        for sigma_ln in areas["period_sigma_ln"]
    )
    far = areas.get("unsupported_share", pd.Series())
    return [
        writer.figures("avoid", (avoided(area, "") for area in rows)),
        writer.figures("avoid_90", (avoided(area, "_90") for area in rows)),
        writer.figures("periods", map(writer.span, areas["period_min_s"], areas["period_max_s"])),
        writer.figures("range", ranges),
        *[writer.percents("unsupported", far)] * bool((far >= _NOTABLE_SHARE).any()),
    ]


def _shares_chart(writer: Writer) -> Blocks:
    """How much of each district has each count of storeys in the band."""
    if not writer.record["layers"].get("district_shares"):
        return
    table = writer.study.layer("district_shares")
    shares = table.pivot(index="district_fid", columns="storeys", values="in_band_share")
    districts = writer.study.districts.iloc[shares.index - 1]
    largest = np.sort(np.argsort(-districts.area.to_numpy(), kind="stable")[:_MOST_CHARTED])
    is_cut = len(largest) < len(districts)
    districts, shares = districts.iloc[largest], shares.iloc[largest]
    planned, uncleared = (
        np.asarray(districts.get(name, np.full(len(districts), np.nan)), float)
        for name in ("plan_storeys", "uncleared_from")
    )
    names = [short(name, 26) for name in districts["district_name"]]
    chart = district_shares(names, shares, planned, uncleared, writer.language)
    caption = joined(
        writer.say("zones.shares"),
        "" if np.isnan(planned).all() else writer.say("zones.shares_planned"),
        "" if np.isnan(uncleared).all() else writer.say("zones.shares_uncleared"),
        writer.say("zones.shares_largest", count=len(districts)) if is_cut else "",
    )
    yield writer.chart("district_shares", chart, caption)


def _law_cautions(writer: Writer, areas: pd.DataFrame) -> str:
    law, width_m = (
        writer.resonance["laws"][writer.resonance["main_law"]],
        writer.resonance["plan_width_m"],
    )
    most = law["stated_up_to_storeys"]
    is_beyond = most is not None and (areas["avoid_to_90"] >= most).any()
    is_open = "uncleared_from" in areas and areas["uncleared_from"].notna().any()
    return joined(
        writer.say("zones.uncleared_note") if is_open else "",
        writer.say("zones.beyond_law", most=most) if is_beyond else "",
        writer.label("advice.plan_width", width=width_m) if law["by_plan_width"] else "",
    )


def plans(writer: Writer) -> Blocks:
    districts, counts = writer.study.districts, writer.resonance.get("plans")
    if not counts or districts["plan_advice"].isna().all():
        return
    planned = districts[districts["plan_advice"].notna()]
    order = ["plan_in_band", "plan_in_band_share", "plan_probability"]
    shown = planned.sort_values([c for c in order if c in planned], ascending=False)[
        : writer.most(_MOST_PLANS)
    ]
    yield Paragraph(joined(plan_count(writer), writer.say("plans.reading")))
    # A plan that is outside the band, but cannot be cleared, must not read as a plain "no".
    risks = shown.get("plan_risk", [""] * len(shown))
    verdicts = (
        writer.say("yes" if in_band is True else _NOT_IN_BAND.get(risk, "no"))
        for in_band, risk in zip(shown["plan_in_band"].tolist(), risks, strict=True)
    )
    columns = [
        writer.words("district", map(short, shown["district_name"])),
        writer.words("in_band", verdicts),
        writer.words("advice", map(keep_percent, shown["plan_advice"])),
    ]
    note = joined(writer.say("plans.note"), writer.the_rest(len(shown), len(planned), "districts"))
    yield Table("plans", columns, note)


def plan_count(writer: Writer) -> str:
    counts, districts = writer.resonance.get("plans"), writer.study.districts
    if not counts or not counts["checked"]:
        return ""
    said = writer.say("plans.count", **counts)
    if "plan_risk" not in districts:
        return said
    mostly = int(((districts["plan_in_band_share"] > 0.5) & districts["plan_in_band"]).sum())
    is_flagged = districts["plan_in_band"].fillna(False)
    is_open = districts["plan_risk"].isin(_NOT_IN_BAND) & ~is_flagged
    return joined(
        said,
        writer.say(f"plans.mostly{'' if mostly else '_none'}", count=mostly)
        * bool(counts["in_band"]),
        writer.say("plans.uncleared", count=int(is_open.sum())) if is_open.any() else "",
    )


def storey_charts(writer: Writer) -> Blocks:
    low, high = writer.resonance["band"]
    periods = [
        p for name, p in writer.study.rasters.items() if name in PERIOD_RASTERS and p.maximum
    ]
    periods_s = min(p.minimum or 0.0 for p in periods), max(p.maximum or 0.0 for p in periods)
    yield Paragraph(writer.say("storeys.reading", low=low, high=high))
    for law in writer.resonance["laws"]:
        chart = storey_chart(writer.resonance, writer.language, law=law, period_range_s=periods_s)
        caption = writer.say("storeys.caption", law=law_title(writer.study, law))
        yield writer.chart(f"chart_{law}", chart, caption, writer.say("section.storeys"))
