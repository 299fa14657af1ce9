"""Work that is done on another thread, so that QGIS stays responsive."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import QCoreApplication, QThread, pyqtSignal

from .child import Cancelled, Failure, Listener

_PATIENCE_MS = 50


class Job(QThread):
    """Once `finished`, it has a `result`, or a `failure` in words, or `was_cancelled`."""

    stepped = pyqtSignal(str, int, int)
    remarked = pyqtSignal(str)

    def __init__(self, work: Callable[[Listener], Any]) -> None:
        super().__init__()
        self._work = work
        self.result: Any = None
        self.failure, self.was_cancelled = "", False

    def run(self) -> None:
        listener = Listener(self.stepped.emit, self.remarked.emit, self.isInterruptionRequested)
        try:
            self.result = self._work(listener)
        except Cancelled:
            self.was_cancelled = True
        except Failure as failure:
            self.failure = str(failure)
        except Exception as error:  # One that escaped a thread would close QGIS.
            self.failure = f"{type(error).__name__}: {error}"

    def stop(self) -> None:
        self.requestInterruption()
        while not self.wait(_PATIENCE_MS):
            QCoreApplication.processEvents()  # It may be waiting for this thread to restore layers.
