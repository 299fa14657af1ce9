"""Small synthetic files that were once misread, each against a file that says the same plainly."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from microzone.model.errors import InputError
from microzone.model.settings.parts import SitePart
from microzone.model.settings.project import Settings
from microzone.pipeline.liquefaction.analysis import assess_liquefaction
from microzone.pipeline.sites import compute_sites
from tests.support.inputs import CASES, answer_first, codes, read, write

HOLES = Path(__file__).parents[2] / "cases/holes"


def case(kind, name, **options):
    return read(**{kind: {"path": HOLES / name, "crs": "5254", **options}})


def assessed(survey, **own):
    settings = Settings(liquefaction={"magnitude": 7, "pga_g": 0.3, **own})
    part = SitePart.of(settings)
    return assess_liquefaction(survey, compute_sites(survey, part), part)


def lpi(survey):
    return assessed(survey).sites.table["lpi"].round(1).tolist()


def assert_same_holes(survey, other):
    for name in ("spt", "cpt"):
        pd.testing.assert_frame_equal(getattr(survey, name), getattr(other, name))
    np.testing.assert_allclose(survey.sites["water_depth_m"], other.sites["water_depth_m"])


@pytest.mark.parametrize(
    ("kind", "name", "control"),
    [
        ("cpt", "cone_running_number.csv", "cone_control.csv"),
        ("boreholes", "spt_running_number.csv", "spt_control.csv"),
        ("boreholes", "blank_n_formula_zero.csv", "blank_n_control.csv"),
        ("boreholes", "n60_given.ags", "n60_absent.ags"),
        ("cpt", "ags3_pwp1.ags", "ags3_pwp2.ags"),
        ("cpt", "ags42_cptt.ags", "ags41_scpt.ags"),
    ],
)
def test_a_file_reads_as_its_control(kind, name, control):
    survey = case(kind, name)
    assert_same_holes(survey, case(kind, control))
    assert len(survey.sites) == 1
    assert "ags3" not in name or survey.cpt["u2_kpa"].notna().all()


@pytest.mark.parametrize(
    ("kind", "name", "control", "site"),
    [
        ("boreholes", "b_one_water_cm.csv", "ref_bh.csv", "SK-005"),
        ("boreholes", "b_fines_mixed.csv", "ref_bh.csv", "SK-005"),
        ("cpt", "c_one_qc_bar.csv", "ref_cpt.csv", "CPT-002"),
        ("cpt", "c_one_fs_mpa.csv", "ref_cpt.csv", "CPT-002"),
        ("cpt", "c_water_cm.csv", "ref_cpt.csv", None),
    ],
)
def test_another_unit_is_a_question_whose_first_answer_mends_it(kind, name, control, site):
    asked = [finding for finding in case(kind, name).findings if finding.question]
    assert [finding.place.site_id for finding in asked] == [site]
    plain = case(kind, control)
    assert codes(plain) == []
    assert_same_holes(answer_first(kind, {"path": HOLES / name, "crs": "5254"}), plain)


def test_an_absurd_value_is_not_used_until_it_is_confirmed():
    water_m = case("boreholes", "b_one_water_cm.csv").sites["water_depth_m"]
    np.testing.assert_equal(water_m.to_numpy(), [3.3, np.nan, 2.9])
    confirmed = case("boreholes", "b_one_water_cm.csv", confirmed=["water_depth@sk 5"])
    assert (confirmed.sites["water_depth_m"][1], codes(confirmed)) == (150, [])
    assert case("cpt", "c_one_qc_bar.csv").sites["site_id"].tolist() == ["CPT-001"]


def test_a_cones_water_may_be_a_level(tmp_path):
    assert codes(case("cpt", "c_water_elev.csv")) == ["water_below_holes"]
    table = pd.read_csv(HOLES / "c_water_elev.csv").assign(elevation=45)
    path = write(tmp_path, table.to_csv(index=False))
    assert_same_holes(
        answer_first("cpt", {"path": path, "crs": "5254"}), case("cpt", "ref_cpt.csv")
    )


@pytest.mark.parametrize(
    ("name", "columns", "expected"),
    [
        ("n1_60_only.csv", {}, 7.5),
        ("n1_60_only.csv", {"n60": "(N1)60"}, 7.5),
        ("n1_60_only.csv", {"spt_n": "(N1)60"}, 7.5),
        ("silt_and_clay.csv", {}, 7.0),
        ("soil_header_unknown.csv", {}, 3.6),
    ],
)
def test_the_index_of_a_borehole(name, columns, expected):
    assert lpi(case("boreholes", name, columns=columns)) == [expected]


@pytest.mark.parametrize(("own", "severity"), [({}, "warning"), ({"energy_ratio_pct": 45}, "note")])
def test_an_energy_ratio_that_the_user_set_is_no_warning(own, severity):
    found = assessed(case("boreholes", "spt_control.csv"), **own).findings
    assert [each.severity for each in found if each.code == "assumed_energy"] == [severity]


def test_a_soundings_header_on_other_sheets():
    survey = read(True, cpt=HOLES / "cone_setup_sheet.xlsx")
    site = survey.sites.loc[0, ["site_id", "longitude", "latitude", "water_depth_m"]]
    assert site.tolist() == ["C12", 174.91, -41.23, 4.5]
    assert (set(survey.cpt["area_ratio"]), lpi(survey)) == ({0.8}, [18.3])


def test_a_row_of_units_may_hold_years():
    survey = case("boreholes", "units_row_years.csv")
    assert (survey.sites["water_depth_m"].tolist(), len(survey.spt)) == ([2], 8)


def test_ids_that_repeat_between_jobs(tmp_path):
    survey = read(boreholes=[HOLES / "hole_list.csv", HOLES / "log.csv"])
    assert survey.sites["site_id"][2] == "K1 (South)"
    assert survey.sites["water_depth_m"].tolist() == [0.6, 0.9, 5.8, 5.5]
    assert survey.sites["hole_depth_m"].tolist() == [6.5, 7, 8, 9.5]
    unsaid = write(tmp_path, "borehole,gwl_m\nK1,0.6\n")
    survey = read(keep_going=True, boreholes=[unsaid, HOLES / "log.csv"])
    assert "several_holes" in codes(survey) and survey.sites["water_depth_m"].isna().all()


@pytest.mark.parametrize("as_option", [True, False])
def test_wells_and_their_places(as_option):
    readings, places = HOLES / "well_readings.csv", HOLES / "well_places.csv"
    files = {"path": readings, "positions": places} if as_option else [readings, places]
    sites = read(True, boreholes=files).sites
    assert sites["water_depth_m"].tolist() == [4.2, np.inf, 6.8, 2.9]
    assert (sites["dry_to_m"][1], set(sites["source"])) == (15, {"well"})


def test_holes_without_ids_are_not_taken_for_one():
    with pytest.raises(InputError, match="several holes"):
        case("boreholes", "holes_without_ids.csv")


def test_points_keep_their_own_numbers_and_an_average_is_no_point():
    assert read(hvsr=CASES / "hv_unknown_id.csv").sites["site_id"].tolist() == ["1", "2", "3"]
    assert read(hvsr=CASES / "hv_average_row.csv").sites["site_id"].tolist() == ["E1", "E2", "E3"]


def test_a_log_decides_what_liquefies_and_where(tmp_path):
    """Sand from 3.5 to 8 m, with an untested clay in it; the other hole is all clay."""
    tests = "hole,depth,N,GWL\n" + "".join(
        f"{hole},{1.5 * n},6,1\n" for hole in "AB" for n in range(1, 8)
    )
    layers = (
        "hole,from,to,lithology\nA,0,3.5,Kil\nA,3.5,4.8,Kum\nA,4.8,5.4,Kil\nA,5.4,6.6,Gri kum\n"
        "A,6.6,7.2,Sarı kum\nA,7.2,8,Kum\nA,8,11,Kil\nB,0,11,Kil\n"
    )
    samples = "hole,depth,FC,PI\nA,1.5,80,20\nA,10.5,80,20\nB,1.5,85,25\n"
    files = [write(tmp_path, text, f"{n}.csv") for n, text in enumerate((samples, layers, tests))]
    done = assessed(read(boreholes=files))
    sheet = done.layers["liquefaction_spt"].query("outcome == 'liquefies'")
    np.testing.assert_allclose(sheet[["top_m", "bottom_m"]], [[3.5, 4.8], [5.4, 6.75], [6.75, 8]])
    assert done.sites.table["lpi"][1] == 0
