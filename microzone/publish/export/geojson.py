"""GeoJSON as RFC 7946 has it: WGS 84, longitude first, outer rings anticlockwise."""

from pathlib import Path

import pyogrio

from microzone.model.phrases import Message
from microzone.model.study import Study
from microzone.publish.export.features import WGS_84, map_layers

_OPTIONS = {
    "RFC7946": "YES",
    "COORDINATE_PRECISION": "8",
    # Else text such as "[1, 2]" would be written as a list.
    "AUTODETECT_JSON_STRINGS": "NO",
}


def write_geojson(study: Study, folder: Path) -> list[Message]:
    for name, layer in map_layers(study).items():
        pyogrio.write_dataframe(
            layer.to_crs(WGS_84),
            folder / f"{name}.geojson",
            driver="GeoJSON",
            geometry_type="Unknown",
            layer_options=_OPTIONS,
            use_arrow=True,
        )
    return []
