"""Sites that are thrown out by `[[exclude]]`, or by a cancellation in a table."""

import numpy as np
import pandas as pd
import pytest

import microzone
from microzone import InputError
from microzone.model.settings.project import Settings
from microzone.pipeline.read import read_inputs
from tests.support.inputs import account, codes, write, write_workbook

PEAKS = "site,lon,lat,f0\nMT-1,29.0,41.0,2\nMT-24,29.001,41.001,9\nS1,29.002,41.0,3\n"
PROFILES = "site,lon,lat,top,vs\nS1,29.002,41,0,200\nS1,29.002,41,5,oops\nS2,29,41.002,0,300\n"
PLACES = [
    ["Nokta No", "Boylam", "Enlem", "Açıklama"],
    ["MT-1", 29.0, 41.0, None],
    ["MT-2", 29.001, 41.0, "İPTAL – trafik gürültüsü"],
    ["MT-3", 29.5, 41.5, "İPTAL"],
    ["MT-3", 29.002, 41.0, "tekrar ölçüldü"],
]


def survey_of(*exclude, shared=None, **files):
    inputs = {
        kind: file if isinstance(file, dict) else {"path": file} for kind, file in files.items()
    }
    entries = [{"reason": "wind", **entry} for entry in exclude]
    return read_inputs(Settings(exclude=entries, input=shared or {}, **inputs))


def listed(survey):
    return survey.excluded[["site_id", "source", "reason"]].to_numpy().tolist()


@pytest.fixture
def files(tmp_path):
    return {"hvsr": write(tmp_path, PEAKS, "a.csv"), "profiles": write(tmp_path, PROFILES, "b.csv")}


def test_an_excluded_site_is_kept_apart_with_its_reason_and_its_faults_stop_nothing(files):
    entries = {"site": "mt 024"}, {"site": "S1", "kind": "profiles", "reason": "cable"}
    survey = survey_of(*entries, shared={"strict": True}, **files)
    assert survey.sites["site_id"].tolist() == ["MT-1", "S1", "S2"]
    assert listed(survey) == [["MT-24", "hvsr", "wind"], ["S1", "profile", "cable"]]
    np.testing.assert_allclose(
        survey.excluded.to_crs(4326).get_coordinates(), [[29.001, 41.001], [29.002, 41]]
    )
    assert (account(survey), survey.layers["vs_m_s"].tolist()) == ([(2, 1), (1, 2)], [300])
    assert codes(survey) == ["excluded"] * 2


def test_an_id_that_several_sites_have_is_a_warning_unless_the_file_is_named(files):
    assert codes(survey_of({"site": "S1"}, **files)) == ["several"]
    named = survey_of({"site": "S1", "file": "data/B.csv"}, **files)
    assert listed(named) == [["S1", "profile", "wind"]]


def test_an_unknown_id_is_an_error_that_suggests_the_nearest(files):
    with pytest.raises(InputError, match=r"'MT-42', but no input has it\. Did you mean 'MT-24'"):
        survey_of({"site": "MT-42"}, **files)
    with pytest.raises(InputError, match="no input of that kind"):
        survey_of({"site": "MT-24", "kind": "profiles"}, **files)


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        ("İPTAL – yerine M3 ölçüldü;", "yerine M3 ölçüldü"),
        (f"Cancelled: {'wind, ' * 20}rain;", f"{'wind, ' * 20}rain"),
        ("iptal;kablo koptu", "kablo koptu"),
        ("İPTAL;", "İPTAL"),
    ],
)
def test_a_cancellation_excludes_its_site(read_text, cells, reason):
    survey = read_text("hvsr", f"Nokta;T0;Durum;Not\nM1;0,4;;\nM2;0,5;{cells}", strict=True)
    assert (survey.sites["site_id"].tolist(), listed(survey)) == (["M1"], [["M2", "hvsr", reason]])


@pytest.mark.parametrize("as_curves", [False, True])
def test_a_workbook_that_only_gives_positions_can_cancel(tmp_path, as_curves):
    places = write_workbook(
        tmp_path / "a.xlsx", {"Kapak": [["Rapor", "No"], ["a", "b"]], "Yerler": PLACES}
    )
    path = write(tmp_path, "site,f0\nMT-1,2\nMT-2,3\nMT-3,4\n")
    if as_curves:
        (path := tmp_path / "curves").mkdir()
        hertz = np.geomspace(0.2, 20, 100)
        ratio = 1 + 4 * np.exp(-10 * np.log(hertz / 2) ** 2)
        rows = "".join(f"{f} {a} {a / 1.2} {a * 1.2}\n" for f, a in zip(hertz, ratio, strict=True))
        for number in (1, 2, 3):
            write(path, f"# GEOPSY output version 1.1\n{rows}", f"MT-{number}.hv")
    survey = survey_of(hvsr={"path": path, "positions": places})
    assert survey.sites[["site_id", "longitude"]].to_numpy().tolist() == [
        ["MT-1", 29],
        ["MT-3", 29.002],
    ]
    assert listed(survey) == [["MT-2", "hvsr", "trafik gürültüsü"]]
    assert survey.excluded["longitude"].tolist() == [29.001]


def test_a_command_that_reads_only_some_inputs_ignores_the_others_exclusions(cli, tmp_path):
    write(tmp_path, PEAKS, "a.csv")
    rows = "".join(f"{hole},{depth},5,1\n" for hole in ("B1", "B2") for depth in (2, 4))
    write(tmp_path, "borehole,depth,spt_n,water_depth\n" + rows, "b.csv")
    entries = "".join(f'[[exclude]]\nsite = "{site}"\nreason = "x"\n' for site in ("MT-24", "B2"))
    inputs = '[[hvsr]]\npath = "a.csv"\n[[boreholes]]\npath = "b.csv"\n'
    project = write(tmp_path, inputs + entries, "microzone.toml")
    outcome = cli("liquefaction", project, "--magnitude", 7, "--pga", 0.3)
    assert outcome.table()["site_id"].tolist() == ["B1"]


def test_a_study_with_an_exclusion_equals_one_without_the_site(tmp_path):
    random = np.random.default_rng(0)
    values = random.uniform([29, 41, 1], [29.01, 41.01, 2], (12, 3))
    points = pd.DataFrame(values, columns=["lon", "lat", "f0"]).assign(site=list("ABCDEFGHIJKL"))
    quick = {"surface.cell_m": 200, "surface.suggestions": 0}
    thrown_out = quick | {"exclude": [{"site": "L", "reason": "=wind"}]}
    study = microzone.analyse(hvsr=points, settings=thrown_out)
    without = microzone.analyse(hvsr=points[:-1], settings=quick)
    np.testing.assert_array_equal(study.raster("period")[0], without.raster("period")[0])
    study.save(tmp_path / "out")
    stored = microzone.open_study(tmp_path / "out")
    assert stored.layer("excluded_sites")[["site_id", "reason"]].to_numpy().tolist() == [
        ["L", "=wind"]
    ]
    assert stored.settings.exclude[0].site == "L"
