"""The commands that work from a stored study: publish, export and compare."""

import json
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


@commands.command()
def compare(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="The earlier study's folder.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="The later study's folder.")],
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON, with every changed building and block.")
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write the changes as layers of this GeoPackage."),
    ] = None,
) -> None:
    """Show what differs between two studies: their inputs, settings, maps and verdicts."""
    from microzone.commands.compare import compare_studies, write_changes
    from microzone.publish.text.changes import change_lines

    before, after = open_stored_study(old), open_stored_study(new)
    comparison = compare_studies(before, after)
    if out:
        print_findings(write_changes(comparison, before, after, out))
    if as_json:
        print(json.dumps(comparison.as_data(), ensure_ascii=False, indent=1))
    else:
        print(*change_lines(comparison.facts, before, after), sep="\n")
