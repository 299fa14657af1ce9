"""What a column was corrected for, and what a remark says against a row."""

from math import nan

import numpy as np
import pytest

from microzone.model.errors import InputError
from tests.support.inputs import answer_first, codes, read, write

COUNTS = ["blows", "energy_ratio_pct", "n60", "n1_60"]


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("SPT N,(N1)60,N1.60cs", "10,14,19", [10, nan, nan, nan]),
        ("SPT-N60,ER", "12,80", [9, 80, 12, nan]),
        ("N,ISPT_N60", "10,12", [10, 72, nan, nan]),
        ("n60_energy,ER", "12,80", [9, 80, nan, nan]),
        ("SPT N (corrected)", "12", [12, nan, 12, nan]),
        # At 9 m under water, CN is 9.78 / sqrt(9 x 8.19).
        ("Düzeltilmiş (N1)60", "20", [17.557, nan, nan, 20]),
    ],
)
def test_each_count_is_corrected_once(read_text, headers, cells, expected):
    survey = read_text("boreholes", f"hole,depth,{headers}\nA,9,{cells}\n")
    np.testing.assert_allclose(survey.spt[COUNTS].iloc[0], expected, rtol=1e-4)


@pytest.mark.parametrize(("shallow", "is_whole"), [(15, False), (11, True)])
def test_an_n60_without_the_rods_factor_is_known_by_its_ratio_to_n(read_text, shallow, is_whole):
    tests = read_text("boreholes", f"hole,depth,N,N60\nA,1.5,20,{shallow}\nA,12,40,30\n").spt
    assert tests["n60"].notna().all() == is_whole
    assert is_whole or tests["energy_ratio_pct"].tolist() == [45, 45]


def test_a_count_for_clean_sand_is_refused(read_text):
    with pytest.raises(InputError, match="correction for fines"):
        read_text("boreholes", "hole,depth,(N1)60cs\nA,3,19\n")


@pytest.mark.parametrize(
    ("kind", "header"),
    [("boreholes", "dia_mm"), ("boreholes", "RQD"), ("cpt", "qc1N"), ("cpt", "Normalised tip")],
)
def test_a_column_that_would_give_a_wrong_number_is_not_offered(read_text, kind, header):
    with pytest.raises(InputError) as error:
        read_text(kind, f"site,depth,{header}\nA,1.5,76\nA,3,89\nA,4.5,63\n")
    assert not error.value.question.choices


def test_a_formulas_zero_beside_empty_drives_is_no_test(read_text):
    text = "hole,depth,0-15,15-30,30-45,N30\nA,1.5,3,4,5,9\nA,3,,,,0\nA,4.5,0,0,0,0\n"
    assert read_text("boreholes", text).spt["blows"].tolist() == [9, 0]


@pytest.mark.parametrize(
    ("remark", "is_used", "is_asked"),
    [
        ("Hatalı ölçüm; kullanılmadı", False, True),
        ("Traffic noise - not used", False, True),
        ("Şüpheli pik", True, True),
        ("Filtre kullanılmadı", True, False),
        ("Near Bad Road", True, False),
    ],
)
def test_a_remark_against_a_point(tmp_path, remark, is_used, is_asked):
    path = write(tmp_path, f"site,f0,Açıklama\nA,2,\nB,3,{remark}\nC,1.2,\n")
    survey = read(hvsr=path)
    assert len(survey.sites) == 2 + is_used
    assert [f.place.site_id for f in survey.findings if f.question] == ["B"] * is_asked
    assert len(answer_first("hvsr", {"path": path}).sites) == 3 - is_asked
    kept = read(hvsr={"path": path, "confirmed": ["frequency@B"]})
    assert (len(kept.sites), codes(kept)) == (3, [])


@pytest.mark.parametrize(("vs30", "found"), [((346, 321), []), ((380, 360), ["thickness_grows"])])
def test_a_stated_vs30_settles_that_growing_thicknesses_are_thicknesses(read_text, vs30, found):
    rows = "{0},2,150,{1}\n{0},5,200,\n{0},{2},400,\n{0},,600,\n"
    text = (
        "site,thickness,Vs,Vs30\n" + rows.format("A", vs30[0], 12) + rows.format("B", vs30[1], 20)
    )
    assert codes(read_text("profiles", text)) == found


def test_one_profile_in_centimetres(tmp_path):
    rows = "A,3,150\nA,2,300\nB,400,160\nB,200,310\nC,5,170\nC,4,320\n"
    path = write(tmp_path, "site,thickness,Vs\n" + rows)
    assert codes(read(profiles=path)) == ["odd_site"]
    assert answer_first("profiles", {"path": path}).layers["thickness_m"][2] == 4


def test_degrees_in_one_cell(read_text):
    site = read_text("hvsr", 'site,f0,Lat/Long\nA,2,"41.9, 12.5"\n').sites.iloc[0]
    assert (site["longitude"], site["latitude"]) == (12.5, 41.9)
    with pytest.raises(InputError, match="either number could be the latitude"):
        read_text("hvsr", 'site,f0,WGS84\nA,2,"41.9, 12.5"\n')
