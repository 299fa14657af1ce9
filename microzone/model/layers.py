"""The files and layers of a stored study."""

GEOPACKAGE = "microzonation.gpkg"
RECORD = "run.json"
WORK_FOLDER = ".microzone"
SAVED_SETTINGS = "settings.toml"
EXPORT_FOLDER = "export"
SENTENCES = "sentences"
"""A table of the GeoPackage, but no layer: each sentence of the layers, in every language."""
OUTLINE = "report-outline.toml"
SAVED_LOGO = "title_block_logo.png"
PRODUCT_FILES = {
    "map": "map.html",
    "report": "report.html",
    "docx": "report.docx",
    "sheets": "sheets.pdf",
    "qgis": "microzonation.qgz",
}

# Every study holds these, empty if need be, with this geometry type (None: a plain table).
LAYERS: dict[str, str | None] = {
    "sites": "Point",
    "soil_layers": None,
    "zones": "Polygon",
    "contours": "LineString",
    "buildings": "Unknown",
    "districts": "Unknown",
    "survey_suggestions": "Point",
    "findings": None,
    "map_area": "MultiPolygon",
    "unsupported": "MultiPolygon",
}
