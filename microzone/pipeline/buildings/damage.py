"""Hold the verdicts against the damage that an earthquake did."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from microzone.model.arrays import Mask
from microzone.model.record import DamageGroup, DamageRecord
from microzone.model.survey import UserLayer
from microzone.pipeline.buildings.footprints import standing_points
from microzone.pipeline.workspace import StageResult
from microzone.structures import ResonanceBand
from microzone.structures.damage import damaged_share, neighbour_correlation, share_difference
from microzone.structures.resonance import RISKS, TOLERANCE

_GRADES, _HEAVY = 6, 3
_BLOCK_M = 1000.0
# Low-rise, mid-rise and high-rise.
_STOREY_CLASSES = ((1, 3), (4, 7), (8, None))


def compare_damage(
    band: ResonanceBand, given: UserLayer | None, verdicts: GeoDataFrame | None
) -> StageResult:
    """The share of damaged buildings by grade of risk, by period ratio and by height."""
    if given is None or verdicts is None or given.fields["damage"].isna().all():
        return StageResult()
    known = given.fields["damage"].notna().to_numpy()
    grades, buildings = given.fields["damage"][known].to_numpy(int), verdicts[known]
    # Heavy damage counts, unless there is none, as in a column of 0 and 1.
    threshold = int(np.clip(grades.max(), 1, _HEAVY))
    damaged = grades >= threshold
    easting, northing = np.nan_to_num(standing_points(buildings.geometry.to_numpy())) // _BLOCK_M
    block, _ = pd.factorize(easting + 1j * northing)
    correlation = neighbour_correlation(damaged, block)

    def groups(members: Iterable[tuple[object, Mask]]) -> list[DamageGroup]:
        return [
            DamageGroup(
                group=group,
                counts=np.bincount(grades[rows], minlength=_GRADES).tolist(),
                share=damaged_share(damaged[rows], block[rows], correlation),
            )
            for group, rows in members
            if rows.any()
        ]

    risk, storeys = buildings["risk"].to_numpy(str), buildings["storeys_used"].to_numpy(float)
    ratio = np.where(risk == "unknown", np.nan, buildings["period_ratio"])
    low, high = band.limits
    edges = sorted({low / 2, low, *band.high_risk, high, 2 * high})
    # Both ends belong to a band, so an edge goes to the class that is nearer its middle.
    cuts = [edge * (1 + np.sign(edge - np.mean(band.high_risk)) * TOLERANCE) for edge in edges]
    ratio_class = np.where(np.isnan(ratio), -1, np.searchsorted(cuts, ratio))
    sides = groups([("flagged", np.isin(risk, RISKS[:2])), ("low", risk == "low")])
    can_compare = len(sides) == 2 and damaged.any() and not damaged.all()
    record = DamageRecord(
        threshold=threshold,
        block_m=_BLOCK_M,
        neighbour_correlation=correlation,
        by_risk=groups((grade, risk == grade) for grade in RISKS),
        by_ratio=groups(
            (ends, ratio_class == n) for n, ends in enumerate(pairwise([None, *edges, None]))
        ),
        by_storeys=groups(
            ((first, last), (np.rint(storeys) >= first) & (np.rint(storeys) <= (last or np.inf)))
            for first, last in _STOREY_CLASSES
        ),
        sides=sides,
        difference=share_difference(sides[0]["share"], sides[1]["share"]) if can_compare else None,
    )
    return StageResult(record={"damage": record})
