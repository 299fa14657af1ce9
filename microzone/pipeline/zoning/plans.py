"""Check each district's planned height against all of its ground."""

import numpy as np
import pandas as pd

from microzone.model.arrays import Floats
from microzone.model.ground_periods import PERIOD_KINDS
from microzone.model.settings.buildings import MAX_STOREYS
from microzone.pipeline.actions.heights import AreaHeights
from microzone.pipeline.actions.sentences import plan_advice, plan_facts
from microzone.pipeline.layer_columns import NewColumns, row_texts, whole_numbers
from microzone.pipeline.zoning.advice import MOSTLY_KNOWN
from microzone.pipeline.zoning.areas import AreaGround
from microzone.structures.resonance import RISKS

_LOW, _UNKNOWN = RISKS.index("low"), RISKS.index("unknown")


def plan_columns(storeys: Floats, ground: AreaGround, heights: AreaHeights) -> NewColumns:
    """Any known ground can flag a plan; to clear one, nearly all of the ground must be known."""
    rules, plan, open_from = heights.screening.rules, ground.plan, ground.open_from.lowest
    known_share = ground.mapped_share - ground.unsupported_share
    is_known = known_share >= MOSTLY_KNOWN
    grade = np.where((plan.grade == _LOW) & ~is_known, _UNKNOWN, plan.grade)
    is_unknown = grade == _UNKNOWN
    risk = pd.array(RISKS, dtype="str").take(
        np.where(np.isnan(storeys), -1, grade), allow_fill=True
    )
    governing = np.where(is_unknown, -1, plan.governing)
    kinds = pd.array(PERIOD_KINDS, dtype="str").take(governing, allow_fill=True)

    can_clear = (grade < _LOW) & is_known
    # On ground that needs a study in any case, no other height is a way out.
    can_clear &= ~heights.grounds.occurs[:, :2].any(axis=1)
    below, above = np.where(can_clear, _nearest_clear(storeys, ground), np.nan)
    longest_s = np.where(np.isnan(open_from), ground.every_period_s.highest, np.nan)
    stiffness = rules.clearing_stiffness(storeys, ground.every_period_s.lowest, longest_s)
    stiff, soft = np.where(plan.in_band & can_clear, stiffness, np.nan)
    return {
        "plan_storeys": whole_numbers(storeys),
        "plan_in_band": pd.arrays.BooleanArray(plan.in_band, is_unknown),
        "plan_in_band_share": np.where(np.isnan(plan.probability), np.nan, plan.in_band_share),
        "plan_probability": plan.probability,
        "plan_risk": risk,
        "plan_governing_period": kinds,
        "clear_storeys_below": whole_numbers(below),
        "clear_storeys_above": whole_numbers(above),
        "clear_c_below": stiff,
        "clear_c_above": soft,
        "plan_advice": row_texts(plan_advice, *plan_facts(heights, storeys)),
    }


def _nearest_clear(storeys: Floats, ground: AreaGround) -> tuple[Floats, Floats]:
    """The counts on either side of the planned one that are clear at 90 % throughout."""
    counts = np.arange(ground.is_unclear.shape[1], dtype=np.float32)
    last = np.fmin(ground.open_from.lowest - 1, MAX_STOREYS)
    is_clear = ~ground.is_unclear & (counts >= 1) & (counts <= last[:, None])
    below = np.fmax.reduce(np.where(is_clear & (counts < storeys[:, None]), counts, np.nan), 1)
    above = np.fmin.reduce(np.where(is_clear & (counts > storeys[:, None]), counts, np.nan), 1)
    return below, above
