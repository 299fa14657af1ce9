"""Where the buildings at risk are, and which to inspect first."""

import geopandas as gpd
import numpy as np
import pandas as pd

from microzone.model.ground_periods import PERIOD_KINDS
from microzone.publish.cartography.districts import districts_title
from microzone.publish.cartography.legends import RISK_COLOURS
from microzone.publish.report.blocks import Blocks, Bullets, Cell, Column, Heading, Paragraph, Table
from microzone.publish.report.charts import risk_by_storeys
from microzone.publish.report.writer import Writer, joined, short

_MOST_DISTRICTS = 60
_MOST_TO_INSPECT = 25
_MOST_PRINTED = 5000  # A hundred pages.
_REMARKS = (
    "unsupported", "lower_bound", "may_be_taller", "no_amplification", "mostly_rock", "cracking",
)  # fmt: skip
_FLAGS = ["high", "moderate", "possible"]


def worst_districts(districts: pd.DataFrame) -> pd.DataFrame:
    """Those with the most buildings in the band first."""
    ranked = districts.assign(in_band=districts["buildings_high"] + districts["buildings_moderate"])
    return ranked.sort_values(["in_band", "expected_in_resonance"], ascending=False, kind="stable")


def where(writer: Writer) -> Blocks:
    buildings, districts = writer.study.buildings, writer.study.districts
    if buildings.empty:
        return
    if "actions" in writer.themes:
        yield writer.map("actions")
    yield writer.map("buildings")
    if "buildings_total" in districts:
        yield Heading(districts_title(writer.study))
        yield _district_table(writer, districts)
    elif not writer.is_document:
        yield Paragraph(writer.say("buildings.no_districts"), "aside")
    yield from _grounds_of_flags(writer)
    judged = buildings.loc[buildings["risk"] != "unknown", ["storeys_used", "risk"]].dropna()
    if len(judged):
        chart = risk_by_storeys(judged["storeys_used"], judged["risk"], writer.language)
        yield writer.chart("by_storeys", chart, writer.say("buildings.by_storeys"))


def _grounds_of_flags(writer: Writer) -> Blocks:
    """Which period decided each flag, and what qualifies the verdicts."""
    buildings = writer.study.buildings
    is_flagged = buildings["risk"].isin(_FLAGS)
    if "governing_period" not in buildings or not is_flagged.any():
        return
    flagged = buildings[["governing_period", "risk"]][is_flagged]
    counts = pd.crosstab(flagged["governing_period"], flagged["risk"])
    kinds = [kind for kind in PERIOD_KINDS if kind in counts.index]
    counts = counts.reindex(index=kinds, columns=_FLAGS, fill_value=0)
    columns = [
        writer.words("rests_on", (writer.label(f"ground_period.{kind}") for kind in kinds)),
        writer.words("meaning", (writer.say(f"buildings.period.{kind}") for kind in kinds)),
        *(
            Column(writer.label(f"risk.{risk}"), [*map(writer.number, counts[risk])], True)
            for risk in _FLAGS
        ),
    ]
    remarks = writer.resonance.get("remarks", {})
    said = [
        writer.say(f"buildings.remark.{k}", count=remarks[k]) for k in _REMARKS if remarks.get(k)
    ]
    yield Heading(writer.say("buildings.by_period"))
    yield Table("flags", columns)
    if said:
        yield Bullets(said)


def _district_table(writer: Writer, districts: pd.DataFrame) -> Table:
    shown = worst_districts(districts).head(writer.most(_MOST_DISTRICTS))
    by_risk = [
        Column(
            writer.label(f"risk.{grade}"), [*map(writer.number, shown[f"buildings_{grade}"])], True
        )
        for grade in RISK_COLOURS
    ]
    columns = [
        writer.districts(shown["district_name"]),
        writer.numbers("buildings", shown["buildings_total"]),
        *by_risk,
        writer.numbers("expected", shown["expected_in_resonance"]),
    ]
    outside = writer.resonance["counts"]["total"] - int(districts["buildings_total"].sum())
    note = joined(
        writer.say("buildings.district_note"),
        writer.say("buildings.outside", count=outside) if outside > 0 else "",
        writer.say("buildings.overlap") if outside < 0 else "",
        writer.the_rest(len(shown), len(districts), "districts"),
    )
    return Table("districts", columns, note)


def inspect_first(writer: Writer) -> Blocks:
    buildings = writer.study.buildings
    ranks = buildings.get("inspection_rank", pd.Series()).dropna()
    if ranks.empty:
        return
    first = buildings.loc[ranks.nsmallest(_MOST_TO_INSPECT).index]
    points = first.geometry.make_valid().representative_point()
    degrees = points.to_crs("EPSG:4326")
    names = _district_names(writer.study.districts, points)
    remarks = [
        row.reason.replace(writer.label(f"verdict.{row.risk}"), "").strip()
        for row in first[["reason", "risk"]].itertuples()
    ]
    marks = {
        remark: f" ({chr(97 + n)})" for n, remark in enumerate(dict.fromkeys(filter(None, remarks)))
    }
    labels = (
        short(label) + marks.get(remark, "")
        for label, remark in zip(first["building_label"], remarks, strict=True)
    )
    ground_s = first.get("governing_period_s", first["site_period_s"])
    grounds = [
        *map(writer.with_range, ground_s, first.get("governing_sigma_ln", first["site_sigma_ln"]))
    ]
    if "period_is_lower_bound" in first:
        is_bound = first["period_is_lower_bound"] & (first["governing_period"] == "fundamental")
        for row in np.flatnonzero(is_bound):
            grounds[row] = Cell(f"≥ {grounds[row].text}")
    columns = [
        writer.numbers("rank", first["inspection_rank"]),
        writer.words(
            "building", (Cell(label, under=name) for label, name in zip(labels, names, strict=True))
        ),
        writer.numbers("storeys", first["storeys_used"], "g"),
        writer.figures(
            "building_period",
            map(writer.with_range, first["building_period_s"], first["building_sigma_ln"]),
        ),
        writer.figures("site_period", grounds),
        writer.percents("probability", first["probability"]),
        writer.words("risk", map(writer.risk, first["risk"])),
        position_column(writer, degrees.x, degrees.y),
    ]
    order = "inspect.order_1_1" if "governing_period" in first else "inspect.old_order"
    if "actions" in writer.record:
        order = "inspect.order"
    yield Paragraph(
        joined(writer.say(order), writer.say("inspect.count", count=len(ranks))),
        link="inspection_list",
    )
    note = joined(
        writer.say("inspect.ranges"),
        *(f"{mark.strip()} {remark}" for remark, mark in marks.items()),
        "" if writer.is_document else writer.the_rest(len(first), len(ranks), "buildings"),
    )
    yield Table("inspect", columns, note)


def inspection_list(writer: Writer) -> Blocks:
    buildings = writer.study.buildings
    ranks = buildings.get("inspection_rank", pd.Series()).dropna()
    if len(ranks) > _MOST_PRINTED:
        yield Paragraph(writer.say("inspect.too_many", count=len(ranks)))
    elif len(ranks):
        listed = buildings.loc[ranks.sort_values().index]
        degrees = listed.geometry.make_valid().representative_point().to_crs("EPSG:4326")
        columns = [
            writer.numbers("rank", listed["inspection_rank"]),
            writer.words("building", map(short, listed["building_label"])),
            writer.numbers("storeys", listed["storeys_used"], "g"),
            writer.percents("probability", listed["probability"]),
            writer.words("risk", map(writer.risk, listed["risk"])),
            position_column(writer, degrees.x, degrees.y),
        ]
        if "actions" in writer.record:
            columns.insert(-1, writer.words("action", map(writer.action, listed["action"])))
        yield Table("inspection_list", columns)


def position_column(writer: Writer, longitudes: pd.Series, latitudes: pd.Series) -> Column:
    """With decimal points in either language, so that it can be pasted into a phone's map."""
    places = zip(latitudes, longitudes, strict=True)
    return writer.figures("position", (f"{lat:.5f}, {lon:.5f}" for lat, lon in places))


def _district_names(districts: gpd.GeoDataFrame, points: gpd.GeoSeries) -> list[str]:
    names = np.full(len(points), "", object)
    if len(districts):
        point, district = districts.sindex.query(points, predicate="intersects")
        names[point] = [*map(short, districts["district_name"].iloc[district])]
    return list(names)
