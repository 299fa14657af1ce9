"""Areas of made-up cells, whose answers can be worked by hand or cell by cell."""

import numpy as np
import pandas as pd
import pytest

from microzone.model.settings.buildings import ResonanceSettings
from microzone.pipeline.buildings.laws import Rules
from microzone.pipeline.zoning.advice import advice_columns
from microzone.pipeline.zoning.areas import AreaGround
from microzone.pipeline.zoning.plans import plan_columns
from microzone.publish.text.wording import worded
from microzone.surface.polygon_cells import Cells

RULES = Rules(ResonanceSettings())


def gather(polygon, planned, unsupported=False, **rasters):
    """Equal cells, given in two pieces."""
    polygon = np.asarray(polygon)
    values = {"period_sigma": 0.1, **rasters, "far": unsupported}
    values = {name: np.broadcast_to(each, polygon.size) * 1.0 for name, each in values.items()}
    ground, share = RULES.ground(values, values["far"]), 1 / np.bincount(polygon)[polygon]
    pieces = [
        (
            Cells(polygon[rows], rows, rows, share[rows]),
            {name: each[rows] for name, each in values.items()},
            ground.take(rows),
        )
        for rows in np.array_split(np.arange(polygon.size), 2)
    ]
    return AreaGround(RULES, pieces, len(planned), planned), ground


def district(storeys, language="en", **cells):
    """One district of four cells."""
    planned = np.array([storeys], float)
    area, _ = gather([0] * 4, planned, **cells)
    columns = advice_columns(RULES, area) | plan_columns(RULES, planned, area)
    columns = worded(pd.DataFrame(columns), language)
    return pd.DataFrame(columns).astype(object).iloc[0]


def test_it_agrees_with_judging_every_cell_for_every_count():
    random = np.random.default_rng(2)
    polygon = np.sort(random.integers(0, 40, 400))
    period_s = random.uniform(0.05, 1, 40)[polygon] * random.lognormal(0, 0.1, 400)
    planned = random.integers(1, 25, 40).astype(float)
    area, ground = gather(
        polygon,
        planned,
        period=period_s,
        period_fundamental=period_s * random.uniform(1, 5, 40)[polygon],
        period_second_peak=np.where(random.random(400) < 0.5, period_s / 4, np.nan),
        period_lower_bound=polygon % 5 == 0,
    )
    columns = worded(pd.DataFrame(plan_columns(RULES, planned, area)), "en")
    offered = 0
    for count in range(1, area.in_band_share.shape[1]):
        verdict = RULES.judge_storeys(np.full(400, count), ground)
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
    assert found.advice.startswith(
        "Avoid 1–3, 5–13 storeys. In the band on most of this ground: 1–3"
    )
    assert "10 storeys: in the resonance band on 25 % of the area" in found.plan_advice
    assert np.isnan(found.clear_c_below), "C = 0.01 is no building"


def test_a_deep_basin_is_judged_by_its_fundamental_period():
    found = district(20, period=0.74, period_fundamental=2.16)
    assert (found.avoid_to, found.plan_risk, found.plan_governing_period) == (
        32,
        "high",
        "fundamental",
    )
    assert "mapped period, 4–11; fundamental period, 11–32" in found.advice
    assert "No stiffness that buildings can have" in found.plan_advice


def test_nothing_is_cleared_above_a_lower_bound():
    ground = {"period": 0.5, "period_fundamental": 0.5, "period_lower_bound": [0, 0, 0, 1]}
    tower, block = district(30, **ground), district(6, **ground)
    assert (tower.avoid_to, tower.uncleared_from, tower.plan_risk) == (200, 8, "possible")
    assert "cannot be cleared" in tower.plan_advice and "probability" not in tower.plan_advice
    assert "On 25 % of it no rock was reached" in tower.advice
    assert pd.isna(block.clear_storeys_above) and np.isnan(block.clear_c_above)


def test_ground_far_from_the_survey_neither_flags_nor_clears():
    far = [False, False, True, True]
    for period_s in (0.2, [0.2, 0.2, 1, 1]):
        found = district(10, period=period_s, unsupported=far)
        assert found.plan_risk == "unknown" and pd.isna(found.plan_in_band)
        assert "not judged, since 50 %" in found.plan_advice
    flagged = district(10, period=1, unsupported=far)
    assert flagged.plan_risk == "high" and pd.isna(flagged.clear_storeys_above)


@pytest.mark.parametrize(("language", "said"), [("en", "hardly amplifies"), ("tr", "büyütme")])
def test_no_amplification_is_no_alarm(language, said):
    found = district(2, language, period=0.2, no_amplification=1)
    assert found.plan_risk == "possible"
    assert said in found.advice and said in found.plan_advice
    assert ("T = 0,1 N" in found.advice) == (language == "tr")
