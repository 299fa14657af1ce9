import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import eigh_tridiagonal
from scipy.optimize import brentq

from microzone.ground import Profiles, average_vs, site_periods

LAYERS = st.lists(
    st.tuples(st.floats(0.5, 40), st.floats(50, 2500), st.floats(1300, 2700)),
    min_size=1,
    max_size=8,
)


def one(thickness_m, vs_m_s, density=None):
    return Profiles.from_lists([thickness_m], [vs_m_s], None if density is None else [density])


def many(profiles):
    return Profiles.from_lists(
        *zip(*(zip(*layers, strict=True) for layers in profiles), strict=True)
    )


def lumped_mass_period_s(thickness_m, vs_m_s, density, slices=300):
    """The first mode of the column as a chain of springs and masses."""
    height, rho = np.repeat(np.divide(thickness_m, slices), slices), np.repeat(density, slices)
    spring = rho * np.repeat(vs_m_s, slices) ** 2 / height
    mass = (rho * height + np.r_[0, (rho * height)[:-1]]) / 2
    diagonal = (spring + np.r_[0, spring[:-1]]) / mass
    beside = -spring[:-1] / np.sqrt(mass[:-1] * mass[1:])
    (lowest,), _ = eigh_tridiagonal(diagonal, beside, select="i", select_range=(0, 0), tol=1e-300)
    return 2 * np.pi / np.sqrt(lowest)


@pytest.mark.parametrize(
    ("depth", "expected_s"), [(50, [2, 1, 0.4, 0.2, 0.1]), (30, [1.2, 0.6, 0.24, 0.12, 0.06])]
)
def test_uniform_ground_gives_four_travel_times_by_every_method(depth, expected_s):
    profiles = Profiles.from_lists([[80]] * 5, [[100], [200], [500], [1000], [2000]])
    for method, period_s in site_periods(profiles, depth).period_s.items():
        assert period_s == pytest.approx(expected_s, rel=1e-10), method


def test_a_short_profile_is_extended_and_says_by_how_much():
    periods = site_periods(
        Profiles.from_lists([[10, 10], [10, np.inf], [70]], [[100, 400]] * 2 + [[250]])
    )
    assert periods.period_s["travel_time"] == pytest.approx([0.8, 0.8, 0.8])
    assert periods.extended_m.tolist() == [30, 40, 0]


def test_the_rule_does_not_stop_at_rock():
    periods = site_periods(one([10, 100], [100, 1000]))
    assert periods.period_s["travel_time"] == pytest.approx([0.56])
    assert periods.bedrock_reached.tolist() == [True]


def test_auto_takes_30_m_from_500_m_s():
    periods = site_periods(Profiles.from_lists([[60]] * 2, [[500], [499]]), "auto")
    assert periods.column_depth_m.tolist() == [30, 50]


def test_bedrock_depth_stops_at_rock_and_admits_when_there_is_none():
    profiles = Profiles.from_lists([[80, 5], [70], [20], [20]], [[200, 760], [200], [200], [1000]])
    periods = site_periods(profiles, "bedrock")
    assert periods.column_depth_m.tolist() == [80, 70, 50, 1]
    assert periods.bedrock_reached.tolist() == [True, False, False, True]
    assert periods.period_s["travel_time"] == pytest.approx([1.6, 1.4, 1.0, 0.004])


def test_two_layers_match_the_closed_form():
    # Madera (1970): tan(w h1 / v1) tan(w h2 / v2) = rho2 v2 / (rho1 v1).
    def equation(omega):
        return np.tan(omega * 20 / 120) * np.tan(omega * 30 / 700) - 2100 * 700 / (1600 * 120)

    omega = brentq(equation, 0.1, np.pi / 2 * 120 / 20 - 1e-9)
    exact_s = site_periods(one([20, 30], [120, 700], [1600, 2100])).period_s["exact"]
    assert exact_s == pytest.approx([2 * np.pi / omega], rel=1e-10)


@given(LAYERS)
def test_exact_is_the_first_mode_whatever_the_contrasts_and_inversions(layers):
    thickness_m, vs_m_s, density = zip(*layers, strict=True)
    exact_s = site_periods(one(thickness_m, vs_m_s, density), sum(thickness_m)).period_s["exact"]
    assert exact_s == pytest.approx([lumped_mass_period_s(thickness_m, vs_m_s, density)], rel=1e-3)


@given(st.lists(LAYERS, min_size=2, max_size=5))
def test_a_profile_does_not_depend_on_the_others(profiles):
    together, alone = site_periods(many(profiles)), site_periods(many(profiles[-1:]))
    for method, period_s in together.period_s.items():
        assert period_s[-1] == pytest.approx(alone.period_s[method][0], rel=1e-12)


@given(LAYERS)
def test_splitting_layers_changes_nothing(layers):
    halves = [(h / 2, vs, rho) for h, vs, rho in layers for _ in range(2)]
    for period_s in site_periods(many([layers, halves])).period_s.values():
        assert period_s[0] == pytest.approx(period_s[1], rel=1e-9)


def test_vs30_can_start_at_the_foundation():
    assert average_vs(one([5, 40], [100, 400]), from_m=5) == pytest.approx([400])


@pytest.mark.parametrize(
    ("thickness_m", "vs_m_s"),
    [([0], [100]), ([5], [0]), ([5], [np.nan]), ([np.inf, 5], [100, 200]), ([5, 5], [100])],
)
def test_impossible_layers_are_refused(thickness_m, vs_m_s):
    with pytest.raises(ValueError, match=r"layer|thickness|Vs"):
        one(thickness_m, vs_m_s)
