"""The maps of the ground: which part shows each, and the reason for any that is missing."""

import numpy as np
import pandas as pd
from rasterio.features import geometry_mask

from microzone.model.rasters import RasterInfo, read_raster
from microzone.publish.cartography.legends import NO_VALUE_COLOUR, raster_legend, raster_title
from microzone.publish.cartography.themes import crs_name
from microzone.publish.report.blocks import Blocks, Cell, Column, Gallery, Paragraph, Table
from microzone.publish.report.writer import Writer, joined

_MOST_SMALL_MAPS = 16
_MOST_COUNTED_CELLS = 1_000_000
# The kinds of raster that each part shows. The first one that a study has is its main map.
_KINDS_OF_PART = {
    "slope": ("slope",),
    "bedrock": ("bedrock_depth", "bedrock_elevation"),
    "vs30": ("vs30",),
    "site_class": ("site_class",),
    "groundwater": ("water_depth", "water_level"),
    "period": ("period", "period_fundamental", "period_at_least", "period_second_peak",
               "period_third_peak"),
    "amplification": ("amplification", "amplification_vs30"),
    "hazard": ("sds", "sd1", "ss", "s1"),
    "shaking": ("shaking",),
}  # fmt: skip
_EXPLAINED = ("slope", "vs30", "period", "amplification")
_PART_OF_KIND = {kind: part for part, kinds in _KINDS_OF_PART.items() for kind in kinds}
# The thirteen maps of the ministry's Format-4. Those that a study can have go by their quantity.
_MINISTRY_MAPS_MADE = (
    "period", "site_class", "vs30", "amplification", "lpi", "water_depth", "slope",
)  # fmt: skip
_OTHER_MINISTRY_MAPS = (
    "geology", "seismotectonics", "suitability", "mass_movement", "flood", "avalanche",
)  # fmt: skip
_STAND_INS = {"amplification": ("pga_amplification", "amplification_vs30")}


def ministry_list(writer: Writer) -> Blocks:
    kinds = {info.kind for info in writer.study.rasters.values()}

    def remark(name: str) -> tuple[str, str]:
        if name in kinds:
            return "yes", ""
        if other := next((kind for kind in _STAND_INS.get(name, ()) if kind in kinds), None):
            return "maps.in_part", writer.say(f"maps.stand_in.{other}")
        if name in _MINISTRY_MAPS_MADE:
            return "no", writer.say(f"maps.missing.{name}")
        if name in writer.themes or (name == "seismotectonics" and len(writer.layer("faults"))):
            return "maps.in_part", writer.say(f"maps.begun.{name}")
        return "no", writer.say("maps.elsewhere")

    names = (*_MINISTRY_MAPS_MADE, *_OTHER_MINISTRY_MAPS)
    remarks = [remark(name) for name in names]
    columns = [
        writer.words("map", (writer.say(f"maps.ministry.{name}") for name in names)),
        writer.words("given", (writer.say(key) for key, _ in remarks)),
        writer.words("remark", (text for _, text in remarks)),
    ]
    grid = writer.say("maps.grid", crs=crs_name(writer.study))
    yield Paragraph(joined(writer.say("maps.required"), grid, _sheets(writer)))
    yield Table("ministry", columns)


def maps_of(writer: Writer, part: str) -> Blocks:
    """A part's main map with the area of its classes, and then its other maps."""
    kinds, rasters = _KINDS_OF_PART[part], writer.study.rasters
    names = sorted(_names(writer, part), key=lambda name: kinds.index(rasters[name].kind))
    if names:
        if part in _EXPLAINED:
            yield Paragraph(writer.say(f"reading.{part}"))
        yield from with_areas(writer, names[0])
    if names[1:]:
        yield Gallery([writer.map(name, "small") for name in names[1:]])


def with_areas(writer: Writer, name: str) -> Blocks:
    shares = class_shares(writer, name)
    yield Paragraph(largest_classes(writer, name, shares))
    yield writer.map(name, "medium")
    title = raster_title(writer.study, name)
    columns = [
        Column(title, list(map(Cell, shares.index, shares["colour"]))),
        writer.numbers("area", shares["share"] * writer.record["mapped_area_m2"] / 1e4, ",.1f"),
        writer.percents("share", shares["share"]),
    ]
    yield Table(f"areas_{name}", columns, title=writer.say("table.areas", title=title))


def class_shares(writer: Writer, name: str) -> pd.DataFrame:
    """By the label of each class that a map has: its `colour` and its `share` of the study area.

    Ground whose cells are only a lower bound is a class of its own.
    """
    study, legend = writer.study, raster_legend(writer.study, name)
    cells, transform = read_raster(study.raster_path(name), legend.band, _MOST_COUNTED_CELLS)
    classes = legend.class_numbers(cells)
    if (mask := study.rasters[name].quantity.doubtful_on) in study.rasters:
        is_bound = read_raster(study.raster_path(mask), 1, _MOST_COUNTED_CELLS)[0] == 1
        classes[is_bound] = len(legend.classes) + 1
    inside = ~geometry_mask(study.layer("map_area").geometry, cells.shape, transform)
    colours = [*(each.colour for each in legend.classes), NO_VALUE_COLOUR, ""]
    labels = [each.label for each in legend.classes]
    labels += [writer.label("print.no_value"), writer.say("maps.lower_bound")]
    counts = np.bincount(classes[inside | ~inside.any()], minlength=len(labels))
    return pd.DataFrame({"colour": colours, "share": counts / counts.sum()}, labels)[counts > 0]


def largest_classes(writer: Writer, name: str, shares: pd.DataFrame) -> str:
    """The three classes that cover most of a map, in a sentence."""
    largest = shares["share"][shares["colour"] != NO_VALUE_COLOUR].nlargest(3)
    parts = (
        writer.say("maps.class", label=label.replace(" – ", "–"), share=writer.percent(share))
        for label, share in largest.items()
    )
    title = raster_title(writer.study, name)
    return writer.say("maps.largest", title=title, classes="; ".join(parts)) if len(largest) else ""


def small_maps(writer: Writer, part: str) -> Blocks:
    names, most = _names(writer, part), writer.most(_MOST_SMALL_MAPS)
    if names:
        yield Gallery([writer.map(name, "small") for name in names[:most]])
    if len(names) > most:
        yield Paragraph(writer.say("maps.more", count=len(names) - most), "aside")


def _names(writer: Writer, part: str) -> list[str]:
    return [
        name
        for name in writer.themes
        if name in writer.study.rasters and _part(writer, name) == part
    ]


def _part(writer: Writer, name: str) -> str | None:
    info = writer.study.rasters[name]
    section = info.quantity.section
    if section == "response":
        design = f"{writer.record['response']['design_level_g']:.3g}"
        return section if info.variant == design else None
    if not writer.is_document and _repeats_another(writer, info):
        return None
    if section in ("uncertainty", "scenarios", "liquefaction"):
        return section
    return _PART_OF_KIND.get(info.kind, "other_maps")


def _repeats_another(writer: Writer, info: RasterInfo) -> bool:
    """Every run makes the page, so it leaves to the sheets what only restates another map."""
    if info.kind == "strain":
        design_g = writer.study.settings.strain.design_acceleration_g
        return not np.isclose(float(info.variant), design_g, rtol=0.005)
    return info.kind in ("bedrock_elevation", "water_level")


def _sheets(writer: Writer) -> str:
    is_made = "sheets" in writer.study.settings.output.products
    return writer.say("maps.sheets") if is_made and not writer.is_document else ""
