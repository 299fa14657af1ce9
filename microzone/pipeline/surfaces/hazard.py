"""The TBDY design spectrum across the city, from the hazard map's Ss and S1 and the Vs30 map."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from microzone.ground import site_class
from microzone.model.arrays import Floats
from microzone.model.findings import Finding
from microzone.model.phrases import message
from microzone.model.rasters import RasterInfo, raster_path, sample_raster
from microzone.pipeline.layer_columns import NewColumns, row_texts
from microzone.pipeline.surfaces.raster_writing import derive_raster
from microzone.pipeline.workspace import StageResult, Workspace
from microzone.structures import DesignSpectrum

if TYPE_CHECKING:
    from collections.abc import Callable
    from pathlib import Path

    from geopandas import GeoDataFrame

    from microzone.model.settings.buildings import HazardSettings
    from microzone.pipeline.sites import Sites

SITE_SPECIFIC_CLASS = "ZF"


@dataclass(frozen=True)
class Ground:
    """What the maps say under some points. Off the Vs30 map the class is ""; on ZF there is no
    spectrum."""

    points: tuple[Floats, Floats]
    vs30_m_s: Floats
    site_class: NDArray[np.str_]
    spectrum: DesignSpectrum

    @classmethod
    def under(cls, study_folder: Path, points: tuple[Floats, Floats]) -> Ground:
        vs30_m_s, sds_g, sd1_g = (
            sample_raster(raster_path(study_folder, name), *points)
            for name in ("vs30", "sds", "sd1")
        )
        is_marked = ~np.isnan(vs30_m_s) & np.isnan(sds_g)
        classes = np.where(is_marked, SITE_SPECIFIC_CLASS, site_class(vs30_m_s, "tbdy"))
        return cls(points, vs30_m_s, classes, DesignSpectrum(sds_g, sd1_g))

    def columns(self, period_s: Floats) -> NewColumns:
        return {
            "tbdy_class": row_texts(lambda name: name or None, self.site_class),
            "sds_g": self.spectrum.sds_g,
            "sd1_g": self.spectrum.sd1_g,
            "sae_g": self.spectrum.acceleration_g(period_s),
        }


def map_hazard(
    workspace: Workspace, settings: HazardSettings, sites: Sites, ground: StageResult
) -> StageResult:
    """Write `sds` and `sd1`, with no value wherever the nearest classed site is marked ZF."""
    ss_g, s1_g = settings.ss, settings.s1
    if ss_g is None or s1_g is None:
        return StageResult()
    if not ground.has_raster("vs30"):
        return StageResult(findings=(Finding("warning", message("finding.hazard_without_vs30")),))
    is_marked = marked_ground(sites.table)

    def coefficient(name: str, vs30_m_s: Floats, *position: Floats) -> Floats:
        classes = np.where(is_marked(*position), SITE_SPECIFIC_CLASS, site_class(vs30_m_s, "tbdy"))
        return np.asarray(getattr(DesignSpectrum.for_site(ss_g, s1_g, classes), f"{name}_g"))

    vs30 = [ground.raster("vs30")]
    rasters = (
        derive_raster(
            workspace, RasterInfo.of(name), vs30, partial(coefficient, name), with_positions=True
        )
        for name in ("sds", "sd1")
    )
    return StageResult(rasters=tuple(rasters), record={"hazard": {"ss": ss_g, "s1": s1_g}})


def marked_ground(sites: GeoDataFrame) -> Callable[[Floats, Floats], NDArray[np.bool_]]:
    """Tells, by easting and northing, where the nearest site that has a class is marked ZF."""
    classed = sites[(sites["site_class"].fillna("") != "") & sites.geometry.notna()]
    marks = (classed["site_class"] == SITE_SPECIFIC_CLASS).to_numpy()
    if not marks.any():
        return lambda easting, northing: np.zeros(easting.shape, bool)
    # A marked site outranks an unmarked one at the same place.
    places = pd.DataFrame(shapely.get_coordinates(classed.geometry.to_numpy()))
    marks = pd.Series(marks).groupby([places[0], places[1]]).transform("any").to_numpy()
    tree = KDTree(places.to_numpy())
    return lambda easting, northing: marks[tree.query(np.column_stack([easting, northing]))[1]]
