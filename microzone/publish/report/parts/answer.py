"""The first page: what a council needs to know, in five sentences and one table."""

from microzone.model.actions import ACTIONS
from microzone.model.finding_ranks import is_folded
from microzone.publish.cartography.legends import ACTION_COLOURS
from microzone.publish.report.blocks import Blocks, Paragraph, Shares, Table
from microzone.publish.report.writer import Writer, joined
from microzone.publish.text.summary import summary_sentences


def summary(writer: Writer) -> Blocks:
    first, *others, caveat = map(writer.text, summary_sentences(writer.study))
    yield Paragraph(first, "lead")
    yield from map(Paragraph, others)
    yield Paragraph(caveat, "caution", link="limits")
    if "actions" in writer.record:
        yield from _actions(writer)
    found = writer.study.findings
    count = sum(not is_folded(*row) for row in zip(found["severity"], found["code"], strict=True))
    if count and not writer.is_document:
        yield Paragraph(writer.say("answer.warnings", count=count), "aside", link="findings")


def _actions(writer: Writer) -> Blocks:
    """What each action means, and how much needs it."""
    record, actions = writer.record["actions"], ACTIONS[::-1]
    counts, shares = record.get("counts"), record.get("area_shares")
    columns = [writer.words("action", map(writer.action, actions))]
    if counts:
        columns.append(writer.numbers("buildings", (counts[name] for name in actions)))
    if shares:
        columns.append(writer.percents("area_share", (round(shares[n], 6) for n in actions)))
    columns.append(writer.words("meaning", (writer.say(f"action.{name}") for name in actions)))
    if amounts := counts or shares:
        yield Shares({ACTION_COLOURS[name]: amounts[name] for name in actions})
    note = writer.say("action.area_note", most=record["max_storeys"]) if shares else ""
    yield Table("actions", columns, joined(note, writer.say("action.scope")))
