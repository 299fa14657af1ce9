"""The panel for the whole job: choose a folder, settle its questions, run, revise and publish."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsRectangle
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QDockWidget, QProgressBar, QTabWidget

from .build import build, say
from .child import Failure, Listener
from .files_page import FilesPage
from .folder_work import FolderWork
from .input_pages import Findings, Questions
from .installation import Installation
from .jobs import Job
from .map_tools import to_canvas
from .maps_page import MapsPage
from .place_page import PlacePage
from .revise_page import RevisePage
from .server import Server
from .settings_dialog import SettingsDialog, edit_as_text
from .site_preview import SitePreview
from .studies import Studies
from .study_page import StudyPage
from .widgets import ALARM, button, column, confirm, label, row

PAGES = ("files", "questions", "findings", "maps", "study", "revise", "place")
_NOTHING_READ: Mapping[str, Any] = {"files": [], "questions": [], "findings": [], "maps": []}
_TAB_MARGIN_PIXELS = 12
_LONGEST_REMARK = 160


class Panel(QDockWidget):
    """One job runs at a time, and meanwhile only Cancel can be pressed."""

    def __init__(self, iface: Any, installation: Installation, studies: Studies) -> None:
        super().__init__("microzone")
        self.setObjectName("microzone")
        self._iface, self._installation, self._studies = iface, installation, studies
        self._canvas = iface.mapCanvas()
        self._server, self._preview = Server(installation), SitePreview(self._canvas)
        self.work: FolderWork | None = None
        self.job: Job | None = None
        self._is_ready: bool | None = None
        self._has_asked = False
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
        self.files = FilesPage(self._use, partial(self._tell, is_bad=True))
        self.questions, self.maps = Questions(), MapsPage(self._save_values)
        self.findings = Findings(self._preview.go_to)
        self.study = StudyPage(self._open_product, self._export, self._show, self._zoom)
        self.revise = RevisePage(self._canvas, self._start, self._show_study, self._reveal)
        self.place = PlacePage(self._canvas, self._server)
        self.checking, self.running = button("check", self._check), button("run", self._run)
        self.editing = button("settings", self._edit)
        self.tabs = QTabWidget()
        asking = column(self.questions, button("save_answers", self._save_answers))
        pages = (self.files, asking, self.findings, self.maps, self.study, self.revise, self.place)
        for name, page in zip(PAGES, pages):
            self.tabs.addTab(page, say(f"plugin.tab.{name}"))
        # Wide enough for the tabs of a finished study, in any language.
        self.tabs.setTabVisible(PAGES.index("questions"), False)
        self.tabs.setMinimumWidth(self.tabs.tabBar().sizeHint().width() + _TAB_MARGIN_PIXELS)
        self.bar, self.status = QProgressBar(), label()
        self.bar.setTextVisible(False)
        self.progress = row(self.bar, button("cancel", self._cancel))
        self.body = column(self.folder, self.tabs, row(self.checking, self.editing, self.running))
        self.setWidget(column(self.setup, self.body, self.progress, self.status))
        self.widget().layout().setStretch(1, 1)

    def shut_down(self) -> None:
        if self.job:
            self.job.finished.disconnect()
            self.job.stop()
        self.place.set_study("", None)
        self.revise.set_work(None)
        self._server.stop()

    # Jobs

    def _start(self, work: Callable[[Listener], Any], then: Callable[[Any], object]) -> None:
        if self.job:
            return
        if self.work:
            self.work.notes = []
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
        self.status.setStyleSheet(ALARM if is_bad else "")

    def _update(self) -> None:
        work, is_idle = self.work, self.job is None
        study = work and work.study
        self.setup.setVisible(self._is_ready is False and is_idle)
        self.progress.setVisible(not is_idle)
        self.body.setEnabled(is_idle and bool(self._is_ready))
        self.place.set_study(str(work and work.output), study if study and is_idle else None)
        if not is_idle:
            return
        self.checking.setEnabled(work is not None)
        self.running.setEnabled(bool(work and work.state == "usable"))
        self.editing.setEnabled(bool(work and work.project.is_file()))
        self.files.setEnabled(bool(work and work.checked))
        missing = [each["title"] for each in self._checked()["maps"] if each["needs"]]
        self.study.fill(study or None, work.changes if work else [], missing)
        self.revise.set_work(work)
        self.tabs.setTabVisible(PAGES.index("questions"), bool(self.questions.open))
        for page in ("study", "revise", "place"):
            self.tabs.setTabVisible(PAGES.index(page), bool(study))

    def _turn_to(self, page: str) -> None:
        self._update()
        self.tabs.setCurrentIndex(PAGES.index(page))

    # Setting up

    def _look_for_microzone(self, is_visible: bool = True) -> None:
        def found(is_ready: bool) -> None:
            self._is_ready = is_ready
            self._update()
            self._tell(say("plugin.start_hint") if is_ready else "")

        def look(listener: Listener) -> bool:
            return self._installation.is_ready() and bool(self._server.start())

        if is_visible and self._is_ready is None:
            self._start(look, found)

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
            self.work = FolderWork(folder, self._server, self._studies)
            self._has_asked = False
            self._preview.remove()
            self._fill()
            self._update()
            self._start(self.work.open, self._opened)

    def _opened(self, _: object) -> None:
        assert self.work
        self._fill()
        is_new = any(file["state"] == "new" for file in self._checked()["files"])
        if self.work.study and self.work.study["is_current"] and not is_new:
            self._show_study(None)
        else:
            self._show_inputs(None)

    def _check(self) -> None:
        if self.work and self.work.checked:
            self._start(self.work.check, self._show_inputs)
        elif self.work:
            self._start(self.work.open, self._opened)

    def _checked(self) -> Mapping[str, Any]:
        return (self.work and self.work.checked) or _NOTHING_READ

    def _fill(self) -> None:
        assert self.work
        checked, self.files.folder = self._checked(), self.work.folder
        self.files.fill(checked["files"])
        self.questions.fill(checked["questions"])
        self.findings.fill(checked["findings"])
        self.maps.fill(checked["maps"], self.work.form, self.work.folder)

    def _show_inputs(self, _: object, page: str = "files") -> None:
        assert self.work
        checked, state = self._checked(), self.work.state
        self._fill()
        if not (self.work.study and self.work.study["is_current"]):
            self._preview.show(checked["sites"])
        self._turn_to({"must_answer": "questions", "unusable": "findings"}.get(state, page))
        said = [say(f"plugin.state.{state}", count=len(checked["sites"]))]
        if count := sum(file["state"] == "new" for file in checked["files"]):
            said.insert(0, say("plugin.state.new_files", count=count))
        self._tell(" ".join(said))

    def _use(self, kind: str, options: Mapping[str, Any], is_used: bool) -> None:
        if self.work:
            edit = partial(self.work.edit, "use", kind=kind, options=options, is_used=is_used)
            self._start(edit, self._show_inputs)

    def _save_answers(self) -> None:
        if self.work and (answers := self.questions.answers()):
            self._start(partial(self.work.edit, "answer", answers=answers), self._show_inputs)
        else:
            self._tell(say("plugin.state.must_answer"))

    def _save_values(self, then: Callable[[], object] = lambda: None) -> None:
        """Those typed on the page of maps."""
        work, values = self.work, self.maps.changed()

        def save(listener: Listener) -> dict[str, str]:
            assert work
            if not (faults := work.save_form(values)):
                work.check(listener)
            return faults

        def saved(faults: dict[str, str]) -> None:
            assert work and self.maps.fields
            self.maps.fields.show_faults(faults)
            if faults:
                self._turn_to("maps")
                self._tell(say("plugin.not_saved"), is_bad=True)
                return
            self.maps.forget_typing()
            self._show_inputs(None, "maps")
            if work.state == "usable":
                then()

        if work and values:
            self._start(save, saved)
        else:
            then()

    def _edit(self) -> None:
        self._save_values(self._open_settings)

    def _open_settings(self) -> None:
        assert self.work
        work, page = self.work, "study" if self.work.study else "maps"
        try:
            if work.form:
                dialog = SettingsDialog(self, work.form, work.project, work.save_form)
                is_saved = dialog.exec()
                dialog.deleteLater()
            else:  # The file has a fault, so no form can be filled from it.
                is_saved = edit_as_text(self, work.project)
            if is_saved:
                self._start(work.check, partial(self._show_inputs, page=page))
        except Failure as failure:
            self._tell(str(failure), is_bad=True)

    # The study

    def _run(self) -> None:
        if self.questions.answers():
            self._turn_to("questions")
            self._tell(say("plugin.state.unsaved"), is_bad=True)
        else:
            self._save_values(self._run_or_ask)

    def _run_or_ask(self) -> None:
        """Maps that lack only the earthquake are not left out of a first run unasked."""
        assert self.work
        lacking = [each["title"] for each in self._checked()["maps"] if each["is_asked"]]
        if lacking and not (self._has_asked or self.work.study):
            self._has_asked = True
            self._turn_to("maps")
            self._tell(say("plugin.state.no_earthquake", names=", ".join(lacking)), is_bad=True)
        else:
            self._start(self.work.run, self._show_study)

    def _show(self, restyle: bool) -> None:
        if self.work:
            self._start(partial(self.work.show, restyle=restyle), self._show_study)

    def _show_study(self, _: object) -> None:
        assert self.work and self.work.study
        self._preview.remove()
        self.findings.fill(self.work.study["findings"])
        self._turn_to("study")
        self._tell("\n".join([say("plugin.state.done", path=self.work.output), *self.work.notes]))

    def _zoom(self, bounds: Sequence[float]) -> None:
        assert self.work and self.work.study
        crs = QgsCoordinateReferenceSystem.fromWkt(self.work.study["crs"])
        extent = to_canvas(self._canvas, crs).transformBoundingBox(QgsRectangle(*bounds))
        self._canvas.zoomToFeatureExtent(extent)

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
        assert self.work
        if self.work.study and self.work.study["is_current"]:
            self._preview.remove()
        self._tell("\n".join([str(path), *self.work.notes]))
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))
