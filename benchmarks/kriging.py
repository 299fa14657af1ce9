"""Speed and memory of kriging beside PyKrige, and the cost of fitting large surveys.

    python -m benchmarks.kriging [--quick] [--only exact|local|default]

Both programs get the same synthetic sites, grid and variogram, and give mean and variance. Each
runs in a fresh process. Its time is from the sites to the result, after imports and a tiny warm-up;
its memory is the whole process's. The targets are for the full size, on two idle cores.
"""

import argparse
import time

import numpy as np

from benchmarks.measure import measure

SIDE_M = 10_000.0
RANGE_M, SILL, NUGGET = 3000.0, 0.2, 0.01
WINDOW = 32


def survey(count):
    """Sites on a field of random waves whose spectrum is the exponential variogram's."""
    random = np.random.default_rng(count)
    points = random.uniform(0, SIDE_M, (2, count))
    waves = random.normal(size=(300, 2)) / abs(random.normal(size=(300, 1))) * 3 / RANGE_M
    field = sum(np.cos(wave @ points + random.uniform(0, 2 * np.pi)) for wave in waves)
    return points, field * np.sqrt(2 * SILL / len(waves)) + random.normal(0, NUGGET**0.5, count)


def ours(engine):
    from microzone.surface import Kriging

    kriging = Kriging("exponential", RANGE_M, SILL, NUGGET, engine=engine)

    def krige(points, values, axis):
        mean, sigma = kriging.fit(points, values).predict((axis, axis[:, None]))
        return mean, sigma**2

    return krige


def pykrige(options):
    from pykrige.ok import OrdinaryKriging

    def krige(points, values, axis):
        variogram = {"psill": SILL, "range": RANGE_M, "nugget": NUGGET}
        solver = OrdinaryKriging(*points, values, "exponential", variogram)
        return solver.execute("grid", axis, axis, **options)

    return krige


def timed_map(program, choice, count, side):
    krige, sites, axis = program(choice), survey(count), np.linspace(0, SIDE_M, side)
    krige(*survey(50), axis[:3])
    start = time.perf_counter()
    result = krige(*sites, axis)
    return time.perf_counter() - start, np.array(result)


def timed_default(count, side):
    from microzone.surface import Kriging

    Kriging().fit(*survey(20))
    sites, axis, times = survey(count), np.linspace(0, SIDE_M, side), [time.perf_counter()]
    fitted = Kriging().fit(*sites)
    times.append(time.perf_counter())
    fitted.validate()
    times.append(time.perf_counter())
    fitted.predict((axis, axis[:, None]))
    return np.diff([*times, time.perf_counter()])


def run(label, *arguments):
    measured = measure(timed_map, *arguments)
    seconds, maps = measured.result
    print(f"  {label:34}{seconds:8.2f} s{measured.peak_mb:8.0f} MB", flush=True)
    return seconds, measured.peak_mb, maps


def verdict(text, met):
    print(f"  {text}: {'met' if met else 'MISSED'}")


def largest_step(field):
    return max(abs(np.diff(field, axis=axis)).max() for axis in (0, 1))


def exact_case(count, side):
    print(f"{count:,} sites, {side**2:,} cells, exact")
    seconds, peak_mb, maps = run("microzone", ours, "auto", count, side)
    peers = [
        run(f"PyKrige, {backend}", pykrige, {"backend": backend}, count, side)
        for backend in ("C", "vectorized")
        # The vectorized back end needs 40 bytes for each pair of site and cell.
        if backend == "C" or 40 * count * side**2 < 0.5 * free_bytes()
    ]
    peer_seconds, peer_mb, peer_maps = min(peers, key=lambda peer: peer[0])
    difference = abs(maps - peer_maps).max()
    verdict(f"{peer_seconds / seconds:.1f} times faster (target 6)", peer_seconds >= 6 * seconds)
    verdict(f"1/{peer_mb / peak_mb:.1f} of the memory (target 1/8)", peer_mb >= 8 * peak_mb)
    verdict(f"largest difference {difference:.1e} (target 1e-8)", difference <= 1e-8)


def local_case(count, side):
    print(f"{count:,} sites, {side**2:,} cells, local")
    seconds, _, maps = run("microzone", ours, "local", count, side)
    window = {"backend": "C", "n_closest_points": WINDOW}
    peer_seconds, _, peer_maps = run(
        f"PyKrige, {WINDOW}-point window", pykrige, window, count, side
    )
    _, _, exact = run("microzone, exact (the yardstick)", ours, "exact", count, side)
    verdict(f"{peer_seconds / seconds:.1f} times faster (target 10)", peer_seconds >= 10 * seconds)
    for name, own, peer in zip(("mean", "variance"), maps - exact, peer_maps - exact, strict=True):
        own_rms, peer_rms = (np.sqrt(np.mean(error**2)) for error in (own, peer))
        verdict(
            f"{name} off exact by {own_rms:.1e} rms, PyKrige {peer_rms:.1e}", own_rms < peer_rms
        )
    # A seam is a step between neighbouring cells that the exact map does not have.
    seam, peer_seam = (largest_step(each[0] - exact[0]) for each in (maps, peer_maps))
    usual = np.diff(exact[0]).std()
    text = f"largest seam {seam:.1e}, PyKrige {peer_seam:.1e}, the map's usual step {usual:.1e}"
    verdict(text, seam < min(peer_seam, usual))


def default_model(counts, side):
    print(f"Default model, all fitted; {side**2:,} cells")
    print(f"  {'sites':>8}{'fit':>10}{'validate':>10}{'map':>10}{'memory':>11}")
    for count in counts:
        measured = measure(timed_default, count, side)
        times = "".join(f"{seconds:8.2f} s" for seconds in measured.result)
        print(f"  {count:8,}{times}{measured.peak_mb:8.0f} MB", flush=True)


def free_bytes():
    import psutil

    return psutil.virtual_memory().available


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="small sizes; targets do not apply")
    parser.add_argument("--only", choices=("exact", "local", "default"))
    options = parser.parse_args()
    quick, side = options.quick, 120 if options.quick else 500
    if options.only in (None, "exact"):
        exact_case(400 if quick else 1000, side)
    if options.only in (None, "local"):
        local_case(1200 if quick else 5000, side)
    if options.only in (None, "default"):
        default_model((1000,) if quick else (1000, 7402, 50_000), side)


if __name__ == "__main__":
    main()
