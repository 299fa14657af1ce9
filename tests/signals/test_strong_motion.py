import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal
from scipy.constants import g

from benchmarks.response import synthetic_motion_g
from microzone.signals import intensity_tensor, motion_measures, response_spectrum
from microzone.signals.accelerogram import high_pass
from microzone.signals.arias import arias_class, smoothed_fourier_m_s
from microzone.signals.strong_motion import fourier_amplitude_m_s

MOTION_G = synthetic_motion_g(3, 0.3, 2000)


@pytest.mark.parametrize(("period_s", "kind"), [(2.0, "I"), (0.5, "II"), (0.1, "III")])
def test_a_cosine_gives_its_closed_forms(period_s, kind):
    omega = 2 * np.pi / period_s
    measures = motion_measures(0.2 * np.cos(omega * np.arange(50_001) * 0.002), 0.002)
    assert measures.pga_g == pytest.approx(0.2)
    assert measures.sustained_acceleration_g == pytest.approx(0.2)
    assert measures.pgv_cm_s == pytest.approx(20 * g / omega, rel=0.004)
    assert measures.arias_m_s == pytest.approx(np.pi / (2 * g) * (0.2 * g) ** 2 / 2 * 100)
    assert measures.significant_duration_s == pytest.approx(90)
    assert measures.significant_duration_75_s == pytest.approx(70)
    periods = (measures.mean_period_s, measures.acceleration_period_s, measures.velocity_period_s)
    assert periods == pytest.approx([period_s] * 3, rel=0.005)
    assert (measures.arias_class, measures.drifts) == (kind, False)


def test_a_gaussian_pulse_has_the_ratio_of_periods_that_arias_derives():
    time_s = np.arange(-300, 300) * 0.01
    measures = motion_measures(time_s * np.exp(-((time_s / 0.3) ** 2)), 0.01)
    assert measures.velocity_period_s / measures.acceleration_period_s == pytest.approx(
        3**0.5, rel=1e-3
    )


def test_class_two_owns_both_its_limits():
    assert [arias_class(period) for period in (1.01, 1, 0.2, 0.19)] == ["I", "II", "II", "III"]


def test_sustained_acceleration_counts_one_peak_a_half_cycle():
    record = np.array([0, 5, 4, 4.9, 0.1, -3, -1, 2, 0.1, -1, 0]) / 10
    assert motion_measures(record, 0.01).sustained_acceleration_g == 0.2


def test_an_offset_does_not_pass_for_velocity():
    clean, offset = motion_measures(MOTION_G, 0.01), motion_measures(MOTION_G + 0.005, 0.01)
    assert (clean.drifts, offset.drifts) == (False, True)
    assert offset.pgv_cm_s == pytest.approx(clean.pgv_cm_s, rel=0.03)


@pytest.mark.parametrize("phase", [0, 1, 2.5])
def test_a_sine_has_its_closed_form_velocity_wherever_it_starts(phase):
    time_s = np.arange(4000) * 0.005
    measures = motion_measures(0.2 * np.sin(4 * np.pi * time_s + phase), 0.005)
    assert measures.pgv_cm_s == pytest.approx(0.2 * 980.665 / (4 * np.pi), rel=0.002)
    assert measures.velocity_period_s == pytest.approx(0.5, rel=0.002)


def test_high_pass_is_a_butterworth_filter_run_both_ways():
    ours = high_pass(MOTION_G, 0.01, 0.5)
    padded = np.pad(MOTION_G - MOTION_G.mean(), (ours.size - MOTION_G.size) // 2)
    sections = signal.butter(4, 0.5, "highpass", fs=100, output="sos")
    assert_allclose(ours, signal.sosfiltfilt(sections, padded), atol=1e-4)


@pytest.mark.parametrize(("period_s", "damping"), [(0.5, 0.05), (1.3, 0.0), (4.0, 0.2)])
def test_spectrum_equals_a_state_space_simulation(period_s, damping):
    omega = 2 * np.pi / period_s
    system = ([[0, 1], [-(omega**2), -2 * damping * omega]], [[0], [-1]], np.eye(2), [[0], [0]])
    ground = 100 * g * np.append(MOTION_G, np.zeros(400))
    displacement, velocity = np.abs(signal.lsim(system, ground, np.arange(2400) * 0.01)[1]).max(0)
    ours = response_spectrum(MOTION_G, 0.01, [period_s], 100 * damping)
    assert ours.displacement_cm == pytest.approx([displacement], rel=1e-6)
    assert ours.velocity_cm_s == pytest.approx([velocity], rel=1e-6)
    assert ours.acceleration_g == pytest.approx([omega**2 * displacement / (100 * g)], rel=1e-6)


def test_resonance_is_not_lost_between_coarse_samples():
    sine_g = 0.1 * np.sin(2 * np.pi * np.arange(1000) * 0.02 / 0.08)
    assert response_spectrum(sine_g, 0.02, [0.08]).acceleration_g == pytest.approx([1], rel=0.01)


def test_spectrum_intensities_of_an_impulse():
    # An impulse gives every oscillator the same velocity, and then a decaying free vibration.
    record = np.zeros(4000)
    record[100] = 1
    velocity_cm_s = 100 * g * 0.0002
    measures = motion_measures(record, 0.0002)
    first_peak = np.exp(-0.05 * np.arccos(0.05) / np.sqrt(1 - 0.05**2))
    asi_cm_s = velocity_cm_s * first_peak * 2 * np.pi * np.log(5)
    assert measures.asi_cm_s == pytest.approx(asi_cm_s, rel=0.002)
    assert measures.vsi_cm == pytest.approx(velocity_cm_s * 2.4, rel=0.002)


@given(st.floats(0, 2 * np.pi))
def test_the_tensor_turns_with_its_axes(angle):
    pair = np.array([MOTION_G, synthetic_motion_g(4, 0.2, 2000)])
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    tensor = intensity_tensor(pair, 0.01)
    assert_allclose(intensity_tensor(turn @ pair, 0.01), turn @ tensor @ turn.T, atol=1e-12)
    assert tensor[0, 0] == pytest.approx(np.pi * g / 2 * np.trapezoid(MOTION_G**2, dx=0.01))


def test_smoothed_spectrum_returns_the_intensity_and_periods_it_was_given():
    frequency_hz = np.linspace(1e-4, 60, 200_000)
    power = smoothed_fourier_m_s(frequency_hz, 2.0, 0.25, 0.9) ** 2
    moment = [np.trapezoid(power * frequency_hz**n, frequency_hz) for n in (-2, 0, 2)]
    assert np.pi / g * moment[1] == pytest.approx(2.0, rel=1e-3)
    assert (moment[1] / moment[2]) ** 0.5 == pytest.approx(0.25, rel=1e-3)
    assert (moment[0] / moment[1]) ** 0.5 == pytest.approx(0.9, rel=1e-3)
    assert np.isnan(smoothed_fourier_m_s([1.0], 2.0, 0.5, 0.6)).all()


def test_fourier_amplitudes_hold_the_records_energy():
    edges_hz = np.geomspace(0.01, 50, 60)
    energy = 2 * fourier_amplitude_m_s(MOTION_G, 0.01, edges_hz) ** 2 @ np.diff(edges_hz)
    assert energy == pytest.approx(np.sum((g * MOTION_G) ** 2) * 0.01, rel=1e-4)


@pytest.mark.parametrize("record", [np.zeros(100), [0.1], [0, np.inf, 0]])
def test_what_is_not_a_motion_is_refused(record):
    with pytest.raises(ValueError):
        motion_measures(record, 0.01)
