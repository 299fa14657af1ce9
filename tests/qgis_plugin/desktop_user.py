"""Run inside desktop QGIS: install the plugin, use it through its widgets, and note what shows."""

import hashlib
import json
import os
import sys
import time
import traceback
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree
from zipfile import ZipFile

from qgis import core, utils
from qgis.PyQt.QtCore import QEventLoop, Qt, QTimer
from qgis.PyQt.QtGui import QColor, QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDialog, QLabel, QPushButton, QWidget

DESK = Path(os.environ["DESK"])
TOWN = DESK / "İlçe etüdü"
FIRM = '<i>Öz</i> "Jeofizik" # Ltd.'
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
        button = self.panel.widget().findChild(QPushButton, name)
        assert button.isEnabled(), (name, self.panel.status.text())
        button.click()
        if wait:
            self.wait()

    def choose(self, folder):
        self.panel.folder.setFilePath(str(folder))
        self.wait()

    def in_dialog(self, opening, answer):
        QTimer.singleShot(0, lambda: answer(QApplication.activeModalWidget()))
        opening()
        self.wait()

    def files(self):
        tree = self.panel.files.tree
        return {row.text(0): row for row in map(tree.topLevelItem, range(tree.topLevelItemCount()))}

    def click_map(self, point, button=Qt.LeftButton):
        canvas.setCenter(point)
        pixel = canvas.getCoordinateTransform().transform(point).toQPointF().toPoint()
        QTest.mouseClick(canvas.viewport(), button, pos=pixel)

    def findings(self):
        return [self.panel.findings.item(n) for n in range(self.panel.findings.count())]

    def ask(self, point, storeys):
        self.panel.place.storeys.setValue(storeys)
        if canvas.mapTool() != self.panel.place.tool:
            self.press("ask")
        self.click_map(point)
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
    seen["files"] = {name: row.text(1) for name, row in user.files().items()}
    seen["could_run_unanswered"] = panel.running.isEnabled()
    user.press("one_by_one")
    wait_until(lambda: len(panel.questions.open) == 2)
    first, second = panel.questions.open
    first.choices.setCurrentIndex(first.choices.findText("EPSG:5254", Qt.MatchContains))
    second.crs.setCrs(core.QgsCoordinateReferenceSystem("EPSG:5254"))
    user.press("save_answers")
    (preview,) = project.mapLayers().values()
    seen["previewed"] = [feature["site_id"] for feature in preview.getFeatures()]
    seen["answered"] = (TOWN / "microzone.toml").read_text(encoding="utf-8")

    fault = core.QgsVectorLayer("LineString?crs=EPSG:4326&field=name:string", "Fay/1", "memory")
    line = core.QgsFeature(fault.fields())
    line["name"], box = "Drawn in QGIS", preview.extent()
    ends = (box.xMinimum(), box.yMinimum()), (box.xMaximum(), box.yMaximum())
    line.setGeometry(core.QgsGeometry.fromPolylineXY([core.QgsPointXY(*end) for end in ends]))
    fault.dataProvider().addFeature(line)
    project.addMapLayer(fault)

    def as_faults(dialog):
        kinds = dialog.findChild(QWidget, "kind")
        kinds.setCurrentIndex(kinds.findData("faults"))
        dialog.findChild(QPushButton, "use").click()

    user.in_dialog(panel.findChild(QPushButton, "add").menu().actions()[2].trigger, as_faults)
    project.removeMapLayer(fault)
    user.files()["mahalleler.geojson"].setCheckState(0, Qt.Unchecked)
    user.wait()

    def fill_in(dialog):
        dialog.findChild(QWidget, "title_block.firm").setText(FIRM)
        for cell in ("-5", "60"):
            dialog.findChild(QWidget, "surface.cell_m").setText(cell)
            dialog.findChild(QPushButton, "save").click()
            seen.setdefault("refused", dialog.pages[0].faults["surface.cell_m"].text())

    user.in_dialog(panel.editing.click, fill_in)
    user.press("run")
    seen["asked"] = [panel.status.text(), (TOWN / "out").exists()]
    for name, text in (("hazard.ss", "1,2"), ("hazard.s1", "0.3")):
        panel.maps.findChild(QWidget, name).setText(text)
    user.press("run")
    page = panel.study
    seen["tree"], seen["summary"] = tree(), f"{page.headline.text()} {page.summary.text()}"
    seen["not_made"], seen["zone_rows"] = page.missing.text(), page.zones.rowCount()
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
    project.mapLayersByName("Buildings")[0].setRenderer(core.QgsNullSymbolRenderer())
    canvas.refresh()
    wait_until(lambda: not canvas.isDrawing())
    ids = set(project.mapLayers())
    seen["before"], before, seen["held_before"] = tree(), digest(out), held_files(out)

    own.startEditing()
    user.press("run")
    seen["while_editing"] = panel.status.text()
    own.rollBack()

    site = next(site for site in panel.work.study["sites"] if "<b>" in site["id"])
    user.press("pick")
    user.click_map(core.QgsPointXY(*site["at"]))
    user.wait()
    seen["picked"] = [panel.revise.site["id"], panel.revise.excluding.isEnabled()]
    panel.revise.reason.setText("Beside a pump")
    user.press("exclude")
    seen["again"] = {
        "is_new": digest(out) != before,
        "tree": tree(),
        "zones": own.featureCount(),
        "lost": sorted(ids - set(project.mapLayers())),
        "changes": panel.study.changes.text(),
        "status": panel.status.text(),
        "excluded": [s["reason"] for s in panel.work.study["sites"] if "reason" in s],
    }

    user.press("draw")
    for other in panel.work.study["sites"][:2]:
        user.click_map(core.QgsPointXY(*other["at"]))
    user.click_map(canvas.center(), Qt.RightButton)
    user.wait()
    (shown,) = (each for each in panel.window().findChildren(QDialog) if each.isVisible())
    seen["section"] = shown.windowTitle()
    shown.close()


def its_own_project(user):
    """Open it, change a layout, save it under another name, and bring the site back."""

    def layouts():
        found = {}
        for layout in project.layoutManager().printLayouts():
            drawn, legend = layout.itemById("map"), layout.itemById("legend")
            nodes = legend.model().rootGroup().findLayers()
            found[layout.name()] = {
                "drawn": [Path(layer.source()).name for layer in drawn.layers() if layer.isValid()],
                "explained": [Path(node.layer().source()).name for node in nodes if node.layer()],
                "frame": drawn.frameStrokeColor().name(),
            }
        return found

    # As if the user had deleted the other layouts, each of which takes long to load.
    with ZipFile(TOWN / "out/microzonation.qgz") as archive:
        document = ElementTree.fromstring(archive.read("microzonation.qgs"))
    every = document.find("Layouts")
    every[:] = [e for e in every if e.get("name").endswith(("Vs30 (m/s)", "cells without a test"))]
    (TOWN / "out/fewer.qgs").write_bytes(ElementTree.tostring(document))
    project.read(str(TOWN / "out/fewer.qgs"))
    (vs30,) = (e for e in project.layoutManager().printLayouts() if e.name().endswith("Vs30 (m/s)"))
    vs30.itemById("map").setFrameStrokeColor(QColor("#123456"))
    project.removeMapLayer("microzone_sites_layer")
    project.write(str(DESK / "mine.qgz"))
    project.read(str(DESK / "mine.qgz"))
    seen["layouts_before"] = layouts()
    page = user.panel.revise
    page.sites.setCurrentIndex(page.sites.count() - 1)
    page.sites.activated.emit(page.sites.currentIndex())
    user.press("include")
    seen["own"] = {"layouts": layouts(), "status": user.panel.status.text(), "tree": tree()}


def cancelling(user):
    panel, out = user.panel, TOWN / "out"
    shown, before = tree(), digest(out)
    user.press("run", wait=False)
    wait_until(lambda: list(out.glob(".microzone/new/rasters/*.tif")))
    seen["held_during"] = held_files(out)
    user.press("cancel")
    seen["cancelled"] = {
        "status": panel.status.text(),
        "whole": digest(out) == before,
        "same_layers": tree() == shown,
    }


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
    try:
        processing.run("microzone:run", {**holes, "MAGNITUDE": 7, "OUTPUT": str(DESK / "none")})
    except core.QgsProcessingException as error:
        seen["without_hazard"] = str(error)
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
        for step in (
            from_folder_to_study,
            running_again,
            its_own_project,
            cancelling,
            an_old_study,
        ):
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
