"""The small forms that recur in QGIS's XML."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element, tostring

from pyproj import CRS

from microzone.publish.cartography.legends import LABEL_COLOUR
from microzone.publish.xml_elements import add, inert, set_attributes

VERSION = "3.22.0-Białowieża"
EDGES = ("xmin", "ymin", "xmax", "ymax")


def root(**attributes: object) -> Element:
    element = Element("qgis")
    set_attributes(element, version=VERSION, **attributes)
    return element


def document(element: Element) -> bytes:
    doctype = "<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>\n"
    return (doctype + tostring(element, encoding="unicode")).encode("utf-8")


def add_options(parent: Element, value: object, **attributes: object) -> None:
    """A value, list or mapping as nested `Option` elements."""
    if isinstance(value, Mapping):
        option = add(parent, "Option", type="Map", **attributes)
        for name, item in value.items():
            add_options(option, item, name=name)
    elif isinstance(value, list):
        option = add(parent, "Option", type="List", **attributes)
        for item in value:
            add_options(option, item)
    else:
        add(parent, "Option", type="QString", value=value, **attributes)


def add_crs(parent: Element, crs: CRS) -> None:
    system = add(parent, "spatialrefsys")
    add(system, "wkt", crs.to_wkt())
    if authority := crs.to_authority(min_confidence=100):
        add(system, "authid", ":".join(authority))
    add(system, "description", inert(crs.name))


def rgba(colour: str, alpha: int = 255) -> str:
    """
    >>> rgba("#ff8000")
    '255,128,0,255'
    """
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), alpha]))


def add_text_style(
    parent: Element, size_pt: float, colour: str = LABEL_COLOUR, bold: bool = False, **more: object
) -> Element:
    return add(
        parent,
        "text-style",
        fontFamily="Arial",
        fontSize=size_pt,
        fontSizeUnit="Point",
        fontWeight=75 if bold else 50,
        namedStyle="Bold" if bold else "Regular",
        textColor=rgba(colour),
        textOpacity=1,
        multilineHeight=1,
        allowHtml=False,
        **more,
    )


def font(size_pt: float, bold: bool = False) -> str:
    """Qt's description of a font, which layout items take in place of a text style."""
    return f"Arial,{size_pt:g},-1,5,{75 if bold else 50},0,0,0,0,0"
