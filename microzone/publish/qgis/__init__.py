"""A study's QGIS project and layer styles, written without QGIS."""

from zipfile import ZIP_DEFLATED, ZipFile

from microzone.model.layers import PRODUCT_FILES
from microzone.model.study import Study
from microzone.publish.qgis.contents import Contents
from microzone.publish.qgis.markup import document
from microzone.publish.qgis.project import build_project
from microzone.publish.qgis.sheet_index import write_sheet_index
from microzone.publish.qgis.style_table import store_styles

PROJECT = PRODUCT_FILES["qgis"]


def write_qgis_project(study: Study) -> None:
    """Write the project, a `.qml` beside each raster, and the styles in the GeoPackage."""
    contents = Contents(study)
    for name in study.rasters.keys() & contents.grounds.keys():
        style = document(contents.grounds[name].colours.style)
        study.raster_path(name).with_suffix(".qml").write_bytes(style)
    if contents.series:
        write_sheet_index(study, contents.series)
    store_styles(study, contents.vectors)
    with ZipFile(study.folder / PROJECT, "w", ZIP_DEFLATED) as archive:
        archive.writestr("microzonation.qgs", document(build_project(study, contents)))
