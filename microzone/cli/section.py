"""The command that draws a cross-section."""

from pathlib import Path
from typing import Annotated

import typer

from microzone.cli.console import print_findings
from microzone.cli.options import open_stored_study
from microzone.cli.typed_values import parse_pair
from microzone.model.phrases import message

commands = typer.Typer()


@commands.command()
def section(
    folder: Annotated[Path, typer.Argument(metavar="OUT", help="The output folder of a run.")],
    at: Annotated[
        list[str],
        typer.Option(metavar="LON,LAT", help="A point of the line. Give two or more, in order."),
    ],
    figure: Annotated[Path, typer.Option(metavar="FILE", help="The PDF, PNG or SVG to write.")],
    crs: Annotated[
        str | None,
        typer.Option(metavar="EPSG:N", help="The points are easting and northing in this CRS."),
    ] = None,
    name: Annotated[str, typer.Option(metavar="TEXT", help="The section's name.")] = "A-A'",
    within: Annotated[
        float | None,
        typer.Option(metavar="M", min=0, help="Draw the holes within so many metres of the line."),
    ] = None,
) -> None:
    """Draw a cross-section of a finished study along a line, on a sheet of its own."""
    from microzone.commands.section import draw_section

    study = open_stored_study(folder)
    points = [parse_pair("--at", text, message("section.point"), "29.15,40.43") for text in at]
    print_findings(draw_section(study, points, figure, crs=crs, name=name, within_m=within))
    print(figure)
