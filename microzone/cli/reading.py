"""The commands init, check and answer."""

from __future__ import annotations

import functools
import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from microzone.cli import console
from microzone.cli.asking import ask, can_ask
from microzone.cli.console import print_findings, print_table, show_progress, tell
from microzone.cli.options import ColumnOption, CrsOption, SetOption, build_settings, with_settings
from microzone.model.errors import InputError, bad_flag
from microzone.model.findings import Place
from microzone.model.phrases import message

if TYPE_CHECKING:
    from microzone.commands.check import Checked
    from microzone.model.settings.project import Settings

commands = typer.Typer()


JsonOption = Annotated[
    bool, typer.Option("--json", help="Print files, findings, questions and sites as JSON.")
]


def _print_json(checked: Checked, *, usable: bool) -> None:
    from microzone.publish.text.check import check_as_data

    data = check_as_data(
        checked.files, checked.findings, checked.sites, console.language, usable=usable
    )
    print(json.dumps(data, ensure_ascii=False))


def _answers_in_json(command: Callable[..., None]) -> Callable[..., None]:
    """With `--json`, even a project that cannot be opened gets its object."""

    @functools.wraps(command)
    def wrapper(**values: Any) -> None:
        try:
            command(**values)
        except InputError as error:
            if values["as_json"]:
                from microzone.commands.check import Checked
                from microzone.readers.survey import error_finding

                _print_json(Checked([error_finding(error)], [], None), usable=False)
            raise

    return wrapper


@commands.command()
@_answers_in_json
def init(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder of your files.")
    ] = Path(),
    crs: CrsOption = None,
    column: ColumnOption = None,
    assignment: SetOption = None,
    unanswered: Annotated[
        bool,
        typer.Option(
            "--unanswered", help="Ask nothing; write the project with its questions open."
        ),
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Look at the files in DIR, ask what they leave open, and write a microzone.toml for them."""
    from microzone.commands import init as steps
    from microzone.model.settings.section import relative_path

    settings = build_settings(crs=crs, columns=column, assignments=assignment)
    draft = steps.draft_project(folder, settings)
    if can_ask() and not (unanswered or as_json):
        steps.settle_questions(draft, settings, ask, lambda finding: print_findings([finding]))
    written = steps.write_project(draft, settings, unanswered=unanswered)
    if as_json:
        settled = not any(entry.problem for entry in draft.entries if entry.included)
        _print_json(steps.check_draft(draft), usable=draft.runs and settled)
        raise typer.Exit(0 if written else 2)
    print_findings(steps.draft_findings(draft), most=None)
    if not written:
        raise InputError(message("init.no_survey"), Place(str(folder)))
    for entry in draft.entries:
        if entry.included:
            name = relative_path(entry.file.path, draft.path.parent)
            print(f"{entry.kind:<10} {name} {entry.file.sheet or entry.file.layer or ''}".rstrip())
    if draft.logo:
        print(f"{'logo':<10} {relative_path(draft.logo, draft.path.parent)}")
    tell(message("init.ready", path=draft.path, folder=folder))


@commands.command()
@_answers_in_json
@with_settings
def check(settings: Settings, as_json: JsonOption = False) -> None:
    """Read every input, list all findings and account for every row. Makes no maps."""
    from microzone.commands.check import check_project

    with show_progress() as progress:
        checked = check_project(settings, progress)
    if as_json:
        _print_json(checked, usable=not checked.errors)
    else:
        print_findings(checked.findings, most=None)
        print_table(checked.row_counts)
    if checked.errors:
        tell(message("check.unusable", count=checked.errors))
        raise typer.Exit(2)
    tell(message("check.usable", count=0 if checked.sites is None else len(checked.sites)))


@commands.command()
def answer(
    project: Annotated[
        Path, typer.Argument(metavar="PROJECT", help="A microzone.toml or its folder.")
    ],
    address: Annotated[
        str,
        typer.Argument(metavar="INPUT", help="hvsr.1 is the first H/V input; hvsr.new adds one."),
    ],
    assignments: Annotated[
        list[str], typer.Argument(metavar="SETTING=VALUE...", help="Such as columns.period=T0.")
    ],
) -> None:
    """Write the answer to one of check's questions into the project file."""
    from microzone.model.settings.answers import save_answer
    from microzone.model.settings.load import PROJECT_FILE

    console.speak_as_stated(project, project / PROJECT_FILE)
    for text in assignments:
        if "=" not in text:
            raise bad_flag("answer", text, "SETTING=VALUE", "crs=EPSG:5254")
    save_answer(project, address, dict(text.split("=", 1) for text in assignments))
