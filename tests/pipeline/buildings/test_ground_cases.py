"""Synthetic ground on which one period gives a wrong answer, in `query` and on the web map."""

# ruff: noqa: F811

from functools import cache
from pathlib import Path

import pytest

import microzone
from microzone.commands.place_actions import with_actions
from microzone.commands.query import StudyPlace, query_place
from microzone.commands.storeys import storey_answer
from microzone.pipeline.actions.screening import Screening
from microzone.pipeline.buildings.laws import Rules
from microzone.publish.text.answers import place_lines
from tests.support.level_town import position, run_town
from tests.support.web_maps import open_map, window  # noqa: F401

CASES = Path(__file__).parents[2] / "cases" / "ground"
MIDDLE = (29.11611, 40.43314)
PLACES = {
    "softening": (29.11156, 40.42960),
    "one-corner": (29.15696, 40.46497),
    "no-rock": tuple(map(float, position(150, 150).split(","))),
}
# The count of storeys; then its risk, the period that decides, and part of the printed answer.
ANSWERS = {
    "two-peaks": (3, "high", "other_peak", "a further peak's period of"),
    "no-amplification": (2, "possible", "mapped", "hardly amplifies"),
    "uniform-rock": (2, "possible", "mapped", "mostly rock"),
    "softening": (16, "moderate", "softened", "softened period of 1.1"),
    "one-corner": (10, "unknown", "mapped", "probability of resonance not known"),
    "no-rock": (30, "possible", "fundamental", "fundamental period of at least 1.4 s"),
}


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    @cache
    def run(name, *motions):
        folder = tmp_path_factory.mktemp(name)
        settings = {"output.products": ["map"], "surface.cell_m": 100}
        if name == "no-rock":
            settings["resonance.ground_periods"] = ["mapped", "fundamental"]
            rows = [{"storeys": 2}, {"storeys": 14}, {"storeys": 30}]
            return run_town(folder, vs_m_s=200, rock_m_s=200, buildings=rows, settings=settings)
        if motions:
            settings["response.motions"] = list(motions)
        return microzone.run(CASES / name, out=folder / "out", settings=settings)

    return run


@pytest.fixture
def study(name, studies, request):
    if name != "softening":
        return studies(name)
    folder = request.getfixturevalue("reference_data") / "motions"
    return studies(name, folder / "GIL067.AT2", folder / "NIS090.AT2")


@pytest.mark.parametrize("name", ANSWERS)
def test_query_gives_the_right_answer(name, study):
    storeys, risk, governing, words = ANSWERS[name]
    answer = query_place(study, PLACES.get(name, MIDDLE), None, storeys, None)
    assert (answer["risk"], answer["governing_period"]) == (risk, governing)
    assert answer["allowed_up_to"] < storeys < answer["allowed_from"] or risk == "unknown"
    assert words in "\n".join(place_lines(study, answer))
    if len(study.buildings):
        assert study.buildings[["risk", "governing_period"]].iloc[-1].tolist() == [risk, governing]
        assert study.record["resonance"]["flags_by_period"][governing] >= (risk != "unknown")


@pytest.mark.parametrize("name", ANSWERS)
def test_the_web_map_gives_the_answer_of_query_at_every_height(name, study, open_map):
    at, counts = PLACES.get(name, MIDDLE), [*range(1, 50), 200]
    script = "([x, y, all]) => Promise.all(all.map((storeys) => microzone.query(x, y, {storeys})))"
    values = (place := StudyPlace.find(study, *at)).values()
    is_supported = "period" not in place.unsupported_rasters()
    rules = Rules.of_study(study.settings.resonance, study.record)
    screening = Screening.of_study(rules, study.record["actions"])
    for found in open_map(study).page.evaluate(script, [*at, counts]):
        expected = storey_answer(rules, "en", values, is_supported, found["storeys"], None)
        expected = with_actions(expected, screening, "en", values, found["storeys"], "")
        compared = expected.keys() & found.keys() - {"ground_periods"}
        assert compared > {"risk", "reason", "advice", "plan_advice", "action", "shaking_ratio"}
        for key in compared:
            is_number = isinstance(expected[key], float)
            wanted = (
                pytest.approx(expected[key], abs=1e-9, rel=1e-6) if is_number else expected[key]
            )
            assert found[key] == wanted, (key, found["storeys"])


def test_an_open_range_of_storeys_under_the_band_is_not_cleared(studies):
    study = studies("open-range")
    assert study.buildings["risk"].tolist() == ["possible", "possible", "high"]
    assert study.record["resonance"]["expected_in_resonance_90"][1] == 3


def test_a_lower_bound_clears_only_what_is_below_its_band(studies):
    study = studies("no-rock")
    # The second is in the band of the 50 m rule's period, and at the very period of the bound.
    assert study.buildings["risk"].tolist() == ["low", "moderate", "possible"]
    assert "An H/V point would settle it" in study.buildings["reason"][2]
    assert "buildings_lower_bound" in set(study.findings["code"])


@pytest.mark.parametrize(
    ("kinds", "low_rise", "tower"),
    [(["mapped"], "low", "high"), (["other_peak"], "high", "low"), (["softened"], "low", "high")],
)
def test_the_setting_chooses_the_periods(studies, kinds, low_rise, tower):
    study = studies("two-peaks")
    rules, values = (
        Rules(study.settings.resonance).judging(kinds),
        StudyPlace.find(study, *MIDDLE).values(),
    )
    risks = [storey_answer(rules, "en", values, True, count, None)["risk"] for count in (3, 16)]
    assert risks == [low_rise, tower]
