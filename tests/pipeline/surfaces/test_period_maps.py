"""Ground on which the 50 m rule, or one period alone, gives a confident wrong answer."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import microzone
from benchmarks.trust import TARGETS, shares, try_city
from microzone.model.errors import InputError
from tests.support.surveys import run_tables, scattered, site_rows, value_at

CASES = Path(__file__).parents[2] / "cases" / "ground"
MIDDLE, PLAIN = "29.11611,40.43314", "29.13676,40.43105"
EAST_M, NORTH_M = np.mgrid[0:7, 0:7].reshape(2, -1) * 300 + scattered(49, 60)
SCATTER = np.random.default_rng(0).lognormal(0, 0.04, 49)


@pytest.fixture
def ask(cli, tmp_path):
    def answer(case, at, storeys, **settings):
        microzone.run(
            CASES / case, out=tmp_path / "out", settings={"output.products": [], **settings}
        )
        return json.loads(
            cli("query", tmp_path / "out", "--at", at, "--storeys", storeys, "--json").stdout
        )

    return answer


def columns(rows, *layers):
    """Profiles of these (thickness, Vs) layers at some of the lattice's places."""
    sites = site_rows(EAST_M[rows], NORTH_M[rows], "V")
    parts = [sites.assign(thickness_m=h, vs_m_s=vs * SCATTER[rows]) for h, vs in layers]
    return pd.concat(parts).sort_index(kind="stable")


@pytest.mark.parametrize(
    ("case", "at", "storeys", "period_s", "fundamental_s"),
    [
        ("separate-districts", PLAIN, 10, 1.0, 1.0),
        ("deep-basin", MIDDLE, 20, 0.74, 2.16),
        ("nine-hv", "29.10893,40.42809", 20, 2.25, 2.25),
        ("thin-soil", MIDDLE, 1, 0.36, 0.15),
        ("logged-rock", MIDDLE, 2, 0.47, 0.18),
    ],
)
def test_a_building_in_the_band_of_the_grounds_own_period_is_flagged(
    ask, case, at, storeys, period_s, fundamental_s
):
    answer = ask(case, at, storeys)
    assert answer["rasters"]["period"] == pytest.approx(period_s, rel=0.08)
    assert answer["rasters"]["period_fundamental"] == pytest.approx(fundamental_s, rel=0.08)
    assert not answer["rasters"].get("period_lower_bound")
    assert answer["in_band"]
    assert answer["risk"] in ("high", "moderate")


def test_a_soft_district_of_boreholes_keeps_its_own_vs30(ask):
    rasters = ask("separate-vs30", PLAIN, 10)["rasters"]
    assert rasters["vs30"] == pytest.approx(146, rel=0.08)
    assert rasters["sd1"] == pytest.approx(0.87, abs=0.01)


def test_each_spt_relations_range_holds_the_other(ask):
    one, other = (
        ask("spt-relation", MIDDLE, 14, **{"spt.correlation": name})["rasters"]
        for name in ("iyisan", "dikmen")
    )
    for name in ("period", "period_fundamental", "vs30"):
        sigma = min(one[f"{name}_sigma"], other[f"{name}_sigma"])
        assert 0.15 < abs(np.log(one[name] / other[name])) < 1.645 * sigma


def test_a_stiff_crust_is_no_bedrock(cli):
    profiles = CASES / "stiff-crust" / "profiles.csv"
    site = cli("sites", "--profiles", profiles, "--set", "period.depth=bedrock").table().iloc[0]
    assert [site.period_s, site.period_fundamental_s] == pytest.approx([1, 1], rel=0.06)
    assert (site.rock_depth_m, site.period_is_lower_bound) == (40, False)


def test_the_basin_is_not_painted_over_a_hill_without_peaks(ask):
    answer = ask("no-peak-hill", "29.12195,40.43769", 8)
    assert [answer["rasters"][name] for name in ("period", "amplification")] == pytest.approx(
        [0.04, 1]
    )
    assert answer["risk"] == "low"


def test_one_flat_curve_marks_its_ground_and_clears_nothing(tmp_path):
    is_flat = np.arange(49) == 24
    survey = site_rows(
        EAST_M, NORTH_M, period_s=np.where(is_flat, np.nan, SCATTER), clear_peak=~is_flat
    )
    study = run_tables(tmp_path, hvsr=survey)
    assert value_at(study, "period", EAST_M, NORTH_M) == pytest.approx(1, rel=0.1)
    assert value_at(study, "no_amplification", EAST_M, NORTH_M).tolist() == is_flat.tolist()


@pytest.mark.parametrize("rows", [[8], [8, 10, 22]])
def test_a_few_hv_points_settle_the_short_profiles_near_them_alone(tmp_path, rows):
    place = EAST_M[rows] + 100, NORTH_M[rows] + 100
    hvsr = site_rows(*place, period_s=2.2 * SCATTER[rows])
    study = run_tables(
        tmp_path, {"surface.suggestions": 3}, hvsr=hvsr, profiles=columns(np.arange(49), (30, 240))
    )
    assert value_at(study, "period_fundamental", *place) == pytest.approx(2.2, rel=0.1)
    assert not value_at(study, "period_lower_bound", *place).any()
    assert value_at(study, "period_lower_bound", [1800], [1800]) == 1
    assert value_at(study, "period_at_least", [1800], [1800]) == pytest.approx(0.5, rel=0.1)
    assert value_at(study, "period_fundamental", [1800], [1800]) > 2


def test_holes_that_reach_rock_at_the_rim_do_not_settle_the_middle(tmp_path):
    is_middle = np.hypot(EAST_M - 930, NORTH_M - 930) < 500
    rim, middle = columns(~is_middle, (25, 200), (5, 900)), columns(is_middle, (30, 200))
    buildings = site_rows([930, 30], [930, 30], storeys=20)
    study = run_tables(
        tmp_path, {"surface.suggestions": 2}, profiles=pd.concat([rim, middle]), buildings=buildings
    )
    assert value_at(study, "period_lower_bound", [930, 30], [930, 30]).tolist() == [1, 0]
    assert study.buildings["risk"].tolist() == ["possible", "low"]
    first = study.layer("survey_suggestions").iloc[0]
    assert first.geometry.distance(study.buildings.geometry[0]) < 100
    assert first["verdicts_settled"] == 1


def test_a_second_peak_is_mapped_only_where_it_was_seen(tmp_path):
    second_hz = np.where(EAST_M < 800, 4 * SCATTER, np.nan)
    study = run_tables(tmp_path, hvsr=site_rows(EAST_M, NORTH_M, f0=0.6 * SCATTER, f1=second_hz))
    second_s = value_at(study, "period_second_peak", [300, 1700], [900, 900])
    assert second_s == pytest.approx([0.25, np.nan], rel=0.1, nan_ok=True)
    assert not study.rasters["period_fundamental"].is_map


@pytest.mark.parametrize(("survey", "depth"), [("separate", "deep"), ("profiles", "shallow")])
def test_a_synthetic_city_meets_the_benchmarks_targets(tmp_path, survey, depth):
    found = shares(try_city(tmp_path, survey, depth, seed=0))
    assert found["holds"] >= TARGETS["holds"]
    assert found["missed"] <= TARGETS["missed"]
    assert found["cleared"] >= TARGETS["cleared"]


@pytest.mark.parametrize("half_width_m", [200, 400])
def test_a_valley_of_profiles_between_two_terraces_is_not_erased(tmp_path, half_width_m):
    inside = abs(EAST_M - 930) < half_width_m
    terraces = site_rows(EAST_M[~inside], NORTH_M[~inside], period_s=0.25 * SCATTER[~inside])
    study = run_tables(tmp_path, hvsr=terraces, profiles=columns(inside, (45, 180), (10, 900)))
    assert value_at(study, "period", [930, 30], [930, 930]) == pytest.approx([1, 0.25], rel=0.15)


@pytest.mark.parametrize("rows", [[8], [0, 1, 7, 8]])
def test_hv_that_sees_a_deeper_contrast_is_not_outvoted_by_profiles(tmp_path, rows):
    place = EAST_M[rows] + 10, NORTH_M[rows]
    hvsr = site_rows(*place, period_s=2 * SCATTER[rows])
    study = run_tables(tmp_path, hvsr=hvsr, profiles=columns(np.arange(49), (15, 200), (10, 900)))
    assert value_at(study, "period_fundamental", *place) == pytest.approx(2, rel=0.15)
    if len(rows) > 1:
        assert value_at(study, "period_lower_bound", [1800], [1800]) == 1


def test_a_survey_of_flat_curves_alone_is_told_what_that_means(tmp_path):
    with pytest.raises(InputError, match="No H/V point has a peak"):
        run_tables(tmp_path, hvsr=site_rows(EAST_M, NORTH_M, f0="no peak"))


@pytest.mark.parametrize(("written", "risk"), [("NP", "low"), ("-", "possible")])
def test_a_hill_without_peaks_is_kept_however_that_is_written(tmp_path, written, risk):
    on_hill = np.hypot(EAST_M - 930, NORTH_M - 930) < 500
    survey = site_rows(EAST_M, NORTH_M, f0=pd.Series(SCATTER, dtype=object).mask(on_hill, written))
    study = run_tables(tmp_path, hvsr=survey, buildings=site_rows([930], [930], storeys=10))
    assert study.buildings["risk"].tolist() == [risk]


def test_rock_that_was_cored_instead_of_tested_counts(cli, tmp_path):
    endings = {
        "refused": "7.5,R,kireçtaşı",
        "cored": "7.5,,kireçtaşı",
        "boulder": "7.5,,bazalt bloğu",
        "lens": "7.5,,kireçtaşı\nlens,9,,kil",
        "gap": "20,,kireçtaşı",
    }
    rows = [f"{hole},3,10,kil\n{hole},6,10,kil\n{hole},{end}" for hole, end in endings.items()]
    log = tmp_path / "boreholes.csv"
    log.write_text("\n".join(["site_id,depth_m,spt_n,soil", *rows]), encoding="utf-8")
    sites = cli("sites", "--boreholes", log).table().set_index("site_id")
    assert sites["rock_depth_m"].dropna().to_dict() == {"refused": 6.75, "cored": 6.75}
    assert sites["period_s"]["cored"] == sites["period_s"]["refused"]
