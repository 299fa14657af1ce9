"""The site class across the map, and how likely it is to be right."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from microzone.ground.class_rules import ROCK_CLASSES, SITE_SPECIFIC_CLASS, STIFFEST_SOIL_CLASS
from microzone.ground.site_classes import CLASS_TABLES, class_index, class_probabilities
from microzone.model.arrays import Floats
from microzone.model.rasters import Raster, RasterInfo
from microzone.pipeline.surfaces.raster_writing import derive_raster
from microzone.pipeline.workspace import Mapped, StageResult, Workspace

# A profile without a soil log is no evidence against the peat of the borehole beside it.
_SAME_GROUND_M = 100.0
_NEIGHBOURS = 4


@dataclass(frozen=True)
class _Evidence:
    """What some sites say, yes or no, of something that Vs30 cannot show."""

    tree: KDTree
    says_yes: NDArray[np.bool_]

    def at(self, easting: Floats, northing: Floats) -> tuple[NDArray[np.bool_], Floats]:
        """What the nearest site says, and the share of yes nearby, by inverse squared distance."""
        ranks = range(1, min(_NEIGHBOURS, self.tree.n) + 1)
        distance_m, rows = self.tree.query(np.column_stack([easting, northing]), list(ranks))
        said, weights = self.says_yes[rows], np.maximum(distance_m, 0.01) ** -2.0
        return said[:, 0], (said * weights).sum(axis=1) / weights.sum(axis=1)


@dataclass(frozen=True)
class ClassMap:
    """Classes places by their Vs30, and by what the nearest sites show beyond it."""

    code: str
    soil_cover: _Evidence | None
    exceptions: dict[str, _Evidence]

    @classmethod
    def of(cls, sites: pd.DataFrame, code: str) -> "ClassMap":
        """From a `sites` layer of any format."""
        sites = sites[sites.geometry.notna()]
        given = sites.reindex(columns=["site_class", "has_soil_cover", "has_soil_log"])
        points, classes = (
            shapely.get_coordinates(sites.geometry.array),
            given["site_class"].fillna(""),
        )

        def evidence(says_yes: pd.Series, speaks: pd.Series, reach_m: object) -> _Evidence | None:
            yes = says_yes.to_numpy(bool)
            if not yes.any():
                return None
            is_heard = yes | (KDTree(points[yes]).query(points)[0] > reach_m) & speaks.to_numpy(
                bool
            )
            return _Evidence(KDTree(points[is_heard]), yes[is_heard])

        covered = given["has_soil_cover"]
        reach_m = np.where(given["has_soil_log"].fillna(True), 0.0, _SAME_GROUND_M)
        exceptions = {
            "E": evidence((classes == "E") & (code == "ec8"), classes != "", 0.0),
            SITE_SPECIFIC_CLASS: evidence(classes == SITE_SPECIFIC_CLASS, classes != "", reach_m),
        }
        return cls(
            code,
            evidence(covered.fillna(False), covered.notna(), 0.0) if code == "tbdy" else None,
            {name: found for name, found in exceptions.items() if found},
        )

    @property
    def names(self) -> tuple[str, ...]:
        return (*CLASS_TABLES[self.code].names, *self.exceptions)

    def at(self, vs30_m_s: Floats, sigma_ln: Floats, *position: Floats) -> tuple[Floats, Floats]:
        """Each place's class, counted from 1 in `names`, and its probability."""
        index = class_index(vs30_m_s, self.code)
        chances = class_probabilities(vs30_m_s, sigma_ln, self.code)
        if self.soil_cover:
            is_covered, share = self.soil_cover.at(*position)
            rock, soil = len(ROCK_CLASSES), self.names.index(STIFFEST_SOIL_CLASS)
            index = np.where(is_covered, np.maximum(index, soil), index)
            chances[:, soil] += share * chances[:, :rock].sum(axis=1)
            chances[:, :rock] *= 1 - share[:, None]
        for name, exception in self.exceptions.items():
            holds, share = exception.at(*position)
            index = np.where(holds, self.names.index(name), index)
            chances = np.column_stack([chances * (1 - share[:, None]), share])
        return (index + 1).astype(np.float64), chances[np.arange(index.size), index]


@dataclass(frozen=True, kw_only=True)
class ClassMaps(StageResult):
    """`classes` holds the class under the code that its `info.variant` names."""

    classes: Raster


def map_classes(
    workspace: Workspace,
    sites: pd.DataFrame,
    vs30: Mapped,
    code: str,
    name: str = "site_class",
) -> ClassMaps:
    """Write the class under one code, and its probability."""
    classing, sources = ClassMap.of(sites, code), [vs30.median, vs30.sigma]

    def write(info: RasterInfo, part: int, dtype: str) -> Raster:
        def values(*cells: Floats) -> Floats:
            return classing.at(*cells)[part]

        return derive_raster(workspace, info, sources, values, dtype=dtype, with_positions=True)

    classes = replace(RasterInfo.of("site_class", name, code), classes=classing.names)
    probability = RasterInfo.of("site_class_probability", f"{name}_probability", code)
    rasters = write(classes, 0, "int16"), write(probability, 1, "float32")
    return ClassMaps(rasters=rasters, classes=rasters[0])
