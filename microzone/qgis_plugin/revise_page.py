"""Look at a site and leave it out or bring it back, and draw a section along any line."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from string import ascii_uppercase
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY
from qgis.gui import QgsMapToolEmitPoint
from qgis.PyQt.QtWidgets import QFileDialog, QLineEdit, QScrollArea, QVBoxLayout, QWidget

from .build import say
from .folder_work import FolderWork
from .map_tools import LineTool, in_study, switch_tool, to_canvas
from .pictures import Picture, picture_window
from .widgets import button, column, drop_down, label, row

Data = Mapping[str, Any]
Start = Callable[[Callable[..., Any], Callable[[Any], object]], object]

_REACH_PIXELS = 12


class RevisePage(QWidget):
    """`start` runs a job, `revised` is called after new maps, and `reveal` opens a file."""

    def __init__(
        self,
        canvas: Any,
        start: Start,
        revised: Callable[[Any], object],
        reveal: Callable[[Path], object],
    ) -> None:
        super().__init__()
        self._canvas, self._start, self._revised, self._reveal = canvas, start, revised, reveal
        self._work: FolderWork | None = None
        self._sites: list[Data] = []
        self._created: object = None
        self._crs, self._pngs = QgsCoordinateReferenceSystem(), list[str]()
        self.picker, self.pen = QgsMapToolEmitPoint(canvas), LineTool(canvas, self._cut)
        self.picker.canvasClicked.connect(self._pick)
        switches = []
        for name, tool in (("pick", self.picker), ("draw", self.pen)):
            switches.append(button(name, partial(switch_tool, canvas, tool)))
            switches[-1].setCheckable(True)
            tool.setButton(switches[-1])
        self.sites, self.record, self.reason = drop_down(), QScrollArea(), QLineEdit()
        self.sites.setStyleSheet("combobox-popup: 0")  # A list that scrolls, however many sites.
        self.sites.activated.connect(self._look)
        self.record.setWidgetResizable(True)
        self.reason.setPlaceholderText(say("plugin.revise.reason"))
        self.reason.textChanged.connect(self._update)
        self.enlarging = button("enlarge", self._enlarge)
        self.excluding, self.including = (button(n, self._revise) for n in ("exclude", "include"))
        chooser = row(self.sites, self.enlarging)
        chooser.layout().setStretch(0, 1)
        layout = QVBoxLayout(self)
        for widget in (row(*switches), chooser, self.record):
            layout.addWidget(widget)
        layout.addWidget(row(self.reason, self.excluding, self.including))
        self._look()

    @property
    def site(self) -> Data | None:
        return self._sites[self.sites.currentIndex() - 1] if self.sites.currentIndex() > 0 else None

    def set_work(self, work: FolderWork | None) -> None:
        """What was shown of an earlier study is wiped, so that it cannot pass for current."""
        study = work and work.study
        self.setEnabled(bool(study))
        if work is self._work and study and study["created"] == self._created:
            return
        self._work, self._created = work, study and study["created"]
        self._sites = study["sites"] if study else []
        self._crs = QgsCoordinateReferenceSystem.fromWkt(study["crs"] if study else "")
        self.pen.wipe()
        self.sites.clear()
        self.sites.addItem(say("plugin.revise.choose"))
        for site in self._sites:
            excluded = say("plugin.revise.excluded", title=site["title"])
            self.sites.addItem(excluded if "reason" in site else site["title"])
        self._look()
        for tool in () if study else (self.picker, self.pen):
            self._canvas.unsetMapTool(tool)

    def _update(self) -> None:
        site, has_project = self.site, bool(self._work and self._work.project.is_file())
        is_excluded = bool(site and "reason" in site)
        self.enlarging.setEnabled(bool(self._pngs))
        self.including.setVisible(is_excluded)
        self.including.setEnabled(has_project)
        self.excluding.setVisible(not is_excluded)
        self.excluding.setEnabled(bool(site and has_project and self.reason.text().strip()))
        self.reason.setVisible(not is_excluded)
        self.reason.setEnabled(bool(site and has_project))

    # A site

    def _pick(self, point: Any, *_: object) -> None:
        """Where several sites are within reach, each click takes the next."""
        aside = QgsPointXY(point.x() + _REACH_PIXELS * self._canvas.mapUnitsPerPixel(), point.y())
        if not (self.isEnabled() and (ends := in_study(self._canvas, self._crs, [point, aside]))):
            return
        placed = [(math.dist(s["at"], ends[0]), n) for n, s in enumerate(self._sites, 1) if s["at"]]
        near = [number for distance, number in sorted(placed) if distance <= math.dist(*ends)]
        shown = self.sites.currentIndex()
        after = near[near.index(shown) + 1 :] if shown in near else []
        self.sites.setCurrentIndex([*after, *near, 0][0])
        self._look()

    def _look(self, *_: object) -> None:
        site = self.site
        self.reason.clear()
        if site and site["at"]:
            point = to_canvas(self._canvas, self._crs).transform(QgsPointXY(*site["at"]))
            self._canvas.flashGeometries([QgsGeometry.fromPointXY(point)])
        if not (site and self._work):
            self._show({"facts": [say("plugin.revise.hint")], "pictures": []})
        elif "reason" in site:
            why = say("plugin.revise.because", reason=site["reason"])
            self._show({"facts": [why], "pictures": []})
        else:
            self._show({"facts": [], "pictures": []})
            self._start(partial(self._work.ask, "site", number=site["number"]), self._show)

    def _show(self, record: Data) -> None:
        self._pngs = record["pictures"]
        holder = column(label("\n".join(record["facts"])), *map(Picture, self._pngs))
        holder.layout().addStretch()
        self.record.setWidget(holder)
        self._update()

    def _enlarge(self) -> None:
        picture_window(self.window(), self.sites.currentText(), self._pngs)

    def _revise(self) -> None:
        if self._work and (site := self.site):
            self._start(partial(self._work.revise, site, self.reason.text().strip()), self._revised)

    # A section

    def _cut(self, corners: list[Any]) -> None:
        if not (self._work and self._work.study):
            return
        names = (f"{letter}–{letter}′" for letter in ascii_uppercase)
        name = next((each for each in names if each not in self._work.study["sections"]), "–")
        line: Data = {"points": in_study(self._canvas, self._crs, corners), "name": name}
        self._start(partial(self._work.ask, "section", **line), partial(self._show_section, line))

    def _show_section(self, line: Data, drawn: Data) -> None:
        work = self._work
        assert work

        def save() -> None:
            offered = str(work.output / say("plugin.revise.file", letter=line["name"][0]))
            if path := QFileDialog.getSaveFileName(dialog, line["name"], offered, "*.pdf")[0]:
                target = Path(path).with_suffix(".pdf")
                dialog.close()
                job = partial(work.ask, "section", path=target, **line)
                self._start(job, lambda _: self._reveal(target))

        def keep() -> None:
            dialog.close()
            self._start(partial(work.keep_section, line["points"], line["name"]), self._revised)

        keeping = button("keep_section", keep)
        keeping.setEnabled(work.project.is_file())
        keeping.setToolTip(say("plugin.revise.keep_hint"))
        saving = button("save_pdf", save)
        dialog = picture_window(self.window(), line["name"], drawn["pictures"], saving, keeping)
        dialog.finished.connect(lambda _: self.pen.wipe())
