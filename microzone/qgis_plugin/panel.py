"""The panel for the whole job: choose a folder, settle its questions, run, and read the study."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import (
    QDockWidget,
    QFileDialog,
    QInputDialog,
    QMenu,
    QPlainTextEdit,
    QProgressBar,
    QTabWidget,
)

from .build import build, say
from .child import Failure, Listener
from .folder_work import FolderWork
from .input_pages import Files, Findings, Questions, kind_name
from .installation import Installation
from .jobs import Job
from .place_page import PlacePage
from .server import Server
from .settings_dialog import edit_settings
from .site_preview import SitePreview
from .studies import Studies
from .widgets import button, column, confirm, label, row

_PAGES = ("files", "questions", "findings", "study", "place")
_EXPORTS = ("shapefile", "geojson", "kmz", "dxf", "xlsx", "openquake")
_WIDTH_IN_LETTERS = 58
_LONGEST_REMARK = 160


class Panel(QDockWidget):
    """One job runs at a time, and meanwhile only Cancel can be pressed."""

    def __init__(self, iface: Any, installation: Installation, studies: Studies) -> None:
        super().__init__("microzone")
        self.setObjectName("microzone")
        self._iface, self._installation, self._studies = iface, installation, studies
        self._server, self._preview = Server(installation), SitePreview(iface.mapCanvas())
        self.work: FolderWork | None = None
        self.job: Job | None = None
        self._is_ready: bool | None = None
        self._lay_out()
        self._update()
        self.visibilityChanged.connect(self._look_for_microzone)

    def _lay_out(self) -> None:
        self.setup = column(label(say("plugin.setup.needed")), button("set_up", self._set_up))
        self.folder = QgsFileWidget()
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.folder.lineEdit().setPlaceholderText(say("plugin.folder_hint"))
        self.folder.fileChanged.connect(self._folder_changed)
        self.folder.lineEdit().editingFinished.connect(self._folder_changed)
        self.files, self.questions, self.summary = Files(), Questions(), QPlainTextEdit()
        self.summary.setReadOnly(True)
        self.findings = Findings(self._preview.go_to)
        self.place = PlacePage(self._iface.mapCanvas(), self._server)
        self.editing = row(button("add_file", self._add_file), button("settings", self._edit))
        self.saving = button("save_answers", self._save_answers)
        self.checking, self.running = button("check", self._open), button("run", self._run)
        self.tabs = QTabWidget()
        self.tabs.setUsesScrollButtons(False)
        self.tabs.setMinimumWidth(self.fontMetrics().averageCharWidth() * _WIDTH_IN_LETTERS)
        for page in (
            column(self.files, self.editing),
            column(self.questions, self.saving),
            self.findings,
            self._study_page(),
            self.place,
        ):
            self.tabs.addTab(page, "")
        self.bar, self.status = QProgressBar(), label()
        self.bar.setTextVisible(False)
        self.progress = row(self.bar, button("cancel", self._cancel))
        self.body = column(self.folder, self.tabs, row(self.checking, self.running))
        self.setWidget(column(self.setup, self.body, self.progress, self.status))
        self.widget().layout().setStretch(1, 1)

    def _study_page(self) -> Any:
        export, menu = button("export", lambda: None), QMenu(self)
        for kind in _EXPORTS:
            menu.addAction(say(f"plugin.export.{kind}"), partial(self._export, kind))
        export.setMenu(menu)
        products = (button(n, partial(self._open_product, n)) for n in ("report", "map", "sheets"))
        layouts = button("qgis", partial(self._open_product, "qgis"))
        return column(
            self.summary, row(*products), row(export, button("show", self._show), layouts)
        )

    def shut_down(self) -> None:
        if self.job:
            self.job.finished.disconnect()
            self.job.stop()
        self.place.set_study("", None)
        self._server.stop()

    # Jobs

    def _start(self, work: Callable[[Listener], Any], then: Callable[[Any], object]) -> None:
        if self.job:
            return
        self.job = Job(work)
        self.job.stepped.connect(self._step)
        self.job.finished.connect(partial(self._finish, self.job, then))
        self._step("", 0, 0)
        self._update()
        self.job.start()

    def _step(self, text: str, done: int, total: int) -> None:
        self._tell(text)
        self.bar.setRange(0, total)
        self.bar.setValue(done)

    def _cancel(self) -> None:
        if self.job:
            self.job.requestInterruption()

    def _finish(self, job: Job, then: Callable[[Any], object]) -> None:
        job.wait()
        self.job = None
        self._tell(say("plugin.cancelled") if job.was_cancelled else job.failure, is_bad=True)
        self._update()
        if not (job.failure or job.was_cancelled):
            then(job.result)

    def _tell(self, text: str, is_bad: bool = False) -> None:
        self.status.setText(text)
        self.status.setStyleSheet("color: #c62828" if is_bad else "")

    def _update(self) -> None:
        work, is_idle = self.work, self.job is None
        has_project, study = bool(work and work.project.is_file()), work and work.study
        self.setup.setVisible(self._is_ready is False and is_idle)
        self.progress.setVisible(not is_idle)
        self.body.setEnabled(is_idle and bool(self._is_ready))
        self.checking.setEnabled(work is not None)
        self.running.setEnabled(bool(work and work.state == "usable"))
        self.editing.setEnabled(has_project)
        self.saving.setEnabled(has_project and bool(self.questions.open))
        self.place.set_study(str(work and work.output), study if study and is_idle else None)
        self.summary.setPlainText("\n\n".join(study["summary"]) if study else "")
        self.tabs.widget(_PAGES.index("study")).setEnabled(bool(study))
        for number, name in enumerate(_PAGES):
            count = len(self.questions.open) if name == "questions" else 0
            self.tabs.setTabText(
                number, say(f"plugin.tab.{name}") + (f" ({count})" if count else "")
            )

    def _turn_to(self, page: str) -> None:
        self._update()
        self.tabs.setCurrentIndex(_PAGES.index(page))

    # Setting up

    def _look_for_microzone(self, is_visible: bool = True) -> None:
        def found(is_ready: bool) -> None:
            self._is_ready = is_ready
            self._update()
            self._tell(say("plugin.start_hint") if is_ready else "")

        if is_visible and self._is_ready is None:
            self._start(lambda listener: self._installation.is_ready(), found)

    def _set_up(self) -> None:
        def done(said: str) -> None:
            self._is_ready = True
            self._update()
            self._tell(said)

        asked = say("plugin.setup.ask", path=self._installation.home, version=build()["version"])
        if confirm(self, asked, say("plugin.button.set_up")):
            self._start(self._installation.set_up, done)
            if self.job:
                self.job.remarked.connect(lambda text: self._tell(text[:_LONGEST_REMARK]))

    # The inputs

    def _folder_changed(self, *_: object) -> None:
        """A folder is opened once it is chosen, and not at each letter of a typed path."""
        edit, text = self.folder.lineEdit(), self.folder.filePath().strip()
        is_typing = self.sender() is not edit and edit.hasFocus() and edit.isModified()
        if is_typing or not text or self.job:
            return
        edit.setModified(False)
        folder = Path(text).expanduser().resolve()
        if not self.work or self.work.folder != folder:
            self.work = FolderWork(folder, self._installation, self._server, self._studies)
            self._preview.remove()
            self._fill({"files": [], "questions": [], "findings": []})
            self._open()

    def _open(self) -> None:
        if self.work:
            self._start(self.work.open, self._show_inputs)

    def _fill(self, checked: dict[str, Any]) -> None:
        self.files.fill(checked["files"])
        self.questions.fill(checked["questions"])
        self.findings.fill(checked["findings"])

    def _show_inputs(self, _: object) -> None:
        assert self.work
        if not (checked := self.work.checked):
            return self._show_study(None)
        self._fill(checked)
        self._preview.show(checked["sites"])
        pages = {"must_answer": "questions", "unusable": "findings"}
        self._turn_to(pages.get(self.work.state, "files"))
        return self._tell(say(f"plugin.state.{self.work.state}", count=len(checked["sites"])))

    def _save_answers(self) -> None:
        if self.work and (answers := self.questions.answers()):
            self._start(partial(self.work.answer, answers), self._show_inputs)
        else:
            self._tell(say("plugin.state.must_answer"))

    def _add_file(self) -> None:
        assert self.work
        title, kinds = say("plugin.button.add_file"), {kind_name(k): k for k in build()["kinds"]}
        if path := QFileDialog.getOpenFileName(self, title, str(self.work.folder))[0]:
            name, chosen = QInputDialog.getItem(
                self, title, say("plugin.files.kind"), kinds, 0, False
            )
            if chosen:
                answer = [f"{kinds[name]}.new", f"path={path}"]
                self._start(partial(self.work.answer, [answer]), self._show_inputs)

    def _edit(self) -> None:
        try:
            if self.work and edit_settings(self, self.work.project):
                self._open()
        except Failure as failure:
            self._tell(str(failure), is_bad=True)

    # The study

    def _run(self) -> None:
        if self.questions.answers():
            self._turn_to("questions")
            self._tell(say("plugin.state.unsaved"), is_bad=True)
        elif self.work:
            self._start(self.work.run, self._show_study)

    def _show(self) -> None:
        if self.work:
            self._start(self.work.show, self._show_study)

    def _show_study(self, _: object) -> None:
        assert self.work and self.work.study
        self._preview.remove()
        self.findings.fill(self.work.study["findings"])
        self._turn_to("study")
        self._tell(say("plugin.state.done", path=self.work.output))

    def _open_product(self, name: str) -> None:
        def open_project(path: Path) -> None:
            self._iface.addProject(str(path))  # QGIS first offers to save the open one.

        if self.work:
            self._start(
                partial(self.work.product, name), open_project if name == "qgis" else self._reveal
            )

    def _export(self, kind: str) -> None:
        if self.work:
            self._start(partial(self.work.export, kind), self._reveal)

    def _reveal(self, path: Path) -> None:
        self._tell(str(path))
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))
