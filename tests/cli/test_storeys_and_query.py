import json
import math
import subprocess
import sys

import geopandas as gpd
import pytest

from microzone.pipeline.buildings.footprints import standing_points
from tests.support.level_town import plot, position, run_town

STOREYS_KEYS = """site_period_s site_sigma_ln band band_periods_s law formula allowed_up_to
allowed_from allowed_up_to_90 allowed_from_90 avoid_from avoid_to avoid_from_90 avoid_to_90 advice
storeys building_period_s building_sigma_ln period_ratio in_band probability risk reason
clear_storeys_below clear_storeys_above clear_c_below clear_c_above plan_advice other_laws
ground_periods period_is_lower_bound no_amplification avoid_ranges avoid_ranges_90 uncleared_from
governing_period governing_period_s remarks"""
PLACE_KEYS = """longitude latitude supported zone_id zone_advice rasters unsupported_rasters caveat
geology_unit shaking_ratio shaking_sigma_ln action shaking_is_indicative
action_cause action_advice suitability_codes suitability_reason
liquefaction_status liquefaction_missing liquefaction_rise_m"""


@pytest.fixture
def ask(cli):
    def run(*arguments):
        outcome = cli(*arguments, "--json")
        assert outcome.status == 0, outcome.stderr
        return json.loads(outcome.stdout)

    return run


def places_of(study, buildings):
    points = gpd.points_from_xy(*standing_points(buildings.geometry.to_numpy()), crs=study.crs)
    return [f"{point.x},{point.y}" for point in points.to_crs(4326)]


def test_storeys_gives_the_papers_example(ask, cli):
    answer = ask("storeys", "--period", 0.5, "--storeys", 6)
    assert set(answer) == set(STOREYS_KEYS.split())
    expected = {"avoid_from": 3, "avoid_to": 7, "clear_storeys_below": 1, "clear_storeys_above": 11}
    expected |= {"clear_c_below": 0.04166667, "clear_c_above": 0.125, "risk": "high"}
    assert expected.items() <= answer.items()
    words = cli("storeys", "--period", 0.5, "--storeys", 6).stdout
    assert "Avoid 3–7 storeys." in words and "below 0.0417" in words
    assert "0.125" not in words and "11" not in words, "taller or softer is no remedy"


def test_rock_is_not_told_to_build_nothing(ask):
    answer = ask("storeys", "--period", 0.04, "--storeys", 1)
    assert (answer["avoid_from"], answer["allowed_up_to"], answer["allowed_from"]) == (None, 0, 1)
    assert answer["advice"] == "No storey count is in the resonance band."


def test_storeys_takes_laws_settings_and_a_sigma(ask):
    assert ask("storeys", "--period", 1, "--law", "0,075N")["avoid_to"] == 20
    answer = ask("storeys", "--period", 1, "--sigma", 0.3, "--set", "resonance.law=[ec8, rigid]")
    assert (answer["avoid_to"], answer["other_laws"][0]["avoid_to"]) == (18, 23)
    longest_s = 1.5 * math.exp(1.2816 * math.hypot(0.3, 0.25))
    assert answer["avoid_to_90"] == int((longest_s / 0.075) ** (4 / 3) / 3)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("--period 0", "in seconds"),
        ("--period nan", "in seconds"),
        ("--period 1 --sigma nan", "--sigma"),
        ("--period 1 --storeys 0", "from 1 to 200"),
        ("--period 1 --law flexable", "Did you mean flexible?"),
        ("--period 1 --law 7N", "factor from 0.001 to 0.5"),
        ("--period 1 --law local", "measured period"),
        ("--period 1 --set resonance.band=[1.5,0.5]", "first below 1"),
        ("--period 1 --figure survey.csv", "must end in .png"),
    ],
)
def test_storeys_refuses_bad_input(cli, arguments, said):
    outcome = cli("storeys", *arguments.split())
    assert (outcome.status, outcome.stdout) == (2, "")
    assert said in outcome.stderr


def test_storeys_and_query_load_nothing_heavy(small_study):
    (at,) = places_of(small_study, small_study.buildings[:1])
    code = f"""
import sys
from microzone.cli.app import app
app(['storeys', '--period', '1', '--storeys', '5'], standalone_mode=False)
loaded = {{'shapely', 'rasterio'}} & {{*sys.modules}}
app(['query', sys.argv[1], '--at', '{at}', '--storeys', '5'], standalone_mode=False)
sys.exit(str(loaded | {{'pandas', 'pyogrio', 'scipy', 'numba', 'matplotlib'}} & {{*sys.modules}}))
"""
    command = [sys.executable, "-X", "utf8", "-c", code, small_study.folder]
    assert subprocess.run(command, capture_output=True).stderr.strip() == b"set()"


def test_query_repeats_the_buildings_layer(small_study, ask):
    usual = small_study.buildings.query("period_law == 'flexible' and risk != 'unknown'")
    buildings = usual.groupby("risk").head(2)
    for building, at in zip(buildings.itertuples(), places_of(small_study, buildings), strict=True):
        count = int(building.storeys_used)
        answer = ask("query", small_study.folder, "--at", at, "--storeys", count)
        assert set(answer) == {*STOREYS_KEYS.split(), *PLACE_KEYS.split()}
        for key in ("site_period_s", "governing_period_s", "period_ratio", "probability"):
            assert answer[key] == pytest.approx(getattr(building, key), rel=1e-6)
        assert (answer["in_band"], answer["risk"]) == (building.in_band, building.risk)
        assert answer["governing_period"] == building.governing_period
        assert answer["rasters"]["site_class"] == building.tbdy_class
        assert answer["zone_id"] in set(small_study.zones["zone_id"])


def test_query_in_words_with_a_chart(small_study, cli, tmp_path):
    (at,) = places_of(small_study, small_study.buildings[:1])
    chart = tmp_path / "charts" / "here.svg"
    outcome = cli("query", small_study.folder, "--at", at, "--law", "ec8", "--figure", chart)
    assert "For Eurocode 8 frames (T = 0.075 H^0.75): " in outcome.stdout
    assert "Vs30" in outcome.stdout and "σ of ln" in outcome.stdout
    assert "resonance band: Eurocode 8 frames" in chart.read_text(encoding="utf-8")


def test_query_says_where_it_guesses_and_refuses_where_it_has_no_map(tmp_path, ask, cli):
    study = run_town(tmp_path, boundary=[{"geometry": plot(3000, 400, 0, 0)}])
    near = ask("query", study.folder, "--at", position(150, 150), "--storeys", 2)
    assert (near["supported"], near["site_period_s"], near["in_band"]) == (True, 0.4, True)
    far = ask("query", study.folder, "--at", position(2900, 150), "--storeys", 2)
    assert not far["supported"] and "a guess" in far["reason"]
    assert (far["risk"], far["in_band"], far["clear_storeys_above"]) == ("unknown", True, None)
    assert "a guess" in cli("query", study.folder, "--at", position(2900, 150)).stdout

    swapped = ",".join(position(150, 150).split(",")[::-1])
    refusals = {
        swapped: "Longitude comes first",
        "-122.2,37.7": "The map lies within longitudes 29.",
        "420150,4480150": "in degrees",
        "29,1,40,4": "in degrees",
        "nan,nan": "in degrees",
    }
    for at, said in refusals.items():
        outcome = cli("query", study.folder, "--at", at)
        assert (outcome.status, said in outcome.stderr) == (2, True), outcome.stderr


def test_a_period_may_have_a_decimal_comma(cli):
    assert "Avoid 3–6 storeys" in cli("storeys", "--period", "0,45").stdout
