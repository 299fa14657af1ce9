"""Join what was read from each file into one survey, in one metric CRS."""

from collections.abc import Mapping, Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from microzone.model.findings import Finding
from microzone.model.kinds import SITE_KINDS, SURVEY_KINDS
from microzone.model.phrases import message
from microzone.model.survey import INTERVAL_COLUMNS, SAMPLE_COLUMNS, UserLayer
from microzone.readers.kinds.features import FeatureRows
from microzone.readers.places import reference_systems as systems
from microzone.readers.places.geometry import points_at, project_shapes
from microzone.readers.places.reference_systems import WGS84, crs_name
from microzone.readers.places.site_rows import SiteRows
from microzone.readers.places.strays import Located
from microzone.readers.tables.attributes import own_columns

_SITE_TYPES = {
    "site_id": "str",
    "source": "str",
    "file": "str",
    "longitude": "float64",
    "latitude": "float64",
    "vs30_m_s": "float64",
    "period_s": "float64",
    "amplitude": "float64",
    "period_second_peak_s": "float64",
    "period_third_peak_s": "float64",
    "no_peak": "boolean",
    "clear_peak": "boolean",
    "reliable": "boolean",
    "period_sigma_ln": "float64",
    "vs30_sigma_ln": "float64",
    "site_class": "str",
    "bedrock_depth_m": "float64",
    "hole_depth_m": "float64",
    "ground_level_m": "float64",
    "water_depth_m": "float64",
    "dry_to_m": "float64",
    "untested_top_m": "float64",
    "untested_soils": "str",
}


def centre_of_inputs(inputs: Sequence[Located]) -> tuple[float, float] | None:
    """Longitude and latitude of the middle of the surveys, or else of the other inputs."""
    for group in ([item for item in inputs if isinstance(item, SiteRows)], inputs):
        places = [item.positions.to(WGS84) for item in group]
        if places and (
            middle := systems.centre_of(*map(np.concatenate, zip(*places, strict=True)))
        ):
            return middle
    return None


def choose_working_crs(
    project: CRS | None,
    inputs: Sequence[Located],
    middle: tuple[float, float] | None,
    findings: list[Finding],
) -> CRS | None:
    """The project's CRS, else the first input's, else the UTM zone: one true to the metre."""
    if not middle:
        return None
    candidates = filter(None, [project, *(item.positions.crs for item in inputs)])
    fit = (crs for crs in candidates if systems.is_fit_to_work_in(crs, *middle))
    chosen = next(fit, None) or systems.utm_zone(*middle)
    if project and chosen is not project:
        cause = message("finding.crs_replaced", given=crs_name(project), used=crs_name(chosen))
        findings.append(Finding("warning", cause))
    others = {item.positions.crs for item in inputs} - {None}
    if chosen not in others:
        east, north = systems.transform(np.array(middle[:1]), np.array(middle[1:]), WGS84, chosen)
        if unshifted := systems.datum_warning(chosen, east[0], north[0]):
            findings.append(Finding("warning", unshifted))
    # The CRS of a .prj file has no code, and other programs show it as unknown.
    code = chosen.to_epsg(min_confidence=90)
    return CRS.from_epsg(code) if code else chosen


def join_sites(
    surveys: Mapping[str, Sequence[SiteRows]], crs: CRS | None
) -> tuple[gpd.GeoDataFrame, dict[str, pd.DataFrame]]:
    """The sites that are in use, and each kind's table of rows by depth."""
    frames, points = [], [np.empty(0, object)]
    columns = {kind.table: kind.columns for kind in SURVEY_KINDS if kind.table}
    columns |= {"intervals": INTERVAL_COLUMNS, "samples": SAMPLE_COLUMNS}
    parts: dict[str | None, list[pd.DataFrame]] = {name: [] for name in columns}
    count = 0
    for kind in SITE_KINDS:
        for sites in surveys[kind.name]:
            kept = sites.kept
            longitude, latitude = sites.positions.to(WGS84)
            frame = sites.values.assign(
                source=sites.values.get("source", kind.source),
                file=sites.table.sheet.path.name,
                longitude=np.where(longitude > 180, longitude - 360, longitude),
                latitude=latitude,
            )
            frames.append(frame[kept])
            points.append(points_at(*sites.positions.to(crs or WGS84))[kept])
            number = count + np.cumsum(kept) - 1
            by_depth = {
                kind.table: sites.parts,
                "intervals": sites.intervals,
                "samples": sites.samples,
            }
            for name, rows in by_depth.items():
                if rows is not None:
                    used = rows[kept[rows["site"]]]
                    parts[name].append(used.assign(site=number[used["site"]]))
            count += int(kept.sum())
    table = gpd.GeoDataFrame(_stack(frames, _SITE_TYPES), geometry=np.concatenate(points), crs=crs)
    return table, {
        name: _stack(parts[name], {"site": "int64", **columns[name]}) for name in columns
    }


def _stack(frames: Sequence[pd.DataFrame], types: Mapping[str, str]) -> pd.DataFrame:
    """The frames in order, with every column of `types`, whichever of them each has."""
    if not frames:
        return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in types.items()})
    joined = pd.concat(frames, ignore_index=True)
    absent = np.full(len(joined), np.nan)
    columns = {name: joined[name].array if name in joined else absent for name in types}
    return pd.DataFrame({name: pd.Series(columns[name], dtype=types[name]) for name in types})


def join_features(
    layers: Sequence[FeatureRows], crs: CRS | None, reserved: Sequence[str], *, are_buildings: bool
) -> UserLayer | None:
    if not layers:
        return None
    shapes = []
    for layer in layers:
        shapes.append(project_shapes(layer.table, layer.positions, crs or WGS84))
        if are_buildings and layer.positions.crs is not None:
            cause = message("finding.no_geometry")
            layer.table.report("warning", shapely.is_missing(shapes[-1]), cause)
    columns = own_columns([layer.table for layer in layers], reserved)
    features = gpd.GeoDataFrame(columns, geometry=np.concatenate(shapes), crs=crs)
    values = pd.concat([layer.values for layer in layers], ignore_index=True)
    name = values.columns[0]
    if (unnamed := values[name] == "").any():
        values[name] = values[name].mask(unnamed, pd.Series(values.index + 1).astype("str"))
    return UserLayer(features, values)


def join_areas(layers: Sequence[FeatureRows], crs: CRS | None) -> shapely.Geometry | None:
    if not layers or crs is None:
        return None
    shapes = np.concatenate([project_shapes(item.table, item.positions, crs) for item in layers])
    areas = shapes[shapely.area(shapes) > 0]
    return shapely.union_all(areas) if len(areas) else None
