"""Make the maps again whenever a project's files change, in a process that stays warm."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from pathlib import Path

from microzone.commands.run import Outcome, revise_study
from microzone.model.errors import MicrozoneError
from microzone.model.settings.project import Settings
from microzone.pipeline.read import input_files
from microzone.pipeline.workspace import Progress

_PAUSE_S = 0.2


def revisions(
    load: Callable[[], Settings],
    project: Path | None,
    show_progress: Callable[[], AbstractContextManager[Progress]],
) -> Iterator[Outcome | MicrozoneError]:
    """An outcome now, and one after each edit. A mistake in an edit does not end the watch."""
    previous, settings = None, load()

    def stamps() -> dict[Path, tuple[int, int]]:
        found = {}
        for path in filter(None, (project, *input_files(settings))):
            with suppress(OSError):  # Excel saves by renaming, so a file is gone for a moment.
                found[path] = (status := path.stat()).st_mtime_ns, status.st_size
        return found

    while True:
        seen = stamps()
        try:
            settings = load()
            seen = {path: seen.get(path, stamp) for path, stamp in stamps().items()}
            with show_progress() as progress:
                previous, outcome = revise_study(settings, previous, progress)
            yield outcome
        except MicrozoneError as error:
            yield error
        while (now := stamps()) == seen:
            time.sleep(_PAUSE_S)
        while now != seen:  # Wait until the other program has finished writing.
            time.sleep(_PAUSE_S)
            seen, now = now, stamps()
