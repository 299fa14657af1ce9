"""The draft map of suitability for settlement, and the notes that it suggests for the plan."""

from microzone.model.suitability import code_phrase, strictness
from microzone.publish.cartography.suitability import code_colour, code_title, not_assessed_text
from microzone.publish.report.blocks import Blocks, Cell, Paragraph, Table
from microzone.publish.report.writer import Writer, joined, short

_MOST_ROWS = 30


def suitability(writer: Writer) -> Blocks:
    if "suitability" not in writer.themes:
        return
    yield Paragraph(
        joined(writer.label("suitability.draft"), not_assessed_text(writer.study)), "caution"
    )
    limits = writer.study.settings.suitability_limits.model_dump()
    yield Paragraph(joined(writer.say("suitability.limits", **limits), _shares(writer)))
    yield writer.map("suitability")
    polygons = writer.layer("suitability")
    areas = polygons.groupby(["code", "codes", "reason"], as_index=False)["area_m2"].sum()
    areas = areas.assign(order=areas["code"].map(strictness))
    areas = areas.sort_values(["order", "code", "area_m2"], ascending=[True, True, False])
    shown = areas.head(writer.most(_MOST_ROWS))
    columns = [
        writer.words("code", map(_code, shown["code"], shown["codes"])),
        writer.words("reason", shown["reason"]),
        writer.numbers("area", shown["area_m2"] / 1e4, ",.1f"),
        writer.percents("share", shown["area_m2"] / areas["area_m2"].sum()),
    ]
    yield Table("suitability", columns, writer.the_rest(len(shown), len(areas), "suitability"))


def plan_notes(writer: Writer) -> Blocks:
    if "suitability" not in writer.themes:
        return
    applying = {
        code for codes in writer.layer("suitability")["codes"] for code in codes.split(", ")
    }
    codes = sorted(applying, key=lambda code: (strictness(code), code))
    columns = [
        writer.words("code", map(_code, codes)),
        writer.words("meaning", (writer.text(code_phrase("code", code)) for code in codes)),
        writer.words("plan_note", (writer.text(code_phrase("note", code)) for code in codes)),
    ]
    yield Paragraph(writer.say("suitability.notes"), "caution")
    yield Table("plan_notes", columns)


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


def _code(code: str, codes: str = "") -> Cell:
    """The governing code, over the others that apply."""
    others = (f"+ {each}" for each in codes.split(", ") if each not in (code, ""))
    return Cell(short(code), code_colour(code), short(" ".join(others)))
