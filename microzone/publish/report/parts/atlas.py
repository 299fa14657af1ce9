"""The maps of the ground, and the reason for any required one that is missing."""

from microzone.publish.cartography.themes import REQUIRED_MAPS, crs_name
from microzone.publish.report.blocks import Blocks, Gallery, Heading, Paragraph, Table
from microzone.publish.report.writer import Writer, joined

_MOST_SMALL_MAPS = 16
# The thirteen maps of the ministry's Format-4. Those that a study can have go by their quantity.
_MINISTRY_MAPS_MADE = (
    "period",
    "site_class",
    "vs30",
    "amplification",
    "lpi",
    "water_depth",
    "slope",
)
_MINISTRY_MAPS_NOT_MADE = (
    "geology", "seismotectonics", "mass_movement", "flood", "avalanche", "suitability",
)  # fmt: skip
_STAND_INS = {"amplification": ("pga_amplification", "amplification_vs30")}


def maps(writer: Writer) -> Blocks:
    yield Paragraph(writer.say("maps.required"))
    yield _ministry_list(writer)
    yield Paragraph(joined(writer.say("maps.grid", crs=crs_name(writer.study)), _sheets(writer)))
    yield from (writer.map(name, "medium") for name in REQUIRED_MAPS if name in writer.themes)
    yield Heading(writer.say("maps.others"))
    yield from small_maps(writer, "maps")


def _ministry_list(writer: Writer) -> Table:
    kinds = {info.kind for info in writer.study.rasters.values()}

    def remark(name: str) -> tuple[str, str]:
        if name in kinds:
            return "yes", ""
        if other := next((kind for kind in _STAND_INS.get(name, ()) if kind in kinds), None):
            return "maps.in_part", writer.say(f"maps.stand_in.{other}")
        if name in _MINISTRY_MAPS_MADE:
            return "no", writer.say(f"maps.missing.{name}")
        return "no", writer.say("maps.never" if name == "suitability" else "maps.elsewhere")

    names = (*_MINISTRY_MAPS_MADE, *_MINISTRY_MAPS_NOT_MADE)
    remarks = [remark(name) for name in names]
    columns = [
        writer.words("map", (writer.say(f"maps.ministry.{name}") for name in names)),
        writer.words("given", (writer.say(key) for key, _ in remarks)),
        writer.words("remark", (text for _, text in remarks)),
    ]
    return Table("ministry", columns)


def small_maps(writer: Writer, section: str) -> Blocks:
    """The maps that belong to a section, other than those that are shown large."""
    names = [
        name
        for name in writer.themes
        if name in writer.study.rasters and _section(writer, name) == section
    ]
    if names:
        yield Gallery(
            [writer.map(name, "small") for name in names[: writer.most(_MOST_SMALL_MAPS)]]
        )
    if len(names) > writer.most(_MOST_SMALL_MAPS):
        yield Paragraph(writer.say("maps.more", count=len(names) - _MOST_SMALL_MAPS), "aside")


def _section(writer: Writer, name: str) -> str | None:
    info = writer.study.rasters[name]
    section = info.quantity.section
    if info.quantity.required or section == "uncertainty":
        return None
    if section == "response":
        design = f"{writer.record['response']['design_level_g']:.3g}"
        return section if info.variant == design else None
    return section if section in ("scenarios", "liquefaction") else "maps"


def _sheets(writer: Writer) -> str:
    return writer.say("maps.sheets") if "sheets" in writer.study.settings.output.products else ""
