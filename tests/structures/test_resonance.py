import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from microzone.structures import ResonanceBand, period_law
from microzone.structures.laws import PUBLISHED_LAWS
from microzone.structures.resonance import RISKS

BAND = ResonanceBand()
COUNTS = np.arange(1, 201)


def avoided(law, site_period_s):
    periods_s = period_law(law).period_s(COUNTS, 3 * COUNTS)
    up_to, start = BAND.allowed_storeys(periods_s, site_period_s)
    return up_to + 1, start - 1


@pytest.mark.parametrize(
    ("law", "site_period_s", "storeys"),
    [
        ("flexible", 1.0, (5, 15)),
        ("ec8", 1.0, (5, 18)),
        ("rigid", 1.0, (6, 23)),
        ("flexible", 1.5, (8, 22)),
        ("flexible", 0.45, (3, 6)),
        ("0.075N", 0.25, (2, 5)),
        ("0.075N", 0.5, (4, 10)),
        ("0.075N", 1.0, (7, 20)),
    ],
)
def test_worked_examples_of_keceli_and_cevher(law, site_period_s, storeys):
    assert avoided(law, site_period_s) == storeys


@pytest.mark.parametrize("fifths", range(1, 16))
def test_a_float32_period_keeps_both_ends_of_the_band(fifths):
    assert avoided("flexible", np.float32(0.2 * fifths)) == (fifths, 3 * fifths)


def test_on_rock_no_count_is_in_the_band_and_off_the_map_none_is_known():
    up_to, start = BAND.allowed_storeys(0.1 * COUNTS, [0.05, np.nan])
    np.testing.assert_equal([up_to, start], [[0, np.nan], [1, np.nan]])


def test_grades():
    ratios = [0.2, 0.45, 0.5, 0.79, 0.8, np.float32(1.2), 1.21, 0.1 * 15, 1.51, 3.0, np.nan]
    risks = [RISKS[grade] for grade in BAND.judge(ratios, 1.0, 0.25).grade]
    assert " ".join(risks) == (
        "low possible moderate moderate high high moderate moderate possible low unknown"
    )


def test_without_scatter_the_probability_is_the_verdict():
    verdict = BAND.judge([0.49, 0.5, 1.5, 1.51, np.nan], 1.0, 0.0)
    np.testing.assert_equal(verdict.probability, [0, 1, 1, 0, np.nan])


@pytest.mark.parametrize("ratio", [0.3, 0.5, 0.9, 1.4, 2.2])
@pytest.mark.parametrize(("building_sigma", "site_sigma"), [(0.25, 0.1), (0.05, 0.3), (0.25, 0.6)])
def test_probability_agrees_with_monte_carlo(ratio, building_sigma, site_sigma):
    random, draws = np.random.default_rng(3), 400_000
    drawn = random.lognormal(np.log(0.6 * ratio), building_sigma, draws) / random.lognormal(
        np.log(0.6), site_sigma, draws
    )
    verdict = BAND.judge(0.6 * ratio, 0.6, np.hypot(building_sigma, site_sigma))
    assert verdict.probability == pytest.approx(np.mean((drawn >= 0.5) & (drawn <= 1.5)), abs=0.003)


@given(st.sampled_from(list(PUBLISHED_LAWS)), st.floats(0.02, 4), st.floats(0.01, 0.8))
def test_allowed_ranges_agree_with_the_verdict_of_each_count(law, site_period_s, sigma_ln):
    periods_s = period_law(law).period_s(COUNTS, 3 * COUNTS, 15)
    verdict = BAND.judge(periods_s, site_period_s, sigma_ln)
    up_to, start = BAND.allowed_storeys(periods_s, site_period_s)
    assert COUNTS[verdict.in_band].tolist() == list(range(int(up_to) + 1, int(start)))
    up_to_90, start_90 = BAND.allowed_storeys(periods_s, site_period_s, sigma_ln)
    assert up_to_90 <= up_to < start <= start_90
    assert np.all(verdict.probability[np.r_[: int(up_to_90), int(start_90) - 1 : 200]] <= 0.1)
