"""MASW on seeded synthetic gathers: the picks are right, or left out."""

from dataclasses import replace

import numpy as np
import pytest

from microzone.signals import combine_gathers, dispersion_image, masw_dispersion
from microzone.signals.dispersion import phase_velocity
from microzone.signals.shots import stack_repeats
from tests.support.synthetic_shots import (
    RATE_HZ,
    SAMPLES,
    fundamental_m_s,
    higher_m_s,
    layered_traces,
    modal_traces,
    with_noise,
)

OFFSETS_M = 8 + 2.0 * np.arange(24)


def noisy(traces, share=0.03, seed=0):
    return with_noise(traces, share, np.random.default_rng(seed))


def assert_right(picks, truth=fundamental_m_s, octaves=1.0):
    assert np.log2(picks.frequency_hz[-1] / picks.frequency_hz[0]) > octaves
    assert picks.velocity_m_s == pytest.approx(truth(picks.frequency_hz), rel=0.05)


def test_the_image_is_the_sum_that_defines_it():
    offsets_m = OFFSETS_M + np.random.default_rng(1).uniform(0, 1, 24)
    traces, f, v = noisy(modal_traces(offsets_m)), np.arange(5, 60, 2.5), np.linspace(70, 900, 90)
    spectra = traces @ np.exp(-2j * np.pi * np.outer(np.arange(SAMPLES) / RATE_HZ, f))
    shifts = np.exp(2j * np.pi * offsets_m[:, None, None] * f[:, None] / v)
    exact = np.abs((shifts * (spectra / np.abs(spectra))[..., None]).mean(axis=0))
    assert dispersion_image(traces, RATE_HZ, offsets_m, f, v) == pytest.approx(exact, abs=0.02)


@pytest.mark.parametrize(
    ("count", "spacing_m", "offset_m"), [(24, 2, 8), (12, 3, 6), (12, 5, 10), (48, 0.75, 4)]
)
@pytest.mark.parametrize("higher", [0.0, 0.5, lambda hz: 3 / (1 + np.exp((22 - hz) / 2))])
def test_the_fundamental_is_followed_within_what_the_spread_resolves(
    count, spacing_m, offset_m, higher
):
    offsets_m = offset_m + spacing_m * np.arange(count)
    traces = noisy(modal_traces(offsets_m, [(fundamental_m_s, 1), (higher_m_s, higher)]))
    picks = masw_dispersion(traces, RATE_HZ, offsets_m)
    assert_right(picks)
    wavelength_m = picks.velocity_m_s / picks.frequency_hz
    assert spacing_m < wavelength_m.min() and wavelength_m.max() < offsets_m.mean()
    missed = np.abs(picks.velocity_m_s - fundamental_m_s(picks.frequency_hz)) / picks.sigma_m_s
    assert np.mean(missed < 2) > 0.9 and picks.used.all() and not picks.reversed.any()


def test_a_whole_wavefield_agrees_with_disba():
    vs_m_s, vp_m_s = [130, 210, 380], [280, 1500, 1600]
    traces = layered_traces(OFFSETS_M, [3, 8], vs_m_s, vp_m_s, peak_hz=18)
    picks = masw_dispersion(noisy(traces), RATE_HZ, OFFSETS_M)
    assert_right(picks, lambda hz: phase_velocity(hz, [0, 3, 11], vs_m_s, vp_m_s))


def test_a_higher_mode_that_is_alone_at_low_frequencies_is_not_joined_on():
    def below(hz):
        return 1 / (1 + np.exp(np.minimum(2 * (hz - 22), 50)))

    modes = [(fundamental_m_s, lambda hz: 1 - below(hz)), (higher_m_s, below)]
    assert_right(masw_dispersion(noisy(modal_traces(OFFSETS_M, modes)), RATE_HZ, OFFSETS_M))


def test_the_sound_of_the_blow_is_not_taken_for_stiff_ground():
    def rock_m_s(hz):
        return 3.5 * fundamental_m_s(hz / 2)

    offsets_m = 1.5 * OFFSETS_M
    modes = [(rock_m_s, 1), (lambda hz: 340 + 0 * hz, lambda hz: (hz / 40) ** 2)]
    traces = noisy(modal_traces(offsets_m, modes))
    assert_right(masw_dispersion(traces, RATE_HZ, offsets_m), rock_m_s)


@pytest.mark.parametrize("seed", range(4))
def test_noise_and_silence_give_no_picks(seed):
    traces = seed * np.random.default_rng(seed).normal(size=(24, SAMPLES))
    assert masw_dispersion(traces, RATE_HZ, OFFSETS_M).frequency_hz.size == 0


@pytest.mark.parametrize("turned", [[0], [7, 23], list(range(14, 24))])
def test_faulty_traces_are_named(turned):
    traces = noisy(modal_traces(OFFSETS_M))
    traces[turned] *= -1
    traces[2] = traces[2].clip(*0.2 * np.abs(traces[2]).max() * np.array([-1, 1]))
    traces[4], traces[5, 100] = 7.0, np.nan
    traces[11] = np.random.default_rng(0).normal(0, traces[11].std(), SAMPLES)
    picks = masw_dispersion(traces, RATE_HZ, OFFSETS_M)
    faults = [np.flatnonzero(each).tolist() for each in (picks.dead, picks.clipped, picks.reversed)]
    assert faults == [[4, 5, 11], [2], turned]
    assert_right(picks)


def test_repeats_stack_despite_their_triggers_and_other_ground_does_not():
    clean = modal_traces(OFFSETS_M)
    shots = [noisy(np.roll(clean, lag, axis=1), 0.1, seed) for seed, lag in enumerate((0, 9, -6))]
    other = modal_traces(OFFSETS_M, [(lambda hz: 1.25 * fundamental_m_s(hz), 1)])
    (members, stack), (others, _) = stack_repeats([*shots, other, -noisy(clean, 0.1, 5)])
    assert (members, others) == ([0, 1, 2, 4], [3])
    assert np.std(stack - clean) == pytest.approx(np.std(shots[0] - clean) / 2, rel=0.1)


def test_gathers_are_averaged_and_a_minority_is_outvoted():
    picks = masw_dispersion(modal_traces(OFFSETS_M), RATE_HZ, OFFSETS_M)
    slow, fast, wrong = (
        replace(picks, velocity_m_s=k * picks.velocity_m_s) for k in (0.97, 1.03, 1.4)
    )
    line = combine_gathers([slow, wrong, fast])
    assert line.outvoted.tolist() == [False, True, False]
    assert line.velocity_m_s == pytest.approx(combine_gathers([picks]).velocity_m_s)
    assert np.all(line.sigma_m_s > 0.03 * line.velocity_m_s)
    assert combine_gathers([slow, wrong]).frequency_hz.size == 0


def test_a_band_settles_which_wave_is_meant_and_says_so():
    def band(low, high):
        return lambda hz: ((low < hz) & (hz < high)) * 1.0

    # A slow wave, too long to be picked, makes the only other ridge look like a higher mode.
    modes = [(lambda hz: 1.7 * fundamental_m_s(hz), 1), (lambda hz: 260 + 0 * hz, band(7, 14))]
    traces = modal_traces(OFFSETS_M, modes)
    assert masw_dispersion(traces, RATE_HZ, OFFSETS_M).frequency_hz.size == 0
    picks = masw_dispersion(traces, RATE_HZ, OFFSETS_M, band_hz=(20, 50))
    assert picks.rests_on_band
    assert_right(picks, modes[0][0])


@pytest.mark.parametrize("offsets_m", [OFFSETS_M[::-1], OFFSETS_M[:-1], OFFSETS_M - 20])
def test_impossible_offsets_are_refused(offsets_m):
    with pytest.raises(ValueError, match="offset"):
        masw_dispersion(modal_traces(OFFSETS_M), RATE_HZ, offsets_m)
