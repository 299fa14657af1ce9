"""The shaking and the action of each building."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from microzone.model.arrays import Floats, Indices
from microzone.model.phrases import message
from microzone.pipeline.actions.maps import ShakingMaps
from microzone.pipeline.actions.sentences import cause_advice
from microzone.pipeline.buildings.periods import Cases, Note
from microzone.pipeline.layer_columns import NewColumns, row_texts
from microzone.structures.actions import ACTION_OF_CAUSE, ACTIONS, CAUSE_NAMES


@dataclass(frozen=True)
class BuildingActions:
    """`action` is an index into `ACTIONS`."""

    action: Any
    ratio: Floats
    columns: NewColumns

    @property
    def counts(self) -> dict[str, int]:
        return dict(zip(ACTIONS, np.bincount(self.action, minlength=4).tolist(), strict=True))


def building_actions(
    maps: ShakingMaps, points: tuple[Floats, Floats], cases: Cases, period_s: Floats, case: Indices
) -> BuildingActions:
    """A building takes the strictest action of its cases, and the shaking of its judged `case`."""
    ground = maps.at(points)
    of_cases = ground.take(cases.building)
    decision, ratio = of_cases.judge(period_s)
    cause = decision.cause.copy()
    # A building of "10 or more" storeys is not cleared by what holds for ten.
    is_open = (cases.notes & Note.OPEN_RANGE.value > 0) & (decision.action == 0)
    if (rows := is_open | np.isnan(period_s)).any():
        cause[rows] = of_cases.take(rows).judge_any_height(period_s[rows])
    cause = np.minimum.reduceat(cause, cases.starts)
    action = ACTION_OF_CAUSE[cause]
    names = pd.array(CAUSE_NAMES, dtype="str").take(cause)
    advice = row_texts(cause_advice, names, maps.missing_at(points), maps.unsampled_unit_at(points))
    advice[np.isnan(points[0])] = message("cause.no_position")
    columns = {
        "shaking_ratio": ratio[case],
        "shaking_sigma_ln": ground.shaking.sigma_ln(period_s[case]),
        "shaking_is_indicative": ground.conditions.liquefiable | ground.conditions.class_zf,
        **(maps.computed.near(points, period_s[case]) if maps.computed else {}),
        "action": pd.array(ACTIONS, dtype="str").take(action),
        "action_cause": names,
        "action_advice": advice,
    }
    return BuildingActions(action, ratio[case], columns)
