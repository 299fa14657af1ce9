"""Cone soundings a second, against liquepy, on one core; and memory against the readings.

Both programs get the same synthetic soundings in memory, and give every reading's factor of safety
and each sounding's LPI, LSN and settlement. microzone also gives the index's error.
"""

import argparse
import time
import tracemalloc
import warnings
from importlib.metadata import version

import liquepy
import numpy as np
from scipy.ndimage import gaussian_filter1d
from threadpoolctl import threadpool_limits

from microzone.ground.holes import Holes
from microzone.ground.liquefaction.assessment import assess_soundings
from microzone.ground.liquefaction.logs import ConeLogs, Rules

DEPTH_M = np.arange(1, 501) * 0.04
PGA_G, MAGNITUDE, UNIT_WEIGHT_KN_M3 = 0.35, 7.2, 18.0
TARGET_SPEED_UP = 25
# Bytes a reading at the whole size, over those at a quarter of it.
TARGET_MEMORY_GROWTH = 1.05


def synthetic_soundings(count):
    """Beds from soft clay to dense sand: tip resistance, friction, and each one's water depth."""
    random = np.random.default_rng(count)
    beds = gaussian_filter1d(random.normal(size=(count, DEPTH_M.size)), 15, axis=1) * 7
    qc_kpa = np.exp(8 + 0.9 * beds + 0.03 * DEPTH_M).clip(200, 40_000)
    friction_pct = np.exp(0.2 - 0.6 * beds + 0.1 * random.normal(size=beds.shape))
    return qc_kpa, qc_kpa * friction_pct / 100, random.uniform(0.5, 4, count)


def with_microzone(qc_kpa, fs_kpa, water_m):
    hole = np.repeat(np.arange(len(qc_kpa)), DEPTH_M.size)
    logs = ConeLogs(
        holes=Holes(hole, np.tile(DEPTH_M, len(qc_kpa))),
        pga_g=np.full(hole.size, PGA_G),
        water_depth_m=water_m[hole],
        unit_weight_kn_m3=np.full(hole.size, UNIT_WEIGHT_KN_M3),
        qc_kpa=qc_kpa.ravel(),
        qt_kpa=qc_kpa.ravel(),
        fs_kpa=fs_kpa.ravel(),
    )
    return assess_soundings(logs, Rules(magnitude=MAGNITUDE)).tests["factor_of_safety"]


def with_liquepy(qc_kpa, fs_kpa, water_m):
    factors, trigger = [], liquepy.trigger
    for qc, fs, water in zip(qc_kpa, fs_kpa, water_m, strict=True):
        result = trigger.run_bi2014(
            liquepy.field.CPT(DEPTH_M, qc, fs, np.zeros_like(qc), water, 0.8),
            PGA_G,
            MAGNITUDE,
            p_a=101.325,
            gamma_predrill=0.0,
            unit_wt_clips=(UNIT_WEIGHT_KN_M3, UNIT_WEIGHT_KN_M3),
        )
        strain = trigger.calc_volumetric_strain_zhang_2002(result.factor_of_safety, result.q_c1n_cs)
        trigger.calc_lpi(result.factor_of_safety, DEPTH_M)
        trigger.calc_lsn(100 * strain, DEPTH_M)
        np.trapezoid(strain, DEPTH_M)
        factors.append(result.factor_of_safety)
    return np.concatenate(factors)


def timed(function, soundings):
    start = time.process_time()
    factors = function(*soundings)
    return time.process_time() - start, factors


def bytes_a_reading(count):
    soundings = synthetic_soundings(count)
    tracemalloc.start()
    with_microzone(*soundings)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / (count * DEPTH_M.size)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--soundings", type=int, default=5000)
    parser.add_argument("--quick", action="store_true", help="200 soundings")
    options = parser.parse_args()
    count = 200 if options.quick else options.soundings
    soundings = synthetic_soundings(count)
    print(f"{count} soundings of {DEPTH_M.size} readings; liquepy {version('liquepy')}; CPU time\n")
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        ours_s, ours = timed(with_microzone, soundings)
        theirs_s, theirs = timed(with_liquepy, soundings)
    # liquepy holds its factors to 2, and gives that or more where the ground cannot liquefy.
    both = (ours < 2) & (theirs < 2)
    off_pct = 100 * np.percentile(np.abs(ours[both] / theirs[both] - 1), [50, 99])
    agreed_pct = 100 * np.mean((ours < 1) == (theirs < 1))
    smaller, whole = bytes_a_reading(count // 4), bytes_a_reading(count)
    print("| microzone, ms each | liquepy, ms each | Speed-up | Bytes a reading: quarter, whole |")
    print("|---|---|---|---|")
    print(
        f"| {1000 * ours_s / count:.2f} | {1000 * theirs_s / count:.1f} "
        f"| {theirs_s / ours_s:.0f}x | {smaller:.0f}, {whole:.0f} |"
    )
    print(f"\nFactors of safety differ by {off_pct[0]:.2f} % (median), {off_pct[1]:.2f} % (99th)")
    print(f"Readings on the same side of 1: {agreed_pct:.2f} %")
    fast = "met" if theirs_s / ours_s >= TARGET_SPEED_UP else "MISSED"
    linear = "met" if whole <= TARGET_MEMORY_GROWTH * smaller else "MISSED"
    print(f"At least {TARGET_SPEED_UP}x: {fast}\nMemory no more than linear: {linear}")


if __name__ == "__main__":
    main()
