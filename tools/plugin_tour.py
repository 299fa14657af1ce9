"""Run inside QGIS by make_pictures.py: a new user's first study, with real clicks.

Each step is a generator that yields the seconds to wait, so it goes on while a dialog is open.
"""

import os
import subprocess
import sys
import time
import traceback
from pathlib import Path

from qgis import core, utils
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QApplication, QDialog, QDockWidget, QLabel, QLineEdit, QWidget

HOME = Path(os.environ["QGIS_CUSTOM_CONFIG_PATH"])
SUFFIX = os.environ.get("TOUR_SUFFIX", "")
EARTHQUAKE = {"liquefaction.magnitude": "7.4", "hazard.ss": "1.45", "hazard.s1": "0.40"}
SETTINGS = {
    "title_block.firm": "Örnek Jeofizik Ltd.",
    "title_block.client": "Örnek Belediyesi",
    "surface.cell_m": "40",
}
window, canvas = utils.iface.mainWindow(), utils.iface.mapCanvas()


def xdotool(*arguments):
    subprocess.run(["xdotool", *map(str, arguments)], check=True)


def click(widget, point=None, button=1):
    assert widget.isVisible() and widget.isEnabled(), widget.objectName() or widget
    place = widget.mapToGlobal(point or widget.rect().center()) * widget.devicePixelRatioF()
    xdotool("mousemove", place.x(), place.y(), "click", button)
    yield 0.7


def type_in(widget, text):
    widget.window().activateWindow()
    yield from click(widget)
    QApplication.clipboard().setText(text)
    xdotool("key", "ctrl+a", "ctrl+v")
    yield 0.5


def take_picture(name):
    yield 1.5
    while canvas.isDrawing():
        yield 0.5
    # The temporary folder means nothing to a reader.
    texts = {each: each.text() for each in window.findChildren((QLabel, QLineEdit))}
    texts = {each: text for each, text in texts.items() if str(HOME) in text}
    show_texts({each: text.replace(str(HOME), "…") for each, text in texts.items()})
    yield 0.6
    QApplication.primaryScreen().grabWindow(0).save(str(HOME / f"{name}{SUFFIX}.png"))
    show_texts(texts)
    yield 0.6


def show_texts(texts):
    for widget, text in texts.items():
        widget.blockSignals(True)
        widget.setText(text)
        widget.blockSignals(False)


def open_dialog():
    while not (shown := [each for each in window.findChildren(QDialog) if each.isVisible()]):
        yield 0.3
    yield 0.7
    return shown[-1]


class Tour:
    def wait(self):
        start = time.monotonic()
        yield 0.6
        while self.panel.job:
            yield 0.2
        print(f"{time.monotonic() - start:5.1f} s  {self.panel.status.text()}", flush=True)

    def press(self, name, parent=None):
        yield from click((parent or self.panel).findChild(QWidget, name))
        yield from self.wait()

    def turn_to(self, page):
        bar = self.panel.tabs.tabBar()
        yield from click(bar, bar.tabRect(self.panel.tabs.indexOf(page)).center())

    def install(self):
        import pyplugin_installer

        pyplugin_installer.instance().installFromZipFile(str(HOME / "microzone_qgis.zip"))
        self.panel = utils.plugins["microzone_qgis"].panel
        yield from self.wait()
        utils.iface.messageBar().clearWidgets()

    def set_up(self):
        """Start the plugin again as on another computer, which lacks the Python that wrote it."""
        path = HOME / "profiles/default/python/plugins/microzone_qgis/build.json"
        own, really = path.read_text(encoding="utf-8"), os.environ["REALLY_SET_UP"]
        yield from self.restart(path, own.replace('"python": "', '"python": "/elsewhere'))
        yield from self.press("set_up")
        box = yield from open_dialog()
        yield from take_picture("plugin-set-up")
        accept, cancel = sorted(box.buttons(), key=box.buttonRole)
        yield from click(accept if really else cancel)
        yield 2  # Until its own event loop has ended.
        assert not QApplication.activeModalWidget()
        yield from self.wait() if really else self.restart(path, own)

    def restart(self, path, content):
        path.write_text(content, encoding="utf-8")
        utils.reloadPlugin("microzone_qgis")
        self.panel = utils.plugins["microzone_qgis"].panel
        self.panel.show()
        yield from self.wait()

    def files(self):
        panel = self.panel
        yield from type_in(panel.folder.lineEdit(), os.environ["TOUR_SURVEY"])
        xdotool("key", "Return")
        yield from self.wait()
        for number, question in enumerate(each for each in panel.questions.open if each.crs):
            panel.questions.ensureWidgetVisible(question)
            yield from click(question.choices)
            view = question.choices.view()
            row = question.choices.findText("5254", Qt.MatchFlag.MatchContains)
            if not number:
                yield from take_picture("plugin-questions")
            view.scrollTo(index := view.model().index(row, 0))
            yield from click(view.viewport(), view.visualRect(index).topLeft() + QPoint(20, 8))
        yield from self.press("save_answers")
        yield from take_picture("plugin-files")

    def first_run(self):
        yield from self.press("settings")
        dialog = yield from open_dialog()
        for name, text in SETTINGS.items():
            dialog.stack.currentWidget().ensureWidgetVisible(
                field := dialog.findChild(QWidget, name)
            )
            yield from type_in(field, text)
        dialog.stack.currentWidget().verticalScrollBar().setValue(0)
        yield from take_picture("plugin-settings")
        yield from self.press("save", dialog)
        yield from self.press("run")  # It asks for the earthquake.
        for name, text in EARTHQUAKE.items():
            typed = text.replace(".", ",") if SUFFIX == "-tr" else text
            yield from type_in(self.panel.maps.findChild(QWidget, name), typed)
        yield from take_picture("plugin-maps")
        yield from self.press("run")
        yield from take_picture("plugin-study")

    def click_site(self, site):
        pixel = canvas.getCoordinateTransform().transform(core.QgsPointXY(*site["at"]))
        for _ in range(4):  # Another site may lie on it.
            if self.panel.revise.site != site:
                yield from click(canvas.viewport(), pixel.toQPointF().toPoint())
                yield from self.wait()
        assert self.panel.revise.site == site

    def revise(self):
        page, sites = self.panel.revise, self.panel.work.study["sites"]
        yield from self.turn_to(page)
        yield from self.press("pick")
        holes = [site for site in sites if site["source"] == "borehole"]
        yield from self.click_site(holes[len(holes) // 2])
        yield from take_picture("plugin-revise")
        yield from self.click_site([s for s in sites if s["source"] == "hvsr" and s["at"]][23])
        yield from type_in(page.reason, "Kaba hata" if SUFFIX == "-tr" else "A gross error")
        yield from self.press("exclude")
        yield from take_picture("plugin-changes")

    def section(self):
        yield from self.turn_to(self.panel.revise)
        yield from self.press("draw")
        middle = canvas.viewport().rect().center()
        for offset, button in ((QPoint(-90, -150), 1), (QPoint(-40, 150), 1), (QPoint(0, 160), 3)):
            yield from click(canvas.viewport(), middle + offset, button)
        yield from self.wait()
        dialog = yield from open_dialog()
        yield from take_picture("plugin-section")
        yield from self.press("keep_section", dialog)

    def word_report(self):
        opened = []
        QDesktopServices.openUrl = lambda url: opened.append(Path(url.toLocalFile()))
        yield from self.press("docx")
        print(f"{opened[0].name}: {opened[0].stat().st_size / 1e6:.1f} MB", flush=True)

    def ask(self):
        yield from self.turn_to(self.panel.place)
        yield from self.press("ask")
        self.panel.place.storeys.setValue(7)
        yield from click(canvas.viewport())
        yield from take_picture("plugin-ask")

    def algorithm(self):
        import processing

        dialog = processing.createAlgorithmDialog("microzone:run")
        dialog.setGeometry(250, 40, 900, 780)
        dialog.show()
        yield from take_picture("plugin-algorithm")
        dialog.close()


def whole_tour():
    utils.iface.newProject()
    window.setFixedSize(1400, 860)
    window.move(0, 0)
    for dock in window.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    if example := os.environ.get("TOUR_PROJECT"):
        core.QgsProject.instance().read(example)
        yield 2
        utils.iface.messageBar().clearWidgets()
        yield from take_picture("qgis")
        return
    tour = Tour()
    steps = [tour.install, tour.set_up, tour.files, tour.first_run, tour.revise, tour.section]
    for step in [*steps, tour.word_report, *([] if SUFFIX else [tour.ask, tour.algorithm])]:
        yield from step()


def advance(steps):
    try:
        QTimer.singleShot(int(1000 * next(steps)), lambda: advance(steps))
        return
    except StopIteration:
        pass
    except Exception:
        fail(traceback.format_exc())
    core.QgsProject.instance().clear()
    utils.iface.actionExit().trigger()


def fail(said):
    print(said, flush=True)
    QApplication.primaryScreen().grabWindow(0).save(str(HOME / "failure.png"))
    os._exit(0)  # A dialog may be open, which would keep QGIS from closing.


sys.excepthook = lambda *fault: fail("".join(traceback.format_exception(*fault)))
QTimer.singleShot(0, lambda: advance(whole_tour()))
