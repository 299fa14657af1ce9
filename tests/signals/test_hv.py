"""Smoothing, windows, the H/V curve and the choice of its peak."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from microzone.signals import HvCurve, HvProcessing, fundamental_peak, hv_curve, hv_peaks
from microzone.signals.sesame import peak_near
from microzone.signals.smoothing import konno_ohmachi
from microzone.signals.windows import TooFewWindowsError, WindowCount, window_spectra
from tests.support.synthetic_noise import RATE_HZ, three_components

FREQUENCY_HZ = np.geomspace(0.05, 50, 601)


def peaks_of(channels, **processing):
    return hv_peaks(hv_curve(*channels, RATE_HZ, HvProcessing(**processing)), (0.2, 40))


def drawn_curve(f0=1.0, a0=4.0, *, sigma_ln=0.2, sigma_hz=0.01, **known):
    amplitude = 1 + (a0 - 1) * np.exp(-((np.log(FREQUENCY_HZ / f0) / 0.3) ** 2))
    known = {"window_s": 60.0, "windows": WindowCount(30), "stated_peak_hz": (f0, sigma_hz)} | known
    return HvCurve(FREQUENCY_HZ, amplitude, sigma_ln + 0 * FREQUENCY_HZ, **known)


def failed(curve, f0=1.0):
    return {name for name, holds in vars(peak_near(curve, f0).criteria).items() if not holds}


def test_smoothing_equals_obspys_but_for_the_side_lobes():
    from obspy.signal.konnoohmachismoothing import konno_ohmachi_smoothing_window

    frequency_hz = np.arange(0, 25, 0.02)
    spectrum = np.random.default_rng(0).uniform(1, 3, frequency_hz.size)
    centres = [0.7, 3.0, 15.0]
    theirs = [konno_ohmachi_smoothing_window(frequency_hz, f, 40, True) @ spectrum for f in centres]
    assert konno_ohmachi(frequency_hz, spectrum, centres) == pytest.approx(theirs, rel=0.002)


def test_a_window_between_two_frequencies_takes_the_nearer():
    assert konno_ohmachi([0, 1, 2], [5, 7, 9], [0.2, 1.4]).tolist() == [5, 7]


def test_window_spectra_equal_scipys_despite_a_large_offset():
    samples = np.random.default_rng(0).normal(size=3000) + 1e9 + np.arange(3000) / 20
    ours = window_spectra([samples], 100, 10, taper=0.1, transient_ratio=None, min_windows=1)
    theirs = np.fft.rfft(signal.detrend(samples.reshape(3, -1)) * signal.windows.tukey(1000, 0.1))
    assert np.abs(ours.spectra[0] - theirs).max() < 1e-3 * np.abs(theirs).max()


@given(st.floats(1e-9, 1e6), st.floats(0, 2 * np.pi))
def test_the_curve_ignores_units_and_the_sensors_bearing(gain, angle):
    up, north, east = three_components([(2, 4)], seconds=30)
    turned = (north + 1j * east) * np.exp(1j * angle) * gain
    processing = HvProcessing(window_s=10, frequency_count=40)
    expected = hv_curve(up, north, east, RATE_HZ, processing).amplitude
    found = hv_curve(up * gain, turned.real, turned.imag, RATE_HZ, processing).amplitude
    assert found == pytest.approx(expected, rel=1e-3)


def test_the_statistics_are_lognormal():
    up = np.random.default_rng(0).normal(size=18_000)
    across = up * np.repeat([1.0, 2.0, 4.0], 6000)
    curve = hv_curve(up, across, across, RATE_HZ)
    assert curve.amplitude == pytest.approx(2.0, rel=1e-3)
    assert curve.sigma_ln == pytest.approx(np.log(2), rel=1e-3)


def test_gaps_filled_gaps_and_transients_cost_only_their_windows():
    up, north, east = three_components([(2, 4)])
    up[6100:6110] = np.nan
    north[13_000:13_400] = 0
    east[31_000:31_100] *= 30
    curve = hv_curve(up, north, east, RATE_HZ)
    assert curve.windows == WindowCount(12, with_gaps=2, with_transients=1)
    assert fundamental_peak(hv_peaks(curve)).amplitude == pytest.approx(4, rel=0.1)


def test_transients_never_cost_more_than_half_the_windows():
    channels = three_components([(2, 4)], seconds=600)
    channels[0][500::6000] = 1e6
    assert hv_curve(*channels, RATE_HZ).windows == WindowCount(5, 0, 5, noisy_kept=5)


def test_a_short_record_is_refused():
    with pytest.raises(TooFewWindowsError, match="2 usable"):
        hv_curve(*three_components([], seconds=150), RATE_HZ)


def test_the_fundamental_is_the_lowest_clear_peak_not_the_highest():
    low, high = peaks = peaks_of(three_components([(0.8, 4), (25, 5)], width=0.15))
    assert fundamental_peak(peaks) is low
    assert (low.frequency_hz, high.frequency_hz) == pytest.approx((0.8, 25), rel=0.06)
    assert low.clear and high.clear and low.criteria.reliable and high.amplitude > low.amplitude


def test_a_shoulder_is_not_a_lower_peak():
    peaks = peaks_of(three_components([(0.65, 3.5), (1.0, 6)], width=0.2))
    assert [peak.frequency_hz for peak in peaks] == pytest.approx([1.0], rel=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_white_noise_has_no_peak(seed):
    assert peaks_of(three_components([], seed=seed)) == ()


@pytest.mark.parametrize(("strength", "share_on_vertical"), [(700, 0.0), (4000, 0.2)])
def test_a_machine_is_not_taken_for_the_ground(strength, share_on_vertical):
    up, north, east = three_components([(4, 4)])
    hum = strength * np.sin(2 * np.pi * 1.5 * np.arange(up.size) / RATE_HZ)
    machine, ground = peaks = peaks_of([up + share_on_vertical * hum, north + hum, east + hum])
    assert machine.narrow and not machine.clear and not ground.narrow
    assert fundamental_peak(peaks).frequency_hz == pytest.approx(4, rel=0.05)


def test_a_machine_shows_in_the_curve_alone():
    up, north, east = three_components([(4, 4)])
    hum = 700 * np.sin(2 * np.pi * 1.5 * np.arange(up.size) / RATE_HZ)
    curve = replace(hv_curve(up, north + hum, east + hum, RATE_HZ), horizontal_spectrum=None)
    assert [peak.narrow for peak in hv_peaks(curve)] == [True, False]


def test_a_lightly_damped_layer_is_not_taken_for_a_machine():
    up, *horizontals = three_components([])
    frequency_hz = np.fft.rfftfreq(up.size, 1 / RATE_HZ)
    layer = 1 / np.abs(np.cos(np.pi / 2 * frequency_hz / 1.2 / (1 + 0.03j)))
    peaks = peaks_of([up, *(np.fft.irfft(np.fft.rfft(each) * layer) for each in horizontals)])
    assert fundamental_peak(peaks).frequency_hz == pytest.approx(1.2, rel=0.02)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, set()),
        ({"window_s": 9.9}, {"window_long_enough"}),
        ({"windows": WindowCount(3)}, {"enough_cycles"}),
        ({"sigma_ln": np.log(1.8)}, {"steady_height"}),
        ({"sigma_ln": np.log(2.1)}, {"steady_height", "low_scatter"}),
        ({"sigma_hz": 0.11}, {"steady_position"}),
        ({"a0": 1.9}, {"high_enough", "trough_below", "trough_above"}),
        ({"sigma_ln": 0.55 * np.exp(-((np.log(FREQUENCY_HZ / 1.2) / 0.1) ** 2))}, {"bounds_agree"}),
    ],
)
def test_each_sesame_criterion_fails_on_its_own(change, expected):
    curve = drawn_curve(1.02, **change) if "window_s" not in change else drawn_curve(**change)
    assert failed(curve) == expected


@pytest.mark.parametrize(
    ("f0", "epsilon", "theta"),
    [(0.15, 0.25, 3), (0.3, 0.2, 2.5), (0.7, 0.15, 2), (1.5, 0.1, 1.78), (5, 0.05, 1.58)],
)
def test_the_limits_are_those_of_sesames_table(f0, epsilon, theta):
    for share, expected in ((0.98, True), (1.02, False)):
        curve = drawn_curve(f0, sigma_hz=share * epsilon * f0, sigma_ln=np.log(share * theta))
        criteria = peak_near(curve, f0).criteria
        assert (criteria.steady_position, criteria.steady_height) == (expected, expected)


def test_what_a_curve_does_not_carry_is_unknown_not_passed():
    (peak,) = hv_peaks(drawn_curve(window_s=None, stated_peak_hz=(9.0, 0.01)))
    assert peak.criteria.reliable is None and peak.criteria.steady_position is None
    assert np.isnan(peak.frequency_sigma_ln)
