"""The commands init and check."""

import typer

commands = typer.Typer()
