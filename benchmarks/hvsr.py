"""H/V throughput against hvsrpy, on synthetic miniSEED records of 30 minutes at 100 Hz.

Both read every file and find its peak with equal settings, on one core and then on all. Neither
draws figures, and imports and compiling are left out of both times. Needs the `benchmark` extra.
"""

import argparse
import os
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from benchmarks.measure import measure

TARGET_RATIO = 8.0
RATE_HZ, SECONDS = 100.0, 1800
WINDOW_S, TAPER, SMOOTHING = 60.0, 0.1, 40.0
RANGE_HZ, FREQUENCY_COUNT = (0.2, 40.0), 256


def write_records(folder: Path, count: int) -> list[Path]:
    from obspy import Stream, Trace

    random = np.random.default_rng(0)
    samples = round(SECONDS * RATE_HZ) + 1
    frequency_hz = np.maximum(np.fft.rfftfreq(samples, 1 / RATE_HZ), 1e-6)
    paths = []
    for number, peak_hz in enumerate(np.geomspace(0.5, 10, count)):
        ratio = 1 + 4 * np.exp(-((np.log(frequency_hz / peak_hz) / 0.2) ** 2))
        noise = random.normal(0, 500, (3, samples))
        noise[1:] = np.fft.irfft(np.fft.rfft(noise[1:]) * ratio, samples)
        header = {"station": f"S{number}", "sampling_rate": RATE_HZ}
        traces = [
            Trace(series.astype(np.int32), header | {"channel": f"HH{component}"})
            for component, series in zip("ZNE", noise, strict=True)
        ]
        paths.append(folder / f"S{number:03}.mseed")
        Stream(traces).write(str(paths[-1]), format="MSEED", encoding="STEIM2")
    return paths


def run_microzone(paths: list[Path], workers: int) -> tuple[float, np.ndarray]:
    from microzone.commands.field.hvsr import process_hvsr
    from microzone.model.settings.project import Settings

    records = {
        "window_s": WINDOW_S,
        "taper": TAPER,
        "smoothing": SMOOTHING,
        "transient_ratio": 0,
        "frequency_range_hz": RANGE_HZ,
        "frequency_count": FREQUENCY_COUNT,
    }
    settings = Settings.model_validate({"records": records, "compute": {"workers": workers}})
    process_hvsr(paths[:1], settings)
    start = time.perf_counter()
    table = process_hvsr(paths, settings).table
    return time.perf_counter() - start, table[["frequency_hz", "amplitude"]].to_numpy()


def hvsrpy_peak(path: Path) -> tuple[float, float]:
    import hvsrpy

    preparing = hvsrpy.HvsrPreProcessingSettings(window_length_in_seconds=WINDOW_S)
    processing = hvsrpy.HvsrTraditionalProcessingSettings(
        window_type_and_width=("tukey", TAPER),
        smoothing={
            "operator": "konno_and_ohmachi",
            "bandwidth": SMOOTHING,
            "center_frequencies_in_hz": np.geomspace(*RANGE_HZ, FREQUENCY_COUNT),
        },
        method_to_combine_horizontals="squared_average",
        fft_settings={"n": None},  # Its default pads each window, which we do not.
    )
    windows = hvsrpy.preprocess(hvsrpy.read([[str(path)]]), preparing)
    return hvsrpy.process(windows, processing).mean_curve_peak()


def warm_up(path: Path, barrier) -> None:
    """Hold every worker until all have imported and compiled."""
    hvsrpy_peak(path)
    barrier.wait()


def run_hvsrpy(paths: list[Path], workers: int) -> tuple[float, np.ndarray]:
    context = get_context("spawn")
    with ProcessPoolExecutor(
        workers, context, warm_up, (paths[0], context.Barrier(workers))
    ) as pool:
        list(pool.map(abs, range(workers)))
        start = time.perf_counter()
        peaks = list(pool.map(hvsrpy_peak, paths))
        return time.perf_counter() - start, np.array(peaks)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="20 records instead of 100")
    count = 20 if parser.parse_args().quick else 100
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", NUMBA_NUM_THREADS="1")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    ratios = []
    print(f"{count} records\n")
    print("| Cores | microzone, s | hvsrpy, s | Ratio | Worst f0 gap | Worst A0 gap |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        paths = write_records(Path(folder), count)
        for workers in sorted({1, cores or 1}):
            ours_s, ours = measure(on_cores, workers, run_microzone, paths).result
            peer_s, peer = measure(on_cores, workers, run_hvsrpy, paths).result
            ratios.append(peer_s / ours_s)
            f0_gap, a0_gap = np.abs(ours / peer - 1).max(axis=0)
            times = f"{ours_s:.2f} | {peer_s:.2f} | {ratios[-1]:.1f}"
            print(f"| {workers} | {times} | {f0_gap:.1%} | {a0_gap:.1%} |")
    verdict = "met" if ratios[-1] >= TARGET_RATIO else "NOT met"
    print(f"\nTarget, {TARGET_RATIO:g} times hvsrpy's throughput on all cores: {verdict}")


def on_cores(cores: int, run, paths: list[Path]) -> tuple[float, np.ndarray]:
    # microzone reads in one thread while another computes, which must not give it a second core.
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
    return run(paths, cores)


if __name__ == "__main__":
    main()
