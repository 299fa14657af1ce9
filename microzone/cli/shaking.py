"""The commands motion and response."""

import typer

commands = typer.Typer()
