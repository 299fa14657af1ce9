"""GeoJSON as RFC 7946 has it: WGS 84, longitude first, outer rings anticlockwise."""

from pathlib import Path

import numpy as np
import pyogrio

from microzone.model.phrases import Message
from microzone.model.study import Study
from microzone.publish.export.features import WGS_84, Advance, map_layers, unwatched

_OPTIONS = {
    "RFC7946": "YES",
    "COORDINATE_PRECISION": "8",
    # Else text such as "[1, 2]" would be written as a list.
    "AUTODETECT_JSON_STRINGS": "NO",
}


def write_geojson(study: Study, folder: Path, advance: Advance = unwatched) -> list[Message]:
    layers = map_layers(study)
    for done, (name, layer) in enumerate(layers.items()):
        advance(done, len(layers))
        features = layer.to_crs(WGS_84)
        for column in features.select_dtypes("float"):  # JSON has no infinity.
            features[column] = features[column].replace([np.inf, -np.inf], np.nan)
        pyogrio.write_dataframe(
            features,
            folder / f"{name}.geojson",
            driver="GeoJSON",
            geometry_type="Unknown",
            layer_options=_OPTIONS,
            use_arrow=True,
        )
    return []
