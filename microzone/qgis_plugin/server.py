"""One child that stays alive, so that a click is quick and a revision keeps what is unchanged."""

from __future__ import annotations

import json
import subprocess
from contextlib import suppress
from queue import Empty, Queue
from threading import Lock, Thread
from typing import Any

from . import build
from .build import say
from .child import POLL_S, Cancelled, Failure, Listener, end_with_its_children
from .installation import Installation

_UNHEARD = Listener()


class Server:
    def __init__(self, installation: Installation) -> None:
        self._installation, self._lock = installation, Lock()
        self._process: subprocess.Popen[str] | None = None
        self._lines: Queue[str] = Queue()

    def start(self) -> subprocess.Popen[str]:
        """Start `microzone serve` if it is not running. It loads its libraries meanwhile."""
        if self._process is None or self._process.poll() is not None:
            self.stop()
            streams = {"stdin": subprocess.PIPE, "stderr": subprocess.DEVNULL}
            self._process = self._installation.program().start(["serve"], **streams)
            self._lines = Queue()
            Thread(target=_read, args=(self._process.stdout, self._lines), daemon=True).start()
        return self._process

    def ask(
        self, do: str, folder: object, listener: Listener = _UNHEARD, **arguments: object
    ) -> Any:
        """The reply to a request. Cancelling ends the child, which leaves every file whole."""
        request = {"do": do, "folder": folder, "language": build.language, **arguments}
        with self._lock:
            process = self.start()
            try:
                print(json.dumps(request, default=str), file=process.stdin, flush=True)
                while "step" in (said := json.loads(self._next_line(listener))):
                    listener.step(said["step"], said["done"], said["total"])
            except (OSError, ValueError) as error:
                self.stop()
                raise Failure(say("plugin.stopped", status=process.returncode)) from error
        if "error" in said:
            raise Failure(said["error"])
        return said["reply"]

    def _next_line(self, listener: Listener) -> str:
        while not listener.is_cancelled():
            with suppress(Empty):
                return self._lines.get(timeout=POLL_S)
        self.stop()
        raise Cancelled

    def stop(self) -> None:
        process, self._process = self._process, None
        if process and process.stdin:
            end_with_its_children(process)
            process.wait()
            with suppress(OSError):
                process.stdin.close()


def _read(stream: Any, lines: Queue[str]) -> None:
    with stream:
        for line in stream:
            lines.put(line)
    lines.put("")
