"""The commands demo, run and sites."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from microzone.cli.console import print_findings, print_table, show_progress
from microzone.cli.field_options import OutOption
from microzone.cli.options import SchedulerOption, SetOption, build_settings, with_settings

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
    settings: Settings,
    cell: Annotated[float | None, typer.Option(metavar="M", help="Cell size in metres.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Output folder; else `out`.")
    ] = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Map the ground's period, zone the storeys and flag the buildings."""
    _run_and_report(settings)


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
    print_findings(outcome.findings)
    print("", *summarise(outcome.study), sep="\n")
