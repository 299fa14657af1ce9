from math import inf

import pytest

from microzone.model.errors import InputError
from tests.support.inputs import account, codes, layers_of

CLOSED = {"A": [(2, 150), (8, 300), (20, 600)], "B": [(5, 200), (25, 400)]}
OPEN = {"A": [(2, 150), (8, 300), (inf, 600)], "B": [(5, 200), (inf, 400)]}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("site,h,vs|A,2,150|A,8,300|A,20,600|B,5,200|B,25,400", CLOSED),
        ("Serim No,Kalınlık,Vs|A,2,150|,8,300|,∞,600|B,5,200|,-,400", OPEN),
        ("site,thickness,vs|A,2,150|A,8,300|A,0,600|B,5,200|B,yarı sonsuz,400", OPEN),
        ("site,top,bottom,vs|B,5,30,400|A,10,30,600|A,0,2,150|B,,5,200|A,2,10,300", CLOSED),
        ("site,top,bottom,vs|A,0,2,150|A,2,10,300|A,10,,600|B,0,5,200|B,5,inf,400", OPEN),
        ("site,top,thickness,vs|A,0,2,150|A,2,8,300|A,10,20,600|B,0,5,200|B,5,25,400", CLOSED),
        ("site,depth,vs|A,2,150|A,10,300|A,30,600|B,5,200|B,30,400", CLOSED),
        ("site,depth,vs|A,0,150|A,2,300|A,10,600|B,0,200|B,5,400", OPEN),
        ("site,bottom,vs|A,0,150|A,2,150|A,10,300|A,30,600|B,0,200|B,5,200|B,30,400", CLOSED),
        ("site,depth,vs|B,0,200|B,5,200|B,5,400|B,30,400", {"B": CLOSED["B"]}),
        ("site,depth,vs|B,0,200|B,5,200|B,5,400", {"B": OPEN["B"]}),
        ("site;Derinlik (m);Vs|A;0,00-2,00;150|A;2 – 10;300|A;>10;600|B;0-5;200|B;5+;400", OPEN),
        ("site,layer,h,vs|A,3,20,600|B,2,25,400|A,1,2,150|B,1,5,200|A,2,8,300", CLOSED),
        ("site,H,top,bottom,vs|B,112,0,5,200|B,112,5,30,400", {"B": CLOSED["B"]}),
        ("site,h,vs|A,,|,2,150|,8,300|,20,600|B,,|,5,200|,25,400", CLOSED),
        ("site,depth,thickness,vs|B,17.5,25,400|B,2.5,5,200", {"B": CLOSED["B"]}),
        ("site,h,vs|1,30,200|2,30,400", {"1": [(30, 200)], "2": [(30, 400)]}),
        ("site,h1,Vs1,h2,Vs2,Vs3,Vs30|A,2,150,8,300,600,409|B,5,200,,400,,343", OPEN),
        ("site,Vs_1,Vs_2,Vs_3,d1,d2,d3|A,150,300,600,2,10,30|B,200,400,-,5,30,-", CLOSED),
    ],
)
def test_ways_to_write_a_profile(read_text, text, expected):
    survey = read_text("profiles", text.replace("|", "\n"), strict=True)
    assert layers_of(survey) == expected
    assert account(survey) == [(text.count("|"), 0)]


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ("B,0,5,5,200|B,5,30,25,fast", "not_a_number"),
        ("B,0,5,5,200|B,5,30,25,", "missing_value"),
        ("B,0,5,5,-200|B,5,30,25,400", "out_of_range"),
        ("B,0,5,5,200|B,8,30,22,400", "layer_gap"),
        ("B,4,5,1,200|B,5,30,25,400", "layer_gap"),
        ("B,0,5,5,200|B,3,30,27,400", "layer_overlap"),
        ("B,0,5,5,200|B,5,3,,400", "upside_down"),
        ("B,0,5,7,200|B,5,30,25,400", "thickness_contradiction"),
        ("B,0,5,5,200|B,5,3O,,400", "not_a_number"),
    ],
)
def test_a_profile_with_a_broken_layer_is_set_aside_whole(read_text, rows, code):
    survey = read_text(
        "profiles", f"site,top,bottom,thickness,vs|A,0,9,9,100|{rows}".replace("|", "\n")
    )
    assert layers_of(survey) == {"A": [(9, 100)]}
    assert sorted(codes(survey)) == sorted([code, "broken_profile"])
    assert account(survey) == [(1, 2)]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("site,h,vs|A,9,100|B,,200|B,5,300", "no_thickness"),
        ("site,bottom,vs|A,9,100|B,5,200|B,5,300|B,9,400", "depth_twice"),
        ("site,h1,vs1,h2,vs2,vs3|A,9,100,,,|B,5,200,5,,600", "missing_value"),
        (
            "site,lon,lat,h,vs|A,29,41,9,100|B,29,41.1,2,150|B,29,41.11,3,200|B,29,41.1,4,300",
            "wandering_profile",
        ),
    ],
)
def test_other_broken_profiles(read_text, text, code):
    survey = read_text("profiles", text.replace("|", "\n"))
    assert layers_of(survey) == {"A": [(9, 100)]}
    assert code in codes(survey, "set_aside")


def test_equal_layers_are_kept_but_a_pasted_profile_is_not_doubled(read_text):
    block = "A,5,200\nA,5,200\nB,7,300\n"
    survey = read_text("profiles", "site,h,vs\n" + block * 2)
    assert layers_of(survey) == {"A": [(5, 200), (5, 200)], "B": [(7, 300)]}
    assert account(survey) == [(3, 3)]


def test_a_profile_pasted_right_under_itself_is_flagged(read_text):
    survey = read_text("profiles", "site,h,vs\n" + "A,2,150\nA,8,300\nA,20,600\n" * 2)
    assert codes(survey) == ["profile_doubled"]


def test_a_layer_that_states_its_depths_twice_is_one(read_text):
    survey = read_text("profiles", "site,top,bottom,vs\nA,0,5,200\nA,5,9,300\nA,0,5,200\n")
    assert layers_of(survey) == {"A": [(5, 200), (4, 300)]}


def test_a_position_on_the_first_row_serves_the_profile(read_text):
    text = "site,lon,lat,h,vs\nA,29,41,2,150\n,,,8,300\nA,29.01,41,5,200\n,,,9,400\n"
    survey = read_text("profiles", text, need_positions=True)
    assert survey.layers["site"].tolist() == [0, 0, 1, 1]
    assert codes(survey) == ["id_at_several_places"]


def test_a_row_counter_is_not_taken_for_the_site(read_text):
    text = "No,h,vs\n1,2,150\n2,8,300\n"
    with pytest.raises(InputError, match="'No' differs in every row"):
        read_text("profiles", text)
    survey = read_text("profiles", text, columns={"site_id": ""})
    assert layers_of(survey) == {"survey": [(2, 150), (8, 300)]}


@pytest.mark.parametrize("rows", ["A,0,150|A,5,300|B,4,200|B,9,400", "A,0,150|A,5,150|A,9,300"])
def test_a_depth_that_could_be_top_or_bottom_is_a_question(read_text, rows):
    with pytest.raises(InputError, match="bottom=Derinlik"):
        read_text("profiles", f"site,Derinlik,vs|{rows}".replace("|", "\n"))


def test_a_short_unmeasured_top_is_filled_with_a_warning(read_text):
    survey = read_text("profiles", "site,top,bottom,vs\nA,1,5,200\n")
    assert (layers_of(survey), codes(survey)) == ({"A": [(5, 200)]}, ["top_extended"])


def test_soils_and_stated_errors(read_text):
    text = "site,h,vs,Zemin Türü,PI,vs30_sigma_ln\nA,2,150,Kil,25,0.1\nA,8,300,Kum,NP,0.1\n"
    survey = read_text("profiles", text)
    assert survey.layers[["soil", "plasticity_index"]].values.tolist() == [["Kil", 25], ["Kum", 0]]
    assert survey.sites["vs30_sigma_ln"].tolist() == [0.1]


def test_a_respelled_id_does_not_cut_a_profile_in_two(read_text):
    text = "site,lon,lat,h,vs,Vs1\nSK-1,29,41,2,150,210\nsk 1,29,41,8,300,330\n"
    assert layers_of(read_text("profiles", text)) == {"SK-1": [(2, 150), (8, 300)]}
    assert codes(read_text("profiles", "site,h,vs\nSK-1,2,150\nsk 1,8,300\n")) == ["id_respelled"]
