"""The command export."""

from pathlib import Path
from typing import Annotated

import typer

from microzone.cli.console import tell

commands = typer.Typer()


@commands.command()
def export(
    folder: Annotated[Path, typer.Argument(metavar="OUT", help="The output folder of a run.")],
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
    from microzone.model.phrases import phrase
    from microzone.model.study import open_study
    from microzone.pipeline.commands.export import export_study, parse_formats

    chosen, study = parse_formats(formats), open_study(folder)
    language = study.settings.output.language
    for each in chosen:
        tell(f"Exporting: {each.name} ...")
        exported = export_study(study, each, out)
        for note in exported.notes:
            tell(f"{phrase('severity.note', language)}: {note.text(language)}")
        print(*exported.files, sep="\n")
