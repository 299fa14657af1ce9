"""The maps of the ground, and the reason for any required one that is missing."""

from microzone.publish.cartography.themes import REQUIRED_MAPS, crs_name
from microzone.publish.report.blocks import Blocks, Gallery, Heading, Paragraph
from microzone.publish.report.writer import Writer, joined

_MOST_SMALL_MAPS = 12


def maps(writer: Writer) -> Blocks:
    yield Paragraph(
        joined(
            writer.say("maps.required"),
            writer.say("maps.grid", crs=crs_name(writer.study)),
            _sheets(writer),
        )
    )
    for name in REQUIRED_MAPS:
        if name not in writer.themes:
            yield _missing(writer, name)
    yield from (writer.map(name, "medium") for name in REQUIRED_MAPS if name in writer.themes)
    yield Heading(writer.say("maps.others"))
    yield from small_maps(writer, "maps")


def _missing(writer: Writer, name: str) -> Paragraph:
    said = writer.say(f"maps.missing.{name}")
    kinds = {info.kind for info in writer.study.rasters.values()}
    if name == "amplification" and "pga_amplification" in kinds:
        return Paragraph(
            joined(said, writer.say("maps.computed_amplification")), "caution", "response"
        )
    return Paragraph(said, "caution")


def small_maps(writer: Writer, section: str) -> Blocks:
    """The maps that belong to a section, other than those that are shown large."""
    names = [
        name
        for name in writer.themes
        if name in writer.study.rasters and _section(writer, name) == section
    ]
    if names:
        yield Gallery([writer.map(name, "small") for name in names[:_MOST_SMALL_MAPS]])
    if len(names) > _MOST_SMALL_MAPS:
        yield Paragraph(writer.say("maps.more", count=len(names) - _MOST_SMALL_MAPS), "aside")


def _section(writer: Writer, name: str) -> str | None:
    info = writer.study.rasters[name]
    section = info.quantity.section
    if info.quantity.required or section == "uncertainty":
        return None
    if section == "response":
        design = f"{writer.record['response']['design_level_g']:.3g}"
        return section if info.variant == design else None
    return section if section == "scenarios" else "maps"


def _sheets(writer: Writer) -> str:
    return writer.say("maps.sheets") if "sheets" in writer.study.settings.output.products else ""
