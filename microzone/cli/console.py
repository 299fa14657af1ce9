"""How commands speak: results on stdout; progress and findings on stderr."""

from __future__ import annotations

import errno
import json
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from microzone.model.errors import MicrozoneError
from microzone.model.finding_groups import FindingGroup, group_findings
from microzone.model.finding_ranks import is_folded
from microzone.model.findings import Finding, Place, Severity
from microzone.model.phrases import LANGUAGES, Language, Message, message, phrase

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


def tell_failure(text: str) -> None:
    """Say why the command stops."""
    tell(json.dumps({"error": text}) if _talks_to_a_program() else text)


def explained(error: Exception) -> MicrozoneError:
    """Any failure, as one that can be told to the user."""
    if isinstance(error, MicrozoneError):
        return error
    if isinstance(error, MemoryError):
        return MicrozoneError(message("console.out_of_memory"))
    if isinstance(error, OSError) and error.errno:
        cause = message("console.system_error", cause=os.strerror(error.errno))
        cause = message("console.disk_full") if error.errno == errno.ENOSPC else cause
        return MicrozoneError(cause, Place(error.filename and str(error.filename)))
    return MicrozoneError(message("console.own_fault", kind=type(error).__name__, cause=str(error)))


def _talks_to_a_program() -> bool:
    """The QGIS plugin asks for progress and failure as lines of JSON."""
    return os.environ.get("MICROZONE_PROGRESS") == "json"


def _text(said: Message | str) -> str:
    return said if isinstance(said, str) else said.text(language)


def print_table(table: DataFrame) -> None:
    from microzone.publish.text.tables import write_csv

    write_csv(table, sys.stdout)


def print_findings(findings: Iterable[Finding], *, most: int | None = _SHOWN_OF_A_KIND) -> None:
    """Print findings worst first, grouped by kind, with at `most` so many of each kind."""
    kinds: dict[tuple[Severity, str], list[FindingGroup]] = {}
    for group in group_findings(findings):
        kinds.setdefault((group.findings[0].severity, group.findings[0].code), []).append(group)
    for (severity, _), groups in kinds.items():
        for group in groups[:most]:
            tell(f"{phrase(f'severity.{severity}', language)}: {group.text(language)}")
            question = group.findings[0].question
            for line in question.flag_lines(language) if question else ():
                tell(line)
        if most is not None and (more := sum(group.count for group in groups[most:])):
            tell(phrase("console.more_findings", language, count=more))


def print_main_findings(findings: Sequence[Finding]) -> None:
    """Those that ask something of the reader, and a count of the rest, which the study keeps."""
    shown = [each for each in findings if each.question or not is_folded(each.severity, each.code)]
    print_findings(shown)
    if folded := len(findings) - len(shown):
        tell(phrase("console.folded", language, count=folded))


@contextmanager
def show_progress() -> Iterator[Callable[[Message | str, int, int], None]]:
    """A progress callback: a live bar in a terminal, else one line for each step."""
    if _talks_to_a_program():
        yield lambda step, done, total: tell(
            json.dumps({"step": _text(step), "done": int(done), "total": int(total)})
        )
        return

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
