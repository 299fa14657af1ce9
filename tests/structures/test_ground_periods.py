import numpy as np
import pytest

from microzone.structures import ResonanceBand, period_law
from microzone.structures.building_stock import inspection_ranks, resonant_count
from microzone.structures.ground_periods import GroundPeriods, Remark, flag_names

BAND = ResonanceBand()
KINDS = ("mapped", "fundamental", "other_peak", "softened")
COUNTS = np.arange(1, 201)


def ground(*periods_s, sigma_ln=0.05, bound=False, weak=False, rock=False, far=False):
    period_s = np.array([np.atleast_1d(each) for each in periods_s], float)
    is_bound = np.zeros(period_s.shape, bool)
    is_bound[1:2] = bound
    masks = (np.broadcast_to(mask, period_s.shape[1]) for mask in (weak, rock, far))
    sigmas = np.broadcast_to(sigma_ln, period_s.shape)
    return GroundPeriods(KINDS[: len(periods_s)], period_s, sigmas, is_bound, *masks)


@pytest.mark.parametrize(
    ("under", "building_s", "risk", "governing", "remarks"),
    [
        (ground(0.7, 2.2), 2.0, "high", "fundamental", ""),
        (ground(0.1, 0.15), 20.0, "low", "fundamental", ""),
        (ground(0.7, 0.7), 0.7, "high", "mapped", ""),
        (ground(1.6, 1.6, 0.3), 0.3, "high", "other_peak", ""),
        (ground(0.7, 0.7, np.nan, 1.1), 1.6, "moderate", "softened", ""),
        (ground(2.0, 2.0, 0.1), 0.7, "low", "mapped", "cracking"),
        (ground(2.0, 2.0, 0.1), 0.6, "low", "mapped", ""),
        (
            ground(0.6, 0.5, bound=True),
            3.0,
            "possible",
            "fundamental",
            "lower_bound probability_unknown",
        ),
        (ground(0.6, 0.5, bound=True), 0.6, "high", "mapped", "rock_not_reached"),
        (ground(0.6, 0.5, bound=True), 0.1, "low", "fundamental", ""),
        (ground(0.2, 0.2, weak=True), 0.2, "possible", "mapped", "no_amplification"),
        (ground(0.2, 0.2, weak=True), 0.6, "low", "mapped", ""),
        (ground(0.36, 0.15, rock=True), 0.4, "possible", "mapped", "mostly_rock"),
        (ground(0.36, 0.15, np.nan, 0.45, rock=True), 0.4, "possible", "softened", "mostly_rock"),
        (ground(0.3, 0.2, rock=True), 0.28, "high", "mapped", ""),
        (ground(0.3, 0.3, far=True), 0.3, "unknown", "mapped", "unsupported"),
        (ground(np.nan, np.nan, far=True), 0.3, "unknown", "mapped", ""),
    ],
)
def test_the_worst_period_decides_and_says_what_qualifies_it(
    under, building_s, risk, governing, remarks
):
    verdict = under.judge(BAND, building_s, 0.25).take(0)
    assert (verdict.risk, KINDS[verdict.governing]) == (risk, governing)
    assert flag_names(Remark(int(verdict.remarks))) == remarks.split()
    expected_ratio = building_s / under.period_s[verdict.governing, 0]
    assert verdict.ratio == pytest.approx(expected_ratio, nan_ok=True)


def test_an_open_range_of_storeys_is_cleared_only_above_every_band():
    under = ground([3.0, 0.3, 0.3], [3.0, 0.3, 4.0])
    verdict = under.judge(BAND, 0.8, 0.25, may_be_taller=True)
    assert verdict.risk.tolist() == ["possible", "low", "possible"]


@pytest.mark.parametrize("law", ["flexible", "rigid", "0.02N"])
def test_no_allowed_count_is_one_that_the_verdict_would_not_clear(law):
    random, places = np.random.default_rng(5), 500
    periods_s = np.exp(random.uniform(np.log(0.02), np.log(9), (4, places)))
    periods_s[2:][random.random((2, places)) < 0.5] = np.nan
    sigma_ln, is_bound = random.uniform(0, 0.6, (4, places)), random.random(places) < 0.3
    under = ground(*periods_s, sigma_ln=sigma_ln, bound=is_bound)
    storey_periods_s = period_law(law).period_s(COUNTS, 3 * COUNTS)
    limits = under.storey_limits(BAND, storey_periods_s, 0.25)
    up_to, start, up_to_90, start_90 = limits.allowed
    assert (start > up_to).all()

    ever_barred = np.zeros(places, bool)
    for count, period_s in zip(COUNTS, storey_periods_s, strict=True):
        verdict = under.judge(BAND, period_s, 0.25)
        is_barred = verdict.in_band | (verdict.remarks & Remark.LOWER_BOUND.value > 0)
        assert (limits.in_band(count) == verdict.in_band).all()
        assert not is_barred[(count <= up_to) | (count >= start)].any()
        # Nor is more barred than need be: both ends of what is avoided are barred.
        is_end = (start - up_to > 1) & ((count == up_to + 1) | (count == start - 1))
        assert is_barred[is_end].all()
        is_clear = limits.clear_at_90(count)
        assert is_clear[(count <= up_to_90) | (count >= start_90)].all()
        assert (verdict.risk[is_clear] == "low").all()
        assert (verdict.probability[is_clear] <= 0.1).all()
        ever_barred |= is_barred
    assert (ever_barred == (start - up_to > 1)).all()


@pytest.mark.parametrize("shared", ["by neighbours", "by the whole map"])
def test_the_range_of_the_number_in_resonance_holds_in_simulated_towns(shared):
    random, count, towns = np.random.default_rng(7), 1500, 600
    neighbourhood = random.integers(0, 12, count)
    ground_s = random.uniform(0.6, 1.4, 12)[neighbourhood]
    building_s, scatter = 0.1 * random.integers(2, 8, count), np.full(count, 0.25)
    verdict = ground(ground_s, sigma_ln=0.25).judge(BAND, building_s, scatter)
    expected, least, most = resonant_count(BAND, verdict, scatter, neighbourhood)

    errors = random.normal(0, 0.25, (towns, 12))[:, neighbourhood * (shared == "by neighbours")]
    ratios = building_s / ground_s * np.exp(random.normal(0, 0.25, (towns, count)) - errors)
    counts = ((ratios >= 0.5) & (ratios <= 1.5)).sum(axis=1)
    assert expected == pytest.approx(counts.mean(), rel=0.05)
    held = np.mean((counts >= least) & (counts <= most))
    assert held >= 0.87 and (held <= 0.95 or shared == "by neighbours")


def test_buildings_that_cannot_be_cleared_widen_the_range_and_unjudged_ones_add_nothing():
    under = ground([0.3] * 10, [0.3] * 10, bound=True, far=np.arange(10) < 4)
    verdict = under.judge(BAND, 2.0, 0.25)
    assert resonant_count(BAND, verdict, np.full(10, 0.25), np.zeros(10, int)) == (1.5, 0, 6)


def test_inspection_goes_by_action_then_by_grade_and_then_by_shaking():
    verdict = ground([0.4] * 5).judge(BAND, np.array([0.4, 0.4, 0.58, 2.0, 0.4]), 0.25)
    storeys, unknown, ratio = np.full(5, 4.0), np.full(5, np.nan), np.array([1.4, 2, 3, 3, 1])
    assert inspection_ranks(verdict, ratio > 1, storeys, ratio, unknown).tolist() == [2, 1, 3, 0, 4]


def test_a_bound_gives_no_grade_that_the_periods_above_it_would_not():
    under = ground([np.nan], [0.4], bound=True)
    risks = [under.judge(BAND, period_s, 0.2).risk.item() for period_s in (0.1, 0.25, 0.4, 2.0)]
    assert risks == ["low", "possible", "possible", "possible"]
    limits = under.storey_limits(BAND, 0.1 * COUNTS, 0.2)
    assert (limits.open_from.item(), limits.in_band(COUNTS).any()) == (2, False)
