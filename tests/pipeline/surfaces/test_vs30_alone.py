"""A survey of Vs30 values alone gives its maps, and says what it cannot give."""

import json

import pandas as pd
import pytest

import microzone
from tests.support.browser import MapPage, find_chromium, launch_chromium

FORMATS = ("shapefile", "geojson", "kmz", "dxf", "xlsx", "openquake")


def test_every_product_is_made_and_none_speaks_of_a_period(cli, small_study, tmp_path):
    sites, city = small_study.sites.dropna(subset="vs30_m_s"), small_study.folder.parent
    sites[["site_id", "longitude", "latitude", "vs30_m_s"]].to_csv(
        tmp_path / "vs30.csv", index=False
    )
    given = ("--buildings", city / "buildings.geojson", "--districts", city / "districts.geojson")
    flags = (
        "--cell",
        50,
        "--set",
        "hazard.ss=1",
        "--set",
        "hazard.s1=0.3",
        "--set",
        "output.paper=A4",
    )
    out = tmp_path / "out"
    ran = cli("--debug", "run", "--profiles", tmp_path / "vs30.csv", *given, *flags, "--out", out)
    assert "no period map" in ran.stdout
    study = microzone.open_study(out)
    assert {"vs30", "site_class", "amplification_vs30", "sds"} <= set(study.rasters)
    assert not any(name.startswith(("period", "storeys")) for name in study.rasters)
    assert set(study.buildings["risk"]) == {"unknown"}
    assert "no period map" in (out / "report.html").read_text("utf-8")
    assert study.explore().get_root().render()

    place = sites.iloc[0]["longitude"], sites.iloc[0]["latitude"]
    at = ("query", out, "--at", "{},{}".format(*place))
    answer = json.loads(cli(*at, "--json").stdout)
    assert answer["site_period_s"] is None
    assert f"Site class (TBDY 2018): {answer['rasters']['site_class']}" in cli(*at).stdout
    assert "Shaking relative to rock at this height" in cli(*at, "--storeys", 5).stdout
    assert cli("--debug", "export", out, *(f"--format={name}" for name in FORMATS)).status == 0
    for model in (out / "export").rglob("site_model*.csv"):
        assert pd.read_csv(model).notna().all(axis=None)
    if not find_chromium():
        pytest.skip("Chromium is not on the PATH")
    with launch_chromium() as browser:
        viewer = MapPage(browser).open(out / "map.html")
        viewer.look_at(*place)
        assert answer["rasters"]["site_class"] in viewer.click(*place).inner_text()
        assert viewer.faults == []
