"""The ground as it lies: relief, geology, bedrock, the properties of each unit, and water."""

import numpy as np
import pandas as pd
import shapely

from microzone.publish.report.blocks import Blocks, Paragraph, Table
from microzone.publish.report.parts import site_values as values
from microzone.publish.report.parts.atlas import maps_of
from microzone.publish.report.parts.survey import spread
from microzone.publish.report.writer import DOCUMENT_WIDTH_MM, Writer, filled, joined, short
from microzone.publish.sections import section_figures

_MOST_UNITS = 40
_MOST_FAULTS = 15
_OF_UNITS = {
    "vs30": ("vs30_min_m_s", "vs30_max_m_s", ".0f"),
    "fundamental": ("period_min_s", "period_max_s", ".2f"),
    "bedrock_m": ("bedrock_min_m", "bedrock_max_m", ".0f"),
    "water_m": ("water_min_m", "water_max_m", ".1f"),
    "lpi_alone": ("lpi_min", "lpi_max", ".0f"),
}
_OF_SOILS = ("water_content_pct", "fines_pct", "liquid_limit", "plasticity_index")


def geology(writer: Writer) -> Blocks:
    if (units := writer.layer("geology")).empty:
        return
    units = units.sort_values("area_km2", ascending=False, kind="stable")
    shares, shown = (
        1e6 * units["area_km2"] / writer.record["mapped_area_m2"],
        units.head(writer.most(_MOST_UNITS)),
    )
    yield Paragraph(geology_finding(writer))
    if len(unsampled := units["unit"][units["sites"] == 0]):
        yield Paragraph(
            writer.say("geology.unsampled", units=", ".join(map(short, unsampled))), "caution"
        )
    if "geology" in writer.themes:
        yield writer.map("geology")
    columns = [
        writer.words("unit", map(short, shown["unit"])),
        writer.words(
            "description", (short(each, writer.most(120)) for each in shown["description"])
        ),
        writer.words(
            "taken_as",
            (writer.say("geology.rock" if r else "geology.soil") for r in shown["is_rock"]),
        ),
        writer.numbers("area", 100 * shown["area_km2"], ",.1f"),
        writer.percents("share", shares[shown.index]),
        writer.numbers("sites", shown["sites"]),
        writer.numbers("boreholes", shown["boreholes"]),
    ]
    yield Table("geology", filled(columns), writer.the_rest(len(shown), len(units), "geology"))


def geology_finding(writer: Writer) -> str:
    if (units := writer.layer("geology")).empty:
        return ""
    largest = units.loc[units["area_km2"].idxmax()]
    about = short(values.text(largest["description"]))
    name = joined(short(largest["unit"]), about and f"({about})")
    share = writer.percent(1e6 * largest["area_km2"] / writer.record["mapped_area_m2"])
    return writer.say("geology.count", count=len(units), unit=name, share=share)


def _fault_distances(writer: Writer) -> pd.DataFrame:
    """By name, the nearest first: the `distance` from the study area, and the length `inside`."""
    lines = writer.layer("faults")
    outline = shapely.union_all(writer.study.layer("map_area").geometry)
    measures = {"distance": lines.distance(outline), "inside": lines.intersection(outline).length}
    each = pd.DataFrame(measures).groupby(lines["name"].map(values.text))
    return each.agg({"distance": "min", "inside": "sum"}).sort_values("distance", kind="stable")


def fault_finding(writer: Writer) -> str:
    if writer.layer("faults").empty:
        return ""
    nearest_m = _fault_distances(writer)["distance"].min()
    said = (
        writer.say("faults.outside", km=nearest_m / 1000)
        if nearest_m
        else writer.say("faults.inside")
    )
    return joined(said, writer.say("faults.basis"))


def faults(writer: Writer) -> Blocks:
    if writer.layer("faults").empty:
        return
    named = _fault_distances(writer)
    shown = named.head(writer.most(_MOST_FAULTS))
    yield Paragraph(fault_finding(writer))
    columns = [
        writer.words(
            "fault", (short(name or writer.say("faults.unnamed")) for name in shown.index)
        ),
        writer.numbers("distance", shown["distance"] / 1000, ".2f"),
        writer.numbers("length_inside", shown["inside"]),
    ]
    yield Table("faults", columns, writer.the_rest(len(shown), len(named), "faults"))


def sections(writer: Writer) -> Blocks:
    if writer.layer("sections").empty:
        return
    for number, each in enumerate(section_figures(writer.study, DOCUMENT_WIDTH_MM), 1):
        note = writer.stored(each.note)
        yield writer.chart(f"section_{number}", each.figure, note, each.title, each.legend)


def bedrock(writer: Writer) -> Blocks:
    said = [bedrock_finding(writer)]
    if record := writer.record.get("bedrock"):
        for way in ("by_profile", "by_law"):
            if count := record["sites"][way]:
                said.append(writer.say(f"bedrock.{way}", count=count))
        for law in record["laws"]:
            origin = (
                writer.say("bedrock.fitted", **law)
                if law["pairs"]
                else writer.say("bedrock.borrowed")
            )
            used, unit = (
                writer.say("bedrock.law", a=law["a"], b=law["b"], origin=origin),
                law["unit"],
            )
            said.append(
                writer.say("bedrock.in_unit", unit=short(unit), said=used) if unit else used
            )
    yield Paragraph(joined(*said))
    yield from maps_of(writer, "bedrock")


def bedrock_finding(writer: Writer) -> str:
    sites = values.sites_of(writer).dropna(subset="bedrock_depth_m")
    is_bound = sites["bedrock_is_lower_bound"].map(values.is_true).astype(bool)
    depths = values.extent(writer, sites["bedrock_depth_m"][~is_bound])
    return joined(
        writer.say("bedrock.found", count=(~is_bound).sum(), depths=depths)
        * bool((~is_bound).any()),
        writer.say("bedrock.not_reached", count=is_bound.sum()) * bool(is_bound.any()),
    )


def units(writer: Writer) -> Blocks:
    if len(found := writer.layer("geology")):
        shown = found.head(writer.most(_MOST_UNITS))
        columns = [
            writer.words("unit", map(short, shown["unit"])),
            writer.numbers("sites", shown["sites"]),
            *(
                writer.figures(
                    key,
                    (
                        writer.span(a, b, spec=spec)
                        for a, b in zip(shown[low], shown[high], strict=True)
                    ),
                )
                for key, (low, high, spec) in _OF_UNITS.items()
            ),
        ]
        rest = writer.the_rest(len(shown), len(found), "geology")
        yield Table("units", filled(columns), joined(writer.say("units.note"), rest))
    yield from _soils(writer)


def _soils(writer: Writer) -> Blocks:
    """Tests and samples by the formation and the kind of ground that they were taken in."""
    tests, samples = (_in_layers(writer, writer.layer(name)) for name in ("spt", "samples"))
    rows = pd.concat([tests, samples]).reindex(
        columns=["formation", "kind", "blows", "refusal", "sample_id", *_OF_SOILS]
    )
    if rows.empty or (rows["kind"] == "unknown").all():
        return
    is_refusal = rows["refusal"].map(values.is_true).astype(bool)
    rows = rows.assign(
        is_test=rows["refusal"].notna(), refusal=is_refusal, blows=rows["blows"].mask(is_refusal)
    )
    groups = [*rows.groupby(["formation", "kind"])]
    shown = groups[: writer.most(_MOST_UNITS)]
    columns = [
        writer.words("formation", (short(formation) for (formation, _), _ in shown)),
        writer.words("ground", (writer.label(f"lithology.{kind}") for (_, kind), _ in shown)),
        writer.numbers("tests", (each["is_test"].sum() for _, each in shown)),
        writer.numbers("refusals", (each["refusal"].sum() for _, each in shown)),
        writer.figures("blows", (spread(writer, "blows", each["blows"]) for _, each in shown)),
        writer.numbers("samples", ((~each["is_test"]).sum() or np.nan for _, each in shown)),
        *(
            writer.figures(name, (spread(writer, name, each[name]) for _, each in shown))
            for name in _OF_SOILS
        ),
    ]
    rest = writer.the_rest(len(shown), len(groups), "spt")
    yield Table(
        "soils",
        filled(columns),
        joined(writer.say("laboratory.ranges"), writer.say("holes.note"), rest),
    )


def _in_layers(writer: Writer, rows: pd.DataFrame) -> pd.DataFrame:
    """Each row with the formation and kind of the logged layer that holds it."""
    if rows.empty:
        return rows
    logged = writer.layer("lithology")
    rows = rows.assign(own_kind=rows.get("kind", "unknown")).drop(columns="kind", errors="ignore")
    if logged.empty:
        return rows.assign(formation="", kind=rows["own_kind"])
    layers = logged[["site_fid", "top_m", "bottom_m", "formation", "kind"]].sort_values("top_m")
    rows = pd.merge_asof(
        rows.sort_values("depth_m"), layers, left_on="depth_m", right_on="top_m", by="site_fid"
    )
    is_inside = rows["depth_m"] <= rows["bottom_m"]
    formation = rows["formation"].where(is_inside).map(values.text)
    return rows.assign(formation=formation, kind=rows["kind"].where(is_inside, rows["own_kind"]))


def site_class(writer: Writer) -> Blocks:
    if "site_class" in writer.study.rasters and writer.study.settings.site_class.code == "tbdy":
        yield Paragraph(writer.say("reading.site_class"))
        if "liquefaction_status" not in writer.study.rasters:
            yield Paragraph(writer.say("reading.without_zf"), "caution", link="liquefaction")
    yield from maps_of(writer, "site_class")


def groundwater(writer: Writer) -> Blocks:
    yield Paragraph(water_finding(writer))
    yield from maps_of(writer, "groundwater")


def water_finding(writer: Writer) -> str:
    holes = values.sites_of(writer).dropna(subset="water_depth_m")
    is_dry = holes["water_is_lower_bound"].map(values.is_true).astype(bool)
    wet_m, dry_m = holes["water_depth_m"][~is_dry], holes["water_depth_m"][is_dry]
    below_m, above = wet_m[wet_m >= 0], int((wet_m < 0).sum())
    return joined(
        writer.say("water.found", count=len(below_m), depths=values.extent(writer, below_m, ".1f"))
        * bool(len(below_m)),
        writer.say("water.artesian", count=above) * bool(above),
        writer.say("water.dry_holes", count=len(dry_m), depths=values.extent(writer, dry_m))
        * bool(len(dry_m)),
    )
