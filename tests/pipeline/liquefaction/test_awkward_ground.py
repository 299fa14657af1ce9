"""Synthetic ground on which a map of liquefaction, water or ZF could clear what nobody tested."""

import numpy as np
import pandas as pd
import pytest

from microzone.publish.text.liquefaction import place_cautions, water_lines
from tests.support.wet_ground import (
    CLAY,
    DENSE,
    LATTICE,
    SAND,
    SOUTH,
    WEST,
    analyse,
    boreholes,
    strip,
    write_elevation,
)

STATUS = ("liquefaction_status", "liquefaction_missing")
UNTESTED = np.nan
NO_EARTHQUAKE = {"liquefaction.magnitude": None, "liquefaction.pga_g": None}


def test_doubtful_logs_clear_nothing_and_say_what_is_missing():
    logs = {
        100: ("depth", (7.5, CLAY)),
        400: ("depth", (1.5, ("fill, rubble", 14, 5, 0)), (3, ("fill, rubble", "R", 5, 0))),
        700: ("plasticity", (21, ("düşük plastisiteli kumlu siltli kil", 4, 60, UNTESTED))),
        1000: ("gravel", (10.5, ("loose sandy gravel (fill)", 60, 6, 0)), (21, CLAY)),
    }
    maps = analyse(boreholes(lambda x, y: (2.5, *logs[x][1:])))
    assert (maps["liquefaction_status"] == "not_cleared").all()
    for x, (missing, *_) in logs.items():
        lpi, sigma = maps.at(x, 600, "lpi", "lpi_sigma")
        assert maps.at(x, 600, "liquefaction_missing") == missing
        assert np.expm1(np.log1p(lpi) + 1.645 * sigma) > 20


@pytest.mark.parametrize(
    ("deep", "short"),
    [
        ((1.5, (7.5, CLAY), (21, SAND)), (1.5, (7.5, CLAY))),
        ((7.0, (21, SAND)), ("dry", (6, SAND))),
    ],
)
def test_short_holes_do_not_outvote_deep_ones(deep, short):
    maps = analyse(boreholes(lambda x, y: deep if (x, y) in LATTICE[::4] else short))
    assert (maps["liquefaction_status"] == "liquefiable").all()
    assert maps["lpi"] == pytest.approx(maps.study.sites["lpi"].max(), rel=0.35)


def test_a_hole_speaks_only_for_its_own_unit():
    def log_at(x, y):
        return 1.5, (21, SAND if x == 700 else CLAY)

    maps = analyse(boreholes(log_at), geology=strip("fill", 680, 800))
    assert maps.at(750, 50, "liquefaction_status", "site_class") == ("liquefiable", "ZF")
    assert maps.at(650, 600, "liquefaction_status", "lpi") == ("clear", 0)


@pytest.mark.parametrize(
    ("unit", "soil", "status"),
    [("fill", CLAY, ("not_cleared", "unit")), ("limestone", SAND, ("clear", ""))],
)
def test_a_unit_without_holes_is_cleared_only_if_it_is_rock(unit, soil, status):
    maps = analyse(boreholes(lambda x, y: (1.5, (21, soil))), geology=strip(unit, 500, 620))
    assert maps.at(550, 600, *STATUS) == status
    assert maps.at(650, 600, *STATUS) == (status if unit == "fill" else ("liquefiable", ""))
    assert ("unit_not_cleared" in maps.codes) == (unit == "fill")
    np.testing.assert_equal(maps.at(550, 600, "lpi"), np.nan if unit == "fill" else 0)


def test_a_valley_in_a_slope_and_a_shore_have_shallow_water_and_are_not_cleared(tmp_path):
    def height_at(x, y):
        terrace = 13 + 0.03 * (y - 150).clip(0) - 10 * (np.abs(x - 550) < 70)
        return np.where(y < 120, 1.5, terrace)

    holes = boreholes(lambda x, y: (12.3, (10.5, SAND), (21, CLAY)))
    maps = analyse(holes, write_elevation(tmp_path / "dem.tif", height_at))
    for place, water_m in {(550, 650): 2.3, (250, 50): 0.7}.items():
        depth_m, sigma_m, lpi = maps.at(*place, "water_depth", "water_depth_sigma", "lpi")
        assert abs(depth_m - water_m) < sigma_m < 5
        assert lpi > 15
        assert maps.at(*place, *STATUS) == ("not_cleared", "low_ground")
    assert maps.at(850, 650, "liquefaction_status", "lpi") == ("clear", 0)
    assert maps.at(850, 650, "water_depth_sigma") < 0.5
    assert maps.study.rasters["water_depth_sigma"].unit == "m"


def test_a_hill_does_not_liquefy_above_its_water(tmp_path):
    def height_at(x, y):
        return 5 + 47 * (np.hypot(x - 550, y - 450) < 80)

    holes = boreholes(lambda x, y: (2.0, (21, SAND)))
    maps = analyse(holes, write_elevation(tmp_path / "dem.tif", height_at))
    depth_m, sigma_m = maps.at(550, 450, "water_depth", "water_depth_sigma")
    assert depth_m - 1.645 * sigma_m < 20 < depth_m
    assert maps.at(550, 450, "lpi", *STATUS) == (0, "not_cleared", "water")
    assert maps.at(950, 950, "liquefaction_status") == "liquefiable"


def test_a_hole_without_water_takes_the_maps_in_every_command(cli, tmp_path):
    holes = boreholes(lambda x, y: (None if x == 400 else 24.0, (27, SAND)))
    maps = analyse(holes)
    assert (maps["liquefaction_status"] == "clear").all()
    assert set(maps.study.sites["liquefaction_status"]) == {"clear"}
    holes.to_csv(tmp_path / "holes.csv", index=False)
    given = ("--boreholes", tmp_path / "holes.csv", "--crs", "EPSG:5254", "--magnitude", 7.4)
    assert cli("liquefaction", *given, "--pga", 0.4).table()["lpi"].max() == 0


def test_the_answer_says_what_a_rise_of_the_water_would_give():
    holes = boreholes(lambda x, y: (11.0, (9, SAND), (21, CLAY)))
    maps, flooded = analyse(holes), analyse(holes, {"liquefaction.water_rise_m": 9})
    assert (maps["liquefaction_status"] == "clear").all()
    assert maps["liquefaction_rise"] == pytest.approx(11 - 9.75, abs=0.2)
    assert "water_may_rise" in maps.codes
    said = " ".join(line.text("en") for line in water_lines(maps.study.record["liquefaction"]))
    assert "With the water 2 m higher, 12 of the holes would liquefy" in said
    assert (flooded["liquefaction_status"] == "liquefiable").all()
    assert flooded["lpi"] == pytest.approx(flooded.study.sites["lpi"].mean(), rel=0.1)


def test_water_stands_above_the_ground_only_where_it_was_measured_so():
    holes = boreholes(lambda x, y: (-2.6 if x < 500 else 1.0, (6, CLAY), (21, SAND)))
    water_m = analyse(holes)["water_depth"]
    assert water_m[:, 1:4] == pytest.approx(-2.6, abs=0.8)
    assert water_m[:, 7:].min() >= 0


def test_holes_that_are_all_dry_give_a_least_depth_and_clear_only_what_they_reach():
    maps = analyse(boreholes(lambda x, y: ("dry", (21 if x < 500 else 9, SAND))))
    assert (maps["water_lower_bound"] == 1).all()
    assert maps.at(150, 650, *STATUS) == ("clear", "")
    assert maps.at(1050, 650, "liquefaction_status") != "clear"


def test_sites_that_cannot_see_peat_do_not_vote_against_it():
    def log_at(x, y):
        return 1.0, (1.5, CLAY), (6, ("peat", 2, np.nan, np.nan) if x < 500 else CLAY), (21, CLAY)

    east, north = np.random.default_rng(3).uniform(0, 1200, (2, 25))
    profiles = pd.DataFrame({"easting": WEST + east, "northing": SOUTH + north, "thickness_m": 30})
    profiles = profiles.assign(site_id=[f"P{n}" for n in range(25)], vs_m_s=220 + north / 60)
    settings = NO_EARTHQUAKE | {"hazard.ss": 1.2, "hazard.s1": 0.32}
    maps = analyse(boreholes(log_at), settings, profiles=profiles)
    assert (maps["zf_reason"][:, :5] == "peat").all()
    assert (np.isnan(maps["sds"]) == (maps["site_class"] == "ZF")).all()
    assert (maps["site_class"][:, 6:] != "ZF").all()
    sites = maps.study.sites
    is_clear_cut = abs(sites.geometry.x - WEST - 550) > 100
    assert ((sites["site_class"] == "ZF") == (sites.geometry.x < WEST + 550))[is_clear_cut].all()


def test_clay_named_very_plastic_may_be_zf():
    clay = ("very soft CLAY of extremely high plasticity (CE)", 3, np.nan, UNTESTED)
    maps = analyse(boreholes(lambda x, y: (1.0, (30, clay))), NO_EARTHQUAKE)
    name, chance, reason = maps.at(550, 650, "site_class", "site_class_probability", "zf_reason")
    assert (name, reason) == ("ZE", "possibly_plastic")
    assert chance <= 0.5
    assert place_cautions({"zf_reason": reason}, "en")[0].startswith("Possibly ZF")


def test_soft_clay_makes_a_site_and_its_ground_ze_whatever_its_vs30():
    holes = boreholes(lambda x, y: (1.0, (4.5, ("clay", 3, 90, 30)), (30, DENSE)))
    is_clay, x = holes["soil"] == "clay", holes["easting"] - WEST
    strength_kpa = np.select([x < 500, x == 700], [18, 40], np.nan)
    holes["water_content_pct"] = np.where(is_clay, 55, np.nan)
    holes["undrained_strength_kpa"] = np.where(is_clay, strength_kpa, np.nan)
    maps = analyse(holes, NO_EARTHQUAKE)
    assert maps.study.sites["site_class"].tolist() == ["ZE"] * 6 + ["ZD"] * 6
    assert (maps.at(250, 650, "site_class"), maps.at(850, 650, "site_class")) == ("ZE", "ZD")
    assert {"soft_clay_ze", "soft_clay_untested"} <= maps.codes


def test_uniform_rock_has_one_class_on_the_map_and_at_its_holes():
    holes = boreholes(lambda x, y: ("dry", (1.5, DENSE), (3, ("limestone", "R", np.nan, np.nan))))
    east, north = np.random.default_rng(5).uniform(0, 1200, (2, 12))
    layers = [
        (f"P{n}", WEST + east[n], SOUTH + north[n], thickness_m, vs_m_s)
        for n in range(12)
        for thickness_m, vs_m_s in ((2, 350), (8, 735 + 8 * n), (25, 1150))
    ]
    names = ["site_id", "easting", "northing", "thickness_m", "vs_m_s"]
    maps = analyse(holes, profiles=pd.DataFrame(layers, columns=names))
    assert set(maps["site_class"].flat) == set(maps.study.sites["site_class"]) == {"ZB"}
    assert (maps["liquefaction_status"] == "clear").all()
