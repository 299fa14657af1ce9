"""The commands demo, run and sites."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from microzone.cli import console
from microzone.cli.console import (
    print_findings,
    print_main_findings,
    print_table,
    show_progress,
    tell,
)
from microzone.cli.field_options import OutOption
from microzone.cli.options import Project, SchedulerOption, SetOption, build_settings, with_settings
from microzone.model.errors import MicrozoneError
from microzone.model.findings import Finding
from microzone.model.phrases import phrase

if TYPE_CHECKING:
    from microzone.model.settings.project import Settings

commands = typer.Typer()


@commands.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to put it.")] = Path(
        "demo"
    ),
    assignment: SetOption = None,
) -> None:
    """Copy the synthetic example city to DIR and run it."""
    from microzone.commands.demo import copy_example

    _run_and_report(build_settings(copy_example(folder), assignments=assignment))


@commands.command()
@with_settings(cell="surface.cell_m", out="output.folder", scheduler="compute.scheduler")
def run(
    project: Project,
    cell: Annotated[float | None, typer.Option(metavar="M", help="Cell size in metres.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Output folder; else `out`.")
    ] = None,
    scheduler: SchedulerOption = None,
    watch: Annotated[
        bool,
        typer.Option("--watch", help="Keep running, and make the maps again after each edit."),
    ] = False,
) -> None:
    """Map the ground and its hazards, and say what each zone and building needs."""
    if watch:
        _watch(project)
    else:
        _run_and_report(project.load())


@commands.command()
@with_settings
def sites(settings: Settings, out: OutOption = None) -> None:
    """Print each site's periods, Vs30, class, Kg and strain as CSV. Needs no coordinates."""
    from microzone.commands.sites import site_table

    table, findings = site_table(settings, out)
    print_findings(findings)
    if not out:
        print_table(table)


def _run_and_report(settings: Settings) -> None:
    from microzone.commands.run import run_study
    from microzone.publish.text.summary import summarise

    with show_progress() as progress:
        outcome = run_study(settings, progress)
    print_main_findings(outcome.findings)
    print("", *summarise(outcome.study), sep="\n")
    if outcome.changes:
        print("", *outcome.changes, sep="\n")


def _watch(project: Project) -> None:
    """Each revision tells only the findings that are new."""
    from microzone.commands.watch import revisions

    told: list[Finding] = []
    for outcome in revisions(project.load, project.file, show_progress):
        if isinstance(outcome, MicrozoneError):
            tell(f"{phrase('severity.error', console.language)}: {outcome.text(console.language)}")
            continue
        print_findings(finding for finding in outcome.findings if finding not in told)
        told = outcome.findings
        print(
            "", *outcome.changes, phrase("compare.watching", console.language), sep="\n", flush=True
        )
