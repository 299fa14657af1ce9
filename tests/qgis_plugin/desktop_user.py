"""Run inside desktop QGIS: install the plugin, use it through its widgets, and note what shows."""

import hashlib
import json
import os
import sys
import time
import traceback
from contextlib import suppress
from pathlib import Path

from qgis import core, utils
from qgis.PyQt.QtCore import QEventLoop, Qt, QTimer
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QLabel, QPushButton

DESK = Path(os.environ["DESK"])
TOWN = DESK / "İlçe etüdü"
project, canvas = core.QgsProject.instance(), utils.iface.mapCanvas()
seen = {"faults": []}


def wait_until(condition):
    loop, deadline = QEventLoop(), time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "It never happened"
        QTimer.singleShot(20, loop.quit)
        loop.exec()


class User:
    def __init__(self):
        import pyplugin_installer

        pyplugin_installer.instance().installFromZipFile(os.environ["PLUGIN_ZIP"])
        self.panel = utils.plugins["microzone_qgis"].panel
        self.panel.show()
        wait_until(lambda: self.panel.body.isEnabled())

    def wait(self):
        wait_until(lambda: self.panel.job is None)

    def press(self, name, wait=True):
        button = self.panel.findChild(QPushButton, name)
        assert button.isEnabled(), (name, self.panel.status.text())
        button.click()
        if wait:
            self.wait()

    def choose(self, folder):
        self.panel.folder.setFilePath(str(folder))
        self.wait()

    def findings(self):
        return [self.panel.findings.item(n) for n in range(self.panel.findings.count())]

    def ask(self, point, storeys):
        self.panel.place.storeys.setValue(storeys)
        if canvas.mapTool() != self.panel.place.tool:
            self.press("ask")
        canvas.setCenter(point)
        pixel = canvas.getCoordinateTransform().transform(point).toQPointF().toPoint()
        QTest.mouseClick(canvas.viewport(), Qt.LeftButton, pos=pixel)
        return self.panel.place.text.toPlainText()


def tree():
    def describe(node):
        if core.QgsLayerTree.isGroup(node):
            return {"group": node.name(), "children": list(map(describe, node.children()))}
        layer = node.layer()
        kind = layer.renderer().type() if layer.renderer() else None
        shown = {"valid": layer.isValid(), "shown": node.isVisible(), "renderer": kind}
        return {"source": layer.source(), "name": layer.name(), **shown}

    return describe(project.layerTreeRoot())["children"]


def held_files(folder):
    held = []
    for link in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            held.append(str(link.readlink()))
    return [path for path in held if path.startswith(str(folder))]


def digest(folder):
    files = [folder / "run.json", *sorted(folder.glob("rasters/*"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()


def from_folder_to_study(user):
    panel = user.panel
    user.choose(DESK / "empty")
    seen["empty"] = [panel.status.text(), panel.running.isEnabled()]
    user.choose(TOWN)
    rows = [panel.files.topLevelItem(n) for n in range(panel.files.topLevelItemCount())]
    seen["files"] = {row.text(0): row.text(1) for row in rows}
    seen["could_run_unanswered"] = panel.running.isEnabled()
    first, second = (question for question in panel.questions.open if question.crs)
    first.choices.setCurrentIndex(first.choices.findText("EPSG:5254", Qt.MatchContains))
    second.crs.setCrs(core.QgsCoordinateReferenceSystem("EPSG:5254"))
    user.press("save_answers")
    (preview,) = project.mapLayers().values()
    seen["previewed"] = [feature["site_id"] for feature in preview.getFeatures()]
    seen["answered"] = (TOWN / "microzone.toml").read_text(encoding="utf-8")
    settings = seen["answered"].replace("[output]", '[output]\nproducts = ["qgis"]')
    (TOWN / "microzone.toml").write_text(settings, encoding="utf-8")

    user.press("run")
    seen["tree"], seen["summary"] = tree(), panel.summary.toPlainText()
    odd = next(item for item in user.findings() if "<b>" in item.text())
    panel.findings.itemClicked.emit(odd)
    seen["finding"] = {"text": odd.text(), "centre": [canvas.center().x(), canvas.center().y()]}
    labels = [each for each in panel.findChildren(QLabel) if not each.isHidden()]
    seen["rich_labels"] = [each.text() for each in labels if each.textFormat() != Qt.PlainText]


def running_again(user):
    panel, out = user.panel, TOWN / "out"
    own = core.QgsVectorLayer(f"{out / 'microzonation.gpkg'}|layername=zones", "Mine")
    own.setRenderer(core.QgsNullSymbolRenderer())
    project.addMapLayer(own, False)
    project.layerTreeRoot().addLayer(own)
    maps = project.layerTreeRoot().findGroup("Maps (one at a time)")
    maps.findGroup("Vs30 (m/s)").setItemVisibilityChecked(True)
    canvas.refresh()
    wait_until(lambda: not canvas.isDrawing())
    seen["before"], before, seen["held_before"] = tree(), digest(out), held_files(out)

    own.startEditing()
    user.press("run")
    seen["while_editing"] = panel.status.text()
    own.rollBack()

    user.press("run", wait=False)
    wait_until(lambda: list(out.glob(".microzone/new/rasters/*.tif")))
    seen["held_during"] = held_files(out)
    user.press("cancel")
    seen["cancelled"] = {
        "status": panel.status.text(),
        "whole": digest(out) == before,
        "tree": tree(),
    }
    user.press("run")
    seen["again"] = {"is_new": digest(out) != before, "tree": tree(), "zones": own.featureCount()}


def an_old_study(user):
    opened = []
    QDesktopServices.openUrl = lambda url: opened.append(url.toLocalFile())
    user.choose(DESK / "format1/study")
    seen["two_studies"] = [node.get("group") for node in tree()]
    point = core.QgsPointXY(424512.5, 4477312.5)  # The middle of a cell.
    canvas.zoomScale(200)
    seen["answer"] = user.ask(point, 5)
    seen["off_map"] = user.ask(core.QgsPointXY(420000, 4470000), 5)
    user.press("map")
    user.panel.findChild(QPushButton, "export").menu().actions()[1].trigger()
    user.wait()
    seen["opened"] = opened


def algorithms():
    import processing

    def rows(algorithm, **parameters):
        layer = processing.run(algorithm, {"OUTPUT": "memory:", **parameters})["OUTPUT"]
        return json.loads(core.QgsJsonExporter(layer).exportFeatures(list(layer.getFeatures())))

    address = "Point?crs=EPSG:5254&field=fid:integer&field=site_id:string&field=frequency:double"
    scratch = project.addMapLayer(core.QgsVectorLayer(address, "Scratch", "memory"))
    for number, name in enumerate(("007", "Işık", "left out")):
        feature = core.QgsFeature()
        feature.setAttributes([1, name, 2.0 + 2 * number])
        feature.setGeometry(core.QgsGeometry.fromWkt(f"POINT({424500 + 100 * number} 4477300)"))
        scratch.dataProvider().addFeature(feature)
    scratch.selectByIds([1, 2])
    chosen = core.QgsProcessingFeatureSourceDefinition(scratch.id(), selectedFeaturesOnly=True)
    seen["sites"] = rows("microzone:sites", HVSR=chosen)
    layered = project.addMapLayer(core.QgsVectorLayer(str(DESK / "format1/profiles.csv"), "Vs"))
    layered.selectAll()
    rows_chosen = core.QgsProcessingFeatureSourceDefinition(layered.id(), selectedFeaturesOnly=True)
    seen["profiles"] = rows("microzone:sites", PROFILES=rows_chosen, CRS="EPSG:5254")
    holes = {"BOREHOLES": str(DESK / "format1/boreholes.csv"), "CRS": "EPSG:5254", "PGA": 0.4}
    seen["liquefaction"] = rows("microzone:liquefaction", MAGNITUDE=7, WATER_DEPTH=0, **holes)
    try:
        rows("microzone:liquefaction", **holes)
    except core.QgsProcessingException as error:
        seen["without_magnitude"] = str(error)
    seen["hvsr"] = rows("microzone:hvsr", RECORDS=str(DESK / "records"))

    # In a model: the output of one of QGIS's own algorithms goes into ours.
    model, source = core.QgsProcessingModelAlgorithm(), core.QgsProcessingModelChildParameterSource
    low, sites = (
        core.QgsProcessingModelChildAlgorithm(each)
        for each in ("native:extractbyexpression", "microzone:sites")
    )
    low.setChildId("low")
    low.addParameterSources("INPUT", [source.fromStaticValue(scratch.id())])
    low.addParameterSources("EXPRESSION", [source.fromStaticValue("frequency < 3")])
    sites.setChildId("sites")
    sites.addParameterSources("HVSR", [source.fromChildOutput("low", "OUTPUT")])
    output = core.QgsProcessingModelOutput("table")
    output.setChildId("sites")
    output.setChildOutputName("OUTPUT")
    sites.setModelOutputs({"table": output})
    for child in (low, sites):
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    (result,) = model.destinationParameterDefinitions()
    table = processing.run(model, {result.name(): "memory:"})[result.name()]
    seen["model"] = [feature["period_s"] for feature in table.getFeatures()]


def main():
    sys.excepthook = lambda *fault: seen["faults"].append(
        "".join(traceback.format_exception(*fault))
    )
    try:
        user = User()
        for step in (from_folder_to_study, running_again, an_old_study):
            step(user)
        algorithms()
        utils.unloadPlugin("microzone_qgis")
        seen["left_behind"] = bool(
            core.QgsApplication.processingRegistry().providerById("microzone")
        )
    except Exception:
        seen["faults"].append(traceback.format_exc())
    (DESK / "seen.json").write_text(json.dumps(seen), encoding="utf-8")
    project.setDirty(False)
    project.clear()
    utils.iface.actionExit().trigger()


QTimer.singleShot(0, main)
