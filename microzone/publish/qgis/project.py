"""The project file: its layers, first view and settings."""

from xml.etree.ElementTree import Element

from microzone.model.study import Study
from microzone.publish.cartography.legends import study_title
from microzone.publish.qgis.contents import Contents, Layer
from microzone.publish.qgis.layouts import add_layouts
from microzone.publish.qgis.markup import EDGES, add_crs, root
from microzone.publish.qgis.tree import add_node, layer_tree, layers_in
from microzone.publish.xml_elements import add, inert

_VIEW_MARGIN = 0.03


def build_project(study: Study, contents: Contents) -> Element:
    title = inert(study_title(study))
    project, tree = root(projectname=title), layer_tree(study, contents)
    add(project, "title", title)
    add_crs(add(project, "projectCrs"), study.crs)
    add_node(project, tree)
    _add_first_view(project, study)
    layers = add(project, "projectlayers")
    for layer in layers_in(tree):
        _add_layer(layers, layer, study)
    _add_properties(project)
    add_layouts(add(project, "Layouts"), study, contents)
    return project


def _add_layer(parent: Element, layer: Layer, study: Study) -> None:
    element = add(parent, "maplayer", type="raster" if layer.is_raster else "vector")
    if not layer.is_raster:
        element.set("geometry", layer.shape or "No geometry")
        element.set("labelsEnabled", layer.style.get("labelsEnabled", "0"))
    add(element, "id", layer.id)
    add(element, "datasource", layer.source)
    add(element, "layername", layer.name)
    if layer.is_raster or layer.shape:
        add_crs(add(element, "srs"), study.crs)
    add(element, "provider", "gdal" if layer.is_raster else "ogr", encoding="UTF-8")
    element.extend(layer.style)


def _add_first_view(project: Element, study: Study) -> None:
    west, south, east, north = study.layer("map_area").total_bounds
    margin = _VIEW_MARGIN * max(east - west, north - south)
    edges = (west - margin, south - margin, east + margin, north + margin)
    view = dict(zip(EDGES, edges, strict=True))
    canvas = add(project, "mapcanvas", name="theMapCanvas", annotationsVisible=True)
    add(canvas, "units", "meters")
    extent = add(canvas, "extent")
    for edge, value in view.items():
        add(extent, edge, value)
    add(canvas, "rotation", 0)
    add_crs(add(canvas, "destinationsrs"), study.crs)
    settings = add(project, "ProjectViewSettings", UseProjectScales=False)
    add_crs(add(settings, "DefaultViewExtent", **view), study.crs)


def _add_properties(project: Element) -> None:
    properties = add(project, "properties")
    add(add(properties, "SpatialRefSys"), "ProjectionsEnabled", 1, type="int")
    add(add(properties, "Paths"), "Absolute", "false", type="bool")
    add(add(properties, "PAL"), "ShowingPartialsLabels", "false", type="bool")
    units = add(properties, "Measurement")
    add(units, "DistanceUnits", "meters", type="QString")
    add(units, "AreaUnits", "m2", type="QString")
