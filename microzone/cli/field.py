"""The commands hvsr, array, invert and downhole."""

import typer

commands = typer.Typer()
