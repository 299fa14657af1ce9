"""Turn any layer that is open in QGIS into a file that microzone can read."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from .child import Cancelled, Failure

# microzone reads these better than QGIS does: title rows, decimal commas, old encodings.
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")


def untouched_table(layer: Any, value: Any, kind: str) -> list[object] | None:
    """The flags for a layer's own file, if the layer is all of a plain table, just as stored."""
    is_part = isinstance(value, QgsProcessingFeatureSourceDefinition) and (
        value.selectedFeaturesOnly
        or value.featureLimit >= 0
        or getattr(value, "filterExpression", "")
    )
    if is_part or layer is None or layer.providerType() != "ogr" or layer.isSpatial():
        return None
    is_changed = (
        layer.isModified() or layer.fields().count() != layer.dataProvider().fields().count()
    )
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    path = Path(parts["path"])
    if (
        is_changed
        or layer.subsetString()
        or path.suffix.lower() not in _TABLES
        or not path.is_file()
    ):
        return None
    sheet = path.suffix.lower() in _TABLES[3:] and parts.get("layerName")
    if sheet and kind == "positions":  # No setting names a sheet of positions.
        return None
    choice = ["--set", f"{kind}.sheet={json.dumps(sheet, ensure_ascii=False)}"] if sheet else []
    return [f"--{kind}", path.resolve(), *choice]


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
