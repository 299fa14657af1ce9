import numpy as np
import pytest
from pyproj import Transformer

from microzone.model.errors import InputError
from microzone.readers.values.degrees import parse_angle
from tests.support.inputs import PEAK_HEADER, PEAKS, account, as_csv, codes, peaks_of, read, write

CLEAN = as_csv([PEAK_HEADER, *PEAKS])
SWAPPED = [[name, north, east, *rest] for name, east, north, *rest in PEAKS]
ISTANBUL = (415000.0, 4540000.25)


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("40°30'36\"N", 40.51),
        ("40° 30′ 36,0″ K", 40.51),
        ("40 30 36", 40.51),
        ("40:30:36", 40.51),
        ("N40°30.6'", 40.51),
        ("40°30'36''", 40.51),
        ("40.51 S", -40.51),
        ("-0:30:36", -0.51),
        ("0°30'36\"B", -0.51),
        ("40°61'00\"", np.nan),
        ("40.5°30'", np.nan),
    ],
)
def test_angles(text, degrees):
    np.testing.assert_equal(parse_angle(text), degrees)


def test_degrees_minutes_and_seconds_in_a_table(read_text):
    text = (
        "Nokta;Enlem;Boylam;f0\nA;41°00'36\"K;29°00'36\"D;2\nB;41 01 12;29.02E;2\nC;41,03;29,03;2\n"
    )
    sites = read_text("hvsr", text, need_positions=True).sites
    assert sites["longitude"].tolist() == [29.01, 29.02, 29.03]
    assert sites["latitude"].tolist() == [41.01, 41.02, 41.03]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("X;Y;f0\n4.540.000,25;415.000;2", "x_is_north"),
        ("X;Y;f0\n415000;4540000,25;2", "x_is_east"),
        ("Y (Sağa);X (Yukarı);f0\n415 000;4 540 000,25;2", None),
        ("Enlem;Boylam;f0\n4540000,25;415000;2", None),
        ("northing;easting;f0\n415000;4540000,25;2", "axes_swapped"),
    ],
)
def test_the_axes_are_settled_by_the_area_of_use(read_text, text, code):
    survey = read_text("hvsr", text, need_positions=True, crs="EPSG:5254")
    assert survey.sites.geometry[0].coords[0] == ISTANBUL
    assert survey.sites["longitude"][0] == pytest.approx(28.99, abs=0.005)
    assert (survey.crs.to_epsg(), codes(survey)) == (5254, [code] if code else [])


def test_axes_that_fit_either_way_are_flagged_and_can_be_set(read_text):
    text = "X,Y,f0\n151025,162193,2\n"
    assert codes(read_text("hvsr", text, crs="31370")) == ["axes_assumed"]
    survey = read_text("hvsr", text, crs="31370", axis_order="x_north")
    assert (survey.sites.geometry[0].coords[0], codes(survey)) == ((162193, 151025), [])
    with pytest.raises(InputError, match="whichever is the latitude"):
        read_text("hvsr", "X,Y,f0\n39.9,41.27,2\n")


def test_projected_numbers_need_a_crs_that_fits(tmp_path):
    path = write(tmp_path, "X,Y,f0\n4540000,415000,2\n")
    with pytest.raises(InputError, match=r"--crs EPSG:CODE.*TUREF TM27"):
        read(True, hvsr=path)
    with pytest.raises(InputError, match="EPSG:5270 on TUREF, or EPSG:2207 on ED50"):
        read(True, hvsr=write(tmp_path, "X,Y,f0\n4540000,10415000,2\n", "b.csv"))
    with pytest.raises(InputError, match="far outside the area of EPSG:27700"):
        read(True, hvsr=path, shared={"crs": "27700"})
    assert codes(read(hvsr=path)) == ["no_crs"]
    assert codes(read(True, hvsr=path, crs="5254")) == ["crs_of_project", "x_is_north"]


@pytest.mark.parametrize("crs", ["UTM", "TM30", "EPSG:99999", "EPSG:5703"])
def test_a_vague_crs_is_not_guessed_at(read_text, crs):
    with pytest.raises(InputError, match="not a known horizontal coordinate system"):
        read_text("hvsr", CLEAN, crs=crs)


def test_files_in_different_datums_meet_in_the_first(tmp_path):
    text = as_csv([["easting", "northing", "f0"], [*ISTANBUL, 2]])
    files = [
        {"path": write(tmp_path, text, f"{code}.csv"), "crs": code} for code in ("5254", "2320")
    ]
    turef, ed50 = read(True, hvsr=files).sites.geometry
    assert turef.distance(ed50) == pytest.approx(190, abs=10)


@pytest.mark.parametrize(
    ("project", "used", "replaced"),
    [
        (None, 32635, False),
        ("5254", 5254, False),
        ("3857", 32635, True),
        ("4326", 32635, True),
        ("5259", 32635, True),
    ],
)
def test_the_working_crs_measures_true_metres(tmp_path, project, used, replaced):
    survey = read(True, hvsr=write(tmp_path, CLEAN), crs=project)
    assert (survey.crs.to_epsg(), "crs_replaced" in codes(survey)) == (used, replaced)
    expected = Transformer.from_crs(4326, used, always_xy=True).transform(*PEAKS[0][1:3])
    assert survey.sites.geometry[0].coords[0] == pytest.approx(expected)


def test_feet_are_not_worked_in(read_text):
    survey = read_text("hvsr", "easting,northing,f0\n6010000,2110000,2\n", crs="EPSG:2227")
    assert survey.crs.to_epsg() == 32610


def test_swapped_degrees(read_text):
    for header in (["site", "Boylam", "Enlem", "f0", "A0"], ["site", "X", "Y", "f0", "A0"]):
        assert peaks_of(read_text("hvsr", as_csv([header, *SWAPPED]))) == PEAKS
    assert read_text("hvsr", "lon,lat,f0\n-6.2,106.8,2\n").sites["longitude"][0] == 106.8
    # These could be in Arabia, so they stand until another file says otherwise.
    text = as_csv([PEAK_HEADER, *SWAPPED])
    assert codes(read_text("hvsr", text)) == ["maybe_swapped"]
    assert codes(read_text("hvsr", text, axis_order="x_east")) == []


def test_another_file_or_the_project_shows_a_swap(tmp_path):
    swapped = write(tmp_path, as_csv([PEAK_HEADER, *SWAPPED]))
    buildings = write(tmp_path, "lon,lat,kat\n29,41,3\n", "b.csv")
    for survey in (read(hvsr=swapped, buildings=buildings), read(hvsr=swapped, crs="5254")):
        assert (peaks_of(survey), codes(survey)) == (PEAKS, ["axes_swapped"])


@pytest.mark.parametrize("count", [1, 2])
def test_swapped_rows(read_text, count):
    rows = [*SWAPPED[:count], *PEAKS[count:]]
    survey = read_text("hvsr", as_csv([PEAK_HEADER, *rows]), need_positions=True)
    assert peaks_of(survey) == PEAKS
    assert codes(survey) == ["row_swapped"] * count


@pytest.mark.parametrize(
    ("position", "code"),
    [
        ("0,0", "no_position"),
        (",", "no_position"),
        ("29,410", "no_position"),
        ("29,42", "stray_point"),
        ("2.9,41", "stray_point"),
    ],
)
def test_lost_points_are_set_aside_only_when_a_map_is_made(read_text, position, code):
    text = CLEAN + f"lost,{position},2,3\n"
    survey = read_text("hvsr", text, need_positions=True)
    assert (peaks_of(survey), codes(survey), account(survey)) == (PEAKS, [code], [(4, 1)])
    assert account(read_text("hvsr", text)) == [(5, 0)]


def test_a_far_point_can_be_kept(tmp_path):
    path = write(tmp_path, CLEAN + "far,29,42,2,3\n")
    assert len(read(True, hvsr=path, shared={"stray_distance_km": 200}).sites) == 5
    outline = write(tmp_path, "lon,lat\n28,40\n30,40\n30,43\n28,43\n", "outline.csv")
    assert len(read(True, hvsr=path, boundary=outline).sites) == 5


def test_a_second_town_is_not_a_stray(read_text):
    town = as_csv([[f"B{n}", 32.8 + n / 100, 39.9, 2, 3] for n in range(4)])
    survey = read_text("hvsr", CLEAN + "MT-9,29,41.01,2,3\n" + town, need_positions=True)
    assert (len(survey.sites), codes(survey)) == (9, ["far_group"])


def test_positions_from_another_table(tmp_path):
    positions = write(
        tmp_path,
        "Nokta;Enlem;Boylam\nmt 01;41;29\nMT-11;41,01;29\nMT-3;41,02;29\nMT-3;41,03;29\n",
        "places.csv",
    )
    peaks = write(tmp_path, "site,f0\nMT-1,2\nMT-11,2\nMT-3,2\nMT-1-1,2\n")
    with pytest.raises(InputError, match=r"input\.positions=FILE"):
        read(True, hvsr=peaks)
    survey = read(True, hvsr={"path": peaks, "positions": positions})
    assert survey.sites["latitude"].tolist() == [41, 41.01]
    assert codes(survey, "set_aside") == ["several_positions", "no_position"]


def test_metres_from_a_peg_are_not_degrees(read_text):
    with pytest.raises(InputError, match="are not degrees"):
        read_text("hvsr", "x,y,f0\n10.5,5,2\n100,60,2\n50,30,2\n", need_positions=True)


ED50_WITHOUT_DATUM = "+proj=tmerc +lon_0=30 +x_0=500000 +ellps=intl"
IN_METRES = "site,easting,northing,f0\nA,425000,4477000,2\nB,425100,4477000,3\n"


@pytest.mark.parametrize(
    ("crs", "found"),
    [
        (ED50_WITHOUT_DATUM, ["no_datum_shift"]),
        (f"{ED50_WITHOUT_DATUM} +towgs84=-84,-107,-120", []),
        ("+proj=tmerc +lon_0=30 +x_0=500000 +ellps=GRS80", []),
        ("EPSG:2320", []),
        ("EPSG:5254", []),
    ],
)
def test_a_datum_without_a_known_shift_is_warned_of(read_text, crs, found):
    survey = read_text("hvsr", IN_METRES, crs=crs)
    assert codes(survey) == found
    assert all("EPSG:2320" in finding.text() for finding in survey.findings)


def test_so_is_such_a_system_to_work_in(tmp_path):
    path = write(tmp_path, "site,lon,lat,f0\nA,29.1,40.4,2\n")
    assert codes(read(hvsr=path, crs=ED50_WITHOUT_DATUM)) == ["no_datum_shift"]


def test_metres_said_to_be_degrees_get_their_true_cause(read_text):
    with pytest.raises(InputError, match=r"metres or feet, but .* EPSG:4326 .* is in degrees"):
        read_text("hvsr", IN_METRES, need_positions=True, crs="EPSG:4326")
