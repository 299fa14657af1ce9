"""The flags that the field commands share, and how their results are handed over."""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from microzone.cli.console import print_findings, print_table, show_progress, tell
from microzone.cli.options import ColumnOption, CrsOption, SetOption, build_settings, declare_flags
from microzone.model.errors import InputError
from microzone.model.phrases import message

if TYPE_CHECKING:
    from microzone.commands.field.results import FieldResults
    from microzone.model.settings.project import Settings

_MOST_ROWS_SHOWN = 20

OutOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write the CSV here; else it is printed.")
]


@dataclass(frozen=True)
class FieldOptions:
    """Each field is a flag."""

    out: OutOption = None
    figures: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Folder for the figures; else beside --out, or here."),
    ] = None
    no_figures: Annotated[bool, typer.Option("--no-figures", help="Draw nothing: faster.")] = False
    project: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Take settings from this microzone.toml.")
    ] = None
    crs: CrsOption = None
    column: ColumnOption = None
    assignment: SetOption = None
    strict: Annotated[
        bool,
        typer.Option("--strict", help="Stop at a bad file or row instead of setting it aside."),
    ] = False

    def __post_init__(self) -> None:
        if self.out and self.out.suffix.lower() != ".csv":
            raise InputError(message("console.out_not_csv", path=self.out))

    def settings(self, flags: Mapping[str, object]) -> "Settings":
        return build_settings(
            self.project,
            crs=self.crs,
            columns=self.column,
            assignments=self.assignment,
            flags={"input.strict": self.strict or None, **flags},
        )

    def deliver(self, command: str, results: "FieldResults", settings: "Settings") -> None:
        """The table comes before the figures, which are slow and must not cost it if they fail."""
        from microzone.commands.field.results import write_figures, write_table

        # Every site's findings are shown; a table in the wrong unit has thousands on its rows.
        of_rows = [each for each in results.findings if each.place.row is not None]
        print_findings(of_rows, most=_MOST_ROWS_SHOWN)
        of_sites = [each for each in results.findings if each.place.row is None]
        print_findings(of_sites, most=None)
        if settings.input.strict and any(f.severity == "set_aside" for f in results.findings):
            raise InputError(message("field_work.strict"))
        if len(results.table) and self.out:
            print_findings(write_table(results, self.out, settings.input.positions))
        elif len(results.table):
            print_table(results.table)
        if results.figures and not self.no_figures:
            folder = self.figures or Path(
                f"{self.out.with_suffix('') if self.out else command}_figures"
            )
            try:
                with show_progress() as progress:
                    kept = write_figures(results, folder, progress)
                print_findings(kept)
                outcome = message("field_work.figures_in", folder=str(folder))
            except OSError as error:
                outcome = message("field_work.no_figures", folder=str(folder), cause=error.strerror)
            tell(outcome)
        if results.table.empty:
            raise InputError(message("field_work.nothing_usable"))


def with_field_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the shared flags, and pass them as its first argument."""
    shared = inspect.signature(FieldOptions).parameters
    own = list(inspect.signature(command).parameters.values())[1:]

    @functools.wraps(command)
    def wrapper(**values: Any) -> None:
        command(FieldOptions(**{name: values.pop(name) for name in shared}), **values)

    return declare_flags(wrapper, [*own, *shared.values()])
