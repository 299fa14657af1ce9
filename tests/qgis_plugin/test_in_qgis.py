import json
import shutil

import pyogrio
import pytest
from pyproj import Transformer

import microzone
from tests.qgis_plugin.conftest import ODD_NAME


def layers(nodes):
    return [
        leaf for node in nodes for leaf in (layers(node["children"]) if "group" in node else [node])
    ]


def properties(collection):
    return [feature["properties"] for feature in collection["features"]]


def test_each_file_is_listed_with_what_it_was_taken_for(seen):
    assert seen["files"]["Mikrotremör ölçümleri.xlsx"] == "H/V points"
    assert seen["files"]["MASW sonuçları.xlsx"].startswith("Vs profiles")
    assert seen["files"]["binalar.geojson"] == "Buildings"
    assert seen["files"]["telefon listesi.csv"] == "Not used"


def test_a_wrong_folder_cannot_run_and_is_left_as_it_was(seen, desk):
    status, can_run = seen["empty"]
    assert status.startswith("No survey") and not can_run
    assert not list((desk / "empty").iterdir())


def test_it_runs_only_once_answered_and_the_command_line_has_the_answers(seen, desk, cli):
    assert not seen["could_run_unanswered"]
    assert seen["answered"].count("EPSG:5254") >= 2
    assert len(seen["previewed"]) == 46 and ODD_NAME in seen["previewed"]
    assert cli("check", desk / "İlçe etüdü").status == 0


def test_a_scratch_layer_a_tick_and_the_form_reach_the_study(seen, desk):
    study = microzone.open_study(desk / "İlçe etüdü/out")
    assert study.layer("faults")["name"].tolist() == ["Drawn in QGIS"]
    assert study.districts.empty and "block or neighbourhood" in seen["not_made"]
    assert "greater than 0" in seen["refused"] and study.record["grid"]["cell_m"] == 60
    assert study.settings.title_block.firm == '<i>Öz</i> "Jeofizik" # Ltd.'


def test_a_first_run_asks_for_the_earthquake(seen, desk):
    said, has_run = seen["asked"]
    assert "Design spectrum" in said and not has_run
    assert microzone.open_study(desk / "İlçe etüdü/out").record["hazard"] == {"ss": 1.2, "s1": 0.3}


def test_the_study_arrives_grouped_and_styled(seen):
    (study,) = seen["tree"]
    assert study["group"] == "İlçe etüdü"
    assert {"Survey", "Buildings and planning"} <= {group["group"] for group in study["children"]}
    assert all(layer["valid"] for layer in layers([study]))
    shown = {layer["name"]: layer["renderer"] for layer in layers([study]) if layer["shown"]}
    assert shown["Buildings"] == "categorizedSymbol"
    assert shown["Dominant period (s)"] == "singlebandpseudocolor"
    assert "Vs30 (m/s)" not in shown
    assert "structural assessment" in seen["summary"] and seen["zone_rows"] > 1


def test_a_click_on_a_finding_goes_to_its_site_and_its_name_stays_text(seen, desk):
    sites = microzone.open_study(desk / "İlçe etüdü/out").sites.set_index("site_id")
    assert seen["finding"]["centre"] == pytest.approx(sites.geometry[ODD_NAME].coords[0], abs=0.1)
    assert ODD_NAME in seen["finding"]["text"]
    assert not any(seen["rich_labels"])


def test_a_run_lets_go_of_the_files_and_brings_every_layer_back_as_it_was(seen):
    assert seen["held_before"] and seen["held_during"] == []
    assert seen["again"]["is_new"] and seen["again"]["zones"] > 0
    before, after = layers(seen["before"]), layers(seen["again"]["tree"])
    assert [layer for layer in after if layer in before] == before and not seen["again"]["lost"]
    assert {"Mine", "Buildings"} == {e["name"] for e in after if e["renderer"] == "nullSymbol"}
    assert seen["again"]["status"].endswith("still fit: Buildings.")
    shown = [layer["name"] for layer in layers(seen["before"]) if layer["shown"]]
    assert {"Mine", "Vs30 (m/s)"} <= set(shown) and "Dominant period (s)" not in shown


def test_a_clicked_site_is_excluded_with_its_reason_and_brought_back(seen, desk):
    assert seen["picked"] == [ODD_NAME, False]
    assert seen["again"]["excluded"] == ["Beside a pump"]
    assert "1 of the sites" in seen["again"]["changes"]
    assert "Excluded sites" in [layer["name"] for layer in layers(seen["again"]["tree"])]
    assert "Excluded sites" not in [layer["name"] for layer in layers(seen["own"]["tree"])]
    assert not microzone.open_study(desk / "İlçe etüdü/out").settings.exclude


def test_a_drawn_line_gives_a_section(seen):
    assert seen["section"].endswith("′")


def test_layouts_of_a_project_saved_under_another_name_keep_their_maps_and_legends(seen):
    before, after = seen["layouts_before"], seen["own"]["layouts"]
    (name,) = (name for name in before if name.endswith("Vs30 (m/s)"))
    assert after.keys() == {*before, f"{name} (your edit 1)"}
    for each, frame in ((name, "#000000"), (f"{name} (your edit 1)", "#123456")):
        assert [file for file in after[each]["drawn"] if file.endswith(".tif")] == ["vs30.tif"]
        assert "vs30.tif" in after[each]["explained"] and after[each]["frame"] == frame
    assert "your edit 1" in seen["own"]["status"] and "own styles" not in seen["own"]["status"]
    # A layer that had to be added again is found by the new layouts.
    sites = "microzonation.gpkg|layername=sites"
    assert not any(sites in layout["drawn"] for layout in before.values())
    assert any(sites in layout["drawn"] for layout in after.values())


def test_a_cancelled_run_leaves_the_study_and_its_layers(seen):
    assert seen["cancelled"]["status"].startswith("Cancelled")
    assert seen["cancelled"]["whole"] and seen["cancelled"]["same_layers"]


def test_a_layer_that_is_being_edited_stops_the_run(seen):
    assert "'Mine' is being edited" in seen["while_editing"]


def test_a_study_of_format_1_opens_and_a_click_says_what_query_says(seen, desk, cli):
    assert seen["two_studies"][:2] == ["Örnek (yapay veri)", "Survey"]
    place = Transformer.from_crs(5254, 4326, always_xy=True).transform(424512.5, 4477312.5)
    said = cli(
        "query", desk / "format1/study", "--at", "{},{}".format(*place), "--storeys", 5
    ).stdout
    assert seen["answer"].splitlines()[1:] == said.splitlines()[1:] != []
    assert "off the" in seen["off_map"] or "outside" in seen["off_map"]


def test_buttons_make_a_missing_product_and_an_export(seen, desk):
    web_map, exported = seen["opened"]
    assert web_map == str(desk / "format1/study/map.html") and desk.joinpath(web_map).is_file()
    assert list(desk.joinpath(exported).glob("*.geojson"))


def test_algorithms_take_a_selection_of_a_scratch_layer_and_work_in_a_model(seen):
    rows = [(row["site_id"], row["period_s"]) for row in properties(seen["sites"])]
    assert rows == [("007", 0.5), ("Işık", 0.25)]
    place = Transformer.from_crs(5254, 4326, always_xy=True).transform(424500, 4477300)
    assert seen["sites"]["features"][0]["geometry"]["coordinates"] == pytest.approx(place, abs=1e-5)
    assert seen["model"] == [0.5]
    assert not seen["left_behind"]


def test_selected_rows_of_profiles_keep_their_order(seen, desk, cli):
    own = cli("sites", "--profiles", desk / "format1/profiles.csv", "--crs", "EPSG:5254").table()
    periods_s = [row["period_s"] for row in properties(seen["profiles"])]
    assert periods_s == pytest.approx(own["period_s"].tolist())


def test_liquefaction_and_hvsr_give_what_their_commands_give(seen, desk, cli):
    flags = ("--crs", "EPSG:5254", "--pga", 0.4, "--magnitude", 7, "--water-depth", 0)
    holes = cli("liquefaction", "--boreholes", desk / "format1/boreholes.csv", *flags).table()
    assert [row["lpi"] for row in properties(seen["liquefaction"])] == pytest.approx(
        holes["lpi"].tolist()
    )
    assert holes["lpi"].max() > 0
    assert "magnitude" in seen["without_magnitude"] and "acceleration" in seen["without_hazard"]
    (peak,) = properties(seen["hvsr"])
    assert (peak["site_id"], peak["frequency_hz"]) == ("007", pytest.approx(2, rel=0.03))


def test_jakarta_runs_through_qgis_process(seen, qgis, reference_data, tmp_path):
    """`seen` has installed the plugin."""
    program = shutil.which("qgis_process.bin") or "qgis_process"
    assert qgis(program, "plugins", "enable", "microzone_qgis").returncode in (0, 1)
    parameters = {
        "PROFILES": reference_data / "jakarta/profiles.csv",
        "BUILDINGS": reference_data / "jakarta/buildings.gpkg",
        "SETTINGS": "output.products=[]",
        "CELL": 250,
        "SS": 0.8,
        "S1": 0.35,
        "OUTPUT": tmp_path / "çıktı",
    }
    done = qgis(
        program,
        "--json",
        "run",
        "microzone:run",
        "--",
        *(f"{k}={v}" for k, v in parameters.items()),
    )
    assert done.returncode == 0, done.stderr
    study = microzone.open_study(json.loads(done.stdout)["results"]["OUTPUT"])
    assert study.record["grid"]["cell_m"] == 250
    assert study.record["hazard"] == {"ss": 0.8, "s1": 0.35}
    assert len(study.buildings) == pyogrio.read_info(parameters["BUILDINGS"])["features"]
    assert (study.buildings["risk"] != "unknown").any()
