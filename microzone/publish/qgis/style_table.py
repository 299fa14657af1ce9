"""The GeoPackage's `layer_styles`, from which QGIS styles a layer that is opened alone."""

import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import closing

from microzone.model.layers import GEOPACKAGE
from microzone.model.study import Study
from microzone.publish.qgis.contents import Layer
from microzone.publish.qgis.markup import document

_CREATE = """
CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL,
    f_table_catalog TEXT DEFAULT '', f_table_schema TEXT DEFAULT '', f_table_name TEXT,
    f_geometry_column TEXT, styleName TEXT, styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN,
    description TEXT, owner TEXT, ui TEXT,
    update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now'))
)
"""
_REGISTER = """
INSERT OR REPLACE INTO gpkg_contents (table_name, data_type, identifier)
VALUES ('layer_styles', 'attributes', 'layer_styles')
"""
_INSERT = """
INSERT INTO layer_styles (f_table_name, f_geometry_column, styleName, styleQML, useAsDefault)
VALUES (?, ?, ?, ?, ?)
"""


def store_styles(study: Study, vectors: Mapping[str, Sequence[Layer]]) -> None:
    """Store every layer's style; of a table's layers, the first gives the default."""
    with closing(sqlite3.connect(study.folder / GEOPACKAGE)) as database, database:
        query = "SELECT table_name, column_name FROM gpkg_geometry_columns"
        geometry_columns = dict(database.execute(query))
        database.execute("DROP TABLE IF EXISTS layer_styles")
        database.execute(_CREATE)
        database.execute(_REGISTER)
        for table, layers in vectors.items():
            for number, layer in enumerate(layers):
                column, text = geometry_columns.get(table, ""), document(layer.style).decode()
                database.execute(_INSERT, (table, column, layer.name, text, number == 0))
