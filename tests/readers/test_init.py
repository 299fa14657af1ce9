"""What `init` finds in a firm's folder, and what it asks. The folder is synthetic."""

import json
import tomllib

import geopandas as gpd
import numpy as np
import pytest
import shapely
from PIL import Image

from microzone.commands import init
from microzone.model.kinds import INPUT_KINDS
from microzone.model.settings.load import load_settings
from microzone.model.settings.project import Settings
from microzone.pipeline.read import read_inputs
from microzone.readers.recognition import recognise
from tests.support.inputs import write, write_workbook

EAST, NORTH = 523_000, 4_485_000
AREA = shapely.box(EAST, NORTH, EAST + 400, NORTH + 400)
LINE = shapely.LineString([(EAST, NORTH), (EAST + 400, NORTH + 300)])
GRID = f"ncols 2\nnrows 2\nxllcorner {EAST}\nyllcorner {NORTH}\ncellsize 200\n80 81\n82 83\n"
PEAKS = [["Nokta No", "Y", "X", "To (sn)"]] + [
    [f"MT-{n}", EAST + 100 * n, NORTH + 30 * n * n, 0.4] for n in (1, 2, 3)
]


def layer(path, shapes, **columns):
    gpd.GeoDataFrame(columns, geometry=shapes, crs=5254).to_file(path)
    return path


def write_curves(folder, count):
    folder.mkdir()
    rows = "".join(f"{hertz} 1.0 0.9 1.1\n" for hertz in np.geomspace(0.2, 20, 30))
    for number in range(1, count + 1):
        write(folder, f"# GEOPSY output version 1.1\n{rows}", f"MT_{number:02}.hv")


def answer_all(folder):
    """Run init, taking the first choice of every question. Returns what each was about."""
    asked = []

    def ask(finding, question):
        asked.append(finding.place.file)
        return question.choices[0].answer

    draft = init.draft_project(folder, Settings())
    init.settle_questions(draft, Settings(), ask, pytest.fail)
    assert init.write_project(draft, Settings())
    return asked


def project_in(folder):
    return tomllib.loads((folder / "microzone.toml").read_text("utf-8"))


@pytest.fixture
def firm(tmp_path):
    holes = [["Sondaj No", "Y", "X", "YASS"], ["SK-1", EAST + 50, NORTH + 50, 2]]
    tests = [["Sondaj No", "Derinlik", "N30"], ["SK-1", 1.5, 7], ["SK-1", 3, 12]]
    samples = [["Sondaj No", "Derinlik", "wn (%)", "LL", "PI"], ["SK-1", 1.5, 24.3, 32, 14]]
    invoice = [["Poz", "İş", "Miktar", "Birim fiyat"], [1, "Sondaj", 520, 1250]]
    write_workbook(tmp_path / "sondaj.xlsx", {"Kuyular": holes, "SPT": tests})
    for name, rows in {"mt": PEAKS, "lab": samples, "hakediş": invoice}.items():
        write_workbook(tmp_path / f"{name}.xlsx", {"Sayfa1": rows})
    layer(tmp_path / "birimler.shp", [AREA], SIMGE=["Qal"], FORMASYON=["Alüvyon"])
    layer(tmp_path / "diri_fay.shp", [LINE], ADI=["Örnek"])
    write(tmp_path, "<metadata><Esri/></metadata>", "diri_fay.shp.xml")
    write(tmp_path, GRID, "SYM_200m.asc")
    write(tmp_path, GRID, "egim.asc")
    Image.new("RGB", (4, 4)).save(tmp_path / "firma_logosu.png")
    return tmp_path


def test_one_question_settles_a_whole_folder(firm):
    assert answer_all(firm) == ["'mt.xlsx', 'sondaj.xlsx', 'SYM_200m.asc'"]
    project, system = project_in(firm), {"crs": "EPSG:5254"}
    assert project["hvsr"] == [{"path": "mt.xlsx"} | system]
    assert project["boreholes"] == [{"path": "lab.xlsx"}, {"path": "sondaj.xlsx"} | system]
    assert (project["geology"], project["faults"]) == (
        [{"path": "birimler.shp"}],
        [{"path": "diri_fay.shp"}],
    )
    assert project["terrain"] == {"elevation": "SYM_200m.asc"} | system
    assert project["title_block"] == {"logo": "firma_logosu.png"}
    assert "# hakediş.xlsx: Not recognised" in (firm / "microzone.toml").read_text("utf-8")


def test_a_program_is_asked_for_systems_alone_and_its_answers_work(cli, firm):
    questions = json.loads(cli("init", firm, "--unanswered", "--json").stdout)["questions"]
    assert [each["input"] for each in questions] == ["hvsr.1", "boreholes.2", "terrain.1"]
    for question in questions:
        later = json.loads(cli("check", firm, "--json").stdout)["questions"]
        assert later[0]["input"] == question["input"]
        assert all(each["is_crs"] for each in later)
        assert cli("answer", firm, *question["choices"][0]["arguments"]).status == 0
    assert json.loads(cli("check", firm, "--json").stdout)["usable"]


def test_a_raster_that_is_not_named_as_heights_is_a_question(cli, tmp_path):
    write_workbook(tmp_path / "mt.xlsx", {"Sayfa1": PEAKS})
    write(tmp_path, GRID, "G23b.txt")
    (question,) = json.loads(cli("init", tmp_path, "--crs", 5254, "--json").stdout)["questions"]
    assert "terrain" not in project_in(tmp_path)
    assert cli("answer", tmp_path, *question["choices"][0]["arguments"]).status == 0
    assert load_settings(tmp_path).terrain.elevation == tmp_path / "G23b.txt"


@pytest.mark.parametrize(
    ("count", "expected"),
    [(3, {"path": "egriler", "positions": "mt.xlsx"}), (2, {"path": "mt.xlsx"})],
)
def test_curves_and_their_table_do_not_count_twice(cli, tmp_path, count, expected):
    write_workbook(tmp_path / "mt.xlsx", {"Sayfa1": PEAKS})
    write_curves(tmp_path / "egriler", count)
    assert cli("init", tmp_path, "--crs", 5254).status == 0
    assert project_in(tmp_path)["hvsr"] == [expected]


def test_curves_alone_are_asked_for_their_positions_and_then_for_the_system(cli, tmp_path):
    write_workbook(tmp_path / "mt.xlsx", {"Sayfa1": PEAKS})
    write_curves(folder := tmp_path / "later", 3)
    assert cli("init", folder, "--unanswered").status == 0
    for setting, value in [("positions", "../mt.xlsx"), ("crs", "5254")]:
        (question,) = json.loads(cli("check", folder, "--json").stdout)["questions"]
        assert (question["input"], question["setting"]) == ("hvsr.1", setting)
        cli("answer", folder, "hvsr.1", f"{setting}={value}")
    assert len(json.loads(cli("check", folder, "--json").stdout)["sites"]) == 3


@pytest.mark.parametrize(
    ("name", "shape", "columns", "kind"),
    [
        ("imara_esas_jeoloji", AREA, {"KOD": "Qal"}, "geology"),
        ("map", AREA, {"Lithology": "clay"}, "geology"),
        ("parseller", AREA, {"Formasyon": "Qal"}, "districts"),
        ("layer", AREA, {"Kat": 3, "Jeoloji": "Qal"}, "buildings"),
        ("jeolojik_etut_siniri", AREA, {}, "boundary"),
        ("jeolojik_uygunluk", AREA, {"Kod": "A"}, "suitability"),
        ("alanlar", AREA, {"Simge": "ÖA-2.1"}, "suitability"),
        ("lines", LINE, {"Fault name": "A"}, "faults"),
        ("jeolojik_kesitler", LINE, {}, "sections"),
        ("sinir", AREA.exterior, {}, "boundary"),
        ("yollar", LINE, {}, None),
    ],
)
def test_a_layer_is_known_by_its_name_or_its_columns(tmp_path, name, shape, columns, kind):
    shape = shapely.LineString(shape) if shape.geom_type == "LinearRing" else shape
    path = layer(tmp_path / f"{name}.gpkg", [shape], **{k: [v] for k, v in columns.items()})
    assert recognise(path, Settings().input)[0].kind == kind


@pytest.mark.parametrize(
    ("kind", "readings"),
    [
        ("boreholes", "site,depth,spt_n\nA,1.5,7\nA,3,9\nB,1.5,4\nB,3,5\n"),
        ("cpt", "site,depth,qc (MPa)\nA,1,7\nA,2,9\nB,1,4\nB,2,5\n"),
    ],
)
def test_a_list_of_holes_in_a_file_of_its_own(tmp_path, kind, readings):
    write(tmp_path, readings, "tests.csv")
    rows = (
        f"A,{EAST},{NORTH},1.5,\nB,{EAST + 90},{NORTH},2,İPTAL – boru\nW,{EAST},{NORTH + 90},3,\n"
    )
    write(tmp_path, f"site,easting,northing,water depth,remark\n{rows}", "list.csv")
    assert len(answer_all(tmp_path)) == 1
    survey = read_inputs(load_settings(tmp_path))
    wells = [["W", 3]] if kind == "boreholes" else []
    assert survey.sites[["site_id", "water_depth_m"]].to_numpy().tolist() == [["A", 1.5], *wells]
    assert survey.excluded[["site_id", "source", "reason"]].to_numpy().tolist() == [
        ["B", INPUT_KINDS[kind].source, "boru"]
    ]
