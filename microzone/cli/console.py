"""How commands speak: results on stdout; progress and findings on stderr."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from microzone.model.findings import Finding, Severity
from microzone.model.phrases import LANGUAGES, Language, Message, phrase

if TYPE_CHECKING:
    from pandas import DataFrame

_SHOWN_OF_A_KIND = 5
_STATED_LANGUAGE = re.compile(r"""(?m)^[^#\n]*?\blanguage\s*=\s*["']?([\w-]+)""")

language: Language = "en"
"""What the running command speaks: that of its project, study or flags, once they are seen."""


def speak(chosen: Language) -> None:
    """Put all that the command says from now on into this language."""
    global language
    language = chosen


def speak_as_stated(*sources: str | Path | None) -> None:
    """Take the language from the first text or file that states one, however faulty the rest."""
    for source in sources:
        if isinstance(source, Path):
            with suppress(OSError), source.open("rb") as file:
                # Without its zero bytes, UTF-16 reads as ASCII does.
                source = file.read(1_000_000).replace(b"\0", b"").decode("ascii", "ignore")
        stated = _STATED_LANGUAGE.search(source) if isinstance(source, str) else None
        if stated and stated[1] in LANGUAGES:
            return speak(stated[1])
    return None


def tell(said: Message | str) -> None:
    """Say something that is not a result."""
    print(_text(said), file=sys.stderr, flush=True)


def _text(said: Message | str) -> str:
    return said if isinstance(said, str) else said.text(language)


def print_table(table: DataFrame) -> None:
    from microzone.publish.text.tables import write_csv

    write_csv(table, sys.stdout)


def print_findings(findings: Iterable[Finding], *, most: int | None = _SHOWN_OF_A_KIND) -> None:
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
def show_progress() -> Iterator[Callable[[Message | str, int, int], None]]:
    """A progress callback: a live bar in a terminal, else one line for each step."""
    if not sys.stderr.isatty():
        seen: set[str] = set()

        def announce(step: Message | str, done: int, total: int) -> None:
            if (line := f"{_text(step)} ...") not in seen:
                seen.add(line)
                tell(line)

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

        def advance(step: Message | str, done: int, total: int) -> None:
            bar.update(task, description=_text(step), completed=done, total=max(total, 1))

        yield advance
