"""One result for each SPT of an AGS file, from all that its row says.

A row may state its test four times: as increments, as totals, as reported text and as N. Programs
fill N with 0, with 50 or with the blows so far for a drive that was stopped, so N decides least.
"""

import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from microzone.readers.formats.ags_groups import Row
from microzone.readers.values.blows import (
    INCREMENT_MM,
    SEATING_DRIVE_MM,
    STOPPING_BLOWS,
    TEST_DRIVE_MM,
    Blows,
    over_length,
    parse_blows,
    parse_report,
)

_LONGEST_DRIVE_MM = 2000
_WHOLE_DRIVE_MM = SEATING_DRIVE_MM + TEST_DRIVE_MM

Increment = tuple[float, float]
"""Blows, and penetration in millimetres."""


class Verdict(NamedTuple):
    """The result, what the row says against it, and whether its N hid a stopped drive."""

    result: Blows
    conflicts: dict[str, Blows]
    hidden_refusal: bool = False


def judge_tests(tests: Sequence[Row]) -> list[Verdict]:
    totals = Counter(round(_millimetres(t, "ISPT_NPEN"), -1) for t in tests if _is_ordinary(t))
    # Against the dictionary, some programs leave the seating drive out of ISPT_NPEN.
    with_seating = totals[TEST_DRIVE_MM] <= totals[_WHOLE_DRIVE_MM]
    return [_judge(test, with_seating) for test in tests]


def _is_ordinary(test: Row) -> bool:
    return 0 < test.number("ISPT_NVAL") < STOPPING_BLOWS


def _judge(test: Row, with_seating: bool) -> Verdict:
    seating, main = _increments(test)
    reported, stated = parse_report(test["ISPT_REP"]), parse_blows(test["ISPT_NVAL"])
    said = {
        "ISPT_INC": _from_increments(test, main),
        "ISPT_REP": reported if reported.known else parse_blows(test["ISPT_REP"]),
        "ISPT_MAIN": _from_totals(test, seating, with_seating),
        "ISPT_NVAL": stated,
    }
    if (
        said["ISPT_INC"].known
        and not said["ISPT_INC"].refusal
        and test.number("ISPT_MAIN") == said["ISPT_INC"].blows
    ):
        # Four measured increments outweigh a total that a short seating drive has shortened.
        said["ISPT_MAIN"] = said["ISPT_INC"]
    said = {name: result for name, result in said.items() if result.known}
    # A zero beside a count is a cell that nobody filled in.
    said = {name: result for name, result in said.items() if result.blows != 0} or said
    if not any(result.blows != 0 for result in said.values()):
        if (refused := _seating_refusal(test, seating)).known:
            return Verdict(refused, {}, stated.known)
        # Without a word of its length, a zero is N = 0; with one, that length decides.
        return Verdict(max(said.values(), key=lambda each: each.refusal, default=Blows()), {})
    if (stopped := _stopped_drive(said)) is not None:
        against = {n: r for n, r in said.items() if _contradicts(r, stopped, n == "ISPT_NVAL")}
        return Verdict(stopped, against, stated.known and not stated.refusal)
    whole = [result.blows for result in said.values() if not result.refusal]
    if _ran_long(said):
        whole = [min(whole)]
    # Most witnesses decide, and among equals the softer result.
    blows = max(whole, key=lambda count: (whole.count(count), -count))
    against = {n: r for n, r in said.items() if not abs(r.blows - blows) <= 0.5 + (blows % 1 > 0)}
    return Verdict(Blows(blows), against)


def _ran_long(said: dict[str, Blows]) -> bool:
    """Whether a count was scaled down, because the sampler sank beyond 300 mm."""
    return any(result.blows % 1 > 0 for name, result in said.items() if name != "ISPT_NVAL")


def _stopped_drive(said: dict[str, Blows]) -> Blows | None:
    """The best account of a drive that was stopped short, if it is to be believed."""
    stopped = {name: result for name, result in said.items() if result.refusal}
    if not stopped:
        return None
    # A length is better than none, and a full count is better than part of one.
    best = max(stopped.values(), key=lambda r: (r.blows >= STOPPING_BLOWS, r.penetration_mm > 0))
    whole = {name: result for name, result in said.items() if not result.refusal}
    if not whole or not best.blows < STOPPING_BLOWS:
        return best
    # Under 50 blows, a short length may be a slip: it needs a second witness, or to be unopposed.
    is_unopposed = "ISPT_MAIN" not in whole and "ISPT_INC" not in whole
    return best if len(stopped) > 1 or (is_unopposed and best.penetration_mm >= 150) else None


def _contradicts(other: Blows, stopped: Blows, is_n: bool) -> bool:
    if math.isnan(other.blows) or math.isnan(stopped.blows):
        return False
    scaled = stopped.blows * TEST_DRIVE_MM / stopped.penetration_mm
    if not other.refusal and (abs(other.blows - scaled) < 2 or (is_n and other.blows in (50, 100))):
        return False
    return other.blows != stopped.blows


def _millimetres(test: Row, heading: str) -> float:
    """A penetration by its stated unit, unless only metres or millimetres can be meant."""
    written, length_mm = test.number(heading), 1000 * test.metres(heading, "mm")
    if length_mm > _LONGEST_DRIVE_MM:
        return written if written <= _LONGEST_DRIVE_MM else math.nan
    return round(1000 * written if 0 < length_mm < 1 else length_mm, 3)


def _increments(test: Row) -> tuple[list[Increment], list[Increment]]:
    """Those of the seating drive, and those of the test drive."""
    given = {
        n: (test.number(f"ISPT_INC{n}"), _millimetres(test, f"ISPT_PEN{n}")) for n in range(1, 7)
    }
    given = {n: each for n, each in given.items() if each[0] >= 0 and each != (0, 0)}
    # American logs count three drives of 150 mm.
    seated_by = 1 if len(given) > 1 and all(each[1] > 140 for each in given.values()) else 2
    main = [each for n, each in given.items() if n > seated_by]
    lengths = [length for _, length in main]
    if sum(lengths) > TEST_DRIVE_MM and all(
        0 < b - a <= INCREMENT_MM for a, b in pairwise(lengths)
    ):
        # Penetrations that were written as running totals.
        steps = [INCREMENT_MM, *(b - a for a, b in pairwise(lengths))] if main[1:] else lengths
        main = [(blows, step) for (blows, _), step in zip(main, steps, strict=True)]
    return [each for n, each in given.items() if n <= seated_by], main


def _from_increments(test: Row, main: list[Increment]) -> Blows:
    while main and main[-1][0] == 0 and sum(blows for blows, _ in main) >= STOPPING_BLOWS:
        main = main[:-1]  # Nothing was driven after the refusal, whatever length is filled in.
    if not main:
        return Blows()
    # Early AGS 3 gives the length of the last increment alone.
    last_mm = main[-1][1] if main[-1][1] >= 0 else _millimetres(test, "ISPT_LAST") or math.nan
    if math.isnan(last_mm):
        counted = sum(blows for blows, _ in main)
        return Blows(counted) if len(main) == 4 and counted < STOPPING_BLOWS else Blows()
    before_mm = sum(INCREMENT_MM if math.isnan(length) else length for _, length in main[:-1])
    return over_length(sum(blows for blows, _ in main), before_mm + last_mm)


def _from_totals(test: Row, seating: list[Increment], with_seating: bool) -> Blows:
    blows, total_mm = test.number("ISPT_MAIN"), _millimetres(test, "ISPT_NPEN")
    if not blows > 0 and test.number("ISPT_NVAL") > 0:
        is_bare = test.number("ISPT_NVAL") <= STOPPING_BLOWS and 0 < total_mm < _WHOLE_DRIVE_MM
        blows = test.number("ISPT_NVAL") if is_bare else math.nan
    if not (blows >= 0 and total_mm > 0):
        return Blows(blows) if blows >= 0 else Blows()
    seated_mm = sum(length for _, length in seating) or math.nan
    was_cut = test.number("ISPT_SEAT") >= STOPPING_BLOWS / 2
    if not with_seating and total_mm <= TEST_DRIVE_MM:
        seated_mm = 0
    elif not (seated_mm < SEATING_DRIVE_MM and was_cut):
        seated_mm = SEATING_DRIVE_MM
        is_itemised = test["ISPT_PEN3"] != ""
        if (
            blows < STOPPING_BLOWS
            and not is_itemised
            and (total_mm == TEST_DRIVE_MM or (was_cut and total_mm > TEST_DRIVE_MM))
        ):
            return Blows(blows)
    # Only soft ground lets the sampler run on; elsewhere a long total includes its sinking.
    length_mm = total_mm - seated_mm
    return over_length(blows, length_mm if blows < 3 else min(length_mm, TEST_DRIVE_MM))


def _seating_refusal(test: Row, seating: list[Increment]) -> Blows:
    """The result of a test that ended in its seating drive."""
    blows = test.number("ISPT_SEAT")
    blows = blows if blows > 0 else sum(count for count, _ in seating)
    # `(25)` or `(12,25)`: a list of increments that ends where it should have begun.
    if not blows and (listed := re.fullmatch(r"\((?:\d+, ?)?(\d\d\d?)\)", test["ISPT_REP"])):
        blows = float(listed[1])
    length_mm = sum(length for _, length in seating) or math.nan
    length_mm = length_mm if length_mm > 0 else _millimetres(test, "ISPT_NPEN")
    if blows >= STOPPING_BLOWS / 2:
        return over_length(blows, length_mm if length_mm <= SEATING_DRIVE_MM else math.nan)
    return over_length(blows, length_mm) if blows and 0 < length_mm < SEATING_DRIVE_MM else Blows()
