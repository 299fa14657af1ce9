"""Check where a command is asked to write its tables."""

from collections.abc import Iterable
from pathlib import Path

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message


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
