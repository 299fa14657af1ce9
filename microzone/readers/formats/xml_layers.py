"""XML files, which are KML or GML. Entities are refused, and links are never followed."""

import re
from pathlib import Path
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.readers.formats.archives import damaged
from microzone.readers.formats.gml import read_gml
from microzone.readers.formats.kml import read_kml
from microzone.readers.formats.unsupported import unsupported_xml
from microzone.readers.tables.sheet import Sheet


def read_xml(path: Path, text: str) -> list[Sheet]:
    place = Place(path.name)
    if re.match(r"(?is)\s*(?:<!--.*?-->\s*)?<(?:!doctype )?(?:html|table)\b", text[:2000]):
        raise unsupported_xml(path, "html")
    try:
        root = fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except DefusedXmlException as error:
        raise InputError(message("reading.points_elsewhere"), place) from error
    except ParseError as error:
        raise damaged(path, error) from error
    if placemarks := root.findall(".//{*}Placemark"):
        return [read_kml(path, placemarks)]
    name = root.tag.rpartition("}")[2]
    if sheets := read_gml(path, root):
        return sheets
    if root.find(".//{*}NetworkLink") is not None or name.startswith(("OGR", "VRT")):
        raise InputError(message("reading.points_elsewhere"), place)
    if name == "kml" or name.endswith("FeatureCollection"):
        raise InputError(message("reading.no_features"), place)
    raise unsupported_xml(path, name)
