"""Resonance in areas of made-up cells, whose answers can be worked by hand or cell by cell."""

import numpy as np
import pandas as pd

from microzone.model.actions import Condition
from microzone.pipeline.zoning.plans import plan_columns
from microzone.publish.text.wording import worded
from tests.support.made_up_areas import RULES, district, gather


def test_it_agrees_with_judging_every_cell_for_every_count():
    random = np.random.default_rng(2)
    polygon = np.sort(random.integers(0, 40, 400))
    period_s = random.uniform(0.05, 1, 40)[polygon] * random.lognormal(0, 0.1, 400)
    planned = random.integers(1, 25, 40).astype(float)
    area, heights, ground = gather(
        polygon,
        planned,
        period=period_s,
        period_fundamental=period_s * random.uniform(1, 5, 40)[polygon],
        period_second_peak=np.where(random.random(400) < 0.5, period_s / 4, np.nan),
        period_lower_bound=polygon % 5 == 0,
    )
    columns = worded(pd.DataFrame(plan_columns(planned, area, heights)), "en")
    offered = 0
    for count in range(1, area.in_band_share.shape[1]):
        verdict = RULES.judge_storeys(np.full(400, count), ground.conditions.periods)
        cells = pd.DataFrame({"in": verdict.in_band, "p": verdict.probability}).groupby(polygon)
        np.testing.assert_allclose(area.in_band_share[:, count], cells["in"].mean(), atol=1e-8)
        is_planned = planned == count
        assert list(columns["plan_probability"][is_planned]) == list(cells["p"].max()[is_planned])
        is_offered = columns[["clear_storeys_below", "clear_storeys_above"]].eq(count).any(axis=1)
        assert (cells["p"].max()[is_offered] <= 0.1).all()
        offered += is_offered.sum()
    assert offered > 10


def test_a_small_soft_corner_is_given_as_its_share():
    found = district(10, period=[0.2, 0.2, 0.2, 0.9])
    assert (found.avoid_from, found.avoid_to, found.plan_in_band_share) == (1, 13, 0.25)
    assert found.avoid_storeys == "1–3, 5–13"
    assert "close to the ground's period. This holds on 25 % of the area" in found.plan_advice
    assert np.isnan(found.clear_c_below), "C = 0.01 is no building"


def test_a_deep_basin_is_judged_by_its_fundamental_period():
    found = district(20, period=0.74, period_fundamental=2.16)
    assert (found.avoid_to, found.plan_risk, found.plan_governing_period) == (
        32,
        "high",
        "fundamental",
    )
    assert np.isnan([found.clear_c_below, found.clear_c_above]).all()


def test_nothing_is_cleared_above_a_lower_bound():
    ground = {"period": 0.5, "period_fundamental": 0.5, "period_lower_bound": [0, 0, 0, 1]}
    tower, block = district(30, **ground), district(6, **ground)
    assert (tower.avoid_to, tower.uncleared_from, tower.plan_risk) == (200, 3, "possible")
    assert "did not reach rock" in tower.plan_advice and tower.lower_bound_share == 0.25
    assert pd.isna(block.clear_storeys_above) and np.isnan(block.clear_c_above)


def test_ground_far_from_the_survey_neither_flags_nor_clears():
    far = [0, 0, Condition.PERIOD_FAR, Condition.PERIOD_FAR]
    for period_s in (0.2, [0.2, 0.2, 1, 1]):
        found = district(10, period=period_s, conditions=far)
        assert found.plan_risk == "unknown" and pd.isna(found.plan_in_band)
        assert "measure H/V and Vs here first. This holds on 50 %" in found.plan_advice
    flagged = district(10, period=1, conditions=far)
    assert flagged.plan_risk == "high" and pd.isna(flagged.clear_storeys_above)


def test_no_amplification_is_no_alarm():
    found = district(2, period=0.2, no_amplification=1)
    assert (found.plan_risk, found.action) == ("possible", "none")
    assert "hardly amplifies" in found.plan_advice
