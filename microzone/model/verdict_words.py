"""The messages of a verdict, which the stages and the answers for one place both give."""

from collections.abc import Sequence

from microzone.model.phrases import Message, catalogue, joined, message

MOST, NEARLY_ALL = 0.5, 0.9
"""The shares of an area from which a remark about its ground is made of the whole."""


def law_name(law: str) -> Message | str:
    """A named law as sentences call it; a written one, such as 0.075N, stays as it is."""
    return message(f"law_name.{law}") if f"law_name.{law}" in catalogue() else law


def verdict_reason(
    risk: str,
    in_band: bool,
    governing: str,
    remarks: Sequence[str],
    law: str,
    *counts: float,
    unit: Message | str = "",
) -> Message:
    """A verdict and its remarks. `counts`: the storeys judged, and their range's ends."""
    opening = risk
    if risk == "possible" and in_band:
        opening = "moderate"
    elif "probability_unknown" in remarks:
        opening = "open"
    keys = [f"verdict.{opening}"]
    if governing != "mapped" and opening not in ("low", "unknown", "open"):
        keys.append(f"governs.{governing}")
    keys += [f"reason.{remark}" for remark in remarks]
    values = dict(zip(("storeys", "lowest", "highest"), counts, strict=False))
    return joined(message(key, law=law_name(law), unit=unit, **values) for key in keys)


def liquefaction_note(
    status: str | None, missing: str | None, rise_m: float | None
) -> Message | None:
    """What a place's status means: that it is ZF, what is missing, or what a rise would do."""
    holds = {
        "answer.liquefiable": status == "liquefiable",
        "answer.not_cleared": status == "not_cleared",
        f"liquefaction_missing.{missing}": status == "not_cleared",
        "answer.water_rise": (rise_m or 0) > 0,
    }
    said = [message(key, rise=rise_m) for key in holds if holds[key]]
    return joined(said) if said else None
