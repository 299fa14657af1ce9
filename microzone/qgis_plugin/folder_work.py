"""What the panel does with the chosen folder, as calls that wait for their child process."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from . import build
from .build import say
from .child import Failure, Listener
from .installation import Installation
from .server import Server
from .studies import PROJECT, Studies

PROJECT_FILE = "microzone.toml"


class FolderWork:
    """`folder` holds inputs, a project, or a finished study.

    Attributes
    ----------
    checked
        What `check --json` last said; None for a folder that is only a study.
    output, study
        Where the study is or will be, and its description if it is there.
    """

    def __init__(
        self, folder: Path, installation: Installation, server: Server, studies: Studies
    ) -> None:
        self.folder, self.project = folder, folder / PROJECT_FILE
        self._installation, self._server, self._studies = installation, server, studies
        self.checked: dict[str, Any] | None = None
        self.output = folder
        self.study: dict[str, Any] | None = None
        self._first_look: dict[str, Any] = {"files": [], "questions": []}

    @property
    def state(self) -> str:
        """How far the inputs are, as the last part of the key of a phrase."""
        checked = self.checked or {"questions": [], "files": [], "usable": False}
        if any(question["required"] for question in checked["questions"]):
            return "must_answer"
        if not checked["usable"] and self.project.exists():
            return "unusable"
        return "usable" if checked.get("sites") else "no_survey"

    def open(self, listener: Listener) -> None:
        if not self.folder.is_dir():
            raise Failure(say("plugin.no_folder", path=self.folder))
        listener.step(say("plugin.looking"), 0, 0)
        if not self.project.exists():
            self._describe()
            if self.study:
                return self.show(listener)
            self.checked = self._first_look = self._json(listener, "init", "--unanswered")
            if not self.checked["files"]:  # Probably the wrong folder, so nothing is left in it.
                self.project.unlink(missing_ok=True)
        if self.project.exists():
            self.check(listener)
        return None

    def check(self, listener: Listener) -> None:
        """Check the project. Files that `init` left out stay listed, with their questions."""
        checked = self._json(listener, "check")
        used = {file["path"] for file in checked["files"]}
        left = [f for f in self._first_look["files"] if f["path"] not in used]
        names = {file["file"] for file in left}
        checked["files"] += left
        checked["questions"] += [
            question
            for question in self._first_look["questions"]
            if not question["input"] and Path(question["place"]["file"] or "").name in names
        ]
        self.checked = checked
        try:
            self._describe()
        except Failure:
            if checked["usable"]:  # Else the findings already say what is wrong with the project.
                raise

    def answer(self, answers: Sequence[Sequence[str]], listener: Listener) -> None:
        try:
            for arguments in answers:
                self._run(listener, "answer", self.folder, *arguments)
        finally:
            self.check(listener)

    def run(self, listener: Listener) -> None:
        self._rewrite(listener, "run", self.folder)
        if not self._studies.is_shown(self.output):
            self.show(listener)

    def show(self, listener: Listener) -> None:
        if not (self.output / PROJECT).is_file():
            self.product("qgis", listener)
        self._studies.show(self.output)

    def product(self, name: str, listener: Listener) -> Path:
        """The file of a product, which is made first if the study lacks it."""
        assert self.study
        path = Path(self.study["products"][name])
        if not path.is_file():
            self._rewrite(listener, "publish", self.output, "--set", f"output.products={name}")
        return path

    def export(self, kind: str, listener: Listener) -> Path:
        """The folder that the files went to."""
        listener.step(say("plugin.exporting"), 0, 0)
        files = self._run(listener, "export", self.output, "--format", kind).splitlines()
        return Path(files[0]).parent

    def _rewrite(self, listener: Listener, *arguments: object) -> None:
        with self._studies.released(self.output):
            try:
                self._run(listener, *arguments)
            finally:
                self._describe()  # Also undoes a swap of files that was cancelled half way.

    def _describe(self) -> None:
        reply = self._server.ask(folder=self.folder, language=build.language)
        self.output, self.study = Path(reply["folder"]), reply["study"]

    def _json(self, listener: Listener, command: str, *flags: str) -> dict[str, Any]:
        language = ("--set", f"output.language={build.language}")
        arguments = [command, self.folder, "--json", *flags, *language]
        return dict(
            json.loads(self._installation.program().run(arguments, listener, usable=(0, 2)))
        )

    def _run(self, listener: Listener, *arguments: object) -> str:
        return self._installation.program().run(arguments, listener)
