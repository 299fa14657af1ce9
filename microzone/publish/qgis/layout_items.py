"""The items of a print layout. Boxes are measured as `Paper` measures them."""

import base64
import textwrap
import uuid
from collections.abc import Sequence
from xml.etree.ElementTree import Element, tostring

from matplotlib.transforms import Bbox

from microzone.model.logo import Logo
from microzone.publish.cartography.legends import CONTOUR_LINE, LABEL_COLOUR
from microzone.publish.print.panel import TextBox
from microzone.publish.print.paper import Paper
from microzone.publish.print.view import View, round_up
from microzone.publish.qgis.contents import Layer
from microzone.publish.qgis.markup import EDGES, add_options, add_text_style, font
from microzone.publish.qgis.symbols import add_symbol, fill, line
from microzone.publish.qgis.tree import Leaf, add_node
from microzone.publish.xml_elements import add, inert, set_attributes

_ITEM_TYPES = {
    "page": 65638,
    "map": 65639,
    "picture": 65640,
    "label": 65641,
    "legend": 65642,
    "scale_bar": 65646,
}
_LEGEND_LINE_LETTERS = 36
_SHRINKING = (1, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2)
_SVG_PICTURE, _RASTER_PICTURE = 0, 1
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
    "boxSpace": 0, "columnCount": 1, "resizeToContents": True,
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
        self,
        name: str,
        box: Bbox,
        text: str,
        size_pt: float,
        bold: bool = False,
        colour: str = LABEL_COLOUR,
        on_white: bool = False,
    ) -> None:
        """`text` may hold QGIS's expressions."""
        item = self._add("label", box, name)
        set_attributes(item, labelText=text, htmlState=0, halign=_ALIGN_LEFT, valign=_ALIGN_TOP)
        set_attributes(item, marginX=0, marginY=0, background=str(on_white).lower())
        # Qt rounds a layout's letters to whole points; rounded up, they could overflow their box.
        description = font(max(int(self._zoom * size_pt), 1), bold)
        add(item, "LabelFont", description=description, style="")
        red, green, blue = bytes.fromhex(colour[1:])
        add(item, "FontColor", red=red, green=green, blue=blue, alpha=255)
        add(item, "BackgroundColor", red=255, green=255, blue=255, alpha=255)

    def add_text(self, text: TextBox) -> None:
        self.add_label(text.name, text.box, inert(text.text), text.size_pt, text.bold, text.colour)

    def add_frame(self, name: str, box: Bbox, width_mm: float = 0.3) -> None:
        item = self._add("label", box, name)
        set_attributes(item, labelText="", frame="true", outlineWidthM=f"{width_mm},mm")
        set_attributes(item, positionLock="true")

    def add_logo(self, logo: Logo, box: Bbox) -> None:
        self._add_picture("logo", box, logo.png, _RASTER_PICTURE)

    def add_map(self, view: View, layers: Sequence[Layer], grid_m: float, is_stamped: bool) -> None:
        """A map that keeps its layers, whatever is switched on in the Layers panel."""
        item = self._add("map", view.frame)
        set_attributes(item, frame="true", outlineWidthM="0.3,mm", keepLayerSet="true")
        # No label may be cut by the frame, or lie under the stamp.
        set_attributes(item, mapFlags=0, labelMargin="1,mm")
        if is_stamped:
            add(add(item, "labelBlockingItems"), "item", uuid=_uuid("stamp"))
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
        shrink = next(
            (f for f in _SHRINKING if _legend_height_mm(entries, f) <= box.height), _SHRINKING[-1]
        )
        zoom *= shrink
        set_attributes(item, map_uuid=_uuid("map"), symbolWidth=8 * zoom, symbolHeight=3.5 * zoom)
        set_attributes(item, **_LEGEND, lineSpacing=0.6 * zoom)
        styles = add(item, "styles")
        for name, size_pt, above in _LEGEND_STYLES:
            margins = {"marginTop": above * zoom, "marginLeft": 2.5 if name == "symbolLabel" else 0}
            style = add(styles, "style", name=name, alignment=_ALIGN_LEFT, **margins)
            add(style, "styleFont", description=font(size_pt * zoom, name == "subgroup"), style="")
        tree = add(item, "layer-tree-group")
        for layer, heading in entries:
            properties = {"legend/title-label": _broken(heading, shrink)}
            for number, label in enumerate(_class_labels(layer)):
                if not layer.is_raster and (broken := _broken(label, shrink)) != label:
                    properties[f"legend/label-{number}"] = broken
            if layer.is_raster:
                # Leaves out QGIS's own first entry, the band's number.
                classes = len(layer.style.findall(".//item"))
                properties["legend/node-order"] = ",".join(map(str, range(1, classes + 1)))
                properties["legend/title-style"] = "subgroup"
            add_options(add(add_node(tree, Leaf(layer)), "customproperties"), properties)

    def add_scale_bar(self, box: Bbox, view: View) -> None:
        item, segment_m = self._add("scale_bar", box), round_up(9 * view.metres_per_mm)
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
        """QGIS turns it to true north."""
        drawing = Element("svg", xmlns="http://www.w3.org/2000/svg", viewBox="0 0 60 100")
        add(drawing, "path", d="M30 30 L14 98 L30 84 Z", fill="black", stroke="black")
        add(drawing, "path", d="M30 30 L46 98 L30 84 Z", fill="white", stroke="black")
        lettering = {"font-family": "Arial", "font-size": 26, "text-anchor": "middle"}
        add(drawing, "text", letter, x=30, y=24, **lettering)
        item = self._add_picture("north_arrow", box, tostring(drawing), _SVG_PICTURE)
        set_attributes(item, mapUuid=_uuid("map"), northMode=1)

    def _add_picture(self, name: str, box: Bbox, content: bytes, mode: int) -> Element:
        """The picture travels inside the project."""
        item = self._add("picture", box, name)
        set_attributes(item, file="base64:" + base64.b64encode(content).decode("ascii"))
        set_attributes(item, mode=mode, resizeMode=0, anchorPoint=4)
        set_attributes(
            item, pictureWidth=self._zoom * box.width, pictureHeight=self._zoom * box.height
        )
        return item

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


def _class_labels(layer: Layer) -> list[str]:
    tags = ("item", "category", "range")
    return [each.get("label", "") for tag in tags for each in layer.style.iter(tag)]


def _broken(text: str, shrink: float) -> str:
    return textwrap.fill(text, int(_LEGEND_LINE_LETTERS / shrink), max_lines=3, placeholder="…")


def _legend_height_mm(entries: Sequence[tuple[Layer, str]], shrink: float) -> float:
    """QGIS lets a legend grow over whatever is under it."""
    texts = [text for layer, heading in entries for text in (heading, *_class_labels(layer))]
    lines = sum(_broken(text, shrink).count("\n") + 1 for text in texts)
    headings = sum(bool(_class_labels(layer)) for layer, _ in entries)
    return shrink * (3.7 * lines + 1.4 * len(texts) + 2 * headings)


def _uuid(name: str) -> str:
    """Items refer to each other by these, within one layout."""
    return f"{{{uuid.uuid5(uuid.NAMESPACE_OID, name)}}}"
