"""Real files by other people, against their published counts and values."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from microzone.model.errors import InputError
from tests.support.inputs import account, codes, read


def test_brussels(reference_data):
    clean = reference_data / "brussels/survey.csv"
    with pytest.raises(InputError, match="'f0_win', 'f0 average', 'f0_ip'"):
        read(hvsr=clean)
    shared = {"columns": {"frequency": "f0_ip"}}
    survey = read(True, hvsr=clean, shared=shared)
    assert (len(survey.sites), codes(survey)) == (404, [])
    assert survey.sites.loc[0, ["site_id", "period_s", "amplitude"]].tolist() == [
        "A201",
        1 / 0.85,
        10.47,
    ]

    merged = read(True, hvsr=clean.with_name("survey_with_conflict_markers.csv"), shared=shared)
    assert merged.sites.drop(columns="file").equals(survey.sites.drop(columns="file"))
    assert [f.place.row for f in merged.findings if f.code == "merge_marker"] == [1, 440, 879]
    assert account(merged) == [(404, 407)]


def test_sf_bay_gives_the_authors_vs30(reference_data):
    path = reference_data / "sf-bay/profiles.csv"
    survey = read(profiles=path, shared={"columns": {"site_id": "VelID", "bottom": "Depth"}})
    authors = pd.read_csv(path).drop_duplicates(["DSID", "VelID"])["Vs30"]
    layers = survey.layers
    bottom = layers.groupby("site")["thickness_m"].cumsum()
    top = (bottom - layers["thickness_m"]).clip(upper=30)
    bottom = bottom.clip(upper=30).mask(layers["site"] != layers["site"].shift(-1), 30)
    vs30 = 30 / ((bottom - top) / layers["vs_m_s"]).groupby(layers["site"]).sum()
    np.testing.assert_allclose(vs30, authors, rtol=0.01)
    assert account(survey) == [(4196, 0)]


def test_jakarta(reference_data):
    folder = reference_data / "jakarta"
    survey = read(True, profiles=folder / "profiles.csv", buildings=folder / "buildings.gpkg")
    fields = survey.buildings.fields
    assert (len(survey.sites), len(fields), survey.crs.to_epsg()) == (442, 7689, 32748)
    assert (fields["storeys_min"] == fields["storeys_max"]).sum() == 1015
    assert (fields["storeys_min"] < fields["storeys_max"]).sum() == 190
    assert codes(survey) == ["unread_storeys"] * 4


def test_alameda(reference_data):
    folder = reference_data / "alameda"
    survey = read(True, buildings=folder / "buildings.csv", boundary=folder / "boundary.geojson")
    assert survey.buildings.fields.loc[0, ["storeys_min", "structure"]].tolist() == [1, "W1"]
    assert len(survey.buildings.features) == 17525
    outline = gpd.read_file(folder / "boundary.geojson").to_crs(survey.crs)
    assert survey.boundary.area == pytest.approx(outline.area.sum())


@pytest.mark.parametrize(
    ("name", "crs", "holes", "tests", "refusals"),
    [("london_city_airport", "27700", 47, 478, 271), ("kai_tak", "2326", 79, 1273, 139)],
)
def test_ags(reference_data, name, crs, holes, tests, refusals):
    survey = read(True, boreholes=reference_data / f"boreholes/{name}.ags", shared={"crs": crs})
    assert ((survey.sites["source"] == "borehole").sum(), len(survey.spt)) == (holes, tests)
    assert len(survey.sites) == survey.intervals["site"].nunique() == {47: 100, 79: 80}[holes]
    # Of Kai Tak's 140 tests with a blank N, one was driven the whole 300 mm: N = 160.
    assert survey.spt["refusal"].sum() == refusals
