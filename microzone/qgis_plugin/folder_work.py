"""What the panel does with the chosen folder, as calls that wait for the child."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .build import say
from .child import Failure, Listener
from .server import Server
from .studies import Studies
from .study_files import PROJECT

PROJECT_FILE = "microzone.toml"

Data = Mapping[str, Any]


class FolderWork:
    """`folder` holds inputs, a project, or a finished study.

    Attributes
    ----------
    checked, form
        The inputs and the settings as they were last read; None for a folder that is only a study.
    output, study
        Where the study is or will be, and its description if it is there.
    changes, notes
        What the last run changed, and what the last job said of the user's files and layers.
    """

    def __init__(self, folder: Path, server: Server, studies: Studies) -> None:
        self.folder, self.project, self.output = folder, folder / PROJECT_FILE, folder
        self._server, self._studies = server, studies
        self.checked: Data | None = None
        self.form: Data | None = None
        self.study: Data | None = None
        self.changes: list[str] = []
        self.notes: list[str] = []

    @property
    def state(self) -> str:
        """How far the inputs are, as the last part of the key of a phrase."""
        checked = self.checked or {"questions": [], "files": [], "usable": False}
        if any(question["required"] for question in checked["questions"]):
            return "must_answer"
        if not checked["usable"] and self.project.exists():
            return "unusable"
        return "usable" if checked.get("sites") else "no_survey"

    # The project

    def open(self, listener: Listener) -> None:
        if not self.folder.is_dir():
            raise Failure(say("plugin.no_folder", path=self.folder))
        listener.step(say("plugin.looking"), 0, 0)
        if not self.project.exists():
            self._describe()
        if self.project.exists() or not self.study:
            self.check(listener)
        if self.study and self.study["is_current"] and not self._studies.is_shown(self.output):
            self.show(listener)

    def check(self, listener: Listener) -> None:
        self.checked, self.form = self._server.ask("check", self.folder, listener), None
        try:
            self._describe()
            self.form = self._server.ask("form", self.folder) if self.project.exists() else None
        except Failure:
            if self.state == "usable":  # Else the findings already say what is wrong.
                raise

    def edit(self, how: str, listener: Listener, **arguments: object) -> None:
        self._server.ask(how, self.folder, listener, **arguments)
        self.check(listener)

    def save_form(self, values: Data) -> dict[str, str]:
        """What is wrong, by field. Then nothing is saved."""
        return dict(self._server.ask("save_form", self.folder, values=values)["faults"])

    # The study

    def run(self, listener: Listener) -> None:
        self.changes = self._rewrite("run", self.folder, listener)["changes"]
        if not self._studies.is_shown(self.output):
            self._studies.show(self.output)

    def revise(self, site: Data, reason: str, listener: Listener) -> None:
        """Exclude a site, or without a reason bring it back, and make the maps again."""
        self._studies.require_saved(self.output)
        self._set_excluded(site, reason)
        try:
            self.run(listener)
        except Exception:
            # The panel lists the sites of the study, so the project must stay as that has them.
            if self.study and site in self.study["sites"]:
                self._set_excluded(site, site.get("reason", ""))
                self._describe()
            raise

    def keep_section(self, points: Sequence[object], name: str, listener: Listener) -> None:
        self.edit("keep_section", listener, points=points, name=name)
        self.run(listener)

    def show(self, listener: Listener, restyle: bool = False) -> None:
        if not (self.output / PROJECT).is_file():
            self._rewrite("publish", self.output, listener, product="qgis")
        self._studies.show(self.output, restyle)

    def product(self, name: str, listener: Listener) -> Path:
        """The file of a product, which is made first if the study lacks it."""
        self._require_current()
        assert self.study
        path = Path(self.study["products"][name])
        if not path.is_file():
            self._rewrite("publish", self.output, listener, product=name)
        return path

    def export(self, kind: str, listener: Listener) -> Path:
        """The folder that the files went to."""
        self._require_current()
        exported = self._server.ask("export", self.output, listener, kind=kind)
        self.notes += exported["notes"]
        return Path(exported["folder"])

    def ask(self, what: str, listener: Listener, **arguments: object) -> Any:
        listener.step(say("plugin.drawing"), 0, 0)
        return self._server.ask(what, self.output, listener, **arguments)

    def _require_current(self) -> None:
        """No document is made or opened of maps that the project has moved on from."""
        self._describe()
        if not (self.study and self.study["is_current"]):
            raise Failure(say("plugin.outdated"))

    def _set_excluded(self, site: Data, reason: str) -> None:
        why: dict[str, Any] = {"reason": reason} if reason else {}
        self._server.ask("exclude" if reason else "include", self.folder, site=site, **why)

    def _rewrite(self, how: str, folder: Path, listener: Listener, **arguments: object) -> Any:
        with self._studies.released(self.output) as kept:
            try:
                reply = self._server.ask(how, folder, listener, **arguments)
            finally:
                self._describe()  # Also undoes a swap of files that was cancelled half way.
        self.notes += [*reply["notes"], *kept]
        return reply

    def _describe(self) -> None:
        reply = self._server.ask("describe", self.folder)
        self.output, self.study = Path(reply["folder"]), reply["study"]
