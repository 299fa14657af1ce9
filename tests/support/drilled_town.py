"""A synthetic survey of whole boreholes, with some profiles, H/V curves and cones."""

import numpy as np
import pandas as pd
import tomli_w

# Each layer's base, description, group symbol, fines and plasticity index.
LAYERS = (
    (2.0, "Fill, brick and gravel", "GM", 20, 0),
    (6.0, "Soft grey CLAY", "CL", 85, 22),
    (14.0, "Loose silty SAND", "SM", 18, 0),
    (20.0, "Dense sandy GRAVEL", "GW", 4, 0),
)
WATER_M = 2.5


def write_drilled_town(folder, holes, profiles, curves, cones):
    """Write the files and the project, and return the project's path.

    The first hole is dry, and each hole's last test is stopped short.
    """
    random = np.random.default_rng(5)
    side_m = 150 * np.sqrt(holes + profiles + curves)

    def sites(prefix, count):
        east, north = side_m * random.random((2, count))
        names = [f"{prefix}-{number}" for number in range(1, count + 1)]
        places = {"easting": 424_000 + east.round(), "northing": 4_476_000 + north.round()}
        return pd.DataFrame({"site_id": names, **places})

    def at_each(places, **columns):
        return places.merge(pd.DataFrame(columns), how="cross")

    listed = sites("SK", holes).assign(
        hole_depth_m=20, water_depth_m=["dry", *[WATER_M] * (holes - 1)]
    )
    names = listed[["site_id"]]
    bases_m, descriptions, symbols, fines, plasticity = zip(*LAYERS, strict=True)
    depths_m = np.arange(1.5, 20, 1.5)
    tests = at_each(names, depth_m=depths_m)
    blows = random.integers(6, 14, len(tests)) + 25 * (tests["depth_m"] > 14)
    readings_m = np.arange(1, 101) / 10
    tables = {
        "holes": listed,
        "lithology": at_each(
            names, top_m=(0, *bases_m[:-1]), bottom_m=bases_m, description=descriptions
        ),
        "spt": tests.assign(spt_n=blows.astype(str).mask(tests["depth_m"] > 19, "50/8 cm")),
        "laboratory": at_each(
            names,
            sample_id=["S1", "S2", "S3", "S4"],
            depth_m=(1.5, 4.5, 9.0, 16.5),
            uscs=symbols,
            fines=fines,
            plasticity_index=plasticity,
            water_content=(12, 34, 25, 9),
        ),
        "profiles": at_each(
            sites("MASW", profiles), thickness_m=(6, 12, 20), vs_m_s=(160, 240, 800)
        ),
        "cones": at_each(
            sites("CPT", cones),
            water_depth_m=WATER_M,
            depth_m=readings_m,
            qc_mpa=3 + readings_m / 4,
            fs_kpa=25,
        ),
        "positions": sites("MT", curves),
    }
    tables["profiles"]["vs_m_s"] *= np.repeat(random.uniform(0.9, 1.1, profiles), 3)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    (folder / "curves").mkdir()
    for name in tables["positions"]["site_id"]:
        _write_curve(folder / "curves" / f"{name}.hv", random.uniform(2, 3))
    project = {
        "name": "Drilled town (synthetic)",
        "crs": "EPSG:5254",
        "hvsr": [{"path": "curves"}],
        "profiles": [{"path": "profiles.csv"}],
        "cpt": [{"path": "cones.csv"}],
        "boreholes": [
            {"path": f"{name}.csv"} for name in ("holes", "lithology", "spt", "laboratory")
        ],
        "input": {"crs": "EPSG:5254", "positions": "positions.csv"},
        "hazard": {"ss": 1.2, "s1": 0.3},
        "liquefaction": {"magnitude": 7.2, "energy_ratio_pct": 60},
    }
    (folder / "microzone.toml").write_text(tomli_w.dumps(project), encoding="utf-8")
    return folder / "microzone.toml"


def _write_curve(path, peak_hz):
    frequency_hz = np.geomspace(0.2, 30, 100)
    ratio = 1 + 4 * np.exp(-((np.log(frequency_hz / peak_hz) / 0.25) ** 2))
    header = "GEOPSY output version 1.1\nNumber of windows = 30\nFrequency\tAverage\tMin\tMax"
    columns = np.column_stack([frequency_hz, ratio, ratio / 1.2, ratio * 1.2])
    np.savetxt(path, columns, "%.5f", "\t", header=header)
