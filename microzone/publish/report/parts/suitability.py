"""The draft map of suitability for settlement, and the notes that it suggests for the plan."""

import pandas as pd

from microzone.publish.cartography.suitability import code_colour, code_title, not_assessed_text
from microzone.publish.report.blocks import Blocks, Cell, Paragraph, Table
from microzone.publish.report.parts.site_values import text
from microzone.publish.report.writer import Writer, joined, short

_MOST_ROWS = 30


def suitability(writer: Writer) -> Blocks:
    if "suitability" not in writer.themes:
        return
    yield Paragraph(
        joined(writer.label("suitability.draft"), not_assessed_text(writer.study)), "caution"
    )
    yield Paragraph(_shares(writer))
    yield writer.map("suitability")
    areas = _grouped(writer, "reason")
    shown = areas.head(writer.most(_MOST_ROWS))
    columns = [
        writer.words("code", map(_code, shown["code"])),
        writer.words("reason", (writer.stored(reason) for reason in shown["reason"])),
        writer.numbers("area", shown["area_m2"] / 1e4, ",.1f"),
        writer.percents("share", shown["area_m2"] / areas["area_m2"].sum()),
    ]
    yield Table("suitability", columns, writer.the_rest(len(shown), len(areas), "suitability"))


def plan_notes(writer: Writer) -> Blocks:
    if "suitability" not in writer.themes:
        return
    notes = _grouped(writer, "plan_note")
    notes = notes[notes["plan_note"] != ""]
    shown = notes.head(writer.most(_MOST_ROWS))
    columns = [
        writer.words("code", map(_code, shown["code"])),
        writer.words("plan_note", shown["plan_note"]),
    ]
    yield Paragraph(writer.say("suitability.notes"), "caution")
    yield Table("plan_notes", columns, writer.the_rest(len(shown), len(notes), "suitability"))


def finding(writer: Writer) -> str:
    is_drafted = "suitability" in writer.themes
    return joined(_shares(writer), not_assessed_text(writer.study)) if is_drafted else ""


def _shares(writer: Writer) -> str:
    areas_m2 = writer.layer("suitability").groupby("code")["area_m2"].sum()
    classes = (
        writer.say(
            "maps.class",
            label=short(code_title(code, writer.language)),
            share=writer.percent(share),
        )
        for code, share in (areas_m2 / areas_m2.sum()).sort_values(ascending=False).items()
    )
    return writer.say("suitability.shares", classes="; ".join(classes))


def _grouped(writer: Writer, words: str) -> pd.DataFrame:
    """The area of the polygons that share a code and these words."""
    polygons = writer.layer("suitability")
    return polygons.groupby(["code", polygons[words].map(text)])["area_m2"].sum().reset_index()


def _code(code: str) -> Cell:
    return Cell(short(code), code_colour(code))
