"""The study area, and the field and laboratory work that was done in it."""

from itertools import pairwise

import numpy as np
import pandas as pd
import shapely

from microzone.model.kinds import CPT, HVSR, PROFILES, SOURCES
from microzone.publish.cartography.themes import crs_name
from microzone.publish.report.blocks import Blocks, Cell, Column, Paragraph, Table
from microzone.publish.report.parts import site_values as values
from microzone.publish.report.writer import NOTHING, Writer, filled, joined, short

_MOST_CORNERS = 60
_MOST_EXCLUDED = 40
_MOST_SOIL_CLASSES = 20
_STOREY_BANDS = (1, 3, 5, 8, 12)


def area(writer: Writer) -> Blocks:
    outline = writer.study.layer("map_area")
    west, south, east, north = outline.to_crs("EPSG:4326").total_bounds
    is_given = bool(outline["is_boundary"].iloc[0])
    relief = writer.study.rasters.get("elevation")
    yield Paragraph(
        joined(
            writer.say(
                "area.size",
                hectares=writer.record["mapped_area_m2"] / 1e4,
                south=south,
                north=north,
                west=west,
                east=east,
            ),
            "" if is_given else writer.say("area.from_sites"),
            writer.say("area.heights", low=relief.minimum, high=relief.maximum)
            if relief and relief.maximum is not None
            else "",
            writer.say("area.crs", crs=crs_name(writer.study)),
        )
    )
    rings = shapely.get_rings(shapely.get_parts(outline.geometry.to_numpy()))
    corners = shapely.get_coordinates(rings)[:-1]
    if is_given and len(rings) == 1 and len(corners) <= _MOST_CORNERS:
        columns = [
            writer.numbers("corner", range(1, len(corners) + 1)),
            writer.numbers("easting", corners[:, 0], ".2f"),
            writer.numbers("northing", corners[:, 1], ".2f"),
        ]
        yield Table("corners", columns)


def work(writer: Writer) -> Blocks:
    sites = values.sites_of(writer)
    depths_m = sites["hole_depth_m"].groupby(sites["source"])
    sources = [source for source in SOURCES if source in depths_m.groups]
    of_each = [depths_m.get_group(source) for source in sources]
    columns = [
        writer.words("work", (writer.label(f"source.{source}") for source in sources)),
        writer.numbers("sites", map(len, of_each)),
        writer.figures("depth_m", (values.extent(writer, each, ".1f") for each in of_each)),
    ]
    yield Paragraph(writer.say("work.count", count=len(sites)), link="excluded")
    yield Table("work", filled(columns))
    if "survey_grid" in writer.themes:
        yield writer.map("survey_grid")


def excluded(writer: Writer) -> Blocks:
    if (sites := writer.layer("excluded_sites")).empty:
        return
    shown = sites.head(writer.most(_MOST_EXCLUDED))
    columns = [
        writer.words("site", map(short, shown["site_id"])),
        writer.words("source", (writer.label(f"source.{source}") for source in shown["source"])),
        writer.words(
            "reason", (values.text(r) or writer.say("work.no_reason") for r in shown["reason"])
        ),
    ]
    yield Paragraph(writer.say("work.excluded", count=len(sites)))
    yield Table("excluded", columns, writer.the_rest(len(shown), len(sites), "excluded_sites"))


def building_stock(writer: Writer) -> Blocks:
    if (buildings := writer.layer("buildings")).empty or "storeys_used" not in buildings:
        return
    storeys = np.rint(buildings["storeys_used"].astype(float)).clip(lower=1)
    counts = np.bincount(np.digitize(storeys.dropna(), _STOREY_BANDS), minlength=6)[1:]
    ends = [f"{a}–{b - 1}" for a, b in pairwise(_STOREY_BANDS)]
    labels = [*ends, f"≥ {_STOREY_BANDS[-1]}", writer.say("plans.unknown")]
    rows = pd.Series([*counts, storeys.isna().sum()], labels).loc[lambda count: count > 0]
    yield Paragraph(writer.say("stock.count", count=len(buildings)))
    columns = [
        writer.words("storeys", rows.index),
        writer.numbers("buildings", rows),
        writer.percents("share", rows / len(buildings)),
    ]
    yield Table("stock", columns)


def boreholes(writer: Writer) -> Blocks:
    if (holes := values.sites_of(writer, *values.HOLE_SOURCES)).empty:
        return
    if not values.has_logs(writer):
        yield Table("boreholes", filled(_hole_columns(writer, holes)))
        return
    depths_m = holes["hole_depth_m"]
    tests = writer.layer("spt").reindex(columns=["site_fid", "blows", "refusal"])
    is_refusal = tests["refusal"].astype(bool)
    blows = tests["blows"].mask(is_refusal).groupby(tests["site_fid"])
    counts = pd.DataFrame(
        {
            "tests": blows.size(),
            "least": blows.min(),
            "most": blows.max(),
            "refusals": is_refusal.groupby(tests["site_fid"]).sum(),
        }
    ).reindex(holes.index + 1)
    said = writer.say(
        "holes.count",
        count=len(holes),
        metres=depths_m.sum(),
        depths=values.extent(writer, depths_m, ".1f"),
    )
    tested = writer.say("holes.tests", count=len(tests), refusals=is_refusal.sum())
    yield Paragraph(joined(said, tested * bool(len(tests))), link="borehole_logs")
    columns = [
        *_hole_columns(writer, holes),
        writer.numbers("tests", counts["tests"]),
        writer.figures(
            "blows",
            (writer.span(*ends, spec=".0f") for ends in counts[["least", "most"]].to_numpy()),
        ),
        writer.numbers("refusals", counts["refusals"]),
    ]
    yield Table("boreholes", filled(columns), writer.say("holes.note"))


def cones(writer: Writer) -> Blocks:
    if (holes := values.sites_of(writer, CPT.source)).empty:
        return
    depths_m = holes["hole_depth_m"].fillna(holes["profile_depth_m"])
    said = writer.say(
        "holes.cones", count=len(holes), depths=values.extent(writer, depths_m, ".1f")
    )
    yield Paragraph(said, link="cone_logs")
    yield Table("cones", filled(_hole_columns(writer, holes)))


def _hole_columns(writer: Writer, holes: pd.DataFrame) -> list[Column]:
    waters = zip(holes["water_depth_m"], holes["water_is_lower_bound"], strict=True)
    return [
        *values.site_columns(writer, holes, "hole"),
        writer.numbers("ground_level_m", holes["ground_level_m"], ".1f"),
        writer.numbers("hole_depth_m", holes["hole_depth_m"], ".1f"),
        writer.figures("water_m", (values.water(writer, *each) for each in waters)),
    ]


def laboratory(writer: Writer) -> Blocks:
    if (samples := writer.layer("samples")).empty:
        return
    said = writer.say("laboratory.count", count=len(samples), holes=samples["site_fid"].nunique())
    yield Paragraph(said, link="laboratory_table")
    groups = [*samples.groupby(samples["soil"].map(values.text))]
    shown = sorted(groups, key=lambda group: -len(group[1]))[: writer.most(_MOST_SOIL_CLASSES)]
    columns = [
        writer.words("soil_class", (short(name) for name, _ in shown)),
        writer.numbers("samples", (len(rows) for _, rows in shown)),
        *(
            writer.figures(name, (spread(writer, name, rows[name]) for _, rows in shown))
            for name in values.LABORATORY
        ),
    ]
    rest = writer.the_rest(len(shown), len(groups), "samples")
    note = joined(writer.say("laboratory.ranges"), writer.say("laboratory.note"), rest)
    yield Table("laboratory", filled(columns), note)


def spread(writer: Writer, name: str, results: pd.Series) -> str | Cell:
    """The median over the range."""
    if results.isna().all():
        return NOTHING
    least, median, most = (
        values.laboratory(writer, name, value, ".0f") for value in results.quantile([0, 0.5, 1])
    )
    return Cell(median, under=f"{least}–{most}" * (least != most))


def profiles(writer: Writer) -> Blocks:
    if len(sites := values.sites_of(writer, PROFILES.source)):
        vs30 = values.extent(writer, sites["vs30_m_s"])
        yield Paragraph(
            writer.say("geophysics.profiles", count=len(sites), vs30=vs30), link="profile_logs"
        )
        rock = zip(sites["bedrock_depth_m"], sites["bedrock_is_lower_bound"], strict=True)
        columns = [
            *values.site_columns(writer, sites, "site"),
            writer.numbers("depth_m", sites["profile_depth_m"], ".1f"),
            writer.numbers("vs30", sites["vs30_m_s"], ".0f"),
            writer.words("site_class", map(short, sites["site_class"])),
            writer.figures("bedrock_m", (values.at_least(writer, *each) for each in rock)),
        ]
        yield Table("profiles", filled(columns), writer.say("geophysics.profiles_note"))


def hv_points(writer: Writer) -> Blocks:
    if (sites := values.sites_of(writer, HVSR.source)).empty:
        return
    periods_s = sites["period_s"]
    ranges = writer.say("geophysics.periods", periods=values.extent(writer, periods_s, ".2f"))
    flat = writer.say("geophysics.flat", count=periods_s.isna().sum())
    said = joined(
        writer.say("geophysics.hv", count=len(sites)),
        ranges * bool(periods_s.count()),
        flat * periods_s.hasnans,
    )
    yield Paragraph(said, link="hv_curves")
    columns = [
        *values.site_columns(writer, sites, "site"),
        writer.numbers("frequency", 1 / periods_s, ".2f"),
        writer.numbers("periods", periods_s, ".2f"),
        writer.numbers("amplitude", sites["amplitude"], ".2f"),
        writer.numbers("kg", sites["kg"], ".1f"),
        *(
            writer.words(name, (values.yes_or_no(writer, flag) for flag in sites[name]))
            for name in ("reliable", "clear_peak")
        ),
    ]
    yield Table("hv", filled(columns))
