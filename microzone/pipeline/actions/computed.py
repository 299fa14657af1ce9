"""The ratio to rock that site response computed, to be shown beside the estimated one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
import shapely

from microzone.model.actions import SHAKING_BANDS_S
from microzone.model.arrays import Floats
from microzone.model.rasters import Raster
from microzone.model.record import Results

_NEAR_M = 250.0


@dataclass(frozen=True)
class ComputedShaking:
    """The trusted sites of the design level. `ratios` has a row a site and a column a period."""

    sites: Any
    ratios: pd.DataFrame

    @classmethod
    def of(cls, record: Results, sites: Any, spectra: pd.DataFrame) -> Self | None:
        """From the layers `site_response` and `response_spectra`."""
        level_g = record["response"]["design_level_g"]
        is_used = np.isclose(sites["level_g"], level_g) & sites["trusted"].astype(bool)
        sites = sites[is_used & sites.geometry.notna()]
        ratios = spectra[np.isclose(spectra["level_g"], level_g)].pivot(
            index="site_fid", columns="oscillator_period_s", values="sa_amplification"
        )
        return cls(sites, ratios.loc[sites["site_fid"], ratios.columns > 0]) if len(sites) else None

    def near(self, points: tuple[Floats, Floats], period_s: Floats) -> dict[str, Any]:
        """The columns of the nearest site, at each point's period; empty if none is near."""
        placed = np.flatnonzero(~np.isnan(points[0] + period_s))
        tree = shapely.STRtree(self.sites.geometry.to_numpy())
        places = shapely.points(points[0][placed], points[1][placed])
        found, nearest = tree.query_nearest(places, _NEAR_M, all_matches=False)
        site, ratio = np.full(period_s.size, -1), np.full(period_s.size, np.nan)
        site[placed[found]] = nearest
        for row in np.unique(nearest):
            ratio[site == row] = self._at(row, period_s[site == row])
        names = self.sites["site_id"].array.take(site, allow_fill=True)
        return {"shaking_ratio_1d": ratio, "shaking_site_1d": names}

    def beside_the_maps(self, rasters: Mapping[str, Raster]) -> pd.DataFrame:
        """A row for each site and band of periods, with the mapped ratio and the computed one."""
        points = shapely.get_coordinates(self.sites.geometry.to_numpy()).T
        bands = (
            pd.DataFrame(
                {
                    "site_id": self.sites["site_id"].to_numpy(),
                    "period_min_s": shortest_s,
                    "period_max_s": longest_s,
                    "shaking_ratio": rasters[name].sample(*points),
                    "shaking_ratio_1d": [
                        self._at(row, np.linspace(shortest_s, longest_s)).mean()
                        for row in range(len(self.sites))
                    ],
                }
            )
            for name, (shortest_s, longest_s) in SHAKING_BANDS_S.items()
        )
        return pd.concat(bands).sort_index(kind="stable").reset_index(drop=True)

    def _at(self, row: int, period_s: Floats) -> Floats:
        known = np.log(self.ratios.columns.to_numpy(float)), self.ratios.iloc[row].to_numpy()
        return np.asarray(np.interp(np.log(period_s), *known))
