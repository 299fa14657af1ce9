"""Site models for the OpenQuake engine: one at the survey points, and one on a grid."""

import math
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from microzone.model.arrays import Floats
from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.kinds import CPT, PROFILES, VS30_POINTS
from microzone.model.phrases import Message, message
from microzone.model.rasters import sample_raster
from microzone.model.study import Study
from microzone.publish.export.features import WGS_84, Advance, far_ground, unwatched
from microzone.publish.text.tables import save_csv

_COLUMNS = ["custom_site_id", "lon", "lat", "vs30", "vs30measured", "f0"]
_PLACE = ["lon", "lat"]
# The engine rounds to this, and refuses two sites that then coincide.
_DEGREE_DECIMALS = 5
_VALID_ID = r"[A-Za-z0-9_][A-Za-z0-9_-]{0,7}"
_GRID_POINTS = 10_000
_VS30_DEPTH_M = 30 - 1e-6


def write_site_model(study: Study, folder: Path, advance: Advance = unwatched) -> list[Message]:
    advance(0, 1)
    _require_surface_vs30(study)
    sites = _site_rows(study)
    usable = sites.dropna(subset=["vs30", *_PLACE, *(["f0"] if "period" in study.rasters else [])])
    if usable.empty:
        raise InputError(message("export.no_vs30"), Place(str(study.folder)))
    model = _one_row_a_place(usable)
    _write(model, folder / "site_model.csv")
    key = usable[[*_PLACE, "site_id", "source", "vs30_from"]].merge(model[_COLUMNS[:3]])
    key = key[["custom_site_id", "site_id", "source", "vs30_from"]]
    save_csv(key, folder / "site_model_key.csv")
    measured = int(model["vs30measured"].sum())
    notes = [message("export.site_model", count=len(model), measured=measured)]
    if len(usable) < len(sites):
        notes.append(message("export.sites_left_out", count=len(sites) - len(usable)))
    grid, spacing_m = _grid_rows(study)
    if not grid.empty:
        _write(grid, folder / "site_model_grid.csv")
        notes.append(message("export.site_grid", count=len(grid), spacing=spacing_m))
    return notes


def _require_surface_vs30(study: Study) -> None:
    if study.sites["vs30_m_s"].isna().all():
        raise InputError(message("export.no_vs30"), Place(str(study.folder)))
    if depth_m := study.settings.site_class.foundation_depth_m:
        raise InputError(message("export.buried_vs30", depth=depth_m), Place(str(study.folder)))


def _site_rows(study: Study) -> pd.DataFrame:
    sites = study.sites
    easting, northing = sites.geometry.x.to_numpy(), sites.geometry.y.to_numpy()
    has_own = sites["vs30_m_s"].notna()
    is_profile = has_own & (sites["source"] == PROFILES.source)
    is_measured = is_profile & (sites["profile_depth_m"] >= _VS30_DEPTH_M)
    # Sources differ in period by a factor that the map takes out, so one source speaks for f0.
    is_reference = sites["source"] == study.record["surfaces"][study.base_map]["reference"]
    mapped_s = pd.Series(_supported_values(study, "period", easting, northing), sites.index)
    period_s = sites["period_s"].where(is_reference).fillna(mapped_s).fillna(sites["period_s"])
    mapped_m_s = pd.Series(_supported_values(study, "vs30", easting, northing), sites.index)
    origins = {
        "measured": is_measured,
        "short_profile": is_profile,
        "stated": sites["source"] == VS30_POINTS.source,
        "cpt": has_own & (sites["source"] == CPT.source),
        "spt": has_own,
    }
    return pd.DataFrame(
        {
            "site_id": sites["site_id"],
            "source": sites["source"],
            "lon": sites["longitude"].round(_DEGREE_DECIMALS),
            "lat": sites["latitude"].round(_DEGREE_DECIMALS),
            "vs30": sites["vs30_m_s"].fillna(mapped_m_s),
            "vs30_from": np.select(list(origins.values()), list(origins), "map"),
            "vs30_rank": np.select(list(origins.values()), range(len(origins)), len(origins)),
            "f0": 1 / period_s.where(period_s > 0),
            "f0_rank": ~is_reference,
        }
    )


def _one_row_a_place(sites: pd.DataFrame) -> pd.DataFrame:
    """Where sites coincide, the geometric mean of the best founded among them."""
    places = sites.groupby(_PLACE, sort=False)
    model = places.agg(custom_site_id=("site_id", "first"), best=("vs30_rank", "min"))
    for name in ("vs30", "f0"):
        best = sites[sites[f"{name}_rank"] == places[f"{name}_rank"].transform("min")]
        model[name] = np.exp(np.log(best[name]).groupby([best["lon"], best["lat"]]).mean())
    model["vs30measured"] = (model["best"] == 0).astype(int)
    ids = model["custom_site_id"]
    if not (ids.is_unique and ids.str.fullmatch(_VALID_ID).all()):
        model["custom_site_id"] = _numbered("S", len(model))
    return model.reset_index()


def _grid_rows(study: Study) -> tuple[pd.DataFrame, float]:
    """The centres of every so many cells, and their spacing."""
    grid = study.record["grid"]
    cell_m = grid["cell_m"]
    step = math.ceil(math.sqrt(study.record["mapped_area_m2"] / _GRID_POINTS) / cell_m)
    columns, rows = (np.arange(step // 2, grid[count], step) + 0.5 for count in ("columns", "rows"))
    centres = np.meshgrid(grid["west"] + columns * cell_m, grid["north"] - rows * cell_m)
    easting, northing = (axis.ravel() for axis in centres)
    vs30, period_s = (_supported_values(study, n, easting, northing) for n in ("vs30", "period"))
    known = np.isfinite(vs30) & (np.isfinite(period_s) | ("period" not in study.rasters))
    points = gpd.GeoSeries.from_xy(easting[known], northing[known], crs=study.crs).to_crs(WGS_84)
    place = {"lon": points.x.round(_DEGREE_DECIMALS), "lat": points.y.round(_DEGREE_DECIMALS)}
    values = {"vs30": vs30[known], "vs30measured": 0, "f0": 1 / period_s[known]}
    model = pd.DataFrame(place | values).drop_duplicates(_PLACE)
    return model.assign(custom_site_id=_numbered("G", len(model))), step * cell_m


def _supported_values(study: Study, raster: str, easting: Floats, northing: Floats) -> Floats:
    """The map's values, but none where it is hatched: a site model cannot carry that warning."""
    if raster not in study.rasters:
        return np.full(len(easting), np.nan)
    values = sample_raster(study.raster_path(raster), easting, northing)
    for area in far_ground(study, raster):
        values[shapely.intersects_xy(area, easting, northing)] = np.nan
    return values


def _numbered(letter: str, count: int) -> list[str]:
    return [f"{letter}{number}" for number in range(1, count + 1)]


def _write(table: pd.DataFrame, path: Path) -> None:
    # OpenQuake refuses an empty cell, so a study without periods has no f0.
    columns = [name for name in _COLUMNS if name != "f0" or table.empty or table[name].count()]
    save_csv(table[columns].round({"vs30": 1, "f0": 4}), path, "ascii")
