"""The arguments of `analyse` and `run` as settings, and the tables that stand in for files."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from geopandas import GeoSeries
from pandas import DataFrame

from microzone.model.kinds import INPUT_KINDS
from microzone.model.settings.load import load_settings
from microzone.model.settings.project import Settings
from microzone.pipeline.read import Frames

Input: TypeAlias = str | os.PathLike[str] | DataFrame | GeoSeries
Inputs: TypeAlias = Input | Sequence[Input] | None


def load_arguments(
    project: str | os.PathLike[str] | None,
    settings: Mapping[str, object] | None,
    inputs: Mapping[str, Inputs],
) -> tuple[Settings, Frames]:
    """The settings, in which each table in memory has a path of its own, and those tables."""
    overrides: dict[tuple[str, ...], object] = {}
    frames: dict[Path, DataFrame] = {}
    for kind, given in inputs.items():
        if kind not in INPUT_KINDS:
            raise TypeError(f"unknown argument {kind!r}: the inputs are {', '.join(INPUT_KINDS)}")
        if given is None:
            continue
        entries: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
        for index, entry in enumerate(entries):
            if isinstance(entry, DataFrame | GeoSeries):
                entries[index] = Path(f"{kind} (table {index + 1})").resolve()
                frames[entries[index]] = _as_table(entry)
            elif not isinstance(entry, str | os.PathLike):
                raise TypeError(f"{kind} must be a path or a DataFrame, not {type(entry).__name__}")
        overrides[kind,] = [{"path": Path(path)} for path in entries]
    overrides |= {tuple(name.split(".")): value for name, value in (settings or {}).items()}
    return load_settings(None if project is None else Path(project), overrides), frames


def _as_table(given: DataFrame | GeoSeries) -> DataFrame:
    """A named index, such as the sites' ids, is one of the columns."""
    table = given.to_frame("geometry") if isinstance(given, GeoSeries) else given
    names = [name for name in table.index.names if name is not None and name not in table]
    return table.reset_index(names) if names else table
