"""What a finished study says of one place."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
from pyproj import Transformer

from microzone.model.errors import InputError
from microzone.model.gdal_paths import plain_route
from microzone.model.layers import GEOPACKAGE
from microzone.model.phrases import message, phrase
from microzone.model.rasters import sample_raster
from microzone.model.study import Study
from microzone.pipeline.buildings.laws import Rules
from microzone.pipeline.commands.storeys import Answer, storey_answer
from microzone.publish.text.json_data import RASTER_DIGITS, plain_data

_NEAR_M = 0.001


@dataclass(frozen=True)
class StudyPlace:
    """A point on a study's period map."""

    study: Study
    longitude: float
    latitude: float
    easting: float
    northing: float

    @classmethod
    def find(cls, study: Study, longitude: float, latitude: float) -> "StudyPlace":
        """The place at these degrees. Raises `InputError` if it is off the map."""
        to_study = Transformer.from_crs("EPSG:4326", study.crs, always_xy=True)
        place, swapped = (
            cls(study, *degrees, *to_study.transform(*degrees))
            for degrees in ((longitude, latitude), (latitude, longitude))
        )
        if place.value("period") is not None:
            return place
        given = f"{longitude},{latitude}"
        if swapped.value("period") is not None:
            said = message("error.place_swapped", place=given, swapped=f"{latitude},{longitude}")
            raise InputError(said)
        west, south, east, north = study.layer("map_area").total_bounds
        bounds = to_study.transform_bounds(west, south, east, north, direction="INVERSE")
        raise InputError(message("error.place_off_map", place=given, bounds=bounds))

    def value(self, raster: str) -> float | None:
        """The value of the cell under the place; None if it is empty or not mapped."""
        if raster not in self.study.rasters:
            return None
        value = sample_raster(self.study.raster_path(raster), self.easting, self.northing).item()
        return None if np.isnan(value) else float(value)

    def rows(self, layer: str) -> Any:
        """The features of a layer that the place lies in."""
        point = np.array([self.easting, self.northing])
        near = (*(point - _NEAR_M), *(point + _NEAR_M))
        with plain_route(self.study.folder) as folder:
            return pyogrio.read_dataframe(folder / GEOPACKAGE, layer=layer, bbox=near)

    def unsupported_rasters(self) -> list[str]:
        """The rasters whose value here is far from any survey point that it was mapped from."""
        far = set(self.rows("unsupported")["raster"])
        return [name for name, info in self.study.rasters.items() if (info.origin or name) in far]


def query_place(
    study: Study,
    position: tuple[float, float],
    law: str | None,
    storeys: int | None,
    chart: Path | None,
) -> Answer:
    """The answer of `microzone query`: that of `storeys` for the place's cell, and its maps."""
    place = StudyPlace.find(study, *position)
    rules = Rules.of_study(study.settings.resonance, study.record).with_main_law(law)
    values: dict[str, Any] = {}
    for name, info in study.rasters.items():
        if info.kind != "storeys":
            value = place.value(name)
            values[name] = info.classes[int(value) - 1] if info.classes and value else value
    language = study.settings.output.language
    site = values["period"], values["period_sigma"]
    zones, far = place.rows("zones"), place.unsupported_rasters()
    zone = zones.iloc[0] if len(zones) else {}
    answer = {
        "supported": "period" not in far,
        **storey_answer(rules, language, *site, storeys, chart),
        "zone_id": zone.get("zone_id"),
        "zone_advice": zone.get("advice"),
        "rasters": plain_data(values, RASTER_DIGITS),
        "unsupported_rasters": far,
    }
    if storeys is not None and not answer["supported"]:
        answer["reason"] += " " + phrase("reason.unsupported", language)
    return {"longitude": place.longitude, "latitude": place.latitude, **answer}
