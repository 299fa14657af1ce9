"""The commands that work from a stored study: publish and export."""

from pathlib import Path
from typing import Annotated

import typer

from microzone.cli.console import print_findings, show_progress, speak_as_stated
from microzone.cli.options import SetOption, open_stored_study
from microzone.model.findings import Finding

commands = typer.Typer()

_Folder = Annotated[Path, typer.Argument(metavar="OUT", help="The output folder of a run.")]


@commands.command()
def publish(folder: _Folder, assignment: SetOption = None) -> None:
    """Make the web map, QGIS project, report and sheets again from a stored study alone."""
    from microzone.commands.publish import publish_study
    from microzone.model.settings.load import parse_assignment

    open_stored_study(folder)
    speak_as_stated(*assignment or ())
    with show_progress() as progress:
        files, findings = publish_study(
            folder, dict(map(parse_assignment, assignment or ())), progress
        )
    print_findings(findings)
    print(*files, sep="\n")


@commands.command()
def export(
    folder: _Folder,
    formats: Annotated[
        list[str],
        typer.Option(
            "--format",
            "-f",
            metavar="F",
            help="shapefile, geojson, kmz, dxf, xlsx or openquake. Repeatable.",
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Where to write; else OUT/export. For kmz, dxf or xlsx, also a file.",
        ),
    ] = None,
) -> None:
    """Write a finished study for other programs: GIS, Google Earth, CAD, Excel or OpenQuake."""
    from microzone.commands.export import export_study, parse_formats

    chosen, study = parse_formats(formats), open_stored_study(folder)
    for each in chosen:
        with show_progress() as progress:
            exported = export_study(study, each, out, progress)
        print_findings((Finding("note", note) for note in exported.notes), most=None)
        print(*exported.files, sep="\n")
