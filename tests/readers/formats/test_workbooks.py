import datetime

import pytest

from microzone.model.errors import InputError
from tests.support.inputs import (
    PEAK_HEADER,
    PEAKS,
    account,
    codes,
    layers_of,
    peaks_of,
    read,
    write_workbook,
)


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_the_sheet_with_the_data_is_found(tmp_path, suffix):
    rows = [["Mikrotremor Sonuçları"], [], *([None, *row] for row in [PEAK_HEADER, *PEAKS])]
    rows.append([None, "MT-5", 29.0, 41.0, "yüksek", None])
    survey = read(
        True, hvsr=write_workbook(tmp_path / f"a{suffix}", {"Kapak": [["Rapor"]], "MT": rows})
    )
    assert peaks_of(survey) == PEAKS
    (aside,) = (finding for finding in survey.findings if finding.severity == "set_aside")
    assert aside.place.text() == f"a{suffix}, sheet 'MT', row 8, column 'f0', site MT-5"


def test_a_real_number_is_never_taken_for_thousands(tmp_path):
    rows = [
        ["site", "thickness", "vs"],
        [7, 1.125, 200],
        [None, "2,5", "1.250"],
        [None, None, "950,5"],
    ]
    survey = read(profiles=write_workbook(tmp_path / "a.xlsx", {"S": rows}))
    assert layers_of(survey) == {"7": [(1.125, 200), (2.5, 1250), (float("inf"), 950.5)]}


def test_a_number_that_the_spreadsheet_made_a_date_is_set_aside(tmp_path):
    rows = [["site", "f0"], ["A", datetime.date(2024, 5, 1)], ["B", 2.0], ["C", True]]
    survey = read(hvsr=write_workbook(tmp_path / "a.xlsx", {"S": rows}))
    assert codes(survey) == ["date_for_number", "not_a_number"]


def test_sheets_of_different_sites_are_all_read(tmp_path):
    sheets = {"Kuzey": [PEAK_HEADER, *PEAKS[:2]], "Güney": [PEAK_HEADER, *PEAKS[2:]]}
    survey = read(hvsr=write_workbook(tmp_path / "a.xlsx", sheets))
    assert peaks_of(survey) == PEAKS
    assert account(survey) == [(4, 0)]


def test_sheets_that_disagree_about_one_site_are_a_question(tmp_path):
    sheets = {"Taslak": [PEAK_HEADER, [*PEAKS[0][:3], 9, 9]], "Son": [PEAK_HEADER, *PEAKS]}
    path = write_workbook(tmp_path / "a.xlsx", sheets)
    with pytest.raises(InputError, match="any of 'Taslak', 'Son'"):
        read(hvsr=path)
    assert peaks_of(read(hvsr={"path": path, "sheet": "SON"})) == PEAKS
    with pytest.raises(InputError, match="Did you mean 'Taslak'"):
        read(hvsr={"path": path, "sheet": "Taslk"})


def test_a_sheet_for_each_site_and_one_of_positions(tmp_path):
    sheets = {
        "S-1": [["Kalınlık", "Vs"], [5, 200], [10, 400]],
        "S-2": [["Kalınlık", "Vs"], [8, 300]],
        "Koordinatlar": [["Serim", "Enlem", "Boylam"], ["S2", 41.01, 29.02], ["S1", 41.0, 29.0]],
    }
    survey = read(True, profiles=write_workbook(tmp_path / "a.xlsx", sheets))
    assert layers_of(survey) == {"S-1": [(5, 200), (10, 400)], "S-2": [(8, 300)]}
    assert survey.sites["longitude"].tolist() == [29.0, 29.02]


def test_layers_under_merged_headers(tmp_path):
    rows = [
        ["Serim No", "1. Tabaka", None, "2. Tabaka", None],
        [None, "h (m)", "Vs (m/s)", "h (m)", "Vs (m/s)"],
        ["S1", 5, 200, 9, 400],
    ]
    survey = read(profiles=write_workbook(tmp_path / "a.xlsx", {"S": rows}))
    assert layers_of(survey) == {"S1": [(5, 200), (9, 400)]}
