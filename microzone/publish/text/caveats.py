"""A study's caveats in words."""

from microzone.model.phrases import Message, message
from microzone.model.record import Record


def caveats(record: Record) -> list[Message]:
    """The one that matters most comes first. A study of release 1.0.0 has only its age."""
    if "caveats" not in record:
        return [message("caveat.old_study", version=record["version"])]
    return [message(f"caveat.{each['code']}", **each["values"]) for each in record["caveats"]]


def main_caveat(record: Record) -> Message:
    return message("caveat.main", caveat=caveats(record)[0])
