"""The name of a period law, as the advice for places and for areas gives it."""

from microzone.model.phrases import Message, catalogue, message


def law_name(law: str) -> Message | str:
    """A named law as sentences call it; a written one, such as 0.075N, stays as it is."""
    return message(f"law_name.{law}") if f"law_name.{law}" in catalogue() else law
