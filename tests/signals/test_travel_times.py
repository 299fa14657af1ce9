"""Layers from downhole and refraction picks."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from microzone.signals import downhole_profile, refraction_profile

# The model of Gençoğlu (1974).
BOTTOM_M = np.array([3.2, 12.6, 30.0])
VS_M_S = np.array([70.0, 122.0, 244.0, 380.0])
THICKNESS_M = np.diff(BOTTOM_M, prepend=0)


def first_arrivals(distance_m):
    def intercept_s(layer):
        return 2 * THICKNESS_M[:layer] @ np.sqrt(VS_M_S[:layer] ** -2 - VS_M_S[layer] ** -2)

    return np.min([distance_m / VS_M_S[layer] + intercept_s(layer) for layer in range(4)], axis=0)


@pytest.mark.parametrize(("noise_s", "tolerance"), [(0, 0.01), (0.001, 0.04)])
def test_refraction_recovers_the_published_model(noise_s, tolerance):
    distance_m = np.arange(2.0, 200.0, 2.0)
    noise = np.random.default_rng(0).normal(0, noise_s, distance_m.size)
    profile = refraction_profile(distance_m, first_arrivals(distance_m) + noise)
    assert profile.bottom_m == pytest.approx([*BOTTOM_M, np.inf], rel=tolerance)
    assert profile.velocity_m_s == pytest.approx(VS_M_S, rel=tolerance)


def test_downhole_recovers_the_published_model_from_slant_times():
    depth_m = np.arange(1.0, 41.0)
    vertical_s = np.interp(
        depth_m, [0, *BOTTOM_M, 40], np.cumsum([0, *(*THICKNESS_M, 10) / VS_M_S])
    )
    profile = downhole_profile(depth_m, vertical_s * np.hypot(depth_m, 3) / depth_m, 3.0)
    assert profile.bottom_m == pytest.approx([*BOTTOM_M, 40], rel=0.005)
    assert profile.velocity_m_s == pytest.approx(VS_M_S, rel=0.005)


def test_downhole_shows_a_slow_layer():
    depth_m = np.arange(1.0, 21.0)
    time_s = np.interp(depth_m, [0, 6, 12, 20], np.cumsum([0, 6 / 300, 6 / 120, 8 / 400]))
    assert downhole_profile(depth_m, time_s).velocity_m_s == pytest.approx([300, 120, 400], 0.005)


def test_noise_alone_makes_no_layers():
    depth_m = np.arange(1.0, 31.0)
    time_s = depth_m / 200 + np.random.default_rng(0).normal(0, 0.0005, 30)
    profile = downhole_profile(depth_m, time_s)
    assert profile.velocity_m_s == pytest.approx([200], rel=0.005)
    assert profile.velocity_sigma_ln == pytest.approx([0.001], rel=0.3)


@pytest.mark.parametrize(("pick", "shift_s"), [(4, 0.035), (4, -0.035), (9, -0.015), (8, 0.012)])
def test_one_bad_pick_costs_only_itself(pick, shift_s):
    depth_m = np.arange(2.0, 21.0, 2.0)
    time_s = depth_m / 200
    time_s[pick] += shift_s
    profile = downhole_profile(depth_m, time_s)
    assert np.flatnonzero(~profile.used).tolist() == [pick]
    assert profile.velocity_m_s == pytest.approx([200])


@given(st.lists(st.tuples(st.integers(1, 60), st.integers(1, 400)), min_size=2, max_size=25))
def test_any_picks_give_positive_layers_or_a_refusal(picks):
    distance_m, time_ms = np.array(picks, dtype=float).T
    for times in (time_ms, np.sort(time_ms)[np.argsort(np.argsort(distance_m))]):
        for fit in (downhole_profile, refraction_profile):
            with suppress(ValueError):
                profile = fit(distance_m, times / 1000)
                assert np.all(profile.velocity_m_s > 0) and np.all(profile.bottom_m > profile.top_m)


def test_falling_times_are_refused():
    with pytest.raises(ValueError, match="increase"):
        downhole_profile([1, 2, 3, 4, 5], [0.05, 0.04, 0.03, 0.02, 0.01])
