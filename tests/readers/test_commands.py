"""`check` and `init`, from the command line."""

import shutil
import tomllib

import geopandas as gpd
import pytest
import shapely

from tests.support.inputs import PEAK_HEADER, PEAKS, as_csv, write, write_workbook

CLEAN = as_csv([PEAK_HEADER, *PEAKS])


def project_in(folder):
    return tomllib.loads((folder / "microzone.toml").read_text(encoding="utf-8"))


def test_check_lists_everything_at_once(cli, tmp_path):
    peaks = write(tmp_path, CLEAN + "".join(f"B{n},29,41,high,\n" for n in range(7)), "peaks.csv")
    profiles = write(tmp_path, "site,X,Y,h,vs\nA,4540000,415000,5,200\n", "profiles.csv")
    outcome = cli(
        "check", "--hvsr", peaks, "--profiles", profiles, "--buildings", tmp_path / "absent.shp",
        "--set", "resonance.law=flexibel",
    )  # fmt: skip
    assert outcome.status == 2
    assert outcome.stdout.splitlines()[1:] == ["hvsr,peaks.csv,11,4,7"]
    lines = [line for line in outcome.stderr.splitlines() if not line.startswith("  ")]
    assert [line.partition(":")[0] for line in lines[:-1]] == ["Error"] * 3 + ["Set aside"]
    assert lines[-2].endswith("(7 rows in all: 6-12)")
    assert lines[-1] == "Errors to mend before a run: 3."


def test_check_passes_bad_rows_unless_it_is_strict(cli, tmp_path):
    peaks = write(tmp_path, CLEAN + "B,29,41,high,\n")
    assert cli("check", "--hvsr", peaks).table()["rows_used"].tolist() == [4]
    strict = cli("check", "--hvsr", peaks, "--strict", "--set", "output.language=tr")
    assert strict.status == 2
    assert strict.stderr.startswith("Hata: survey.csv, satır 6, sütun 'f0', nokta B: 'high'")


@pytest.fixture
def municipality(tmp_path):
    """A folder as contractors leave it."""
    sheets = {
        "Kapak": [["Rapor"]],
        "MT": [PEAK_HEADER, *PEAKS],
        "MASW": [
            ["Serim", "Enlem", "Boylam", "h1", "Vs1", "Vs2"],
            ["S1", 41.001, 29.0, 10, 200, 500],
        ],
    }
    write_workbook(tmp_path / "jeofizik.xlsx", sheets)
    (tmp_path / "sondaj").mkdir()
    write(tmp_path, "Sondaj No;Derinlik;SPT;Vs\nSK-1;1,5;8;150\n;3;20;240\n", "sondaj/spt.csv")
    write(tmp_path, "Sondaj No;Enlem;Boylam\nSK-1;41,003;28,998\n", "sondaj/yerler.csv")
    write(tmp_path, "Nokta;X;Y;T0\nE1;4540000;415000;0,5\n", "eski.csv")
    write(tmp_path, "Teslim edildi.", "beni oku.txt")
    write(tmp_path, "lock", "~$jeofizik.xlsx")
    house = gpd.GeoDataFrame(
        {"KAT": [3]}, geometry=[shapely.box(29, 41, 29.0001, 41.0001)], crs=4326
    )
    for name in ("veri.gpkg", "veri.shp"):
        house.to_file(tmp_path / name)
    area = gpd.GeoDataFrame(geometry=[shapely.box(28.98, 40.99, 29.01, 41.01)], crs=4326)
    for name in ("alan.geojson", "Mahalle Sınırları.geojson"):
        area.to_file(tmp_path / name)
    (tmp_path / "out").mkdir()
    write(tmp_path, "{}", "out/run.json")
    write(tmp_path, CLEAN, "out/sites.csv")
    return tmp_path


def test_init_writes_a_project_that_runs(cli, municipality):
    outcome = cli("init", municipality)
    assert outcome.status == 0, outcome.stderr
    project = project_in(municipality)
    assert project["hvsr"] == [{"path": "jeofizik.xlsx", "sheet": "MT"}]
    assert project["profiles"] == [{"path": "jeofizik.xlsx", "sheet": "MASW"}]
    assert project["boreholes"] == [{"path": "sondaj/spt.csv", "positions": "sondaj/yerler.csv"}]
    assert project["buildings"] == [{"path": "veri.gpkg"}]
    assert project["boundary"] == [{"path": "alan.geojson"}]
    assert project["districts"] == [{"path": "Mahalle Sınırları.geojson"}]
    assert "eski.csv: Left out of the project. Coordinates near" in outcome.stderr
    assert '# path = "eski.csv"' in (municipality / "microzone.toml").read_text(encoding="utf-8")

    shutil.rmtree(municipality / "out")
    ran = cli("run", municipality, "--cell", 200, "--set", "output.products=[]")
    assert ran.status == 0, ran.stderr
    assert len(gpd.read_file(municipality / "out/microzonation.gpkg", layer="sites")) == 6


def test_init_asks_before_it_writes_and_never_overwrites(cli, tmp_path):
    write(tmp_path, "site,X,Y,f0 NS,f0 EW\nA,4540000,415000,2,3\n")
    assert '--column "frequency=f0 NS"' in cli("init", tmp_path).stderr
    flags = ("--crs", "EPSG:5254", "--column", "frequency=f0 EW")
    assert "'tall'" in cli("init", tmp_path, *flags, "--column", "amplitude=tall").stderr
    assert not (tmp_path / "microzone.toml").exists()
    assert cli("init", tmp_path, *flags).status == 0
    assert cli("sites", tmp_path).table()["period_s"].tolist() == [pytest.approx(1 / 3, abs=1e-4)]
    before = project_in(tmp_path)
    assert cli("init", tmp_path).status == 2
    assert project_in(tmp_path) == before


@pytest.mark.parametrize(
    ("name", "crs", "holes"), [("london_city_airport", "27700", 47), ("kai_tak", "2326", 79)]
)
def test_ags_files_run_to_a_map(cli, reference_data, tmp_path, name, crs, holes):
    path = reference_data / f"boreholes/{name}.ags"
    outcome = cli(
        "run",
        "--boreholes",
        path,
        "--crs",
        crs,
        "--cell",
        50,
        "--out",
        tmp_path,
        "--set",
        "output.products=[]",
    )
    assert outcome.status == 0, outcome.stderr
    sites = gpd.read_file(tmp_path / "microzonation.gpkg", layer="sites")
    assert sites["period_s"].between(0.2, 2).sum() == holes
    assert (tmp_path / "rasters/period.tif").exists()
