"""From the spreads of one line to its dispersion curve, and what there is to say of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from microzone.model.findings import Finding, Place, Severity
from microzone.model.phrases import Message, message
from microzone.model.words import quoted
from microzone.pipeline.records.spreads import Spread
from microzone.signals.masw import ShotDispersion, masw_dispersion
from microzone.signals.masw_lines import LineDispersion, combine_gathers
from microzone.signals.shots import clipped_traces, dead_traces, stack_repeats

_VS30_DEPTH_M = 30.0


@dataclass(frozen=True)
class Gather:
    """The stack of the shots named in `labels`, of which `spread` is the first, and its picks."""

    spread: Spread
    labels: tuple[str, ...]
    picks: ShotDispersion


@dataclass(frozen=True)
class ProcessedLine:
    gathers: list[Gather]
    curve: LineDispersion
    findings: list[Finding]


def process_line(
    site_id: str, spreads: Sequence[Spread], band_hz: tuple[float, float] | None
) -> ProcessedLine:
    repeats: dict[tuple[object, ...], list[Spread]] = {}
    for spread in spreads:
        repeats.setdefault(spread.layout, []).append(spread)
    gathers: list[Gather] = []
    findings: list[Finding] = []
    for same in repeats.values():
        stacks = [
            _pick([same[index] for index in members], traces, band_hz, findings)
            for members, traces in stack_repeats([each.traces for each in same])
        ]
        gathers += stacks
        if len(picked := [each.labels[0] for each in stacks if each.picks.frequency_hz.size]) > 1:
            cause = message("masw.repeats_differ", names=quoted(picked, 6))
            findings.append(Finding("warning", cause, Place(site_id=site_id)))
    curve = combine_gathers([each.picks for each in gathers])
    for severity, cause in _remarks(gathers, curve):
        findings.append(Finding(severity, cause, Place(site_id=site_id)))
    return ProcessedLine(gathers, curve, findings)


def _pick(
    shots: Sequence[Spread],
    stack: np.ndarray,
    band_hz: tuple[float, float] | None,
    findings: list[Finding],
) -> Gather:
    first, labels = shots[0], tuple(each.label for each in shots)
    clipped = np.any([clipped_traces(each.traces) for each in shots], axis=0)
    picks = masw_dispersion(stack, first.rate_hz, first.offsets_m, clipped=clipped, band_hz=band_hz)
    place = Place(labels[0] + (f" … {labels[-1]}" if labels[1:] else ""))

    def name(key: str, faulty: np.ndarray, where: Place) -> None:
        if faulty.any():
            channels = ", ".join(map(str, sorted(first.channels[faulty])))
            findings.append(Finding("warning", message(f"masw.{key}", channels=channels), where))

    name("dead", picks.dead, place)
    name("clipped", picks.clipped & ~picks.used & ~picks.dead, place)
    name("clipped_used", picks.clipped & picks.used, place)
    name("reversed", picks.reversed, place)
    for shot in shots:
        name("dead", dead_traces(shot.traces) & ~picks.dead, Place(shot.label))
    if picks.rests_on_band:
        findings.append(Finding("warning", message("masw.rests_on_band"), place))
    return Gather(first, labels, picks)


def _remarks(
    gathers: Sequence[Gather], curve: LineDispersion
) -> Iterator[tuple[Severity, Message]]:
    outvoted = [g.labels[0] for g, is_out in zip(gathers, curve.outvoted, strict=True) if is_out]
    if not curve.frequency_hz.size:
        yield "set_aside", message("masw.no_agreement" if outvoted else "masw.no_curve")
        return
    if outvoted:
        yield "warning", message("masw.outvoted", names=quoted(outvoted, 6))
    if empty := [each.labels[0] for each in gathers if not each.picks.frequency_hz.size]:
        yield "warning", message("masw.no_picks", names=quoted(empty, 6))
    depth_m = curve.resolved_depth_m
    yield (
        "note",
        message(
            "masw.band" if depth_m >= _VS30_DEPTH_M else "masw.band_shallow",
            shots=len({label for each in gathers for label in each.labels}),
            low=curve.frequency_hz[0],
            high=curve.frequency_hz[-1],
            depth=depth_m,
        ),
    )
