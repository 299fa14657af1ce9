"""Run by QGIS's own Python: open a study's folder, and write down what QGIS makes of it.

Arguments: the folder, a folder for the pictures and `seen.json`, and the layouts to print.
"""

import json
import sys
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QSize

VIEW_PIXELS = 1200


def corners(extent):
    return [extent.xMinimum(), extent.yMinimum(), extent.xMaximum(), extent.yMaximum()]


def render(layers, crs, extent, path):
    """Without labels, which would cover the colours. Returns the ground that is shown."""
    settings = core.QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(crs)
    settings.setOutputSize(QSize(VIEW_PIXELS, VIEW_PIXELS))
    settings.setExtent(extent)
    context = core.QgsExpressionContext()
    context.appendScope(core.QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    labels = [label.labelText for label in job.takeLabelingResults().labelsWithinRect(extent)]
    settings.setFlag(core.QgsMapSettings.DrawLabeling, False)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(str(path))
    return {"picture": str(path), "extent": corners(settings.visibleExtent()), "labels": labels}


def describe_layer(layer):
    seen = {"name": layer.name(), "valid": layer.isValid(), "source": layer.source()}
    if layer.isSpatial():
        seen["crs"] = layer.crs().toWkt(core.QgsCoordinateReferenceSystem.WKT_PREFERRED)
    if isinstance(layer, core.QgsVectorLayer):
        seen["count"] = layer.featureCount()
        seen["aliases"] = {field.name(): field.alias() for field in layer.fields()}
        formatter = core.QgsValueMapFieldFormatter()
        if (index := layer.fields().indexOf("risk")) >= 0:
            config = layer.editorWidgetSetup(index).config()
            seen["high_shown_as"] = formatter.representValue(layer, index, config, None, "high")
    return seen


def describe_node(node):
    if isinstance(node, core.QgsLayerTreeLayer):
        return {"layer": node.layerId(), "shown": node.isVisible()}
    children = [describe_node(child) for child in node.children()]
    return {"name": node.name(), "exclusive": node.isMutuallyExclusive(), "children": children}


def describe_layout(layout, path):
    pages, frame = layout.pageCollection(), layout.itemById("map")
    legend, bar = layout.itemById("legend"), layout.itemById("scale_bar")
    seen = {
        "pages": [[p.pageSize().width(), p.pageSize().height()] for p in pages.pages()],
        "scale": frame.scale(),
        "extent": corners(frame.extent()),
        "frame": [frame.x(), frame.y(), frame.rect().width(), frame.rect().height()],
        "grid_m": frame.grid().intervalX() if frame.grid().enabled() else None,
        "north_deg": layout.itemById("north_arrow").pictureRotation(),
        "arrow_missing": layout.itemById("north_arrow").isMissingImage(),
        "bar_is_linked": bar.linkedMap() == frame,
        "texts": {
            item.id(): item.currentText()
            for item in layout.items()
            if isinstance(item, core.QgsLayoutItemLabel)
        },
        "legend": [
            node.data(0).replace("\n", " ")
            for entry in legend.model().rootGroup().findLayers()
            for node in legend.model().layerLegendNodes(entry, False)
        ],
    }
    if path:
        exporter = core.QgsLayoutExporter(layout)
        seen["picture"] = str(path)
        exported = core.QgsLayoutExporter.ImageExportSettings()
        exported.dpi = 80
        exporter.exportToImage(str(path), exported)
        placed = exporter.labelingResults()[frame.uuid()].allLabels()
        seen["labels"] = [
            [each.labelText, each.labelGeometry.asWkt()] for each in placed if not each.isUnplaced
        ]
        seen["boxes"] = {
            item.id(): [item.x(), item.y(), item.rect().width(), item.rect().height()]
            for item in layout.items()
            if isinstance(item, core.QgsLayoutItem)
        }
    return seen


def describe_atlas(layout):
    atlas, pages = layout.atlas(), []
    atlas.beginRender()
    for number in range(atlas.count()):
        atlas.seekTo(number)
        pages.append(describe_layout(layout, None))
    atlas.endRender()
    return pages


def inspect(folder, results, printed):
    project = core.QgsProject.instance()
    project.read(str(folder / "microzonation.qgz"))
    tree, view = project.layerTreeRoot(), project.viewSettings().defaultViewExtent()
    shown = [layer for layer in tree.checkedLayers() if layer.isSpatial()]
    alone = {path.stem: core.QgsRasterLayer(str(path)) for path in folder.glob("rasters/*.tif")}
    for name in ("buildings", "zones", "sites", "findings"):
        alone[name] = core.QgsVectorLayer(f"{folder / 'microzonation.gpkg'}|layername={name}")
    layouts = project.layoutManager().printLayouts()
    return {
        "crs": project.crs().toWkt(core.QgsCoordinateReferenceSystem.WKT_PREFERRED),
        "authid": project.crs().authid(),
        "layers": {key: describe_layer(layer) for key, layer in project.mapLayers().items()},
        "tree": describe_node(tree),
        "view": render(shown, project.crs(), view, results / "view.png"),
        "layouts": {
            layout.name(): describe_layout(
                layout,
                results / f"{layout.name()[:2]}.png" if layout.name()[3:] in printed else None,
            )
            for layout in layouts
            if not layout.atlas().enabled()
        },
        "atlases": [describe_atlas(layout) for layout in layouts if layout.atlas().enabled()],
        "alone": {
            name: describe_layer(layer)
            | (
                render([layer], layer.crs(), view, results / f"{name}.png")
                if layer.isSpatial()
                else {}
            )
            for name, layer in alone.items()
        },
    }


if __name__ == "__main__":
    application = core.QgsApplication([], True, sys.argv[2])
    application.initQgis()
    results = Path(sys.argv[2])
    seen = inspect(Path(sys.argv[1]), results, sys.argv[3:])
    (results / "seen.json").write_text(json.dumps(seen), encoding="utf-8")
    core.QgsProject.instance().clear()
    application.exitQgis()
