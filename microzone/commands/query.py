"""What a finished study says of one place."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import Transformer

from microzone.commands.place_actions import ACTION_KEYS, with_actions
from microzone.commands.storeys import Answer, check_storeys, storey_answer
from microzone.model.actions import CONDITIONS
from microzone.model.arrays import Floats
from microzone.model.errors import InputError
from microzone.model.json_data import RASTER_DIGITS, plain_data
from microzone.model.layers import GEOPACKAGE
from microzone.model.phrases import message
from microzone.model.rasters import sample_raster
from microzone.model.study import Study
from microzone.pipeline.actions.screening import Screening
from microzone.pipeline.buildings.laws import Rules
from microzone.publish.store.features_at import features_at
from microzone.publish.text.caveats import main_caveat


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
        if place.is_mapped:
            return place
        given = f"{longitude},{latitude}"
        if swapped.is_mapped:
            said = message("error.place_swapped", place=given, swapped=f"{latitude},{longitude}")
            raise InputError(said)
        west, south, east, north = study.layer("map_area").total_bounds
        bounds = to_study.transform_bounds(west, south, east, north, direction="INVERSE")
        raise InputError(message("error.place_off_map", place=given, bounds=bounds))

    @property
    def is_mapped(self) -> bool:
        """A geological unit without sites is on the map, though it has no period."""
        return any(self.value(name) is not None for name in (self.study.base_map, CONDITIONS))

    def value(self, raster: str) -> float | None:
        """The value of the cell under the place; None if it is empty or not mapped."""
        if raster not in self.study.rasters:
            return None
        value = sample_raster(self.study.raster_path(raster), self.easting, self.northing).item()
        return None if np.isnan(value) else float(value)

    def rows(self, layer: str) -> list[dict[str, Any]]:
        """The features of a layer that the place lies in."""
        return features_at(self.study.folder / GEOPACKAGE, layer, self.easting, self.northing)

    def values(self) -> dict[str, Any]:
        """The value of every raster but those of storeys; a class is given by its name."""
        values: dict[str, Any] = {}
        for name, info in self.study.rasters.items():
            if info.kind != "storeys":
                value = self.value(name)
                values[name] = info.classes[int(value) - 1] if info.classes and value else value
        return values

    @cached_property
    def unit(self) -> dict[str, Any]:
        """The place's row of the layer `geology`; empty without one."""
        units = self.rows("geology") if self.study.record["layers"].get("geology") else []
        return next(iter(units), {})

    def unsampled_unit(self) -> str:
        """The geological unit here if none of its sites gives a period; else ""."""
        return "" if self.unit.get("period_sites", 1) else str(self.unit["unit"])

    def computed_shaking(self, period_s: Floats) -> dict[str, Any]:
        """What site response gave at this period, at an analysed site nearby."""
        from microzone.pipeline.actions.computed import ComputedShaking

        layers = map(self.study.layer, ("site_response", "response_spectra"))
        computed = ComputedShaking.of(self.study.record, *layers)
        points = np.array([self.easting]), np.array([self.northing])
        found = computed.near(points, period_s) if computed else {}
        return {name: plain_data(column[0], RASTER_DIGITS) for name, column in found.items()}

    def unsupported_rasters(self) -> list[str]:
        """The rasters whose value here is far from any survey point that it was mapped from."""
        far = {row["raster"] for row in self.rows("unsupported")}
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
    language = study.settings.output.language
    values, far = place.values(), place.unsupported_rasters()
    zone = next(iter(place.rows("zones")), {})
    is_drafted = study.record.get("suitability", {"assessed": []})["assessed"]
    draft = place.rows("suitability")[-1:] if is_drafted else []  # On a border, the stricter.
    is_supported = study.base_map not in far and values[study.base_map] is not None
    if values.get("period") is not None:
        advice = storey_answer(rules, language, values, is_supported, storeys, chart)
    elif chart or (storeys and "actions" not in study.record):
        raise InputError(message("caveat.no_period" if is_supported else "cause.no_survey"))
    else:
        check_storeys(storeys)
        advice = {"site_period_s": None}
    if "actions" in study.record:
        screening = Screening.of_study(rules, study.record["actions"])
        advice = with_actions(advice, screening, language, values, storeys, place.unsampled_unit())
        if storeys and study.record["layers"].get("response_spectra"):
            advice |= place.computed_shaking(screening.period_s([storeys]))
    else:
        advice |= dict.fromkeys(ACTION_KEYS)
    return {
        "longitude": place.longitude,
        "latitude": place.latitude,
        "supported": is_supported,
        **advice,
        "geology_unit": place.unit.get("unit"),
        "liquefaction_status": values.get("liquefaction_status"),
        "liquefaction_missing": values.get("liquefaction_missing"),
        "liquefaction_rise_m": plain_data(values.get("liquefaction_rise"), RASTER_DIGITS),
        "suitability_codes": draft[0]["codes"] if draft else None,
        "suitability_reason": draft[0]["reason"] if draft else None,
        "zone_id": zone.get("zone_id"),
        "zone_advice": zone.get("advice"),
        "rasters": plain_data(values, RASTER_DIGITS),
        "unsupported_rasters": far,
        "caveat": main_caveat(study.record).text(language),
    }
