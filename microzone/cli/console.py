"""How commands speak: results on stdout; progress and findings on stderr."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, get_args

from microzone.model.findings import Finding, Severity
from microzone.model.phrases import Language, phrase

if TYPE_CHECKING:
    from pandas import DataFrame

_SHOWN_OF_A_KIND = 5


def tell(text: str) -> None:
    """Say something that is not a result."""
    print(text, file=sys.stderr, flush=True)


def print_table(table: DataFrame) -> None:
    from microzone.publish.text.tables import write_csv

    write_csv(table, sys.stdout)


def print_findings(
    findings: Iterable[Finding], language: Language = "en", most: int | None = _SHOWN_OF_A_KIND
) -> None:
    """Print findings worst first, grouped by kind, with at `most` so many of each kind."""
    groups: dict[tuple[Severity, str], list[Finding]] = {}
    for finding in sorted(findings, key=lambda each: get_args(Severity).index(each.severity)):
        groups.setdefault((finding.severity, finding.code), []).append(finding)
    for (severity, _), group in groups.items():
        for finding in group[:most]:
            tell(f"{phrase(f'severity.{severity}', language)}: {finding.text(language)}")
        if most is not None and len(group) > most:
            tell(phrase("console.more_findings", language, count=len(group) - most))


@contextmanager
def show_progress() -> Iterator[Callable[[str, int, int], None]]:
    """A progress callback: a live bar in a terminal, else one line for each step."""
    if not sys.stderr.isatty():
        seen: set[str] = set()

        def announce(step: str, done: int, total: int) -> None:
            if step not in seen:
                seen.add(step)
                tell(f"{step} ...")

        yield announce
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    label = TextColumn("{task.description}", markup=False)
    columns = (SpinnerColumn("line"), label, BarColumn(), TimeElapsedColumn())
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=None)

        def advance(step: str, done: int, total: int) -> None:
            bar.update(task, description=step, completed=done, total=max(total, 1))

        yield advance
