"""The phase-shift transform against swprocess's, on the same gathers and the same grid.

Both are timed in CPU seconds on one core, from samples in memory to the image. swprocess is GPL, so
it is only a peer here: `pip install swprocess`. The gathers are the 13 shots of WGHS.
"""

import argparse
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from microzone.readers.records.files import expand
from microzone.readers.records.shot_lines import read_shots
from microzone.signals import dispersion_image, masw_dispersion

TARGET_RATIO = 10.0
VELOCITY_M_S = np.linspace(100, 500, 400)
LOW_HZ, HIGH_HZ, SECONDS = 3.0, 100.0, 2.0


def read_gathers(folder: Path) -> list[tuple[np.ndarray, float, np.ndarray]]:
    """From the trigger on, nearest geophone first, and padded to give steps of 0.5 Hz."""
    gathers = []
    for file in expand([folder / "*.dat"]):
        (shot,) = read_shots(file)
        offsets_m = np.abs(shot.receivers_m - shot.sources_m)
        order = offsets_m.argsort()
        traces = shot.traces[order, round(-shot.delay_s * shot.rate_hz) :].astype(float)
        traces = np.pad(traces, ((0, 0), (0, round(SECONDS * shot.rate_hz) - traces.shape[1])))
        gathers.append((traces, shot.rate_hz, offsets_m[order]))
    return gathers


def timed(function, items, repeats):
    """The least CPU time for one item, and the results."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        results = [function(each) for each in items]
        seconds.append((time.process_time() - start) / len(items))
    return min(seconds), results


def main() -> None:
    from swprocess import Array1D, Sensor1C, Source
    from swprocess.wavefieldtransforms import PhaseShift

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    gathers = read_gathers(parser.parse_args().data / "masw" / "wghs")
    arrays = [
        Array1D(
            [Sensor1C(row, 1 / rate_hz, x, 0, 0) for row, x in zip(traces, offsets_m, strict=True)],
            Source(0, 0, 0),
        )
        for traces, rate_hz, offsets_m in gathers
    ]
    band = {"fmin": LOW_HZ, "fmax": HIGH_HZ}
    with threadpool_limits(1):
        peer_s, theirs = timed(lambda a: PhaseShift.transform(a, VELOCITY_M_S, band), arrays, 2)
        frequency_hz = theirs[0][0]
        own_s, ours = timed(lambda g: dispersion_image(*g, frequency_hz, VELOCITY_M_S), gathers, 9)
        picking_s, _ = timed(lambda gather: masw_dispersion(*gather), gathers, 3)
    clear = (frequency_hz >= 15) & (frequency_hz <= 30)
    peaks = [
        VELOCITY_M_S[own[clear].argmax(axis=1)]
        / VELOCITY_M_S[np.abs(power[:, clear]).argmax(axis=0)]
        for own, (_, power) in zip(ours, theirs, strict=True)
    ]
    print(
        f"{len(gathers)} gathers, {frequency_hz.size} frequencies, {VELOCITY_M_S.size} velocities"
    )
    print(
        f"microzone {1e3 * own_s:.1f} ms, swprocess {1e3 * peer_s:.0f} ms: {peer_s / own_s:.0f} x"
    )
    print(f"Checking and picking a gather: {1e3 * picking_s:.0f} ms")
    differences = 100 * np.abs(np.array(peaks) - 1)
    print(f"Peaks at 15-30 Hz differ by {np.median(differences):.2f} % at the median")
    if peer_s < TARGET_RATIO * own_s:
        raise SystemExit(f"The transform is less than {TARGET_RATIO:g} times as fast.")


if __name__ == "__main__":
    main()
