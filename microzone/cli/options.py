"""The flags that commands share, and the settings that they build."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from microzone.cli.console import speak, speak_as_stated
from microzone.model.errors import InputError, bad_flag
from microzone.model.kinds import INPUT_KINDS, SURVEY_KINDS, InputKind
from microzone.model.phrases import message

if TYPE_CHECKING:
    from microzone.model.settings.project import Settings
    from microzone.model.study import Study


def _input_flag(kind: InputKind) -> inspect.Parameter:
    flag = typer.Option(metavar="FILE", help=kind.help, rich_help_panel="Inputs (each repeatable)")
    annotation = Annotated[list[Path] | None, flag]
    return inspect.Parameter(
        kind.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


CrsOption = Annotated[
    str | None,
    typer.Option("--crs", metavar="CRS", help="CRS of files that do not state theirs: EPSG:5254."),
]
ColumnOption = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="FIELD=HEADER", help="Name the column that holds a field."),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="SECTION.KEY=VALUE", help="Change any project setting."),
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]


def build_settings(
    project: Path | None = None,
    *,
    inputs: Mapping[str, Sequence[Path] | None] | None = None,
    crs: str | None = None,
    columns: Sequence[str] | None = None,
    assignments: Sequence[str] | None = None,
    flags: Mapping[str, object] | None = None,
) -> Settings:
    """Settings from a project file and flags. `flags` holds values by dotted name, or None."""
    from microzone.model.settings.load import PROJECT_FILE, load_settings, parse_assignment

    speak_as_stated(*assignments or (), project, project and project / PROJECT_FILE)
    overrides: dict[tuple[str, ...], object] = {
        (kind,): [{"path": path} for path in paths]
        for kind, paths in (inputs or {}).items()
        if paths
    }
    for column in columns or ():
        field, equals, header = column.partition("=")
        if not (equals and field.strip() and header.strip()):
            raise bad_flag("--column", column, "FIELD=HEADER", "frequency=f0_ip")
        overrides["input", "columns", field.strip()] = header.strip()
    overrides.update(map(parse_assignment, assignments or ()))
    for name, value in {"input.crs": crs, **(flags or {})}.items():
        if value is not None:
            overrides[tuple(name.split("."))] = value
    settings = load_settings(project, overrides)
    speak(settings.output.language)
    return settings


def open_stored_study(folder: Path) -> Study:
    """Open a finished study, and speak its language from then on."""
    from microzone.publish.store.opening import open_study

    study = open_study(folder)
    speak(study.settings.output.language)
    return study


class Project(NamedTuple):
    """A command's project file, if it has one, and what reads its settings, flags included."""

    file: Path | None
    load: Callable[[], Settings]


def _project_settings(
    flags: Mapping[str, object],
    /,
    project: Annotated[
        Path | None,
        typer.Argument(
            metavar="[PROJECT]", help="A microzone.toml or its folder; else the one that is here."
        ),
    ] = None,
    elevation: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A GeoTIFF or ASCII grid of heights.")
    ] = None,
    crs: CrsOption = None,
    column: ColumnOption = None,
    assignment: SetOption = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Stop at a bad row instead of setting it aside.")
    ] = False,
    **inputs: list[Path] | None,
) -> Project:
    from microzone.model.settings.load import PROJECT_FILE

    has_survey = any(inputs[kind.name] for kind in SURVEY_KINDS)
    if project is None and not has_survey and Path(PROJECT_FILE).is_file():
        project = Path(PROJECT_FILE)
    if project is None and not any(inputs.values()):
        raise InputError(message("console.no_project", name=PROJECT_FILE))
    load = functools.partial(
        build_settings,
        project,
        inputs=inputs,
        crs=crs,
        columns=column,
        assignments=assignment,
        flags={"input.strict": strict or None, "terrain.elevation": elevation, **flags},
    )
    return Project(project / PROJECT_FILE if project and project.is_dir() else project, load)


def with_settings(
    command: Callable[..., None] | None = None, /, **setting_of_flag: str
) -> Callable[..., Any]:
    """Give a command `[PROJECT] [INPUTS]`, and pass it the settings as its first argument.

    `@with_settings(cell="surface.cell_m")` also folds the command's own `cell` into the settings.
    A command whose first argument is named `project` gets the `Project` instead.
    """
    if command is None:
        return functools.partial(with_settings, **setting_of_flag)
    shared, own = _flags_of(_project_settings), _flags_of(command)
    takes_project = next(iter(inspect.signature(command).parameters)) == "project"
    shared |= {name: _input_flag(kind) for name, kind in INPUT_KINDS.items()}

    @functools.wraps(command)
    def wrapper(**values: Any) -> None:
        flags = {setting: values[flag] for flag, setting in setting_of_flag.items()}
        project = _project_settings(flags, **{name: values.pop(name) for name in shared})
        command(project if takes_project else project.load(), **values)

    return declare_flags(wrapper, [*shared.values(), *own.values()])


def declare_flags(
    wrapper: Callable[..., None], parameters: Sequence[inspect.Parameter]
) -> Callable[..., None]:
    """Make Typer see these parameters on a function that takes only keywords."""
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return wrapper


def _flags_of(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """The parameters after the first. `Settings` is left unresolved, to keep `--help` quick."""
    signature = inspect.signature(function, eval_str=True, locals={"Settings": Any})
    return {
        name: parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, parameter in list(signature.parameters.items())[1:]
        if parameter.kind is not inspect.Parameter.VAR_KEYWORD
    }
