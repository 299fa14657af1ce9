"""The command liquefaction."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from microzone.cli.console import print_findings, print_table, show_progress
from microzone.cli.options import with_settings

if TYPE_CHECKING:
    from microzone.model.settings.project import Settings

commands = typer.Typer()


@commands.command()
@with_settings(
    magnitude="liquefaction.magnitude",
    pga="liquefaction.pga_g",
    method="liquefaction.method",
    water_depth="liquefaction.water_depth_m",
)
def liquefaction(
    settings: Settings,
    magnitude: Annotated[
        float | None, typer.Option(metavar="MW", help="The earthquake's moment magnitude.")
    ] = None,
    pga: Annotated[
        float | None,
        typer.Option(metavar="G", help="Peak acceleration at the surface; else 0.4 SDS."),
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="For SPT: tbdy (the default) or boulanger_idriss."),
    ] = None,
    water_depth: Annotated[
        float | None, typer.Option(metavar="METRES", help="For holes that do not give theirs.")
    ] = None,
    site: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Only this hole (repeatable).")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write every test's calculation here, as Excel and CSV."),
    ] = None,
    figures: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Draw each hole's log here.")
    ] = None,
) -> None:
    """Assess boreholes and cone soundings for liquefaction, and print each hole as CSV."""
    from microzone.commands.liquefaction import assess

    with show_progress() as progress:
        table, findings = assess(settings, progress, out, figures, site or ())
    print_findings(findings)
    print_table(table)
