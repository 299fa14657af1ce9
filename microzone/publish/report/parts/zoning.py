"""The advice: by zone, by district, against the plan, and as a chart."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from microzone.model.actions import ACTIONS
from microzone.model.ground_periods import PERIOD_RASTERS
from microzone.publish.cartography.districts import districts_title
from microzone.publish.cartography.legends import raster_legend
from microzone.publish.cartography.storey_labels import avoided_storeys, storey_notes
from microzone.publish.cartography.themes import law_title, range_text
from microzone.publish.figures.storey_chart import storey_chart
from microzone.publish.print.page import keep_percent
from microzone.publish.report.blocks import Blocks, Cell, Column, Heading, Paragraph, Table
from microzone.publish.report.charts import district_shares
from microzone.publish.report.writer import NOTHING, Writer, joined, short
from microzone.publish.text.actions import action_notes

_MOST_ZONES = 100
_MOST_DISTRICTS = 60
_MOST_PLANS = 40
_MOST_CHARTED = 30
_NOTABLE_SHARE, _WHOLE = 0.05, 0.995
_NOT_IN_BAND = {"possible": "plans.possibly", "unknown": "plans.unknown"}


def zones(writer: Writer) -> Blocks:
    study, has_actions = writer.study, "actions" in writer.record
    law = law_title(study, writer.resonance["main_law"])
    reading = writer.say("zones.actions" if has_actions else "zones.reading", law=law)
    notes = map(writer.text, action_notes(study))
    yield Paragraph(joined(reading, *notes, _other_periods(writer)))
    yield writer.map("zones")
    shown = study.zones.nlargest(writer.most(_MOST_ZONES), "area_m2").sort_index()
    legend = raster_legend(study, "period")
    colours = (legend.classes[n].colour for n in legend.class_numbers(shown["period_median_s"]))
    columns = [
        writer.words("zone", map(Cell, shown["zone_id"], colours)),
        *_advice_columns(writer, shown),
        writer.numbers("area", shown["area_m2"] / 1e4, ",.1f"),
    ]
    rest = writer.the_rest(len(shown), len(study.zones), "zones")
    note = joined(
        "" if has_actions else writer.say("zones.note"),
        _law_cautions(writer, shown),
        rest and writer.say("zones.largest"),
        rest,
    )
    yield Table("zones", columns, note)
    if has_actions:
        yield height_table(writer, shown["zone_id"])

    # Where every district has a planned height, its advice stands in the next part.
    districts = study.districts
    is_planned = has_actions and pd.notna(districts.get("plan_storeys", [None])).all()
    if len(districts):
        yield Heading(districts_title(study))
        yield from _shares_chart(writer)
    if len(districts) and not is_planned:
        shown = districts.head(writer.most(_MOST_DISTRICTS))
        columns = [
            writer.districts(shown["district_name"]),
            *_advice_columns(writer, shown),
            writer.percents("mapped", shown["mapped_share"]),
        ]
        rest = writer.the_rest(len(shown), len(districts), "districts")
        note = joined(writer.say("zones.district_note"), _law_cautions(writer, shown), rest)
        yield Table("district_advice", columns, note)


def height_table(writer: Writer, zone_ids: pd.Series) -> Table:
    rows = writer.study.layer("zone_heights")
    rows = rows[rows["zone_id"].isin(zone_ids)]

    def action(row: dict[Any, Any]) -> Cell:
        share = sum(row[f"{name}_share"] for name in ACTIONS[ACTIONS.index(row["action"]) :])
        said = [writer.say("zones.on_share", share=writer.percent(share))] * (share < _WHOLE)
        if row["strictest_action"] != row["action"]:
            strictest = writer.label(f"action.{row['strictest_action']}")
            where = "in_places" if row[f"{row['strictest_action']}_share"] else "at_edge"
            said.append(writer.say(f"zones.{where}", action=strictest))
        return replace(writer.action(row["action"]), under="; ".join(said))

    counts = map(partial(writer.span, spec=".0f"), rows["storeys_from"], rows["storeys_to"])
    ratios = map(writer.with_range, rows["shaking_ratio"], rows["shaking_sigma_ln"])
    columns = [
        writer.words("zone", rows["zone_id"].mask(rows["zone_id"].duplicated(), "")),
        writer.figures("storeys", counts),
        writer.figures("shaking", ratios),
        writer.percents("resonance_share", rows["resonance_share"]),
        writer.words("action", map(action, rows.to_dict("records"))),
    ]
    note = joined(writer.say("zones.heights_note"), writer.label("shaking.indication"))
    return Table("zone_heights", columns, note)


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
    """A study from before the actions has the storeys to avoid instead."""
    periods = writer.figures(
        "periods", map(writer.span, areas["period_min_s"], areas["period_max_s"])
    )
    if "actions" in writer.record:
        return [writer.words("advice", map(keep_percent, areas["advice"])), periods]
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
        periods,
        writer.figures("range", ranges),
        *[writer.percents("unsupported", far)] * bool((far >= _NOTABLE_SHARE).any()),
    ]


def _shares_chart(writer: Writer) -> Blocks:
    """How much of each district has each count of storeys in the band."""
    if not writer.record["layers"].get("district_shares"):
        return
    table = writer.study.layer("district_shares")
    table = table[table["storeys"] <= writer.record.get("actions", {}).get("max_storeys", np.inf)]
    if table.empty:
        return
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
    if actions := writer.record.get("actions"):
        is_beyond, is_open = most is not None and actions["max_storeys"] > most, False
    else:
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
    if "actions" in writer.record:
        yield from _plan_actions(writer, planned)
        return
    order = ["plan_in_band", "plan_in_band_share", "plan_probability"]
    shown = planned.sort_values([c for c in order if c in planned], ascending=False)[
        : writer.most(_MOST_PLANS)
    ]
    yield Paragraph(joined(_plan_count(writer), writer.say("plans.reading")))
    # A plan that is outside the band, but cannot be cleared, must not read as a plain "no".
    risks = shown.get("plan_risk", [""] * len(shown))
    verdicts = (
        writer.say("yes" if in_band is True else _NOT_IN_BAND.get(risk, "no"))
        for in_band, risk in zip(shown["plan_in_band"].tolist(), risks, strict=True)
    )
    columns = [
        writer.districts(shown["district_name"]),
        writer.words("in_band", verdicts),
        writer.words("advice", map(keep_percent, shown["plan_advice"])),
    ]
    note = joined(writer.say("plans.note"), writer.the_rest(len(shown), len(planned), "districts"))
    yield Table("plans", columns, note)


def _plan_actions(writer: Writer, planned: pd.DataFrame) -> Blocks:
    ranked = planned.sort_values("action", key=lambda c: -c.map(ACTIONS.index), kind="stable")
    shown = ranked.head(writer.most(_MOST_PLANS))
    columns = [
        writer.districts(shown["district_name"]),
        writer.words("action", map(writer.action, shown["action"])),
        writer.percents("in_band_share", shown["plan_in_band_share"]),
        writer.words("advice", map(keep_percent, shown["plan_advice"])),
    ]
    if has_draft := "suitability" in writer.themes and "suitability_codes" in shown:
        columns.insert(2, writer.words("draft_class", map(short, shown["suitability_codes"])))
    draft = writer.say("plans.draft") if has_draft else ""
    yield Paragraph(joined(writer.say("plans.actions"), draft))
    yield Table("plans", columns, writer.the_rest(len(shown), len(planned), "districts"))


def _plan_count(writer: Writer) -> str:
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
