"""What a field command gives: a table, findings, and a figure for each site."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.pipeline.context import Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SIGNIFICANT_DIGITS = 5
_POSITION_DECIMALS = 7
_MAX_NAME_LENGTH = 100
_WINDOWS_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")


@dataclass(frozen=True)
class FieldResults:
    """`figures` holds each site's id and a function that draws it; `inputs`, every file read."""

    table: pd.DataFrame
    figures: Sequence[tuple[str, Callable[[], Figure]]]
    findings: Sequence[Finding]
    inputs: Collection[Path]


def as_table(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """One table, without digits that mean nothing; empty if there are no parts."""
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    for name in table.select_dtypes("float"):
        if name in ("longitude", "latitude"):
            table[name] = table[name].round(_POSITION_DECIMALS)
        else:
            finite = table[name].replace(np.inf, np.nan)
            table[name] = finite.map(lambda value: float(f"{value:.{_SIGNIFICANT_DIGITS}g}"))
    return table


def write_table(results: FieldResults, path: Path, positions: Path | None) -> None:
    from microzone.publish.text_tables import write_csv

    inputs = [each for each in (*results.inputs, positions) if each and each.exists()]
    if path.exists() and any(map(path.samefile, inputs)):
        raise InputError(message("field_work.out_is_input"), Place(path.name))
    path.parent.mkdir(parents=True, exist_ok=True)
    # Without the byte-order mark, Excel garbles Turkish letters.
    with path.open("w", encoding="utf-8-sig", newline="") as stream:
        write_csv(results.table, stream)


def write_figures(results: FieldResults, folder: Path, progress: Progress) -> None:
    """One PNG for each site, under a name that is safe and distinct on every system."""
    folder.mkdir(parents=True, exist_ok=True)
    taken: set[str] = set()
    for done, (site_id, draw) in enumerate(results.figures):
        progress(str(message("field_work.drawing")), done, len(results.figures))
        stem = re.sub(r"[^\w.()-]+", "_", site_id)[:_MAX_NAME_LENGTH].strip(".") or "site"
        name = stem = f"_{stem}" if _WINDOWS_DEVICES.match(stem) else stem
        repeat = 1
        while name.casefold() in taken:
            repeat += 1
            name = f"{stem}_{repeat}"
        taken.add(name.casefold())
        draw().savefig(folder / f"{name}.png", pil_kwargs={"compress_level": 3})
