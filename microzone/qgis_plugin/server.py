"""One child that stays alive and answers questions about studies, so that a click is quick."""

from __future__ import annotations

import json
import subprocess
from contextlib import suppress
from threading import Lock
from typing import Any

from .build import say
from .child import Failure
from .installation import Installation


class Server:
    def __init__(self, installation: Installation) -> None:
        self._installation, self._lock = installation, Lock()
        self._process: subprocess.Popen[str] | None = None

    def ask(self, **request: object) -> dict[str, Any]:
        """The reply of `microzone serve`, which is started if it is not running."""
        with self._lock:
            if self._process is None or self._process.poll() is not None:
                streams = {"stdin": subprocess.PIPE, "stderr": subprocess.DEVNULL}
                self._process = self._installation.program().start(["serve"], **streams)
            process = self._process
            assert process.stdin and process.stdout
            try:
                print(json.dumps(request, default=str), file=process.stdin, flush=True)
                reply = dict(json.loads(process.stdout.readline()))
            except (OSError, ValueError) as error:
                self.stop()
                raise Failure(say("plugin.stopped", status=process.returncode)) from error
        if "error" in reply:
            raise Failure(reply["error"])
        return reply

    def stop(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
            with suppress(OSError, ValueError):
                process.communicate()
