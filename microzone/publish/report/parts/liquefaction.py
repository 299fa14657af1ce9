"""Liquefaction: how many holes fail, where, how sure that is, and what was assumed."""

import pandas as pd

from microzone.model.liquefaction import CPT_LAYER, LPI_CLASSES, SPT_LAYER, STATUSES
from microzone.model.quantities import LPI_SCALE
from microzone.publish.figures.liquefaction import log_figure
from microzone.publish.report.blocks import Blocks, Cell, Heading, Paragraph, Table
from microzone.publish.report.parts.atlas import with_areas
from microzone.publish.report.writer import Writer, joined, short
from microzone.publish.text.liquefaction import basis_rows, headline, water_lines

_MOST_HOLES = 10


def finding(writer: Writer) -> str:
    """The section's answer, for the summary."""
    record = writer.record.get("liquefaction")
    return joined(writer.text(headline(record)), _buildings(writer)) if record else ""


def liquefaction(writer: Writer) -> Blocks:
    if not (record := writer.record.get("liquefaction")):
        return
    sites, counts = writer.study.sites, record["counts"]
    holes = sites[sites["lpi"].notna()].sort_values("lpi", ascending=False, kind="stable")
    yield Paragraph(writer.text(headline(record)), "lead")
    yield Paragraph(writer.say("liquefaction.meaning"))
    zf = writer.say("liquefaction.zf") if counts["liquefiable"] else ""
    if said := joined(zf, _buildings(writer)):
        yield Paragraph(said, "caution") if zf else Paragraph(said)
    doubts = joined(
        writer.say("liquefaction.gaps", **counts) if counts["lower_bound"] else "",
        writer.say("liquefaction.assumed") if record["assumed"].keys() - {"unit_weight"} else "",
    )
    yield Paragraph(doubts, "caution", link="findings")
    if lines := water_lines(record):
        yield Paragraph(joined(*map(writer.text, lines)))
    if "liquefaction_status" in writer.themes:
        yield from with_areas(writer, "liquefaction_status")
    yield from (
        writer.map(name, "medium")
        for name in ("lpi", "liquefaction_probability")
        if name in writer.themes
    )
    if scores := record.get("validation"):
        is_blind = scores["brier"] >= scores["brier_without_map"] > 0
        verdict = writer.label("finding.liquefaction_no_skill") if is_blind else ""
        yield Paragraph(joined(writer.say("liquefaction.validation", **scores), verdict))
    yield _worst(writer, holes)
    # The document's annexes have every hole.
    worst = holes[holes["liquefiable"].astype(bool)].head(0 if writer.is_document else 1)
    for site, hole in worst.iterrows():
        layers = [
            writer.study.layer(n) for n in (SPT_LAYER, CPT_LAYER) if n in writer.record["layers"]
        ]
        tests = max((layer[layer["site_fid"] == site + 1] for layer in layers), key=len)
        figure = log_figure(hole, tests, record["rules"], writer.language)
        yield writer.chart("liquefaction_log", figure, writer.say("liquefaction.log"))
    yield Heading(writer.say("assumed"))
    rows = basis_rows(record, writer.language)
    columns = [writer.words("assumption", rows), writer.words("value", rows.values())]
    yield Table("liquefaction_assumptions", columns, writer.say("liquefaction.limits"))


def _buildings(writer: Writer) -> str:
    buildings = writer.study.buildings
    if "liquefaction_status" in buildings:
        counts = buildings["liquefaction_status"].value_counts().reindex(STATUSES, fill_value=0)
        return writer.say("liquefaction.statuses", **counts.to_dict())
    if "liquefiable" not in buildings or "lpi" not in writer.study.rasters:
        return ""
    count = int((buildings["liquefiable"] == 1).sum())
    return writer.say("liquefaction.buildings", count=count, total=buildings["lpi"].count())


def _worst(writer: Writer, holes: pd.DataFrame) -> Table:
    shown = holes.head(writer.most(_MOST_HOLES))

    def index(lpi: float, sigma: float, is_bound: bool) -> Cell:
        span = writer.span(*LPI_SCALE.range_90(lpi, sigma), spec=".0f")
        return Cell("≥ " * bool(is_bound) + writer.number(lpi, ".1f"), under=span * (span != "0"))

    classes = {name: writer.label(f"lpi_class.{name}") for name in LPI_CLASSES}
    columns = [
        writer.words("hole", map(short, shown["site_id"])),
        writer.figures(
            "lpi", map(index, shown["lpi"], shown["lpi_sigma"], shown["lpi_is_lower_bound"])
        ),
        writer.words("lpi_class", shown["lpi_class"].map(classes)),
        writer.numbers("least_safety", shown["least_factor_of_safety"], ".2f"),
        writer.numbers("liquefiable_m", shown["liquefiable_m"], ".1f"),
        writer.numbers("lsn", shown["lsn"]),
        writer.numbers("settlement", shown["settlement_cm"]),
    ]
    return Table("liquefaction", columns, writer.the_rest(len(shown), len(holes), "sites"))
