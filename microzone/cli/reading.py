"""The commands init and check."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from microzone.cli.console import print_findings, print_table, show_progress, tell
from microzone.cli.options import ColumnOption, CrsOption, SetOption, build_settings, with_settings
from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message

if TYPE_CHECKING:
    from microzone.model.settings.project import Settings

commands = typer.Typer()


@commands.command()
def init(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder of your files.")
    ] = Path(),
    crs: CrsOption = None,
    column: ColumnOption = None,
    assignment: SetOption = None,
) -> None:
    """Look at the files in DIR and write a commented microzone.toml for them."""
    from microzone.model.settings.section import relative_path
    from microzone.pipeline.commands.init import write_project

    settings = build_settings(crs=crs, columns=column, assignments=assignment)
    draft = write_project(folder, settings)
    print_findings(draft.findings, most=None)
    if not draft.runs:
        raise InputError(message("init.no_survey"), Place(str(folder)))
    for entry in draft.entries:
        if not entry.problem:
            name = relative_path(entry.file.path, draft.path.parent)
            print(f"{entry.kind:<10} {name} {entry.file.sheet or entry.file.layer or ''}".rstrip())
    tell(message("init.ready", path=draft.path, folder=folder))


@commands.command()
@with_settings
def check(settings: Settings) -> None:
    """Read every input, list all findings and account for every row. Makes no maps."""
    from microzone.pipeline.commands.check import check_project

    with show_progress() as progress:
        checked = check_project(settings, progress)
    print_findings(checked.findings, most=None)
    print_table(checked.row_counts)
    if checked.errors:
        tell(message("check.unusable", count=checked.errors))
        raise typer.Exit(2)
    tell(message("check.usable", count=checked.site_count))
