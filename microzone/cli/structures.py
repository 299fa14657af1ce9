"""The commands storeys, query and building."""

import typer

commands = typer.Typer()
