"""The commands motion and response."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from microzone.cli.console import print_findings, print_table, show_progress
from microzone.cli.options import SchedulerOption, SetOption, build_settings, with_settings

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


@commands.command()
def motion(
    files: Annotated[
        list[Path], typer.Argument(help="PEER AT2, AFAD, ESM or plain columns; or folders.")
    ],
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
        typer.Option(metavar="SECONDS", min=0.005, max=50, help="Their periods (repeatable)."),
    ] = None,
    fourier: Annotated[Path | None, _writes("the smoothed Fourier spectra, as CSV")] = None,
    tensor: Annotated[Path | None, _writes("each recording's intensity tensor, as CSV")] = None,
    figure: Annotated[Path | None, _writes("a figure: .png, .pdf or .svg")] = None,
    assignment: SetOption = None,
) -> None:
    """Measure accelerograms: peaks, Arias intensity, duration and periods, as CSV."""
    from microzone.pipeline.response.motion_command import MotionRequest, measure_motions

    flags = {"response.motions": files, "response.units": units, "response.time_step_s": dt}
    settings = build_settings(assignments=assignment, flags=flags)
    request = MotionRequest(highpass, damping, period or (), spectrum, fourier, tensor, figure)
    table, findings = measure_motions(settings, request)
    print_findings(findings, settings.output.language)
    print_table(table)


class _SeveralValues(TyperCommand):
    """Lets `--motion *.AT2` and `--level 0.2 0.4` stand for repeated flags."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spelled: list[str] = []
        for word in args:
            flag = spelled[-2] if len(spelled) > 1 else ""
            is_motion = flag == "--motion" and Path(word).is_file() and not word.endswith(".toml")
            is_level = flag == "--level" and word.replace(".", "", 1).isdigit()
            spelled += [flag, word] if is_motion or is_level else [word]
        return super().parse_args(ctx, spelled)


@commands.command(cls=_SeveralValues)
@with_settings(
    motion="response.motions",
    level="response.levels_g",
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
    figures: Annotated[bool, typer.Option("--figures", help="Also draw each site.")] = False,
    scheduler: SchedulerOption = None,
) -> None:
    """Shake every profile and borehole (1D site response), and print each site and level as CSV."""
    from microzone.pipeline.response.response_command import respond

    with show_progress() as progress:
        table, findings = respond(settings, progress, out, figures, site or ())
    print_findings(findings, settings.output.language)
    print_table(table)
