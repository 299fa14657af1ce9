import csv
import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from microzone.commands.site_model import write_site_model
from microzone.model.errors import InputError
from microzone.model.rasters import sample_raster
from microzone.model.study import Study
from tests.support.odd_study import SOUTH


@pytest.mark.parametrize("name", ["site_model.csv", "site_model_grid.csv"])
def test_the_files_meet_the_engines_rules(exported, small_study, odd_study, name):
    for study in (small_study, odd_study):
        with (exported(study, "openquake")[0] / name).open(encoding="ascii") as file:
            header, *rows = csv.reader(file)
        assert header == ["custom_site_id", "lon", "lat", "vs30", "vs30measured", "f0"]
        assert len({row[0] for row in rows}) == len(rows) > 3
        assert len({(round(float(r[1]), 5), round(float(r[2]), 5)) for r in rows}) == len(rows)
        for site_id, _, _, vs30, measured, f0 in rows:
            assert re.fullmatch(r"[\w-]{1,8}", site_id)
            assert float(vs30) > 0 and float(f0) > 0 and measured in ("0", "1")


def test_only_a_vs_profile_to_30_m_counts_as_measured(exported, small_study):
    model = pd.read_csv(exported(small_study, "openquake")[0] / "site_model.csv")
    both = model.merge(small_study.sites, left_on="custom_site_id", right_on="site_id")
    assert set(both["source"]) == {"hvsr", "profile", "borehole"}
    deep = (both["source"] == "profile") & (both["profile_depth_m"] >= 30)
    assert list(both["vs30measured"]) == list(deep.astype(int))
    own = both.dropna(subset="vs30_m_s")
    np.testing.assert_allclose(own["vs30"], own["vs30_m_s"], atol=0.051)


def test_sites_at_one_place_give_the_profiles_vs30_and_the_h_v_frequency(exported, odd_study):
    folder, notes = exported(odd_study, "openquake")
    model = pd.read_csv(folder / "site_model.csv").head(4)
    assert list(model["vs30"]) == [200, 250, 300, 400]
    assert list(model["vs30measured"]) == [1, 1, 1, 0]
    assert list(model["f0"]) == pytest.approx([1 / 0.275] * 2 + [1 / 0.35] * 2, abs=1e-4)
    key = pd.read_csv(folder / "site_model_key.csv").query("custom_site_id == 'S1'")
    assert list(key["site_id"]) == ["'=Nokta 0 ğ", "P1"]
    assert "Sites left out" in notes


def test_the_grid_repeats_the_maps_but_not_their_hatched_part(exported, odd_study):
    grid = pd.read_csv(exported(odd_study, "openquake")[0] / "site_model_grid.csv")
    places = gpd.GeoSeries.from_xy(grid["lon"], grid["lat"], crs=4326).to_crs(odd_study.crs)
    vs30, period_s = (
        sample_raster(odd_study.raster_path(name), places.x, places.y)
        for name in ("vs30", "period")
    )
    np.testing.assert_allclose(grid["vs30"], vs30, atol=0.051)
    np.testing.assert_allclose(grid["f0"], 1 / period_s, atol=1e-4)
    assert not grid["vs30measured"].any()
    assert places.y.max() < SOUTH + 900


def test_a_study_without_vs30_is_refused(odd_study, tmp_path):
    sites = odd_study.sites.query("source == 'hvsr'")
    with pytest.raises(InputError, match=r"has none.*--profiles"):
        write_site_model(Study(odd_study.folder, odd_study.record, {"sites": sites}), tmp_path)


def test_vs30_from_foundation_level_is_refused(odd_study, tmp_path):
    settings = odd_study.record["settings"] | {"site_class": {"foundation_depth_m": 3}}
    with pytest.raises(InputError, match="starts 3 m below"):
        write_site_model(
            Study(odd_study.folder, odd_study.record | {"settings": settings}), tmp_path
        )
