from zipfile import ZipFile

import openpyxl
import pandas as pd
import pytest

from microzone.model.study import Study
from microzone.publish.export import workbook
from tests.support.odd_study import COLUMNS, TEXTS


def read(folder):
    return pd.read_excel(folder / "microzonation.xlsx", sheet_name=None, engine="calamine")


def test_sheets_hold_the_study_under_readable_headers(exported, small_study):
    sheets = read(exported(small_study, "xlsx")[0])
    assert list(sheets)[:6] == [
        "About",
        "Inspect first",
        "Zones",
        "Districts",
        "Buildings",
        "Survey points",
    ]
    assert len(sheets["Findings"]) == len(small_study.findings)
    assert list(sheets["Zones"]["Advice"]) == list(small_study.zones["advice"])
    buildings, stored = sheets["Buildings"], small_study.buildings
    assert list(buildings["building_id"]) == list(stored["building_id"])
    assert list(buildings["Ground period (s)"]) == pytest.approx(list(stored["site_period_s"]))
    assert list(buildings["Resonance risk"]) == list(stored["risk"].str.capitalize())
    degrees = stored.centroid.to_crs(4326)
    assert list(buildings["Latitude (°)"]) == pytest.approx(list(degrees.y), abs=1e-4)


def test_the_inspection_list_is_ranked_and_leaves_out_the_rest(exported, small_study):
    ranked, stored = read(exported(small_study, "xlsx")[0])["Inspect first"], small_study.buildings
    at_risk = stored[stored["risk"].isin(["high", "moderate", "possible"])]
    assert list(ranked["Inspection order"]) == list(range(1, len(at_risk) + 1))
    assert list(ranked["building_id"]) == list(
        at_risk.sort_values("inspection_rank")["building_id"]
    )


def test_no_text_becomes_a_formula_a_link_or_xml(exported, odd_study):
    folder, _ = exported(odd_study, "xlsx")
    book = openpyxl.load_workbook(folder / "microzonation.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n", "b"}
    assert not any(cell.hyperlink for cell in cells)
    assert book["Binalar"]["A2"].quotePrefix
    with ZipFile(folder / "microzonation.xlsx") as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
    assert tuple(read(folder)["Binalar"][COLUMNS[0]]) == TEXTS
    headers = [cell.value for cell in book["Binalar"][1]]
    assert book["Binalar"].cell(3, headers.index("tapu_no") + 1).value == str(2**53 + 1)


def test_rows_beyond_a_sheet_go_on_in_the_next(odd_study, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_SHEET_ROWS", 4)
    monkeypatch.setattr(workbook, "_ROWS_AT_ONCE", 3)
    notes = workbook.write_workbook(odd_study, tmp_path)
    parts = [sheet for name, sheet in read(tmp_path).items() if name.startswith("Binalar")]
    assert [len(part) for part in parts] == [4, 4, 1]
    assert tuple(pd.concat(parts)[COLUMNS[1]]) == TEXTS
    assert any("takes 3 sheets" in note.text() for note in notes)


def test_text_beyond_a_cell_is_cut_and_reported(odd_study, tmp_path):
    districts = odd_study.districts.assign(name=["a" * 32_767, "😀" * 20_000])
    study = Study(odd_study.folder, odd_study.record, {"districts": districts})
    (note,) = workbook.write_workbook(study, tmp_path)
    assert list(read(tmp_path)["Mahalleler"]["name"]) == ["a" * 32_767, "😀" * 16_383 + "…"]
    assert note.text().endswith("32,767 characters: 1.")
