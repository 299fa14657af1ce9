import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from microzone.ground import Profiles, site_periods
from microzone.ground.bedrock import find_bedrock
from microzone.ground.periods import natural_periods
from microzone.ground.soil_kinds import soil_kind
from microzone.ground.spt import CORRELATIONS, vs_from_spt
from microzone.model.kinds import BOREHOLES


def periods(thickness_m, vs_m_s):
    profiles = Profiles.from_lists([thickness_m], [vs_m_s])
    return np.ravel(natural_periods(profiles, find_bedrock(profiles)))


def test_rock_is_found_under_crusts_and_lenses_but_not_under_its_own_weak_beds():
    cases = [
        ([2, 2, 36, 10], [200, 800, 160, 900], 40),
        ([1, 20], [900, 200], np.inf),
        ([10, 15, np.inf], [200, 1500, 250], np.inf),
        ([10, 5, 4, 20], [200, 900, 600, 1200], 10),
        ([10, 100, 2, 20], [200, 1500, 300, 1500], 10),
        ([np.inf], [1000], 0),
    ]
    thickness_m, vs_m_s, depth_m = zip(*cases, strict=True)
    assert find_bedrock(Profiles.from_lists(thickness_m, vs_m_s)).depth_m.tolist() == list(depth_m)


def test_logged_rock_counts_but_a_boulder_does_not():
    profiles = Profiles.from_lists([[6, 3], [6, 1, 10]], [[170, 550], [170, 550, 170]])
    logged = [False, True, False, True, False]
    assert find_bedrock(profiles, logged_rock=logged).depth_m.tolist() == [6, np.inf]
    assert site_periods(profiles, logged_rock=logged).bedrock_reached.tolist() == [True, False]


def test_soft_ground_that_ends_above_rock_still_has_a_contrast():
    profiles = Profiles.from_lists(
        [[30], [30], [5, 30], [20, 30]], [[200], [1000], [600, 900], [800, 2000]]
    )
    assert find_bedrock(profiles).has_contrast.tolist() == [True, False, False, True]


def test_soft_soil_on_stiff_ground_has_a_peak_of_its_own():
    fundamental_s, upper_s = periods([6, 150, 10], [150, 650, 1200])
    assert upper_s == pytest.approx(4 * 6 / 150)
    assert fundamental_s == pytest.approx(4 * 156 / 650, rel=0.03)
    assert np.isnan(periods([20, 30, 100, 20], [200, 320, 450, 1200])[1])


@given(st.lists(st.tuples(st.floats(1, 40), st.floats(80, 700)), min_size=2, max_size=8))
def test_a_profile_cut_short_gives_a_true_lower_bound(layers):
    thickness_m, vs_m_s = map(list, zip(*layers, strict=True))
    whole_s = periods([*thickness_m, np.inf], [*vs_m_s, 1000])[0]
    assert periods(thickness_m[:-1], vs_m_s[:-1])[0] < whole_s


def test_the_error_of_the_spt_relation_spans_the_published_ones():
    vs_m_s = np.array([vs_from_spt(np.arange(5, 51), name) for name in CORRELATIONS])
    assert np.ptp(np.log(vs_m_s), axis=0).max() < 1.645 * BOREHOLES.relation_sigma_ln


@pytest.mark.parametrize(
    ("description", "kind"),
    [
        ("granite boulder", "gravel"),
        ("Dense limestone GRAVEL", "gravel"),
        ("BAZALT BLOKLARI", "gravel"),
        ("kireçtaşı bloklu kil", "clay"),
        ("KİREÇTAŞI ÇAKILLI KİL", "clay"),
        ("çakıllı kumtaşı", "rock"),
        ("Strong GRANITE with gravel in joints", "rock"),
    ],
)
def test_pieces_of_rock_are_not_rock(description, kind):
    assert soil_kind(description) == kind


def test_a_profile_that_ends_in_soil_under_a_lava_flow_has_not_reached_rock():
    profiles = Profiles.from_lists([[5, 20, 3]], [[200, 1200, 250]])
    assert find_bedrock(profiles).depth_m == np.inf


def test_a_veneer_on_rock_is_no_contrast():
    profiles = Profiles.from_lists([[1, 29], [4, 26]], [[300, 1000], [300, 1000]])
    assert find_bedrock(profiles).has_contrast.tolist() == [False, True]


def test_soft_rock_on_a_hard_basement_has_the_longer_period():
    assert periods([20, 280, 50], [200, 820, 2600]) == pytest.approx([4 * 300 / 820, 0.4], rel=0.05)
    assert periods([20, 3, 50], [200, 820, 2600])[0] == pytest.approx(0.4)
