"""The site class across the map, how likely it is to be right, and why ground is ZF."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from microzone.ground import class_rules as rules
from microzone.ground.site_classes import CLASS_TABLES, class_index, class_probabilities
from microzone.model.arrays import Floats
from microzone.model.kinds import BOREHOLES
from microzone.model.liquefaction import STATUSES, ZF_REASONS
from microzone.model.memory import remembered
from microzone.model.phrases import joined, message
from microzone.model.rasters import Raster, RasterInfo
from microzone.pipeline.geology import Geology
from microzone.pipeline.liquefaction.maps import LiquefactionMaps
from microzone.pipeline.site_classes import made_zf
from microzone.pipeline.surfaces.cell_by_cell import write_cells
from microzone.pipeline.surfaces.map_area import MapArea, Spots
from microzone.pipeline.workspace import Mapped, StageResult, Workspace
from microzone.surface.support import support_distance_m
from microzone.surface.witnesses import Witnesses

_MAJORITY = 0.5
_LIQUEFIABLE, _POSSIBLE = ZF_REASONS[0], ZF_REASONS[-1]


@dataclass(frozen=True)
class _Evidence:
    """What the sites that can see it say of something that Vs30 cannot show."""

    sites: Witnesses
    says_yes: Floats
    reach_m: float

    def share(self, spots: Spots) -> Floats:
        nearby = self.sites.near(spots.points, spots.units)
        return np.where(nearby.distance_m[:, 0] < self.reach_m, nearby.mean(self.says_yes), 0)


@dataclass(frozen=True)
class ClassMap:
    """Classes places by their Vs30, and by what the sites around them show beyond it.

    `softer` holds what makes ground at least as soft as a class, and `zf` the reasons for ZF.
    """

    code: str
    softer: dict[str, _Evidence]
    zf: dict[str, _Evidence]
    may_liquefy: bool

    @classmethod
    def of(
        cls, sites: pd.DataFrame, code: str, geology: Geology, may_liquefy: bool = False
    ) -> "ClassMap":
        """From a `sites` layer of any format."""
        sites = sites[sites.geometry.notna()]
        points = shapely.get_coordinates(sites.geometry.array)
        units = geology.at(*points.T)

        def column(name: str) -> pd.Series:
            return sites[name] if name in sites else pd.Series(np.nan, sites.index)

        def evidence(yes: pd.Series, no: pd.Series, is_local: bool = True) -> _Evidence | None:
            yes, no = (each.fillna(False).to_numpy(bool) for each in (yes, no))
            if not yes.any():
                return None
            heard = yes | no
            reach_m = support_distance_m(points[heard]) if is_local else np.inf
            return _Evidence(Witnesses(points[heard], units[heard]), 1.0 * yes[heard], reach_m)

        classes = column("site_class_vs30").fillna(sites["site_class"]).fillna("")
        cover, clay = column("has_soil_cover"), column("has_soft_clay")
        softer = {}
        if code == "tbdy":
            softer[rules.STIFFEST_SOIL_CLASS] = evidence(cover == 1, cover == 0, is_local=False)
            softer[rules.SOFTEST_CLASS] = evidence(clay == 1, clay == 0)
        elif code == "ec8":
            softer["E"] = evidence(classes == "E", sites["profile_depth_m"].notna())
        reason, ruled_out = column("zf_reason"), column("zf_ruled_out").fillna("").astype(str)
        zf = {
            cause: evidence(reason == cause, ruled_out.str.contains(cause))
            for cause in rules.LOGGED_CAUSES
        }
        is_stated = reason == "stated"
        zf["stated"] = evidence(is_stated, sites["source"].isin(sites["source"][is_stated]))
        is_tested = ruled_out.str.contains("plastic_clay") | (reason == "plastic_clay")
        zf[_POSSIBLE] = evidence(reason == _POSSIBLE, is_tested)
        found = ({name: each for name, each in kind.items() if each} for kind in (softer, zf))
        return cls(code, next(found), next(found), may_liquefy)

    @property
    def names(self) -> tuple[str, ...]:
        has_zf = self.may_liquefy or bool(self.zf.keys() - {_POSSIBLE})
        zf = [rules.SITE_SPECIFIC_CLASS] * has_zf
        return tuple(dict.fromkeys([*CLASS_TABLES[self.code].names, *self.softer, *zf]))

    def at(
        self, spots: Spots, vs30_m_s: Floats, sigma_ln: Floats, liquefying: Floats | float = 0.0
    ) -> tuple[Floats, Floats, Floats]:
        """Each place's class in `names`, its probability, and its reason in `ZF_REASONS`.

        Both count from 1. `liquefying` is the chance of that, a half or more on liquefiable ground.
        """
        names, index = self.names, class_index(vs30_m_s, self.code)
        chances = np.zeros((index.size, len(names)))
        by_vs30 = class_probabilities(vs30_m_s, sigma_ln, self.code)
        chances[:, : by_vs30.shape[1]] = by_vs30
        for name, evidence in self.softer.items():
            share, soft = evidence.share(spots), names.index(name)
            index = np.where(share >= _MAJORITY, np.maximum(index, soft), index)
            chances[:, soft] += share * chances[:, :soft].sum(axis=1)
            chances[:, :soft] *= 1 - share[:, None]
        shares = {name: np.zeros(index.size) for name in ZF_REASONS}
        shares |= {name: evidence.share(spots) for name, evidence in self.zf.items()}
        shares[_LIQUEFIABLE] += liquefying
        holds = np.array(list(shares.values())) >= _MAJORITY
        shares[_POSSIBLE] *= _MAJORITY
        is_zf, zf_chance = holds[:-1].any(axis=0), np.max(list(shares.values()), axis=0)
        chance = np.where(is_zf, zf_chance, chances[np.arange(index.size), index] * (1 - zf_chance))
        reason = np.where(holds.any(axis=0), holds.argmax(axis=0) + 1, np.nan)
        return np.where(is_zf, len(names), index + 1.0), chance, reason


@dataclass(frozen=True, kw_only=True)
class ClassMaps(StageResult):
    """`tbdy` holds TBDY's class, if that is the study's code or was asked for."""

    tbdy: Raster | None = None


@remembered
def map_classes(
    workspace: Workspace,
    area: MapArea,
    sites: pd.DataFrame,
    vs30: Mapped | None,
    liquefaction: LiquefactionMaps,
    code: str,
    *,
    with_tbdy: bool,
) -> ClassMaps:
    """Write the class and its probability, and make the sites' own classes agree with them."""
    if not vs30:
        return ClassMaps()
    status = liquefaction.status
    may_liquefy = bool(status and status.info.maximum == len(STATUSES))
    names = {code: "site_class"}
    if with_tbdy:
        names.setdefault("tbdy", "site_class_tbdy")
    maps = {
        name: ClassMap.of(sites, each, area.geology, may_liquefy) for each, name in names.items()
    }
    outputs = [
        output
        for name, each in maps.items()
        for output in (
            (replace(RasterInfo.of("site_class", name, each.code), classes=each.names), "int16"),
            (RasterInfo.of("site_class_probability", f"{name}_probability", each.code), "float32"),
        )
    ]
    if may_liquefy or maps["site_class"].zf:
        outputs.append((replace(RasterInfo.of("zf_reason"), classes=ZF_REASONS), "int16"))

    def cells(spots: Spots, *values: Floats) -> dict[str, Floats]:
        known = ~np.isnan(values[0])
        vs30_m_s, sigma_ln, status, chance = (each[known] for each in values)
        chance, is_liquefiable = np.nan_to_num(chance), status == len(STATUSES)
        chance = np.where(is_liquefiable, chance.clip(_MAJORITY), chance.clip(0, _MAJORITY - 1e-6))
        results: dict[str, Floats] = {}
        for name, each in maps.items():
            parts = np.full((3, known.size), np.nan)
            parts[:, known] = each.at(spots[known], vs30_m_s, sigma_ln, chance)
            results |= zip((name, f"{name}_probability", "zf_reason"), parts, strict=True)
        return results

    outputs = [(replace(info, origin=vs30.median.info.origin), dtype) for info, dtype in outputs]
    sources = vs30.median, vs30.sigma, status, liquefaction.probability
    rasters = write_cells(workspace, area, outputs, sources, cells)
    return ClassMaps(
        rasters=tuple(rasters.values()),
        layers={"sites": _as_mapped(sites, rasters["site_class"], rasters.get("zf_reason"))},
        tbdy=rasters.get(names.get("tbdy", "")),
    )


def _as_mapped(sites: pd.DataFrame, classes: Raster, reasons: Raster | None) -> pd.DataFrame:
    """The sites, with the mapped class where they could not have seen it themselves."""

    def at_sites(raster: Raster) -> pd.Series:
        codes = np.nan_to_num(raster.sample(sites.geometry.x, sites.geometry.y)).astype(np.intp)
        return pd.Series(np.array(["", *raster.info.classes])[codes], sites.index)

    # Every refusal gives the same Vs, so blows cannot tell the class of bare rock.
    mapped = at_sites(classes)
    on_rock = (sites["source"] == BOREHOLES.source) & ~sites["has_soil_cover"].fillna(True)
    on_rock &= mapped.isin(rules.ROCK_CLASSES) & (sites["site_class"] == rules.STIFFEST_SOIL_CLASS)
    said = message("site_note.class_of_rock")
    sites = sites.assign(
        site_class=sites["site_class"].mask(on_rock, mapped),
        site_class_vs30=sites["site_class_vs30"].mask(on_rock, mapped),
        notes=sites["notes"].mask(
            on_rock, sites["notes"][on_rock].map(lambda own: joined([own, said], "; "))
        ),
    )
    if reasons is None:
        return sites
    reason = at_sites(reasons)
    return made_zf(sites, reason.isin(ZF_REASONS[:-1]), reason)
