"""XML files, which are KML, GML or soundings. Entities are refused, and no link is followed."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.readers.formats.archives import damaged
from microzone.readers.formats.gml import read_gml
from microzone.readers.formats.kml import read_kml
from microzone.readers.formats.registry_cones import read_registry_cones
from microzone.readers.formats.unsupported import unsupported_xml
from microzone.readers.tables.sheet import Sheet


def parse_xml(path: Path, text: str) -> Element:
    try:
        root: Element = fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except DefusedXmlException as error:
        raise InputError(message("reading.points_elsewhere"), Place(path.name)) from error
    except ParseError as error:
        raise damaged(path, error) from error
    return root


def read_xml(path: Path, text: str) -> list[Sheet]:
    place = Place(path.name)
    if re.match(r"(?is)\s*(?:<!--.*?-->\s*)?<(?:!doctype )?(?:html|table)\b", text[:2000]):
        raise unsupported_xml(path, "html")
    root = parse_xml(path, text)
    if placemarks := root.findall(".//{*}Placemark"):
        return [read_kml(path, placemarks)]
    name = root.tag.rpartition("}")[2]
    if sheets := read_registry_cones(path, root) or read_gml(path, root):
        return sheets
    if root.find(".//{*}NetworkLink") is not None or name.startswith(("OGR", "VRT")):
        raise InputError(message("reading.points_elsewhere"), place)
    if name == "kml" or name.endswith("FeatureCollection"):
        raise InputError(message("reading.no_features"), place)
    raise unsupported_xml(path, name)
