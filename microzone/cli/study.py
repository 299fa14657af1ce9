"""The commands demo, run and sites."""

import typer

commands = typer.Typer()
