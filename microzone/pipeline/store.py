"""Gather a run's results into the layers and the record of a study."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import cast

import geopandas as gpd
import numpy as np
import pandas as pd

from microzone.model.layers import LAYERS, SAVED_SETTINGS
from microzone.model.phrases import Language
from microzone.model.record import Record
from microzone.model.settings.load import settings_as_data, settings_to_toml
from microzone.model.settings.project import Settings
from microzone.model.settings.section import relative_path
from microzone.model.study import Study
from microzone.model.survey import Survey
from microzone.model.version import STUDY_FORMAT, __version__
from microzone.pipeline.preflight import Plan
from microzone.pipeline.read import input_files
from microzone.pipeline.sites import Sites
from microzone.pipeline.surfaces.map_area import MapArea
from microzone.pipeline.workspace import StageResult
from microzone.publish.store.output_folder import OutputFolder, file_hash
from microzone.publish.store.study_files import findings_table
from microzone.publish.text.json_data import plain_data


def stage_study(
    output: OutputFolder, settings: Settings, survey: Survey, plan: Plan, results: StageResult
) -> Study:
    """Write the settings beside the staged rasters. The layers are left in memory."""
    layers = _gather_layers(survey, plan, results, settings.output.language)
    saved = settings_to_toml(settings, output.folder)
    (output.staging / SAVED_SETTINGS).write_text(saved, encoding="utf-8")
    record = _build_record(settings, survey, plan.area, results, layers, output.folder)
    staged = Study(output.staging, record, layers)
    staged.settings = settings  # The record's paths count from the final folder.
    return staged


def _gather_layers(
    survey: Survey, plan: Plan, results: StageResult, language: Language
) -> dict[str, pd.DataFrame]:
    sites, area = plan.sites, plan.area
    soil_layers = _with_site_ids(sites.layers, sites).replace({"thickness_m": np.inf}, np.nan)
    soil_layers.insert(3, "bottom_m", soil_layers["top_m"] + soil_layers["thickness_m"])
    far = {name: c.unsupported for name, c in results.coverage.items() if c.unsupported}
    found = {
        "soil_layers": soil_layers,
        "hv_curves": None if survey.hv_curves is None else _with_site_ids(survey.hv_curves, sites),
        "findings": findings_table(results.findings, language),
        "map_area": gpd.GeoDataFrame(
            {"is_boundary": [area.is_boundary]}, geometry=[area.outline], crs=area.crs
        ),
        "unsupported": gpd.GeoDataFrame(
            {"raster": pd.Series(list(far), dtype=str)},
            geometry=list(far.values()),
            crs=area.crs,
        ),
        **results.layers,
    }
    empty = {name: gpd.GeoDataFrame(geometry=[], crs=area.crs) for name in LAYERS}
    return empty | {name: layer for name, layer in found.items() if layer is not None}


def _build_record(
    settings: Settings,
    survey: Survey,
    area: MapArea,
    results: StageResult,
    layers: Mapping[str, pd.DataFrame],
    folder: Path,
) -> Record:
    """`run.json`, with paths relative to `folder`, the study's final place."""
    record = {
        "program": "microzone",
        "version": __version__,
        "format": STUDY_FORMAT,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "settings": settings_as_data(settings, folder),
        "input_hashes": {
            relative_path(path, folder): file_hash(path) for path in input_files(settings)
        },
        "rows": [
            {**asdict(rows), "path": relative_path(rows.path, folder), "read": rows.read}
            for rows in survey.row_counts
        ],
        "counts": {
            "sites": len(layers["sites"]),
            "sites_by_source": Counter(layers["sites"]["source"]),
            "buildings": len(layers["buildings"]),
            "findings": Counter(finding.severity for finding in results.findings),
        },
        "layers": {name: len(layer) for name, layer in layers.items()},
        "crs": area.crs.to_string() if area.crs.to_authority() else area.crs.name,
        "crs_wkt": area.crs.to_wkt(),
        "grid": asdict(area.grid),
        "mapped_area_m2": area.outline.area,
        "rasters": {
            info.name: {key: value for key, value in asdict(info).items() if key != "name"}
            for info in results.rasters
        },
        **results.record,
    }
    return cast(Record, plain_data(record))


def _with_site_ids(rows: pd.DataFrame, sites: Sites) -> pd.DataFrame:
    """Ids need not be unique, so rows also carry their site's feature id, which counts from 1."""
    site = rows["site"].to_numpy(int)
    keys = pd.DataFrame({"site_fid": site + 1, "site_id": sites.table["site_id"].array[site]})
    return pd.concat([keys, rows.drop(columns="site").reset_index(drop=True)], axis=1)
