"""How often MASW picks miss the fundamental mode of random synthetic ground.

Each gather is the whole wavefield of two to five layers, with higher modes and the near field. A
third of the deeper models have a buried slow layer. Geophones differ in gain and timing. The truth
comes from disba. The picking was designed on other seeds: design nothing on this one.
"""

import argparse

import numpy as np
from disba import PhaseDispersion

from microzone.signals import masw_dispersion
from tests.support.synthetic_shots import RATE_HZ, SAMPLES, layered_traces, with_noise

SEED = 73
OFFSETS_M = np.arange(0.5, 80, 0.5)
# Geophones, spacing, offset, noise as a share of the weakest trace's peak, and faulty traces.
SPREADS = {
    "24 geophones at 2 m": (24, 2.0, 10, 0.01, False),
    "… in strong noise": (24, 2.0, 6, 0.15, False),
    "… with two dead and two reversed": (24, 2.0, 8, 0.04, True),
    "24 at 1 m": (24, 1.0, 5, 0.04, False),
    "12 at 3 m": (12, 3.0, 6, 0.04, False),
    "12 at 5 m": (12, 5.0, 10, 0.04, False),
    "48 at 1.5 m": (48, 1.5, 8, 0.04, False),
}


def random_site(random: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A trace at every half metre, and the frequencies and velocities of the fundamental mode."""
    count = random.integers(2, 6)
    thickness_m = np.sort(random.uniform(1, 9, count))
    rise = np.append(0, random.exponential(1, count - 1)).cumsum()
    vs = np.exp(random.uniform(*np.log([100, 380]))) * random.uniform(1.5, 4) ** (rise / rise[-1])
    if count > 2 and random.random() < 0.35:
        layer = random.integers(1, count - 1)
        vs[layer] = vs[layer - 1] * random.uniform(0.65, 0.9)
    vp = vs * random.uniform(1.7, 2.3)
    if random.random() < 0.6:
        wet = slice(random.integers(1, count), None)
        vp[wet] = np.maximum(vp[wet], 1500)
    waves = PhaseDispersion(thickness_m / 1000, vp / 1000, vs / 1000, np.ones(count), dc=0.0002)
    mode = waves(1 / np.geomspace(100, 3, 120))
    traces = layered_traces(OFFSETS_M, thickness_m, vs, vp, random.uniform(0.01, 0.04))
    return traces, 1 / mode.period[::-1], 1000 * mode.velocity[::-1]


def recorded(traces: np.ndarray, noise: float, faulty: bool, random: np.random.Generator):
    gain_ln, late_s = random.normal(0, [[[0.15]], [[0.0005]]], (2, len(traces), 1))
    response = np.exp(gain_ln - 2j * np.pi * np.fft.rfftfreq(SAMPLES, 1 / RATE_HZ) * late_s)
    traces = with_noise(np.fft.irfft(np.fft.rfft(traces) * response), noise, random)
    if faulty:
        silent, loose, *turned = random.choice(len(traces), 4, replace=False)
        traces[silent], traces[loose] = 0, random.normal(0, traces[loose].std(), SAMPLES)
        traces[turned] *= -1
    return traces


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=50)
    parser.add_argument("--seed", type=int, default=SEED)
    options = parser.parse_args()
    random = np.random.default_rng(options.seed)
    sites = [random_site(random) for _ in range(options.count)]
    print("| Spread | Curves | Octaves | Median error | Within 5 % | Within 2 σ | Worst |")
    print("|---|---|---|---|---|---|---|")
    for title, (count, spacing_m, offset_m, noise, faulty) in SPREADS.items():
        offsets_m = offset_m + spacing_m * np.arange(count)
        octaves, misses = [], []
        for traces, *mode in sites:
            gather = recorded(traces[OFFSETS_M.searchsorted(offsets_m)], noise, faulty, random)
            picks = masw_dispersion(gather, RATE_HZ, offsets_m)
            if (f := picks.frequency_hz).size:
                truth = np.interp(f, *mode)
                octaves.append(np.log2(f[-1] / f[0]))
                misses.append(np.abs(picks.velocity_m_s - truth) / [truth / 100, picks.sigma_m_s])
        percent, sigmas = np.hstack(misses)
        print(
            f"| {title} | {len(octaves)}/{len(sites)} | {np.median(octaves):.1f} "
            f"| {np.median(percent):.1f} % | {100 * np.mean(percent < 5):.0f} % "
            f"| {100 * np.mean(sigmas < 2):.0f} % | {percent.max():.0f} % |"
        )


if __name__ == "__main__":
    main()
