"""The layers `geology` and `faults`, and the unit under each building."""

from collections.abc import Iterator
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from microzone.model.findings import Finding
from microzone.model.kinds import BOREHOLES
from microzone.model.phrases import message
from microzone.model.words import quoted
from microzone.pipeline.buildings.footprints import standing_points
from microzone.pipeline.geology import NO_UNIT
from microzone.pipeline.layer_columns import with_columns
from microzone.pipeline.surfaces.map_area import MapArea
from microzone.pipeline.workspace import StageResult

# A user may give the national map of faults. This much of it shows on any sheet.
_FAULTS_BEYOND_M = 25_000.0
# Each range's name, its column of the sites, and the column that marks a bound.
_RANGES = (
    ("period_{}_s", "period_fundamental_s", "period_is_lower_bound"),
    ("vs30_{}_m_s", "vs30_m_s", None),
    ("bedrock_{}_m", "bedrock_depth_m", "bedrock_is_lower_bound"),
    ("water_{}_m", "water_depth_m", "water_is_lower_bound"),
    ("lpi_{}", "lpi", "lpi_is_lower_bound"),
)


def describe_geology(
    area: MapArea,
    sites: gpd.GeoDataFrame,
    faults: gpd.GeoDataFrame | None,
    buildings: gpd.GeoDataFrame | None,
) -> StageResult:
    layers, findings = {}, list[Finding]()
    if faults is not None:
        frame = area.outline.envelope.buffer(_FAULTS_BEYOND_M, join_style="mitre")
        layers["faults"] = faults.clip(frame, keep_geom_type=True, sort=True).reset_index(drop=True)
    if area.geology:
        layers["geology"] = _units(area, sites)
        findings += _findings(area, layers["geology"])
        if buildings is not None and len(buildings):
            names = area.geology.names_at(*standing_points(buildings.geometry.to_numpy()))
            layers["buildings"] = with_columns(buildings, {"geology_unit": pd.array(names, "str")})
    return StageResult(findings=tuple(findings), layers=layers)


def _units(area: MapArea, sites: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    geology, codes = area.geology, [code for code in area.units if code != NO_UNIT]
    of_site = geology.at(sites.geometry.x, sites.geometry.y)
    shapes = [area.units[code] for code in codes]
    counted = {
        "sites": sites["site_id"].notna(),
        "period_sites": sites["period_s"].notna() | sites["no_peak"].fillna(False),
        "vs30_sites": sites["vs30_m_s"].notna(),
        "boreholes": sites["source"] == BOREHOLES.source,
    }
    columns: dict[str, Any] = {
        "unit": np.take(geology.names, codes),
        "description": np.take(geology.descriptions, codes),
        "is_rock": geology.is_rock[codes],
        "rock_basis": np.take(geology.rock_basis, codes),
        "area_km2": shapely.area(shapes) / 1e6,
        **{
            name: [int(is_one[of_site == code].sum()) for code in codes]
            for name, is_one in counted.items()
        },
    }
    for name, column, bound in _RANGES:
        given = sites.reindex(columns=[column, bound])
        measured = given[column].mask(given[bound].astype("boolean").fillna(False)).groupby(of_site)
        for end in ("min", "max"):
            columns[name.format(end)] = measured.agg(end).reindex(codes).to_numpy(float)
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=area.crs)


def _findings(area: MapArea, units: gpd.GeoDataFrame) -> Iterator[Finding]:
    is_guessed = units["is_rock"] & (units["rock_basis"] == "name")
    if is_guessed.any():
        yield Finding(
            "warning", message("finding.rock_by_name", units=quoted(units["unit"][is_guessed], 20))
        )
    if (is_shown := units["is_rock"] & units["rock_basis"].isin(["logs", "velocity"])).any():
        yield Finding(
            "note", message("finding.rock_by_sites", units=quoted(units["unit"][is_shown], 20))
        )
    if (
        NO_UNIT in area.units
        and (percent := 100 * area.units[NO_UNIT].area / area.outline.area) >= 1
    ):
        yield Finding("note", message("finding.geology_gaps", percent=percent))
