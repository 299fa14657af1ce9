"""Write a command's tables where it is asked to."""

from collections.abc import Collection, Iterable
from pathlib import Path

from pandas import DataFrame

from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.publish.text.tables import save_csv


def check_targets(targets: Iterable[Path], inputs: Iterable[Path], suffix: str = ".csv") -> None:
    """Refuse to write over an input, a folder or another result, or to misname a CSV."""
    sources, taken = [path for path in inputs if path.exists()], set()
    for path in targets:
        is_input = path.exists() and any(map(path.samefile, sources))
        if is_input or path.is_dir() or path.resolve() in taken:
            raise InputError(message("response.bad_target"), Place(str(path)))
        if path.suffix.lower() != suffix:
            raise InputError(message("response.not_csv"), Place(str(path)))
        taken.add(path.resolve())


def write_table(
    table: DataFrame, path: Path, inputs: Collection[Path], findings: list[Finding]
) -> None:
    """Save one CSV, and add to the `findings` if an edited file had to make way."""
    from microzone.publish.store.output_folder import writing_file

    check_targets([path], inputs)
    with writing_file(path, inputs, findings) as staged:
        save_csv(table, staged)
