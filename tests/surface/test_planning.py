import numpy as np
import pytest

from benchmarks.accuracy import placing_trial
from benchmarks.kriging import survey
from microzone.surface import Kriging, Targets, suggest_sites

KRIGING = Kriging("exponential", 3000, 0.2, 0.01)
GRID = np.meshgrid(np.linspace(0, 10_000, 41), np.linspace(0, 10_000, 41))


def test_suggestions_beat_random_placing():
    before, suggested, random = np.mean([placing_trial(seed, 4) for seed in (1, 2, 3)], axis=0)
    assert suggested < random < before


def test_each_choice_is_the_best_that_refitting_finds():
    points, values = survey(15)
    candidates = np.random.default_rng(0).uniform(0, 10_000, (2, 25))

    def variance(chosen):
        more = np.hstack([points, candidates[:, chosen]])
        sigma = KRIGING.fit(more, np.arange(more.shape[1])).predict(candidates)[1]
        return np.sum(sigma**2 - 0.01)

    chosen = []
    for suggestion in suggest_sites(KRIGING.fit(points, values), candidates, count=3):
        left = {i: variance([*chosen, i]) for i in range(25) if i not in chosen}
        assert suggestion.index == min(left, key=left.get)
        assert suggestion.gain == pytest.approx(
            (variance(chosen) - min(left.values())) / variance([])
        )
        assert (suggestion.easting, suggestion.northing) == tuple(candidates[:, suggestion.index])
        chosen.append(suggestion.index)
    assert len(chosen) == 3


def test_a_few_doubtful_buildings_outrank_many_certain_ones():
    fitted = KRIGING.fit(*survey(30))
    easting = np.r_[np.full(500, 2000), np.full(20, 8000), np.nan]
    ln_ratio = np.r_[np.full(500, -3), np.full(20, np.log(1.5)), 0]
    (best,) = suggest_sites(fitted, GRID, Targets(easting, 5000, ln_ratio, 0.1, 0), count=1)
    assert (best.easting, best.northing) == (8000, 5000)
    assert 1 < best.gain < 10  # each of the twenty is a coin's toss


def test_a_large_survey_is_pointed_to_its_doubtful_buildings():
    fitted = KRIGING.fit(*survey(6000))
    easting, northing = np.random.default_rng(0).uniform(0, 10_000, (2, 20_000))
    doubtful = np.hypot(easting - 7000, northing - 1500) < 300
    targets = Targets(easting, northing, np.where(doubtful, np.log(1.5), -3), 0.1, 0)
    suggestions = suggest_sites(fitted, (easting, northing), targets, count=3)
    assert [np.hypot(s.easting - 7000, s.northing - 1500) < 400 for s in suggestions] == [True] * 3


def test_settled_or_unusable_buildings_leave_variance_as_the_aim():
    fitted = KRIGING.fit(*survey(30))
    plain = suggest_sites(fitted, GRID, count=2)
    for ln_period in (-9, np.nan):
        assert suggest_sites(fitted, GRID, Targets([5], [5], ln_period, 0.1, 0), count=2) == plain


def test_no_more_places_are_suggested_than_there_are():
    fitted = KRIGING.fit(*survey(30))
    assert {s.index for s in suggest_sites(fitted, ([1, np.nan, 900], [1, 2, 3]))} == {0, 2}
    assert suggest_sites(fitted, ([], [])) == suggest_sites(fitted, GRID, count=0) == ()


@pytest.mark.parametrize(
    ("sigma", "band"), [(0.2, (1.5, 0.5)), (0.2, (0, 1.5)), (0.2, (np.nan, 1)), (-0.2, (0.5, 1.5))]
)
def test_targets_refuse_a_senseless_band_or_sigma(sigma, band):
    with pytest.raises(ValueError, match=r"band|sigma"):
        Targets([0], [0], [0], [sigma], [0], band)
