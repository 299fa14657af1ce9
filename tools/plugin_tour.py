"""Run inside QGIS by make_pictures.py: a new user's first study, with real clicks."""

import os
import subprocess
import time
import traceback
from pathlib import Path

from qgis import core, utils
from qgis.PyQt.QtCore import QEventLoop, QPoint, Qt, QTimer
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QLabel, QLineEdit, QPushButton

HOME = Path(os.environ["QGIS_CUSTOM_CONFIG_PATH"])
window, canvas = utils.iface.mainWindow(), utils.iface.mapCanvas()


def pause(seconds=0.6):
    loop = QEventLoop()
    QTimer.singleShot(int(1000 * seconds), loop.quit)
    loop.exec()


def xdotool(*arguments):
    subprocess.run(["xdotool", *map(str, arguments)], check=True)


def click(widget, point=None):
    place = widget.mapToGlobal(point or widget.rect().center())
    xdotool("mousemove", place.x(), place.y(), "click", 1)
    pause()


def take_picture(name):
    pause(1.5)
    while canvas.isDrawing():
        pause()
    # The temporary folder means nothing to a reader.
    texts = {each: each.text() for each in window.findChildren((QLabel, QLineEdit))}
    texts = {each: text for each, text in texts.items() if str(HOME) in text}
    show_texts({each: text.replace(str(HOME), "…") for each, text in texts.items()})
    pause()
    QApplication.primaryScreen().grabWindow(0).save(str(HOME / f"{name}.png"))
    show_texts(texts)


def show_texts(texts):
    for widget, text in texts.items():
        widget.blockSignals(True)
        widget.setText(text)
        widget.blockSignals(False)


class Tour:
    def __init__(self):
        import pyplugin_installer

        window.setGeometry(0, 0, 1400, 860)
        for dock in window.findChildren(QDockWidget):
            dock.setVisible(dock.objectName() == "Layers")
        pyplugin_installer.instance().installFromZipFile(str(HOME / "microzone_qgis.zip"))
        self.panel = utils.plugins["microzone_qgis"].panel
        self.wait()
        utils.iface.messageBar().clearWidgets()

    def wait(self):
        pause()
        while self.panel.job:
            pause(0.2)
        print(self.panel.status.text(), flush=True)

    def press(self, name):
        click(self.panel.findChild(QPushButton, name))
        self.wait()

    def turn_to(self, number):
        bar = self.panel.tabs.tabBar()
        click(bar, bar.tabRect(number).center())

    def set_up(self):
        """Start the plugin again as on another computer, which lacks the Python that wrote it."""
        path = HOME / "profiles/default/python/plugins/microzone_qgis/build.json"
        own, really = path.read_text(encoding="utf-8"), os.environ["REALLY_SET_UP"]
        self.restart(path, own.replace('"python": "', '"python": "/elsewhere'))

        def reply():
            take_picture("plugin-set-up")
            box = QApplication.activeModalWidget()
            accept, cancel = sorted(box.buttons(), key=box.buttonRole)
            (accept if really else cancel).click()

        QTimer.singleShot(1200, reply)
        self.press("set_up")
        if not really:
            self.restart(path, own)

    def restart(self, path, content):
        path.write_text(content, encoding="utf-8")
        utils.reloadPlugin("microzone_qgis")
        self.panel = utils.plugins["microzone_qgis"].panel
        self.panel.show()
        self.wait()

    def first_study(self):
        panel, edit = self.panel, self.panel.folder.lineEdit()
        window.activateWindow()
        click(edit)
        QApplication.clipboard().setText(str(HOME / "Örnek ilçe"))
        xdotool("key", "ctrl+v", "Return")
        self.wait()
        for number, question in enumerate(each for each in panel.questions.open if each.crs):
            panel.questions.ensureWidgetVisible(question)
            click(question.choices)
            view, row = question.choices.view(), question.choices.findText("5254", Qt.MatchContains)
            if not number:
                take_picture("plugin-questions")
            view.scrollTo(index := view.model().index(row, 0))
            click(view.viewport(), view.visualRect(index).topLeft() + QPoint(20, 8))
        self.press("save_answers")
        take_picture("plugin-files")
        self.press("run")
        take_picture("plugin-study")
        self.turn_to(2)
        items = map(panel.findings.item, range(panel.findings.count()))
        placed = next(item for item in items if item.data(Qt.UserRole))
        click(panel.findings.viewport(), panel.findings.visualItemRect(placed).center())
        self.turn_to(4)
        self.press("ask")
        panel.place.storeys.setValue(7)
        click(canvas.viewport())
        take_picture("plugin-ask")
        start = time.perf_counter()
        for storeys in range(8, 28):
            panel.place.storeys.setValue(storeys)
        print(f"An answer takes {(time.perf_counter() - start) / 20 * 1000:.0f} ms", flush=True)

    def algorithm(self):
        import processing

        dialog = processing.createAlgorithmDialog("microzone:run")
        dialog.setGeometry(250, 40, 900, 780)
        dialog.show()
        take_picture("plugin-algorithm")
        dialog.close()

    def example_project(self):
        self.panel.hide()
        utils.iface.actionPan().trigger()
        core.QgsProject.instance().read(os.environ["EXAMPLE_PROJECT"])
        pause(2)
        utils.iface.messageBar().clearWidgets()
        take_picture("qgis")


def main():
    try:
        tour = Tour()
        tour.set_up()
        tour.first_study()
        tour.algorithm()
        tour.example_project()
    except Exception:
        print(traceback.format_exc(), flush=True)
        take_picture("failure")
    core.QgsProject.instance().clear()
    utils.iface.actionExit().trigger()


QTimer.singleShot(0, main)
