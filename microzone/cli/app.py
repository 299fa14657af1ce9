"""The `microzone` command: its subcommands, and how it ends."""

import atexit
import gc
import io
import sys
from typing import Annotated, NoReturn

import typer

from microzone.cli import (
    console,
    export,
    field,
    liquefaction,
    plugin,
    reading,
    section,
    shaking,
    structures,
    study,
)
from microzone.model.errors import InputError
from microzone.model.host import prepare_host
from microzone.model.phrases import phrase
from microzone.model.version import __version__

_OBJECTS_BETWEEN_COLLECTIONS = 50_000

app = typer.Typer(
    help="Seismic microzonation: from ground surveys to period maps and buildings at risk.",
    epilog="New here? Try `microzone demo`, then `microzone init` on a folder of your own files.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for module in (study, reading, structures, export, section, field, shaking, liquefaction, plugin):
    app.add_typer(module.commands)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"microzone {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show tracebacks.")] = False,
) -> None:
    """Declared for --help; `main` takes --debug from anywhere on the line."""


def main() -> NoReturn:
    """Exit with 0 on success, 2 for input that cannot be used, and 1 for anything else."""
    prepare_host()
    _collect_less()
    for stream in (sys.stdout, sys.stderr):
        # Redirected output on Windows would otherwise use a code page without Turkish letters.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    arguments = [argument for argument in sys.argv[1:] if argument != "--debug"]
    console.speak_as_stated(*arguments, "language = en")
    try:
        app(arguments, prog_name="microzone")
    except Exception as error:
        if "--debug" in sys.argv:
            raise
        language = console.language
        console.tell_failure(
            f"{phrase('severity.error', language)}: {console.explained(error).text(language)}"
        )
        sys.exit(2 if isinstance(error, InputError) else 1)
    sys.exit(0)


def _collect_less() -> None:
    """Search for garbage seldom, and not at exit: most objects are imports', and live on."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS, 1, 1)
    atexit.register(gc.freeze)
