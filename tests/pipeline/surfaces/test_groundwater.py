import numpy as np
import pandas as pd
import pytest
import rasterio
from affine import Affine

import microzone
from microzone.model.rasters import sample_raster

WEST, SOUTH = 424_000, 4_477_000
PLACES = np.random.default_rng(4).uniform(0, 2000, (2, 400))


def height_m(x, y):
    return 50 + 0.01 * x + 3 * np.sin(x / 40) * np.cos(y / 50)


def study_of(cli, folder, water, *flags, hole_m=15):
    """60 synthetic boreholes, with the water depths that `water(x, y)` gives."""
    x, y = PLACES[:, :60]
    holes = pd.DataFrame(
        {
            "site_id": range(60),
            "easting": WEST + x,
            "northing": SOUTH + y,
            "water_depth": water(x, y),
        }
    )
    tests = pd.DataFrame({"depth_m": [1.5, hole_m], "spt_n": [12, 25]})
    holes.merge(tests, how="cross").to_csv(folder / "holes.csv", index=False)
    shape = {"width": 300, "height": 300, "count": 1, "dtype": "float32", "crs": "EPSG:5254"}
    placing = Affine(10, 0, WEST - 500, 0, -10, SOUTH + 2500)
    with rasterio.open(folder / "dem.tif", "w", transform=placing, **shape) as raster:
        raster.write(
            height_m(*np.meshgrid(np.arange(-495, 2500, 10), np.arange(2495, -500, -10))), 1
        )
    given = ("--boreholes", folder / "holes.csv", "--crs", "EPSG:5254", "--out", folder / "out")
    outcome = cli("run", *given, "--cell", 20, "--set", "output.products=[]", *flags)
    assert outcome.status == 0, outcome.stderr
    return microzone.open_study(folder / "out")


def at_new_places(study, name):
    x, y = PLACES[:, 60:] // 20 * 20 + 10
    return x, y, sample_raster(study.raster_path(name), WEST + x, SOUTH + y)


@pytest.mark.parametrize("follows_ground", [False, True])
def test_the_way_that_validates_better_is_taken_and_its_range_holds(cli, tmp_path, follows_ground):
    rng = np.random.default_rng(1)

    def water(x, y):
        smooth = 5 + np.sin(x / 700) + rng.normal(0, 0.2, x.size)
        return smooth if follows_ground else smooth + height_m(x, y) - 50 - 0.01 * x

    study = study_of(cli, tmp_path, water, "--elevation", tmp_path / "dem.tif")
    assert ("water_level" in study.rasters) != follows_ground
    x, y, depth_m = at_new_places(study, "water_depth")
    miss_m, sigma_m = np.abs(depth_m - water(x, y)), at_new_places(study, "water_depth_sigma")[2]
    assert np.nanmedian(miss_m) < 0.3
    assert 0.8 < np.mean((miss_m < 1.645 * sigma_m)[~np.isnan(miss_m)]) < 0.99


@pytest.mark.parametrize(("wet_m", "hole_m"), [(2, 15), (9, 3)])
def test_dry_holes_lower_the_water_but_never_raise_it(cli, tmp_path, wet_m, hole_m):
    def water(x, y):
        return np.where(x > 1000, "kuru", (wet_m + y / 4000).round(2).astype(str))

    study = study_of(cli, tmp_path, water, hole_m=hole_m)
    x, _, depth_m = at_new_places(study, "water_depth")
    assert np.nanmedian(depth_m[x < 700]) == pytest.approx(wet_m + 0.25, abs=0.5)
    assert not np.nanmin(depth_m[x > 1300], initial=99) < 0.8 * max(wet_m, hole_m)
    assert study.sites["water_is_lower_bound"].sum() == (PLACES[0, :60] > 1000).sum()
    assert "dry_holes" in set(study.findings["code"])
