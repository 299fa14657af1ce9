"""What strong shaking changes: soil–structure interaction, site response and scenarios."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from microzone.model.columns import brief_columns
from microzone.model.phrases import catalogue
from microzone.publish.cartography.legends import RISK_COLOURS
from microzone.publish.figures.response import study_figures
from microzone.publish.report.blocks import Blocks, Cell, Column, Heading, Paragraph, Table
from microzone.publish.report.parts.atlas import maps_of, small_maps
from microzone.publish.report.writer import NOTHING, Writer, joined, short
from microzone.publish.text.actions import shaking_notes

_MOST_MOTIONS, _MOST_COMPARED = 40, 60


def hazard(writer: Writer) -> Blocks:
    if record := writer.record.get("hazard"):
        key = "hazard_grid" if "ss_least" in record else "hazard"
        level = writer.study.settings.hazard.level
        said = writer.say(f"assume.{key}.text", **{**record, "level": level})
        yield Paragraph(joined(said, writer.say("hazard.spectrum")))
    yield from maps_of(writer, "hazard")


def shaking(writer: Writer) -> Blocks:
    if notes := shaking_notes(writer.study):
        yield Paragraph(joined(*map(writer.text, notes)))
    yield from small_maps(writer, "shaking")
    if len(rows := writer.layer("shaking_comparison")):
        shown = rows.head(writer.most(_MOST_COMPARED))
        bands = map(writer.span, shown["period_min_s"], shown["period_max_s"])
        columns = [
            writer.words("site", map(short, shown["site_id"])),
            writer.figures("period_band", bands),
            writer.numbers("shaking", shown["shaking_ratio"], ".2f"),
            writer.numbers("shaking_1d", shown["shaking_ratio_1d"], ".2f"),
        ]
        level_g = writer.record["response"]["design_level_g"]
        rest = writer.the_rest(len(shown), len(rows), "shaking_comparison")
        note = joined(writer.say("action.compared", level=level_g), rest)
        yield Table("shaking_comparison", columns, note)


def interaction(writer: Writer) -> Blocks:
    record = writer.record.get("interaction")
    if not record:
        return
    counts, buildings = record["counts"], writer.study.buildings
    yield Paragraph(writer.say("interaction.meaning"))
    if counts["computed"]:
        flexible = buildings.loc[
            buildings["period_lengthening"].notna(),
            ["period_lengthening", "risk_fixed_base", "risk_flexible_base"],
        ]
        low, high = (
            writer.percent(v - 1) for v in flexible["period_lengthening"].quantile([0.05, 0.95])
        )
        median = writer.percent(flexible["period_lengthening"].median() - 1)
        limit = record["stiffness_ratio_limit"]
        said = writer.say(
            "interaction.result", **counts, median=median, low=low, high=high, limit=limit
        )
        yield Paragraph(joined(said, writer.say("interaction.shift", **counts)))
        grades = [grade for grade in RISK_COLOURS if grade != "unknown"]
        columns = [
            writer.numbers(
                base, flexible[f"risk_{base}"].value_counts().reindex(grades, fill_value=0)
            )
            for base in ("fixed_base", "flexible_base")
        ]
        note = writer.say(
            "interaction.verdict", base=writer.say(f"value.{record['assumptions']['verdict']}")
        )
        yield Table("interaction", [writer.words("risk", map(writer.risk, grades)), *columns], note)
    else:
        yield Paragraph(writer.say("interaction.none"))
    if counts["site_specific"]:
        yield Paragraph(writer.say("interaction.site_specific", **counts), "caution")
    yield Heading(writer.say("assumed"))
    yield _assumed(writer, "interaction", record["assumptions"], "assumption", "report.value")


def site_response(writer: Writer) -> Blocks:
    record = writer.record.get("response", {})
    if "counts" not in record:
        return
    counts, motions = record["counts"], record["motions"]
    yield Paragraph(writer.say("response.scope", **counts, motions=len(motions)))
    if counts["flagged"]:
        said = writer.say("response.flagged", **counts, limit=record["strain_limit_pct"])
        yield Paragraph(said, "caution", link="findings")
    yield _levels(writer, record)
    for name, figure in study_figures(writer.study).items():
        yield writer.chart(name, figure, writer.label(f"response.caption.{name}"))
    if record["comparison"]:
        yield Paragraph(_comparison(writer, record["comparison"]))
    yield from small_maps(writer, "response")
    yield Heading(writer.say("assumed"))
    yield _assumed(
        writer, "response", record["assumptions"], "response.assumption", "response.value"
    )
    shown = motions[: writer.most(_MOST_MOTIONS)]
    factors = (
        " · ".join(writer.number(f, ".2f") for f in motion["scale_factors"]) for motion in shown
    )
    columns = [
        writer.words("motion", (short(motion["name"]) for motion in shown)),
        writer.numbers("recorded_pga", (motion["pga_g"] for motion in shown), ".3f"),
        writer.figures("scale_factors", factors),
    ]
    yield Table(
        "motions", columns, writer.say("response.more_motions") if len(shown) < len(motions) else ""
    )


def _levels(writer: Writer, record: Mapping[str, Any]) -> Table:
    results = writer.study.layer("site_response")
    levels = [level for _, level in results.groupby("level_g")]
    trusted = [level[level["trusted"]] for level in levels]

    def spread(values: pd.Series, spec: str) -> Cell:
        return Cell(
            writer.number(values.median(), spec),
            under=writer.span(values.min(), values.max(), spec=spec),
        )

    columns = [
        writer.numbers("level", (level["level_g"].iloc[0] for level in levels), ".3g"),
        writer.numbers("trusted", map(len, trusted)),
        *(
            Column(
                writer.label(f"field.{column.name}"),
                [spread(sites[column.name], column.format) for sites in trusted],
                True,
            )
            for column in brief_columns("site_response")
        ),
        writer.percents("blank", record["blank_shares"]),
    ]
    return Table("levels", columns, writer.say("response.levels_note"))


def _comparison(writer: Writer, comparison: Mapping[str, Any]) -> str:
    said = writer.say("response.nakamura", **comparison["nakamura"])
    refit = comparison["refit"] and writer.say(
        "response.refit",
        **comparison["refit"],
        published=comparison["published"]["factor"],
        published_exponent=comparison["published"]["exponent"],
        unit=writer.label(f"response.unit.{comparison['unit']}"),
    )
    return joined(said, refit or "")


def scenarios(writer: Writer) -> Blocks:
    quakes = pd.DataFrame(writer.record.get("response", {}).get("scenarios", []))
    if quakes.empty:
        return
    yield Paragraph(writer.say("scenarios.historical"), "caution")
    columns = [
        writer.words("scenario", map(short, quakes["name"])),
        writer.numbers("magnitude", quakes["magnitude"], ".1f"),
        writer.numbers("depth", quakes["depth_km"], "g"),
        writer.numbers("distance", quakes["distance_km"]),
    ]
    yield Table("scenarios", columns)
    yield from small_maps(writer, "scenarios")


def _assumed(
    writer: Writer, name: str, assumptions: Mapping[str, Any], titles: str, values: str
) -> Table:
    def worded(value: float | str | None) -> str:
        if not isinstance(value, str):
            return NOTHING if value is None else writer.number(value, ",g")
        return writer.label(f"{values}.{value}") if f"{values}.{value}" in catalogue() else value

    columns = [
        writer.words("assumption", (writer.label(f"{titles}.{key}") for key in assumptions)),
        writer.words("value", map(worded, assumptions.values())),
    ]
    return Table(f"{name}_assumptions", columns)
