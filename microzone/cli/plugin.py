"""The command that writes the QGIS plugin, and the one that the plugin talks to."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from microzone.cli.console import explained, tell
from microzone.model.phrases import message

commands = typer.Typer()


@commands.command()
def plugin(
    out: Annotated[Path, typer.Option(metavar="ZIP", help="The file to write.")] = Path(
        "microzone_qgis.zip"
    ),
) -> None:
    """Write the QGIS plugin, for Plugins > Manage and Install Plugins > Install from ZIP."""
    from microzone.publish.plugin import write_plugin

    write_plugin(out)
    print(out)
    tell(message("plugin.written"))


@commands.command(hidden=True)
def serve() -> None:
    """Answer the QGIS plugin until its input ends. The format is private to one version."""
    answers = os.fdopen(os.dup(1), "w", encoding="ascii", buffering=1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # What a library prints must not spoil a reply.
    from microzone.commands.serve import serve as answer

    answer(sys.stdin, lambda line: answers.write(line + "\n"), explained)
