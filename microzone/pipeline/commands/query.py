"""What a finished study says of one place."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
from pyproj import Transformer

from microzone.model.errors import InputError
from microzone.model.gdal_paths import plain_route
from microzone.model.layers import GEOPACKAGE
from microzone.model.phrases import Language, format_number, phrase
from microzone.model.rasters import sample_raster
from microzone.model.study import Study
from microzone.pipeline.buildings.laws import Rules
from microzone.pipeline.commands.storeys import Answer, answer_lines, plain_data, storey_answer
from microzone.publish.cartography.legends import raster_title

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
        """Raises `InputError` off the map."""
        to_study = Transformer.from_crs("EPSG:4326", study.crs, always_xy=True)
        place, swapped = (
            cls(study, *degrees, *to_study.transform(*degrees))
            for degrees in ((longitude, latitude), (latitude, longitude))
        )
        if place.value("period") is not None:
            return place
        if swapped.value("period") is not None:
            remedy = f"Longitude comes first: did you mean {latitude},{longitude}?"
        else:
            bounds = study.layer("map_area").total_bounds
            to_degrees = Transformer.from_crs(study.crs, "EPSG:4326", always_xy=True)
            west, south, east, north = to_degrees.transform_bounds(*bounds)
            remedy = (
                f"The map lies within longitudes {west:.4f} to {east:.4f} and latitudes "
                f"{south:.4f} to {north:.4f}."
            )
        raise InputError(f"{longitude},{latitude} is off the period map. {remedy}")

    def value(self, raster: str) -> float | None:
        """That of its cell; None where the raster has none, or the study no such raster."""
        if raster not in self.study.rasters:
            return None
        value = sample_raster(self.study.raster_path(raster), self.easting, self.northing).item()
        return None if np.isnan(value) else float(value)

    def rows(self, layer: str) -> Any:
        """The features of a layer that it lies in."""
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
    answer: Answer = plain_data(
        {
            "supported": "period" not in far,
            **storey_answer(rules, language, *site, storeys, chart),
            "zone_id": zone.get("zone_id"),
            "zone_advice": zone.get("advice"),
            "rasters": values,
            "unsupported_rasters": far,
        }
    )
    if storeys is not None and not answer["supported"]:
        answer["reason"] += " " + phrase("reason.unsupported", language)
    return {"longitude": place.longitude, "latitude": place.latitude, **answer}


def place_lines(study: Study, answer: Mapping[str, Any]) -> list[str]:
    """An answer in the study's language."""
    language = study.settings.output.language
    lines = [phrase("answer.place", language, **answer)]
    if not answer["supported"]:
        lines.append(phrase("answer.unsupported", language))
    lines += [*answer_lines(answer, language), ""]
    if answer["zone_id"]:
        zone = {"zone_id": answer["zone_id"], "advice": answer["zone_advice"]}
        lines.append(phrase("answer.zone", language, **zone))
    values = answer["rasters"]
    for name, value in values.items():
        if value is not None and name != "period" and not name.endswith("_sigma"):
            lines.append(_value_line(study, answer, name, language))
    if "sds" in values and values["sds"] is None and values["vs30"] is not None:
        lines.append(phrase("answer.site_specific", language))
    return lines


def _value_line(study: Study, answer: Mapping[str, Any], name: str, language: Language) -> str:
    value = answer["rasters"][name]
    shown = value if isinstance(value, str) else format_number(float(f"{value:.3g}"), language)
    remarks = []
    if (sigma := answer["rasters"].get(f"{name}_sigma")) is not None:
        remarks.append(phrase("answer.sigma", language, sigma=sigma))
    if name in answer["unsupported_rasters"]:
        remarks.append(phrase("answer.far_value", language))
    return f"{raster_title(study, name)}: {shown}" + (f" ({'; '.join(remarks)})" if remarks else "")
