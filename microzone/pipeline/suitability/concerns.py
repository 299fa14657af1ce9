"""What keeps ground from being plainly suitable, and the code and words that each concern gives.

A place's concerns are the bits of one whole number.
"""

from collections.abc import Sequence
from typing import NamedTuple

from microzone.model.liquefaction import MISSING
from microzone.model.phrases import Message, joined, message
from microzone.model.settings.suitability import SuitabilityLimits
from microzone.model.suitability import code_phrase, family_of, strictness

# Known trouble calls for precautions, and ground that is not known calls for a study.
# Of equally strict codes, the first governs.
CODES = {
    "on_fault": "AJE",
    "unsurveyed": "AJE",
    "liquefaction_not_assessed": "AJE",
    "not_cleared": "AJE",
    "possibly_zf": "AJE",
    "no_slope": "AJE",
    "no_water": "AJE",
    "liquefiable": "ÖA-1.1",
    "near_fault": "ÖA-1.2",
    "steep": "ÖA-2.1",
    "zf": "ÖA-5.1",
    "soft": "ÖA-5.1",
    "fill_unit": "ÖA-5.2",
    "fill_logged": "ÖA-5.2",
    "high_water": "ÖA-5.3",
}
BITS = {name: 1 << n for n, name in enumerate((*CODES, *MISSING, "rock", "soil", "mapped"))}
"""After the concerns come the tests that would clear the ground, and what the ground is."""
GROUND = BITS["rock"] | BITS["soil"] | BITS["mapped"]


class Given(NamedTuple):
    """One of the user's own polygons."""

    code: str
    reason: str


class Verdict(NamedTuple):
    """The columns of the layer `suitability`."""

    code: str
    codes: str
    draft_code: str
    origin: str
    reason: Message
    plan_note: Message


def judge(
    bits: int, given: Sequence[Given], limits: SuitabilityLimits, not_assessed: Message
) -> Verdict:
    """The user's code governs, but no precaution of the draft is lost under a milder one."""
    concerns = [name for name in CODES if bits & BITS[name]]
    suitable = "UA-1" if bits & BITS["soil"] else "UA-2" if bits & BITS["rock"] else "UA"
    drafted = [CODES[name] for name in concerns] or [suitable]
    given = sorted(given, key=lambda each: -strictness(each.code))
    code = given[0].code if given else drafted[0]
    codes = [code]
    if family_of(code) not in ("UA", "UOA"):
        others = (*(each.code for each in given), *drafted)
        codes += [
            each for each in dict.fromkeys(others) if each != code and family_of(each) != "UA"
        ]

    reasons: list[Message] = [
        message(
            "suitability.given_because" if each.reason else "suitability.given", **each._asdict()
        )
        for each in given
    ]
    for name in concerns:
        reasons.append(
            message(f"suitability.reason.{name}", **limits.model_dump(exclude={"fill_units"}))
        )
        if name == "not_cleared":
            reasons += [message(f"liquefaction_missing.{m}") for m in MISSING if bits & BITS[m]]
    if not (given or concerns):
        reasons += [message("suitability.no_concern"), not_assessed]
    notes = {note.key: note for note in (code_phrase("note", each) for each in codes)}
    return Verdict(
        code,
        ", ".join(codes),
        "" if family_of(code) == "UOA" else drafted[0],
        "user" if given else "draft",
        joined(reasons),
        joined([message("suitability.draft_note"), *notes.values()]),
    )
