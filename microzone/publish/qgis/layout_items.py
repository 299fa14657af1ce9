"""The items of a print layout. Boxes are measured as `Paper` measures them."""

import base64
import textwrap
import uuid
from collections.abc import Sequence
from xml.etree.ElementTree import Element, tostring

from matplotlib.transforms import Bbox

from microzone.publish.cartography.legends import CONTOUR_LINE
from microzone.publish.print.paper import Paper
from microzone.publish.print.view import View, round_up
from microzone.publish.qgis.contents import Layer
from microzone.publish.qgis.markup import EDGES, add_options, add_text_style, font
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
_LEGEND_LINE_LETTERS = 36
_ALIGN_LEFT, _ALIGN_TOP = 1, 32
_FIXED_SCALE = 0
# Crosses, with their coordinates outside the frame, below it and to its left.
_GRID = {
    "name": "grid", "show": True, "gridStyle": 1, "crossLength": 1.2, "gridFrameStyle": 3,
    "gridFrameWidth": 1.2, "gridFramePenThickness": 0.2, "showAnnotation": True,
    "annotationPrecision": 0, "frameAnnotationDistance": 0.6, "leftAnnotationPosition": 1,
    "leftAnnotationDirection": 1, "bottomAnnotationPosition": 1, "bottomAnnotationDirection": 0,
    "topAnnotationDisplay": 3, "rightAnnotationDisplay": 3,
}  # fmt: skip
_LEGEND = {
    "boxSpace": 0, "lineSpacing": 1, "columnCount": 1, "resizeToContents": True,
    "rasterBorder": True, "rasterBorderWidth": 0.1, "rasterBorderColor": "90,90,90,255",
}  # fmt: skip
# Name, size in points, and millimetres above.
_LEGEND_STYLES = (("subgroup", 9, 3.5), ("symbol", 8.5, 1.4), ("symbolLabel", 8.5, 1.4))
_SCALE_BAR = {
    "style": "Single Box", "unitType": "meters", "numSegments": 2, "numSegmentsLeft": 0,
    "height": 2, "labelBarSpace": 1.5, "boxContentSpace": 0, "outlineWidth": 0.2,
}  # fmt: skip


class Layout:
    """A layout of one page, to which items are added from the bottom up."""

    def __init__(self, parent: Element, name: str, paper: Paper) -> None:
        self.paper, self._zoom = paper, paper.zoom
        self.element = add(parent, "Layout", name=name, units="mm", printResolution=300)
        pages = add(self.element, "PageCollection")
        add_symbol(pages, fill("#ffffff"), "")
        page = self._add("page", Bbox.from_bounds(0, 0, paper.width, paper.height), parent=pages)
        add_symbol(page, fill("#ffffff"), "")

    @property
    def is_atlas(self) -> bool:
        return self.element.find("Atlas") is not None

    def make_atlas(self, index: Layer) -> None:
        """One page for each tile of the index. Call this before the map is added."""
        atlas = add(self.element, "Atlas", enabled=True, coverageLayer=index.id, hideCoverage=True)
        set_attributes(atlas, sortFeatures=True, sortKey='"sheet"', sortAscending=True)
        set_attributes(
            atlas, pageNameExpression='"sheet"', filenamePattern="""'sheet_' || "sheet" """
        )

    def add_label(
        self, name: str, box: Bbox, text: str, size_pt: float, bold: bool = False
    ) -> None:
        item = self._add("label", box, name)
        set_attributes(item, labelText=text, htmlState=0, halign=_ALIGN_LEFT, valign=_ALIGN_TOP)
        set_attributes(item, marginX=0, marginY=0)
        add(item, "LabelFont", description=font(self._zoom * size_pt, bold), style="")
        add(item, "FontColor", red=26, green=26, blue=26, alpha=255)

    def add_map(self, view: View, layers: Sequence[Layer], grid_m: float) -> None:
        """A map that keeps its layers, whatever is switched on in the Layers panel."""
        item = self._add("map", view.frame)
        set_attributes(item, frame="true", outlineWidthM="0.3,mm", keepLayerSet="true")
        add(item, "Extent", **dict(zip(EDGES, view.ground.extents, strict=True)))
        add(item, "AtlasMap", atlasDriven=self.is_atlas, scalingMode=_FIXED_SCALE, margin=0)
        layer_set = add(item, "LayerSet")
        for layer in layers:
            add(layer_set, "Layer", layer.id)
        grid = add(item, "ComposerMapGrid", uuid=_uuid("grid"), intervalX=grid_m, intervalY=grid_m)
        set_attributes(grid, **_GRID)
        add_symbol(add(grid, "lineStyle"), line(CONTOUR_LINE), "")
        add_text_style(grid, 7 * self._zoom)

    def add_legend(self, box: Bbox, entries: Sequence[tuple[Layer, str]]) -> None:
        """A legend of these layers, each under its heading."""
        item, zoom = self._add("legend", box), self._zoom
        set_attributes(item, map_uuid=_uuid("map"), symbolWidth=8 * zoom, symbolHeight=3.5 * zoom)
        set_attributes(item, **_LEGEND)
        styles = add(item, "styles")
        for name, size_pt, above in _LEGEND_STYLES:
            margins = {"marginTop": above * zoom, "marginLeft": 2.5 if name == "symbolLabel" else 0}
            style = add(styles, "style", name=name, alignment=_ALIGN_LEFT, **margins)
            add(style, "styleFont", description=font(size_pt * zoom, name == "subgroup"), style="")
        tree = add(item, "layer-tree-group")
        for layer, heading in entries:
            properties = {"legend/title-label": textwrap.fill(heading, _LEGEND_LINE_LETTERS)}
            if layer.is_raster:
                # Leaves out QGIS's own first entry, the band's number.
                classes = len(layer.style.findall(".//item"))
                properties["legend/node-order"] = ",".join(map(str, range(1, classes + 1)))
                properties["legend/title-style"] = "subgroup"
            add_options(add(add_node(tree, Leaf(layer)), "customproperties"), properties)

    def add_scale_bar(self, box: Bbox, view: View) -> None:
        item, segment_m = self._add("scale_bar", box), round_up(10 * view.metres_per_mm)
        set_attributes(
            item,
            mapUuid=_uuid("map"),
            unitLabel="km" if segment_m >= 1000 else "m",
            numMapUnitsPerScaleBarUnit=1000 if segment_m >= 1000 else 1,
            numUnitsPerSegment=segment_m,
            segmentMillimeters=self._zoom * segment_m / view.metres_per_mm,
            **_SCALE_BAR,
        )
        add_text_style(item, 8 * self._zoom)
        add_options(add(item, "numericFormat", id="default"), {})

    def add_north_arrow(self, box: Bbox, letter: str) -> None:
        """QGIS turns it to true north. The picture travels inside the project."""
        drawing = Element("svg", xmlns="http://www.w3.org/2000/svg", viewBox="0 0 60 100")
        add(drawing, "path", d="M30 30 L14 98 L30 84 Z", fill="black", stroke="black")
        add(drawing, "path", d="M30 30 L46 98 L30 84 Z", fill="white", stroke="black")
        lettering = {"font-family": "Arial", "font-size": 26, "text-anchor": "middle"}
        add(drawing, "text", letter, x=30, y=24, **lettering)
        set_attributes(
            self._add("picture", box, "north_arrow"),
            file="base64:" + base64.b64encode(tostring(drawing)).decode("ascii"),
            mode=0,
            resizeMode=0,
            anchorPoint=4,
            pictureWidth=self._zoom * box.width,
            pictureHeight=self._zoom * box.height,
            mapUuid=_uuid("map"),
            northMode=1,
        )

    def _add(self, kind: str, box: Bbox, name: str = "", parent: Element | None = None) -> Element:
        # QGIS measures down from the top of the page.
        lengths = (box.x0, self.paper.height - box.y1, box.width, box.height)
        left, top, width, height = (round(self._zoom * length, 6) for length in lengths)
        return add(
            self.element if parent is None else parent,
            "LayoutItem",
            type=_ITEM_TYPES[kind],
            id=name or kind,
            uuid=_uuid(name or kind),
            position=f"{left},{top},mm",
            positionOnPage=f"{left},{top},mm",
            referencePoint=0,
            size=f"{width},{height},mm",
            zValue=len(self.element),
            visibility=True,
            frame="false",
            background="false",
        )


def _uuid(name: str) -> str:
    """Items refer to each other by these, within one layout."""
    return f"{{{uuid.uuid5(uuid.NAMESPACE_OID, name)}}}"
