"""Equivalent-linear analyses a second, against pystrata, on one core and at one tolerance.

Both programs get the same synthetic profiles of 22 layers and motions of 4,096 samples.
"""

import argparse
import time
from importlib.metadata import version

import numpy as np
import pystrata
from scipy.constants import g
from threadpoolctl import threadpool_limits

from microzone.ground import SoilColumn, seed_idriss, site_response, vucetic_dobry

LAYERS = 22
SAMPLES = 4096
TIME_STEP_S = 0.01
TOLERANCES_PCT = (1.0, 0.1, 0.01)
MAX_ITERATIONS = 100
TARGET_SPEED_UP = 10
TARGET_DIFFERENCE_PCT = 2


def synthetic_motion_g(seed, pga_g, samples=SAMPLES, time_step_s=TIME_STEP_S):
    """Noise with the spectrum of firm ground (Kanai-Tajimi), which swells and dies away."""
    time_s = np.arange(samples) * time_step_s
    rise = time_s / (0.12 * time_s[-1])
    noise = np.random.default_rng(seed).standard_normal(samples) * rise**2 * np.exp(-2 * rise)
    s = 1j * np.fft.rfftfreq(samples, time_step_s)
    ground = (1 + 1.2 * s / 2.5) / (1 + 1.2 * s / 2.5 + (s / 2.5) ** 2)
    low_cut = (s / 0.3) ** 2 / (1 + 1.4 * s / 0.3 + (s / 0.3) ** 2)
    motion = np.fft.irfft(np.fft.rfft(noise) * ground * low_cut / (1 + s / 15) ** 2, samples)
    return motion * pga_g / np.abs(motion).max()


def synthetic_column(seed):
    random = np.random.default_rng(seed)
    vs_m_s = np.linspace(random.uniform(160, 280), 550, LAYERS) * random.lognormal(0, 0.08, LAYERS)
    kinds = [seed_idriss(), vucetic_dobry(15), vucetic_dobry(40)]
    curves = [kinds[index] for index in random.integers(3, size=LAYERS)]
    return SoilColumn(np.linspace(1, 4, LAYERS), vs_m_s, np.full(LAYERS, 1900.0), curves)


def pystrata_inputs(column, acceleration_g, time_step_s, padded_samples=None):
    """The same column and motion as pystrata's objects."""
    site, layers = pystrata.site, []
    for thickness_m, vs_m_s, density, curves in zip(
        column.thickness_m, column.vs_m_s, column.density_kg_m3, column.curves, strict=True
    ):
        strain = curves.strain_pct / 100
        soil = site.SoilType(
            "",
            density * g / 1000,
            site.NonlinearProperty("", strain, curves.modulus_ratio, "mod_reduc"),
            site.NonlinearProperty("", strain, curves.damping_pct / 100, "damping"),
        )
        layers.append(site.Layer(soil, thickness_m, vs_m_s))
    rock = site.SoilType(
        "", column.rock_density_kg_m3 * g / 1000, None, column.rock_damping_pct / 100
    )
    return (
        site.Profile([*layers, site.Layer(rock, 0, column.rock_vs_m_s)]),
        pystrata.motion.TimeSeriesMotion("", "", time_step_s, acceleration_g, padded_samples),
    )


def pystrata_response(profile, motion, tolerance_pct, kind="outcrop"):
    """Surface PGA in g, each layer's peak strain in percent, and the solved calculator."""
    solver = pystrata.propagation.EquivalentLinearCalculator(
        0.65, tolerance_pct, MAX_ITERATIONS, strain_limit=None
    )
    base = profile.location(kind, index=-1)
    solver(motion, profile, base)
    pga_g = motion.calc_peak(solver.calc_accel_tf(base, profile.location("outcrop", index=0)))
    return pga_g, np.array([100 * layer.strain_max for layer in profile[:-1]]), solver


def compare(cases, tolerance_pct):
    """CPU seconds of each program, and their largest differences of PGA and strain in percent."""
    ours_s = theirs_s = 0.0
    differences = []
    for column, motion_g in cases:
        inputs = pystrata_inputs(column, motion_g, TIME_STEP_S)
        start = time.process_time()
        ours = site_response(
            column,
            motion_g,
            TIME_STEP_S,
            tolerance_pct=tolerance_pct,
            max_iterations=MAX_ITERATIONS,
        )
        middle = time.process_time()
        pga_g, strain_pct, _ = pystrata_response(*inputs, tolerance_pct)
        ours_s, theirs_s = ours_s + middle - start, theirs_s + time.process_time() - middle
        ratios = (np.abs(ours.surface_g).max() / pga_g, ours.peak_strain_pct / strain_pct)
        differences.append([100 * np.abs(ratio - 1).max() for ratio in ratios])
    return ours_s, theirs_s, *np.max(differences, axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="6 analyses instead of 60")
    count = 6 if parser.parse_args().quick else 60
    cases = [
        (synthetic_column(seed), synthetic_motion_g(seed, (0.1, 0.2, 0.3)[seed % 3]))
        for seed in range(count)
    ]
    print(f"{count} analyses of {LAYERS} layers and {SAMPLES} samples; pystrata", end=" ")
    print(f"{version('pystrata')}; CPU time of one core, after compiling\n")
    print("| Tolerance, % | microzone, /s | pystrata, /s | Speed-up | PGA, % off | Strain, % off |")
    print("|---|---|---|---|---|---|")
    speed_ups, differences = [], []
    with threadpool_limits(1):
        compare(cases[:1], 1.0)
        for tolerance_pct in TOLERANCES_PCT:
            ours_s, theirs_s, pga_off, strain_off = compare(cases, tolerance_pct)
            speed_ups.append(theirs_s / ours_s)
            differences.append(max(pga_off, strain_off))
            print(
                f"| {tolerance_pct} | {count / ours_s:.0f} | {count / theirs_s:.1f} "
                f"| {speed_ups[-1]:.0f}x | {pga_off:.2f} | {strain_off:.2f} |"
            )
    fast = "met" if min(speed_ups) >= TARGET_SPEED_UP else "MISSED"
    close = "met" if differences[-1] <= TARGET_DIFFERENCE_PCT else "MISSED"
    print(f"\nAt least {TARGET_SPEED_UP}x at every tolerance: {fast}")
    print(f"Within {TARGET_DIFFERENCE_PCT} % once both have converged (last row): {close}")


if __name__ == "__main__":
    main()
