"""The commands motion and response."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from microzone.cli.console import print_findings, print_table, show_progress
from microzone.cli.field_options import OutOption
from microzone.cli.options import SchedulerOption, SetOption, build_settings, with_settings
from microzone.cli.typed_values import LenientCommand

if TYPE_CHECKING:
    from microzone.model.settings.project import Settings

commands = typer.Typer()

UnitsOption = Annotated[
    str | None,
    typer.Option(metavar="UNIT", help="Of records that state none: g, gal, cm/s2, m/s2 or mg."),
]
StepOption = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Time step of records that state none.")
]


def _writes(what: str) -> Any:
    return typer.Option(metavar="FILE", help=f"Write {what}.", rich_help_panel="On request")


@commands.command(cls=LenientCommand)
def motion(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILES", help="Accelerograms, or folders or zips of them."),
    ],
    out: OutOption = None,
    units: UnitsOption = None,
    dt: StepOption = None,
    highpass: Annotated[
        float | None, typer.Option(metavar="HZ", min=0.005, help="First filter out slower motion.")
    ] = None,
    spectrum: Annotated[Path | None, _writes("the response spectra, as CSV")] = None,
    damping: Annotated[
        float, typer.Option(metavar="PERCENT", min=0, max=50, help="Of the written spectra.")
    ] = 5.0,
    period: Annotated[
        list[float] | None,
        typer.Option(metavar="SECONDS...", min=0.005, max=50, help="Their periods."),
    ] = None,
    fourier: Annotated[Path | None, _writes("the smoothed Fourier spectra, as CSV")] = None,
    tensor: Annotated[Path | None, _writes("each recording's intensity tensor, as CSV")] = None,
    figure: Annotated[Path | None, _writes("a figure: .png, .pdf or .svg")] = None,
    assignment: SetOption = None,
) -> None:
    """Measure accelerograms: peaks, Arias intensity, duration and periods, as CSV."""
    from microzone.commands.motion import MotionRequest, measure_motions

    flags = {"response.motions": files, "response.units": units, "response.time_step_s": dt}
    settings = build_settings(assignments=assignment, flags=flags)
    request = MotionRequest(highpass, damping, period or (), out, spectrum, fourier, tensor, figure)
    table, findings = measure_motions(settings, request)
    print_findings(findings)
    if not out:
        print_table(table)


@commands.command(cls=LenientCommand)
@with_settings(
    motion="response.motions",
    level="response.levels_g",
    component="response.components",
    kind="response.motion_kind",
    method="response.method",
    curves="response.curves",
    curve_table="response.curve_tables",
    units="response.units",
    dt="response.time_step_s",
    scheduler="compute.scheduler",
)
def response(
    settings: Settings,
    motion: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE...", help="Rock motions, or a folder of them."),
    ] = None,
    level: Annotated[
        list[float] | None,
        typer.Option(metavar="G...", help="Peak accelerations to scale them to; else as recorded."),
    ] = None,
    kind: Annotated[
        str | None, typer.Option(metavar="WHERE", help="outcrop (the default) or within.")
    ] = None,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="equivalent_linear (the default) or linear.")
    ] = None,
    curves: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="auto (the default), vucetic_dobry, seed_idriss, darendeli, hardin_drnevich, "
            "or a curve of your own.",
        ),
    ] = None,
    curve_table: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Your own curves (repeatable).")
    ] = None,
    units: UnitsOption = None,
    dt: StepOption = None,
    site: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Only this site (repeatable).")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Write spectra, strain with depth and transfer functions here, and keep finished "
            "analyses for next time.",
        ),
    ] = None,
    figures: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Draw each site and the survey here.")
    ] = None,
    scheduler: SchedulerOption = None,
    component: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only this component of the motions (repeatable)."),
    ] = None,
) -> None:
    """Shake every profile and borehole (1D site response), and print each site and level as CSV."""
    from microzone.commands.response import respond

    with show_progress() as progress:
        table, findings = respond(settings, progress, out, figures, site or ())
    print_findings(findings)
    print_table(table)
