"""The draft map of suitability for settlement, and the notes that it suggests for the plan."""

from collections.abc import Iterable

import pandas as pd

from microzone.model.suitability import code_phrase, strictness
from microzone.publish.cartography.suitability import code_colour, not_assessed_text
from microzone.publish.report.blocks import Blocks, Cell, Column, Paragraph, Table
from microzone.publish.report.writer import Writer, joined, short

_MOST_ROWS = 30


def suitability(writer: Writer) -> Blocks:
    if "suitability" not in writer.themes:
        return
    yield Paragraph(
        joined(writer.label("suitability.draft"), not_assessed_text(writer.study)), "caution"
    )
    limits = writer.study.settings.suitability_limits.model_dump()
    yield Paragraph(writer.say("suitability.limits", **limits), link="suitability_reasons")
    yield writer.map("suitability")
    areas_m2 = _areas_m2(writer)
    columns = [
        writer.words("code", map(_code, areas_m2.index)),
        _meanings(writer, areas_m2.index),
        writer.numbers("area", areas_m2 / 1e4, ",.1f"),
        writer.percents("share", areas_m2 / areas_m2.sum()),
    ]
    yield Table("suitability", columns)


def reasons(writer: Writer) -> Blocks:
    if "suitability" not in writer.themes:
        return
    polygons = writer.layer("suitability")
    areas = polygons.groupby(["code", "codes", "reason"], as_index=False)["area_m2"].sum()
    areas = areas.assign(order=areas["code"].map(strictness))
    areas = areas.sort_values(["order", "code", "area_m2"], ascending=[True, True, False])
    shown = areas.head(writer.most(_MOST_ROWS))
    columns = [
        writer.words("code", map(_code, shown["code"], shown["codes"])),
        writer.words("reason", shown["reason"]),
        writer.numbers("area", shown["area_m2"] / 1e4, ",.2f"),
        writer.percents("share", shown["area_m2"] / areas["area_m2"].sum()),
    ]
    yield Table(
        "suitability_reasons", columns, writer.the_rest(len(shown), len(areas), "suitability")
    )


def plan_notes(writer: Writer) -> Blocks:
    if "suitability" not in writer.themes:
        return
    applying = {
        code for codes in writer.layer("suitability")["codes"] for code in codes.split(", ")
    }
    codes = sorted(applying, key=lambda code: (strictness(code), code))
    columns = [
        writer.words("code", map(_code, codes)),
        _meanings(writer, codes),
        writer.words("plan_note", (writer.text(code_phrase("note", code)) for code in codes)),
    ]
    yield Paragraph(writer.say("suitability.notes"), "caution")
    yield Table("plan_notes", columns)


def finding(writer: Writer) -> str:
    if "suitability" not in writer.themes:
        return ""
    areas_m2 = _areas_m2(writer)
    classes = (
        writer.say("maps.class", label=short(code), share=writer.percent(share))
        for code, share in (areas_m2 / areas_m2.sum()).items()
    )
    said = writer.say("suitability.shares", classes="; ".join(classes))
    return joined(said, not_assessed_text(writer.study))


def _areas_m2(writer: Writer) -> pd.Series:
    """By the code that governs, the mildest first."""
    areas_m2 = writer.layer("suitability").groupby("code")["area_m2"].sum()
    return areas_m2.sort_index(key=lambda codes: codes.map(strictness), kind="stable")


def _meanings(writer: Writer, codes: Iterable[str]) -> Column:
    return writer.words("meaning", (writer.text(code_phrase("code", code)) for code in codes))


def _code(code: str, codes: str = "") -> Cell:
    """The governing code, over the others that apply."""
    others = (f"+ {each}" for each in codes.split(", ") if each not in (code, ""))
    return Cell(short(code), code_colour(code), short(" ".join(others)))
