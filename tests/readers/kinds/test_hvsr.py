import pandas as pd
import pytest

from microzone.model.errors import InputError
from microzone.model.settings.project import Settings
from microzone.readers.survey import read_survey
from tests.support.inputs import PEAK_HEADER, PEAKS, account, as_csv, codes, peaks_of, read, write

BAD_ROWS = (
    "site,f0,T0,A0\nA,2,0.5,3\nB,2,2,3\nC,<0.1,,3\nD,-,yok,\nE,0,,3\nF,,0.25,-9999\nG,4,,tall\n"
)


def test_bad_rows_are_set_aside_with_their_reasons(read_text):
    survey = read_text("hvsr", BAD_ROWS)
    assert [(found.place.site_id, found.code) for found in survey.findings] == [
        ("B", "peak_contradiction"),
        ("C", "censored_value"),
        ("D", "blank_peak"),
        ("E", "out_of_range"),
        ("G", "not_a_number"),
    ]
    assert survey.sites["period_s"].dropna().tolist() == [0.5, 0.25, 0.25]
    assert account(survey) == [(4, 3)]


def test_strict_stops_at_the_first_bad_row(read_text):
    with pytest.raises(InputError, match=r"row 3.*2 Hz means a period of 0\.5 s"):
        read_text("hvsr", BAD_ROWS, strict=True)


def test_rounding_is_no_contradiction_and_the_finer_value_is_used(read_text):
    survey = read_text("hvsr", "site,f0,T0\nA,13.51,0.07\nB,0.7,1.493\n")
    assert survey.sites["period_s"].tolist() == [1 / 13.51, 1.493]


def test_naming_a_column_settles_a_contradiction(read_text):
    survey = read_text("hvsr", "site,f0,T0\nA,2,2\n", columns={"period": "T0"})
    assert survey.sites["period_s"].tolist() == [2]


def test_a_file_without_one_good_row_is_an_error(read_text):
    with pytest.raises(InputError, match=r"row 2.*No row of this file can be used"):
        read_text("hvsr", "site,f0\nA,high\n")


def test_a_table_in_memory_stands_in_for_a_folder_of_records(tmp_path):
    table = pd.DataFrame(
        {
            "site_id": ["A", "B", "C"],
            "longitude": [29.0, 29.01, 29.02],
            "latitude": 41.0,
            "frequency_hz": [2.0, None, 4.0],
            "period_s": [0.5, None, 0.25],
            "period_sigma_ln": [0.1, None, 0.2],
            "clear_peak": [True, False, False],
        }
    )
    survey = read_survey(Settings(hvsr=[{"path": tmp_path}]), tables={tmp_path.resolve(): table})
    assert survey.sites["clear_peak"].tolist() == [True, False, False]
    assert survey.sites["period_sigma_ln"].dropna().tolist() == [0.1, 0.2]
    assert survey.sites["no_peak"].tolist() == [False, True, False]


def test_an_exact_repeat_is_one_site_even_in_another_file(tmp_path):
    first = write(tmp_path, as_csv([PEAK_HEADER, *PEAKS, PEAKS[0]]), "a.csv")
    survey = read(hvsr=[first, write(tmp_path, as_csv([PEAK_HEADER, *PEAKS[2:]], ";"), "b.csv")])
    assert peaks_of(survey) == PEAKS
    assert account(survey) == [(4, 1), (0, 2)]


def test_one_id_at_two_places_is_two_sites_and_so_is_a_second_measurement(read_text):
    survey = read_text("hvsr", "site,lon,lat,f0\nA,29,41,2\nA,29.01,41,2\nA,29,41,2.5\n")
    assert len(survey.sites) == 3
    assert sorted(codes(survey)) == ["id_at_several_places", "measured_twice"]


def test_unnamed_sites_are_called_by_their_rows(read_text):
    assert read_text("hvsr", "f0\n0,5\n0,5\n").sites["site_id"].tolist() == ["2", "3"]


def test_findings_of_one_kind_are_capped_but_all_rows_are_counted(read_text):
    survey = read_text("hvsr", "site,f0\nA,2\n" + "B,0\n" * 1500)
    assert codes(survey).count("out_of_range") == 1000
    assert any("500 more rows, up to row 1502" in found.text() for found in survey.findings)
    assert account(survey) == [(1, 1500)]


PEAK_COLUMNS = ["period_s", "period_second_peak_s", "period_third_peak_s"]


@pytest.mark.parametrize(
    ("header", "row", "frequencies_hz", "amplitude"),
    [
        ("f0;A0", "0.8/6.5;3.1/2.4", [0.8, 6.5], 3.1),
        ("f0;A0", "6,5 / 0,8;2,4 / 3,1", [0.8, 6.5], 3.1),
        ("f0;A0", "0.8/6.5;3.1/1.4", [0.8], 3.1),
        ("f0;A0", "1/4/11;2.2", [1, 4, 11], 2.2),
        ("f0;A0;other_peaks", "1;3;2 weak ones", [1], 3),
        ("f0;A0;other_peaks", "1;3;4,5", [1, 4.5], 3),
        ("T0;A0", "0.25/2;3/4", [0.5, 4], 4),
        ("f0;A0;f1;A1", "0.6;3;3.3;6", [0.6, 3.3], 3),
        ("f0;A0;f1;other_peaks", "0.6;3;3.3;3.4 Hz (A 6.0 clear)", [0.6, 3.4], 3),
        (
            "f0;A0;other_peaks",
            '1;3;"3 Hz (A 6.0 narrow); 5 Hz (A 2.5); 9 Hz (A 3.0 clear)"',
            [1, 9],
            3,
        ),
    ],
)
def test_further_clear_peaks_are_kept(read_text, header, row, frequencies_hz, amplitude):
    site = read_text("hvsr", f"site;{header}\nA;{row}\n").sites.iloc[0]
    assert (1 / site[PEAK_COLUMNS].dropna()).tolist() == pytest.approx(frequencies_hz)
    assert site["amplitude"] == amplitude


def test_an_error_beside_a_peak_is_its_sigma(read_text):
    sites = read_text("hvsr", "site;f0;A0\nA;2.5 ± 0.1;3 ± 1\nB;2+/-10%;3\nC;4;3\n").sites
    assert sites["period_s"].tolist() == [0.4, 0.5, 0.25]
    assert sites["period_sigma_ln"][:2].tolist() == pytest.approx([0.04, 0.1])
    assert sites["amplitude"].tolist() == [3, 3, 3]


def test_a_flat_curve_is_told_from_a_missing_record(read_text):
    rows = "A,2,3,\nB,pik yok,,\nC,,,Düz eğri\nD,,1.2,\nE,,,\nF,,,sensor failed\nG,0,,flat\n"
    sites = read_text("hvsr", "site,f0,A0,remarks\n" + rows).sites
    assert sites["site_id"].tolist() == list("ABCDEG")
    assert sites["no_peak"].tolist() == [False, True, True, True, False, True]


def test_a_published_table_with_several_peaks_and_flat_curves(reference_data):
    path = reference_data / "paired" / "california_hvsr.xlsx"
    survey = read_survey(Settings(hvsr=[{"path": path, "columns": {"longitude": "Longtitude"}}]))
    assert "not_a_number" not in codes(survey)
    # Counted in the workbook: 40 rows without a frequency are called flat.
    assert survey.sites["no_peak"].sum() == 40
    # Its row `0.9/2.0/9`.
    assert (survey.sites[PEAK_COLUMNS] == [1 / 0.9, 1 / 2, 1 / 9]).all(axis=1).sum() == 1
