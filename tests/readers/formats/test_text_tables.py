"""Text files in every dress give the same sites as the clean one."""

import unicodedata

import pytest

from microzone.model.errors import InputError
from microzone.readers.formats.encodings import decode_text
from tests.support.inputs import PEAK_HEADER, PEAKS, account, as_csv, codes, peaks_of, read, write

CLEAN = as_csv([PEAK_HEADER, *PEAKS])
BODY = as_csv(PEAKS)
TURKISH_BODY = as_csv(PEAKS, ";").replace(".", ",")


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1254", "cp857"],
)
def test_encodings(tmp_path, encoding):
    assert peaks_of(read(hvsr=write(tmp_path, CLEAN, encoding=encoding))) == PEAKS


def test_western_text_and_lines_in_two_encodings(tmp_path):
    assert decode_text(write(tmp_path, "Liège São Žiar", encoding="cp1252")) == "Liège São Žiar"
    path = tmp_path / "mixed.txt"
    path.write_bytes("Şişli\r\n".encode() + "Iğdır\r\n".encode("cp1254"))
    assert decode_text(path) == "Şişli\nIğdır\n"
    path.write_bytes("Göl Zo".encode() + b"\xeb")
    assert decode_text(path) == "Göl Zoë"


def test_a_named_encoding_is_used_but_does_not_spoil_utf8(tmp_path):
    assert decode_text(write(tmp_path, "Þór", encoding="cp1252"), "cp1252") == "Þór"
    assert decode_text(write(tmp_path, "Şişli"), "cp1254") == "Şişli"
    with pytest.raises(InputError, match="'turkish' is not a text encoding"):
        decode_text(write(tmp_path, "Şişli", encoding="cp1254"), "turkish")


FORMS = {
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "spaces": as_csv([PEAK_HEADER, *([f'"{row[0]}"', *row[1:]] for row in PEAKS)], " "),
    "aligned": "Nokta No   Boylam   Enlem   Hakim Frekans (Hz)   A0\n" + as_csv(PEAKS, "    "),
    "quoted after a space": as_csv(
        [[f'"{c}"' for c in row] for row in [PEAK_HEADER, *PEAKS]], ", "
    ),
    "quoted decimal commas": "site,lon,lat,f0,A0\n"
    + as_csv([[f'"{cell}"'.replace(".", ",") for cell in row] for row in PEAKS]),
    "Turkish": "ÖLÇÜM NO;BOYLAM;ENLEM;HAKİM FREKANS (HZ);BÜYÜTME\n" + TURKISH_BODY,
    "title": "Mikrotremor ölçümleri, frekans ve büyütme\nTarih:,12.05.2021\n\n" + CLEAN,
    "commented header": "# f0: peak frequency\n#" + CLEAN,
    "units row": "site,lon,lat,f0,A0\n,(°),(°),Hz,-\n" + BODY,
    "two header rows": "Nokta;Koordinatlar;;Frekans;Ag\n;Boylam;Enlem;(Hz);\n" + TURKISH_BODY,
    "empty rows": CLEAN.replace("\n", "\n,,,,\n\n"),
    "empty first column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "trailing separators": "site,lon,lat,f0,A0\n" + BODY.replace("\n", ",\n"),
    "notes": CLEAN
    + "Ortalama,,,2.26,3.06\n\nNot: ölçümler gece alındı, rüzgâr yoktu\nHazırlayan\n",
    "repeated header": CLEAN.replace("007", "site,lon,lat,f0,A0\n007"),
    "a line break in a cell": 'site,lon,lat,"f0\n(Hz)",A0,note\n' + BODY.replace("\n", ',"a\nb"\n'),
    "stray quotes": "site,lon,lat,f0,A0,note\n" + BODY.replace("\n", ',"pipe\n'),
    "stray spaces": CLEAN.replace("1.25", " 1. 25\u00a0").replace("3.5", "3 .5"),
    "units in cells": CLEAN.replace("1.25", "1.25 Hz"),
    "dashes for units": "site,lon,lat,f0_hz,A0\n,-,-,-,-\n" + BODY,
    "a unit said twice": "site,lon,lat,f0_hz,A0\n,,,Hz,\n" + BODY,
    "padded and decomposed": unicodedata.normalize("NFD", CLEAN).replace(" 2", "\u00a02\0\0"),
    "guarded text": CLEAN.replace("007", '="007"'),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_one_table(read_text, form):
    survey = read_text("hvsr", FORMS[form], need_positions=True, strict=True)
    assert peaks_of(survey) == PEAKS
    assert account(survey) == [(4, 0)]
    assert not codes(survey, "warning")


def test_rows_are_numbered_as_an_editor_shows_them(read_text):
    survey = read_text("hvsr", 'Title\n\nsite,f0,note\nA,1,"two\nlines"\n\nB,high,\n')
    assert [finding.text() for finding in survey.findings] == [
        "survey.csv, row 7, column 'f0', site B: 'high' is not a number. "
        "Correct it, or leave the cell empty."
    ]


@pytest.mark.parametrize("end", ["", ","])
def test_an_unquoted_decimal_comma_is_not_read_as_two_numbers(read_text, end):
    survey = read_text("hvsr", f"site,f0,A0{end}\nA,1.5,3{end}\nB,1,5,3{end}\n")
    assert codes(survey) == ["misshapen_row"]
    assert survey.sites["site_id"].tolist() == ["A"]


def test_a_row_that_lacks_a_cell_is_reported(read_text):
    assert codes(read_text("hvsr", "site,f0,A0\nA,1,3\nB,4\nC,2,3\n")) == ["short_row"]
    assert account(read_text("hvsr", "site f0 A0\nA 1 3\nB 4\nC 2 3\n")) == [(2, 1)]


def test_a_second_table_with_other_columns_is_refused(read_text):
    with pytest.raises(InputError, match="row 4: A second table starts here"):
        read_text("hvsr", "site,f0,A0\nA,1,3\n\nsite,A0,f0\nB,4,2\n")


def test_formula_guards_of_our_own_tables_are_removed(read_text):
    survey = read_text("hvsr", "site_id,period_s\n'=A1,0.5\n'-3,0.4\n't Hof,0.3\n")
    assert survey.sites["site_id"].tolist() == ["=A1", "-3", "'t Hof"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [("", "is empty"), ("\n \n", "No table"), ("site,f0\n", "no rows"), ("a,b\n1,2\n", "--column")],
)
def test_files_without_a_table(read_text, text, cause):
    with pytest.raises(InputError, match=cause):
        read_text("hvsr", text)


def test_sites_that_look_like_totals_or_comments(read_text):
    survey = read_text("hvsr", "site,f0\nMAX,2\n#2,3\n#A1,4\nNA,5\nMean,3.5\n")
    assert survey.sites["site_id"].tolist() == ["MAX", "#2", "NA"]
    assert codes(survey) == ["commented_row", "not_data"]
