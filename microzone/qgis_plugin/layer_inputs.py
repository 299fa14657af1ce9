"""Turn any layer that is open in QGIS into a file that microzone can read."""

from __future__ import annotations

import json
import re
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from .build import say
from .child import Cancelled, Failure

# microzone reads these better than QGIS does: title rows, decimal commas, old encodings.
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
_COPIES = "from_qgis"


def untouched_table(layer: Any, value: Any, kind: str) -> list[object] | None:
    """The flags for a layer's own file, if the layer is all of a plain table, just as stored."""
    is_part = isinstance(value, QgsProcessingFeatureSourceDefinition) and (
        value.selectedFeaturesOnly
        or value.featureLimit >= 0
        or getattr(value, "filterExpression", "")
    )
    if is_part or layer is None or layer.isSpatial() or not _is_untouched(layer):
        return None
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    path = Path(parts["path"])
    if path.suffix.lower() not in _TABLES or not path.is_file():
        return None
    sheet = path.suffix.lower() in _TABLES[3:] and parts.get("layerName")
    if sheet and kind == "positions":  # No setting names a sheet of positions.
        return None
    choice = ["--set", f"{kind}.sheet={json.dumps(sheet, ensure_ascii=False)}"] if sheet else []
    return [f"--{kind}", path.resolve(), *choice]


def as_input(layer: Any, folder: Path) -> dict[str, str]:
    """The options of a project's input for a layer: its own file if that holds all that QGIS shows,
    and else a copy in `folder`."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path, crs = Path(parts.get("path") or ""), layer.crs()
    stated = layer.dataProvider().crs()
    options = {"path": str(path)}
    if crs.isValid() and not stated.isValid():
        options["crs"] = crs_text(crs)
    is_as_stored = path.is_file() and (crs == stated or not stated.isValid())
    if isinstance(layer, QgsRasterLayer):
        if not (is_as_stored and layer.providerType() == "gdal"):
            raise Failure(say("plugin.files.not_a_file", name=layer.name()))
        return options
    if is_as_stored and _is_untouched(layer) and not parts.get("layerId"):
        name, suffix = parts.get("layerName"), path.suffix.lower()
        if name and suffix not in (*_TABLES[:3], ".shp", ".geojson"):
            options["sheet" if suffix in _TABLES else "layer"] = name
        return options
    stem = re.sub(r"[^\w -]", "_", layer.name())[:60].strip() or "layer"
    copies = (folder / _COPIES / f"{stem}-{number}.gpkg" for number in count(1))
    copy, context = next(each for each in copies if not each.exists()), QgsProcessingContext()
    copy.parent.mkdir(exist_ok=True)
    write_copy(QgsProcessingFeatureSource(layer, context), copy, context, QgsProcessingFeedback())
    return {"path": str(copy)}


def _is_untouched(layer: Any) -> bool:
    has_own_fields = layer.fields().count() != layer.dataProvider().fields().count()
    is_changed = layer.isModified() or has_own_fields or layer.subsetString()
    return layer.providerType() == "ogr" and not is_changed


def crs_text(crs: Any) -> str:
    """A CRS as microzone takes it. The codes of QGIS's own `USER:` systems mean nothing there."""
    if crs.authid().startswith(("EPSG:", "ESRI:")):
        return str(crs.authid())
    return str(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))


def write_copy(source: Any, path: Path, context: Any, feedback: Any) -> Path:
    """Write the features of a Processing source as a GeoPackage, in their own CRS."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    # A column called fid stays a column, whatever it holds.
    options.driverName, options.layerOptions = "GPKG", ["FID=row_of_the_copy"]
    shape, transforms = QgsWkbTypes.linearType(source.wkbType()), context.transformContext()
    writer = QgsVectorFileWriter.create(
        str(path), source.fields(), shape, source.sourceCrs(), transforms, options
    )
    # microzone mends or reports bad shapes itself.
    every_shape = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    # A selection comes in any order, but the order of a profile's rows is that of its layers.
    features = source.getFeatures(QgsFeatureRequest(), every_shape)
    for feature in sorted(features, key=lambda feature: feature.id()):
        if feedback.isCanceled():
            raise Cancelled
        if feature.hasGeometry() and QgsWkbTypes.isCurvedType(feature.geometry().wkbType()):
            geometry = feature.geometry()
            geometry.convertToStraightSegment()
            feature.setGeometry(geometry)
        if not writer.addFeature(feature):
            break
    if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
        raise Failure(writer.errorMessage())
    del writer  # Closes the file.
    return path
