"""The items of a print layout. Lengths are in millimetres, from the page's top left corner."""

import base64
import textwrap
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element, tostring

from microzone.publish.cartography.legends import CONTOUR_LINE
from microzone.publish.qgis.contents import Layer
from microzone.publish.qgis.markup import add_options, add_text_style, font
from microzone.publish.qgis.symbols import add_symbol, fill, line
from microzone.publish.qgis.tree import Leaf, add_node
from microzone.publish.xml_elements import add, set_attributes

_ITEM_TYPES = {
    "page": 65638,
    "map": 65639,
    "picture": 65640,
    "label": 65641,
    "legend": 65642,
    "scale_bar": 65646,
}
_LEGEND_LINE_LETTERS = 32
_ALIGN_LEFT, _ALIGN_TOP = 1, 32


@dataclass(frozen=True)
class Box:
    left: float
    top: float
    width: float
    height: float


def add_page(layout: Element, width: float, height: float) -> None:
    pages = add(layout, "PageCollection")
    add_symbol(pages, fill("#ffffff"), "")
    page = _add_item(pages, "page", "page", Box(0, 0, width, height))
    add_symbol(page, fill("#ffffff"), "")


def add_label(
    layout: Element, name: str, box: Box, text: str, size_pt: float, bold: bool = False
) -> None:
    item = _add_item(layout, "label", name, box)
    set_attributes(
        item,
        labelText=text,
        htmlState=0,
        halign=_ALIGN_LEFT,
        valign=_ALIGN_TOP,
        marginX=0,
        marginY=0,
    )
    add(item, "LabelFont", description=font(size_pt, bold), style="")
    add(item, "FontColor", red=26, green=26, blue=26, alpha=255)


def add_map(
    layout: Element,
    box: Box,
    centre: tuple[float, float],
    scale: float,
    layers: Sequence[Layer],
    grid_m: float,
) -> Element:
    """A map at 1:`scale` that keeps its layers, whatever is switched on in the Layers panel."""
    item = _add_item(layout, "map", "map", box)
    set_attributes(item, frame="true", outlineWidthM="0.3,mm", keepLayerSet="true")
    easting, northing = centre
    across_m, up_m = box.width * scale / 2000, box.height * scale / 2000
    add(
        item,
        "Extent",
        xmin=easting - across_m,
        xmax=easting + across_m,
        ymin=northing - up_m,
        ymax=northing + up_m,
    )
    layer_set = add(item, "LayerSet")
    for layer in layers:
        add(layer_set, "Layer", layer.id)
    _add_grid(item, grid_m)
    return item


def _add_grid(map_item: Element, spacing_m: float) -> None:
    """Crosses, with their coordinates outside the frame."""
    grid = add(
        map_item,
        "ComposerMapGrid",
        name="grid",
        uuid=_uuid("grid"),
        show=True,
        gridStyle=1,
        crossLength=1.5,
        intervalX=spacing_m,
        intervalY=spacing_m,
        gridFrameStyle=3,
        gridFrameWidth=1.5,
        gridFramePenThickness=0.2,
        showAnnotation=True,
        annotationPrecision=0,
        frameAnnotationDistance=1,
    )
    for side in ("left", "right", "top", "bottom"):
        grid.set(f"{side}AnnotationPosition", "1")
        grid.set(f"{side}AnnotationDirection", "1" if side in ("left", "right") else "0")
    add_symbol(add(grid, "lineStyle"), line(CONTOUR_LINE), "")
    add_text_style(grid, 8)


def add_legend(layout: Element, box: Box, entries: Sequence[tuple[Layer, str]]) -> None:
    """A legend of these layers, each under its heading."""
    item = _add_item(layout, "legend", "legend", box)
    set_attributes(
        item,
        map_uuid=_uuid("map"),
        symbolWidth=8,
        symbolHeight=4,
        boxSpace=0,
        lineSpacing=1,
        columnCount=1,
        resizeToContents=True,
        rasterBorder=True,
        rasterBorderWidth=0.1,
        rasterBorderColor="90,90,90,255",
    )
    styles = add(item, "styles")
    for name, size_pt, margins in (
        ("title", 12, {}),
        ("group", 10, {"marginTop": 4}),
        ("subgroup", 10, {"marginTop": 5, "marginBottom": 0.5}),
        ("symbol", 9, {"marginTop": 1.8}),
        ("symbolLabel", 9, {"marginTop": 1.8, "marginLeft": 2.5}),
    ):
        style = add(styles, "style", name=name, alignment=_ALIGN_LEFT, **margins)
        add(style, "styleFont", description=font(size_pt, "symbol" not in name), style="")
    tree = add(item, "layer-tree-group")
    for layer, heading in entries:
        properties = {"legend/title-label": textwrap.fill(heading, _LEGEND_LINE_LETTERS)}
        if layer.is_raster:
            # Leaves out QGIS's own first entry, the band's number.
            classes = len(layer.style.findall(".//item"))
            properties["legend/node-order"] = ",".join(map(str, range(1, classes + 1)))
            properties["legend/title-style"] = "subgroup"
        add_options(add(add_node(tree, Leaf(layer)), "customproperties"), properties)


def add_scale_bar(layout: Element, box: Box, segment_m: float, scale: float) -> None:
    in_km = segment_m >= 1000
    item = _add_item(layout, "scale_bar", "scale_bar", box)
    set_attributes(
        item,
        mapUuid=_uuid("map"),
        style="Single Box",
        unitType="meters",
        unitLabel="km" if in_km else "m",
        numMapUnitsPerScaleBarUnit=1000 if in_km else 1,
        numUnitsPerSegment=segment_m,
        segmentMillimeters=segment_m * 1000 / scale,
        numSegments=2,
        numSegmentsLeft=0,
        height=2,
        labelBarSpace=1.5,
        boxContentSpace=0,
        outlineWidth=0.2,
    )
    add_text_style(item, 8)
    add_options(add(item, "numericFormat", id="default"), {})


def add_north_arrow(layout: Element, box: Box, letter: str) -> None:
    """QGIS turns it to true north. The picture travels inside the project."""
    drawing = Element("svg", xmlns="http://www.w3.org/2000/svg", viewBox="0 0 60 100")
    add(drawing, "path", d="M30 30 L14 98 L30 84 Z", fill="black", stroke="black")
    add(drawing, "path", d="M30 30 L46 98 L30 84 Z", fill="white", stroke="black")
    lettering = {"font-family": "Arial", "font-size": 26, "text-anchor": "middle"}
    add(drawing, "text", letter, x=30, y=24, **lettering)
    item = _add_item(layout, "picture", "north_arrow", box)
    set_attributes(
        item,
        file="base64:" + base64.b64encode(tostring(drawing)).decode("ascii"),
        mode=0,
        resizeMode=0,
        anchorPoint=4,
        pictureWidth=box.width,
        pictureHeight=box.height,
        mapUuid=_uuid("map"),
        northMode=1,
    )


def _add_item(parent: Element, kind: str, name: str, box: Box) -> Element:
    corner = f"{box.left},{box.top},mm"
    return add(
        parent,
        "LayoutItem",
        type=_ITEM_TYPES[kind],
        id=name,
        uuid=_uuid(name),
        position=corner,
        positionOnPage=corner,
        referencePoint=0,
        size=f"{box.width},{box.height},mm",
        zValue=len(parent),
        visibility=True,
        frame="false",
        background="false",
    )


def _uuid(name: str) -> str:
    """Items refer to each other by these, within one layout."""
    return f"{{{uuid.uuid5(uuid.NAMESPACE_OID, name)}}}"
