import re
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.constants import foot, g

from benchmarks.response import (
    pystrata_inputs,
    pystrata_response,
    synthetic_column,
    synthetic_motion_g,
)
from microzone.ground import SoilColumn, SoilCurves, site_response, transfer_function, vucetic_dobry
from microzone.signals import response_spectrum

MOTION_G = synthetic_motion_g(1, 0.2, 2048)


def uniform(curves, depth_m=30, vs_m_s=200, layers=1, **rock):
    each = np.ones(layers)
    return SoilColumn(
        each * depth_m / layers, each * vs_m_s, each * 1800, [curves] * layers, **rock
    )


def complex_vs(vs_m_s, damping):
    return vs_m_s * np.sqrt(np.sqrt(1 - 4 * damping**2) + 2j * damping)


@given(st.floats(2, 200), st.floats(60, 700), st.floats(0.5, 25), st.integers(1, 9), st.booleans())
def test_uniform_layer_matches_its_closed_form(depth_m, vs_m_s, damping_pct, layers, within):
    frequency_hz = np.linspace(0, 30, 151)
    soil, rock = complex_vs(vs_m_s, damping_pct / 100), complex_vs(800, 0.01)
    phase = 2 * np.pi * frequency_hz * depth_m / soil
    contrast = 0 if within else 1800 * soil / (2200 * rock)
    column = uniform(SoilCurves.linear(damping_pct), depth_m, vs_m_s, layers)
    assert_allclose(
        transfer_function(column, frequency_hz, "within" if within else "outcrop"),
        1 / (np.cos(phase) + 1j * contrast * np.sin(phase)),
        rtol=1e-9,
        atol=1e-20,
    )


def test_slow_shaking_strains_the_ground_as_its_weight_would():
    time_s = np.arange(8000) * 0.01
    motion_g = 0.1 * np.cos(2 * np.pi * 0.1 * (time_s - 40)) * np.sin(np.pi * time_s / 80) ** 2
    response = site_response(uniform(SoilCurves.linear(1), 8, 400, 2), motion_g, 0.01, linear=True)
    per_metre_pct = 100 * 0.1 * g / 400**2
    assert_allclose(response.peak_strain_pct, per_metre_pct * np.array([2, 6]), rtol=1e-3)
    assert response.strain_at_depth_pct == pytest.approx(5 * per_metre_pct, rel=1e-3)


def test_strain_on_a_boundary_is_that_of_the_layer_above():
    column = SoilColumn([5, 10], [150, 450], [1800] * 2, [SoilCurves.linear(3)] * 2)
    on, above, below = (
        site_response(column, MOTION_G, 0.01, strain_depth_m=depth_m).strain_at_depth_pct
        for depth_m in (5, 4.999, 5.001)
    )
    assert on == pytest.approx(above, rel=1e-3)
    assert on == pytest.approx(9 * below, rel=1e-3)


@pytest.fixture(scope="module")
def shake2000(reference_data):
    """Our answer to SHAKE2000's example, from its own input file, and its output."""
    folder = reference_data / "shake2000"
    given_text = (folder / "example.inp").read_text()
    curves_text, profile_text = re.split("Option [23]", given_text)[:2]
    tables = []
    for block in re.split(r"(?m)^ +\d+ +[#A-Za-z].*$", curves_text)[1:]:
        numbers = [float(word) for word in block.split() if "." in word]
        tables.append(np.reshape(numbers, (2, -1)))
    soils = [SoilCurves.from_tables(*tables[first : first + 2]) for first in (0, 2)]
    rows = np.array([line.split() for line in profile_text.splitlines()[3:19]], float)
    kg_m3_per_kcf = 16018.46
    column = SoilColumn(
        rows[:, 2] * foot,
        rows[:, 5] * foot,
        rows[:, 4] * kg_m3_per_kcf,
        [soils[int(kind) - 1] for kind in rows[:, 1]],
        4000 * foot,
        0.14 * kg_m3_per_kcf,
        1.0,
    )
    record = np.loadtxt(folder / "DIAM.ACC", skiprows=3).ravel()
    response = site_response(column, record * 0.1 / np.abs(record).max(), 0.02, strain_ratio=0.5)
    return response, folder


def test_shake2000_example_gives_its_pga_and_strains(shake2000):
    response, folder = shake2000
    table = (folder / "example.out").read_text().partition("MAX STRAIN")[2]
    strain_pct = [float(row.split()[4]) for row in re.findall(r"(?m)^ +\d+ +\d .*$", table)[:16]]
    assert response.converged
    assert np.abs(response.surface_g).max() == pytest.approx(0.19043, rel=0.002)
    assert_allclose(response.peak_strain_pct, strain_pct, rtol=0.005)


def test_shake2000_example_gives_its_surface_spectrum(shake2000):
    response, folder = shake2000
    rows = re.findall(r"(?m)^ +([\d.]+) +([\d.]+)\s*$", (folder / "example.ars").read_text())
    frequency_hz, expected_g = np.array(rows, float).T
    # SHAKE joins samples 0.02 s apart by straight lines, which loses the higher frequencies. It
    # gives absolute acceleration, which parts from pseudo-acceleration at long periods.
    resolved = (frequency_hz >= 0.5) & (frequency_hz <= 2.5)
    spectrum = response_spectrum(response.surface_g, 0.02, 1 / frequency_hz[resolved])
    assert resolved.sum() > 30
    assert_allclose(spectrum.acceleration_g, expected_g[resolved], rtol=0.02)


@pytest.mark.parametrize(
    ("seed", "pga_g", "kind", "step_s"),
    [
        (1, 0.05, "outcrop", 0.01),
        (2, 0.4, "outcrop", 0.01),
        (3, 0.15, "within", 0.02),
        (4, 0.2, "outcrop", 0.005),
    ],
)
def test_agrees_with_pystrata(seed, pga_g, kind, step_s):
    column, motion_g = synthetic_column(seed), synthetic_motion_g(seed, pga_g, 2048, step_s)
    profile, motion = pystrata_inputs(column, motion_g, step_s, 4096)
    their_pga_g, their_strain_pct, solver = pystrata_response(profile, motion, 0.05, kind)
    ours = site_response(column, motion_g, step_s, motion_kind=kind, tolerance_pct=0.05)
    assert np.abs(ours.surface_g).max() == pytest.approx(their_pga_g, rel=0.02)
    assert_allclose(ours.peak_strain_pct, their_strain_pct, rtol=0.02)

    base = profile.location(kind, index=-1)
    at_5_m = motion.calc_peak(solver.calc_strain_tf(base, profile.location("within", depth=5)))
    assert ours.strain_at_depth_pct == pytest.approx(100 * at_5_m, rel=0.02)
    # pystrata reads an oscillator's peak at the record's samples, so it needs many a cycle.
    period_s = np.geomspace(20 * step_s, 2, 8)
    to_surface = solver.calc_accel_tf(base, profile.location("outcrop", index=0))
    assert_allclose(
        response_spectrum(ours.surface_g, step_s, period_s).acceleration_g,
        motion.calc_osc_accels(1 / period_s, 0.05, to_surface),
        rtol=0.02,
    )


def test_an_analysis_that_is_cut_short_says_so():
    column = uniform(vucetic_dobry(15), 30, 120, 10)
    response = site_response(column, 3 * MOTION_G, 0.01, max_iterations=2)
    assert (response.converged, response.iterations) == (False, 2)
    assert response.change_pct > 1


def test_strain_past_the_end_of_the_curves_is_reported():
    short = SoilCurves([0.0001, 0.01], [1, 0.8], [1, 4])
    assert site_response(uniform(short), MOTION_G, 0.01).beyond_curves
    assert not site_response(uniform(short), MOTION_G / 100, 0.01).beyond_curves


def test_a_deep_soft_column_does_not_overflow():
    column = uniform(SoilCurves.linear(30), 2000, 50, 20)
    response = site_response(column, MOTION_G, 0.01, linear=True)
    assert np.isfinite(response.surface_g).all() and np.isfinite(response.peak_strain_pct).all()
    assert abs(transfer_function(column, [100.0])[0]) < 1e-20


def test_ringing_does_not_wrap_round_to_the_start():
    late_pulse = np.append(np.zeros(900), np.sin(np.linspace(0, 2 * np.pi, 100)))
    column = uniform(SoilCurves.linear(1), 50, 200)
    surface_g = site_response(column, late_pulse, 0.01, motion_kind="within", linear=True).surface_g
    assert np.abs(surface_g[:700]).max() < 0.01 * np.abs(surface_g).max()


@pytest.mark.parametrize(
    "call",
    [
        lambda: site_response(uniform(vucetic_dobry(0)), [0, np.nan], 0.01),
        lambda: site_response(uniform(vucetic_dobry(0)), MOTION_G, 0),
        lambda: site_response(uniform(vucetic_dobry(0)), MOTION_G, 0.01, motion_kind="surface"),
        lambda: uniform(vucetic_dobry(0), depth_m=np.inf),
        lambda: SoilColumn([1, 2], [200], [1900], [vucetic_dobry(0)]),
    ],
)
def test_impossible_input_is_refused(call):
    with pytest.raises(ValueError):
        call()


def test_importing_the_science_does_not_load_numba():
    code = "import sys, microzone.ground, microzone.signals; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
