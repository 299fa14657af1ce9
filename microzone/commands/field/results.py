"""What a field command gives: a table, findings, and a figure for each site."""

from collections.abc import Callable, Collection, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from microzone.commands import table_files
from microzone.model.findings import Finding
from microzone.model.phrases import message
from microzone.pipeline.workspace import Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from microzone.publish.figures.kit import Pixels

SiteFigure = tuple[str, Callable[[], "Figure | Pixels"]]
"""A site's id, and a function that draws it."""


@dataclass(frozen=True)
class FieldResults:
    """`inputs` names every file that was read, so that none is overwritten."""

    table: pd.DataFrame
    figures: Sequence[SiteFigure]
    findings: Sequence[Finding]
    inputs: Collection[Path]


def write_table(results: FieldResults, path: Path, positions: Path | None) -> list[Finding]:
    """Gives a finding if an edited table had to make way."""
    findings: list[Finding] = []
    inputs = list(filter(None, (*results.inputs, positions)))
    table_files.write_table(results.table, path, inputs, findings)
    return findings


def write_figures(results: FieldResults, folder: Path, progress: Progress) -> list[Finding]:
    """One PNG for each site. Gives a finding for each edited figure that had to make way."""
    from microzone.publish.store.output_folder import writing_files

    findings: list[Finding] = []
    with writing_files(folder, results.inputs, findings) as staging:
        _draw_all(results, staging, progress)
    return findings


def _draw_all(results: FieldResults, folder: Path, progress: Progress) -> None:
    from microzone.publish.figures.kit import figure_names, save_figure

    names = figure_names(site_id for site_id, _ in results.figures)
    # Pixels are compressed beside the next drawing. Matplotlib itself keeps to one thread.
    with ThreadPoolExecutor(1) as pool:
        saving: Future[None] | None = None
        for done, (name, (_, draw)) in enumerate(zip(names, results.figures, strict=True)):
            progress(message("field_work.drawing"), done, len(results.figures))
            drawing = draw()
            if saving:
                saving.result()
            if isinstance(drawing, np.ndarray):
                saving = pool.submit(save_figure, drawing, folder / name)
            else:
                save_figure(drawing, folder / name)
        if saving:
            saving.result()
