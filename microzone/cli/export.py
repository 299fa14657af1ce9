"""The commands export."""

import typer

commands = typer.Typer()
