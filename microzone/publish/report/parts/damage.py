"""The verdicts against the damage that an earthquake did."""

from collections.abc import Callable
from typing import Any

from microzone.model.record import DamageGroup, DamageRecord
from microzone.publish.report.blocks import Blocks, Cell, Column, Paragraph, Table
from microzone.publish.report.charts import damage_shares
from microzone.publish.report.writer import Writer, joined


def damage(writer: Writer) -> Blocks:
    record = writer.record.get("damage")
    if not record:
        return
    yield Paragraph(finding(writer))
    # Where all were damaged, or none, every share is the same and says nothing.
    has_shares = {row["share"][0] for row in record["by_risk"]} not in ({0}, {1})

    def ratios(ends: Any) -> str:
        low, high = ends
        if low and high:
            return writer.span(low, high, spec="g")
        return f"{'>' if low else '<'} {writer.number(low or high, 'g')}"

    def storeys(ends: Any) -> str:
        return writer.span(*ends, spec="d") if ends[1] else f"{ends[0]}+"

    def table(name: str, rows: list[DamageGroup], label: Callable[[Any], str | Cell]) -> Table:
        counts = [
            Column(
                writer.say(f"damage.grade_{n}"), [writer.number(r["counts"][n]) for r in rows], True
            )
            for n in range(len(rows[0]["counts"]))
            if any(row["counts"][n] for row in record["by_risk"])
        ]
        shares = [
            Cell(writer.percent(share), under=f"{writer.percent(low)} – {writer.percent(high)}")
            for share, low, high in (row["share"] for row in rows)
        ]
        title = writer.say("damage.share", **_threshold(writer, record))
        first = writer.words(name, (label(row["group"]) for row in rows))
        return Table(
            f"damage_{name}", [first, *counts, *[Column(title, shares, True)] * has_shares]
        )

    yield table("risk", record["by_risk"], writer.risk)
    if rows := record["by_ratio"]:
        if has_shares:
            labels, shares = [ratios(row["group"]) for row in rows], [row["share"] for row in rows]
            low, high = writer.resonance["band"]
            in_band = [low <= (row["group"][0] or 0) < high for row in rows]
            chart = damage_shares(labels, shares, in_band, writer.language)
            caption = writer.say("damage.caption", **_threshold(writer, record))
            yield writer.chart("damage", chart, caption)
        yield table("period_ratio", rows, ratios)
    if record["by_storeys"]:
        yield table("storeys", record["by_storeys"], storeys)
    intervals = writer.say(
        "damage.intervals", km=record["block_m"] / 1000, alike=record["neighbour_correlation"]
    )
    yield Paragraph(joined(intervals if has_shares else "", writer.say("damage.note")), "aside")


def finding(writer: Writer) -> str:
    """Whether buildings in the band fared worse, and how much of the damage was called low."""
    record = writer.record.get("damage")
    if not record:
        return ""
    values = _threshold(writer, record)
    damaged = {row["group"]: sum(row["counts"][record["threshold"] :]) for row in record["by_risk"]}
    said = writer.say("damage.no_comparison")
    if difference := record["difference"]:
        flagged, low = (writer.percent(side["share"][0]) for side in record["sides"])
        _, least, most = difference
        outcome = "worse" if least > 0 else "better" if most < 0 else "unclear"
        said = joined(
            writer.say("damage.shares", flagged=flagged, low=low, **values),
            writer.say(f"damage.{outcome}", least=100 * least, most=100 * most),
        )
    missed = writer.say(
        "damage.missed",
        total=sum(damaged.values()),
        flagged=damaged.get("high", 0) + damaged.get("moderate", 0),
        low=damaged.get("low", 0),
        **values,
    )
    return joined(said, missed if any(damaged.values()) else "")


def _threshold(writer: Writer, record: DamageRecord) -> dict[str, str]:
    return {"damage": writer.say(f"damage.from_{record['threshold']}")}
