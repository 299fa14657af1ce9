"""The advice for made-up areas, against the action of each of their cells."""

import re
from functools import partial
from itertools import islice

import numpy as np
import pytest

from microzone.model.actions import ACTIONS, MOST_WORDS, Condition
from microzone.model.phrases import LANGUAGES, joined, phrase
from microzone.pipeline.actions.sentences import AreaFacts, _drafts, area_advice, area_facts
from microzone.pipeline.zoning.advice import height_table
from tests.support.made_up_areas import district, gather, screening

ROCK, CLAY = {"period": 0.07, "vs30": 900}, {"period": 0.8, "vs30": 200}
LIQUEFIES = Condition.LIQUEFIABLE | Condition.CLASS_ZF


def test_rock_needs_nothing_though_one_storey_is_in_its_band():
    found = district(1, **ROCK)
    assert (found.avoid_storeys, found.plan_risk) == ("1", "moderate")
    assert (found.action, found.advice) == ("none", "1–12 storeys: no further action.")


def test_soft_ground_is_told_height_by_height():
    found = district(5, period=1, vs30=200)
    assert found.advice == (
        "1–3 storeys: no further action. 4–7 storeys: check resonance and amplification in design. "
        "8–12 storeys: site-specific study of ground response. "
        "Shaking reaches 2.1 times that on rock."
    )
    assert (found.action, found.action_from) == ("study", 4)
    assert found.plan_advice.endswith("Buildings of up to 3 storeys need no action.")


def test_liquefiable_ground_is_named_by_its_share_and_offered_no_other_height():
    found = district(5, conditions=[LIQUEFIES, 0, 0, 0], **CLAY)
    assert found.advice.startswith("Liquefiable ground (about 25 %) needs a site-specific")
    assert "1–3 storeys: no further action" in found.advice
    assert "may liquefy. This holds on 25 % of the area; on the rest, check" in found.plan_advice
    assert found[["clear_storeys_below", "clear_storeys_above", "clear_c_above"]].isna().all()


@pytest.mark.parametrize(
    ("counts", "said"), [(1, "Small parts may liquefy"), (0, "Parcels at its edge may need more")]
)
def test_one_stricter_cell_is_owned_up_to(counts, said):
    given = {"conditions": [LIQUEFIES] + [0] * 49, "counts": [counts] + [1] * 49}
    found = district(2, cells=50, **given, **ROCK)
    assert found.action == "none" and said in found.advice


def test_a_lower_bound_under_a_part_does_not_hide_the_rest():
    found = district(2, period=1.6, vs30=250, period_lower_bound=[1, 0, 0, 0])
    assert found.advice.startswith(
        "On about 25 %, rock was not reached: measure H/V first for 8–12"
    )
    assert "1–3 storeys: no further action" in found.advice


def test_vs30_that_is_far_from_its_sites_is_not_used():
    found = district(8, period=0.07, vs30=200, conditions=Condition.VS30_FAR)
    assert found.action == "none"


def test_soil_is_not_cleared_in_silence_of_a_hazard_that_nobody_assessed():
    said = [district(2, rules=screening(assessed=False), **each).advice for each in (CLAY, ROCK)]
    assert ["Liquefaction was not assessed." in each for each in said] == [True, False]


def said_of(advice, storeys):
    """The strictest action that advice gives for a height, and whether it owns up to more."""
    marks = {"site-specific": 3, "measure": 2, "test ": 2, "check": 1}
    strictest = 0
    for sentence in advice.split(". "):
        spans = re.findall(r"(\d+)(?:–(\d+))?(?=,| storey)", sentence)
        if not spans or any(int(a) <= storeys <= int(b or a) for a, b in spans):
            strictest = max([strictest, *(n for mark, n in marks.items() if mark in sentence)])
    return strictest, "parcel" in advice.lower()


@pytest.mark.parametrize("assessed", [True, False])
def test_advice_is_short_and_never_narrower_than_a_cell_in_silence(assessed):
    random, count = np.random.default_rng(5), 300
    rules = screening(most=30, ends=(1, 3, 5, 8, 12, 20), assessed=assessed)
    polygon = np.repeat(np.arange(count), 20)

    def patchy():
        return random.random(polygon.size) < random.choice([0, 0, 0, 0.05, 0.3], count)[polygon]

    period_s = random.lognormal(-0.8, 0.9, count)[polygon] * random.lognormal(0, 0.2, polygon.size)
    _, heights, ground = gather(
        polygon,
        np.full(count, np.nan),
        rules,
        counts=np.arange(polygon.size) % 20 > 0,
        conditions=sum(patchy() * int(each) for each in Condition),
        period=period_s,
        period_lower_bound=patchy(),
        vs30=np.clip(220 * period_s**-0.45, 150, 1000),
    )
    storeys = np.arange(1, 31)
    of_cells = ground.judge(rules.period_s(storeys)[:, None])[0].action.reshape(30, count, 20)
    facts, named = area_facts(heights)
    messages = list(map(partial(area_advice, rules), *facts))
    plain = 0
    for area, advice in enumerate(messages):
        assert max(len(advice.text(each).split()) for each in LANGUAGES) <= MOST_WORDS
        for height in storeys:
            action, owns_up = said_of(advice.text(), height)
            assert owns_up or action >= of_cells[height - 1, area].max(), advice.text()
        plain += not owns_up
    assert plain > 50
    for area, row in height_table(heights, named).iterrows():
        strictest = of_cells[row.storeys_from - 1 : row.storeys_to, area].max(axis=0)
        assert row.strictest_action == ACTIONS[strictest.max()]
        action, owns_up = said_of(messages[area].text(), row.storeys_from)
        assert owns_up or ACTIONS.index(row.action) <= action
        # Only advice that had to group its heights may be stricter than the table.
        drafts = _drafts(rules, AreaFacts(*(column[area] for column in facts)))
        if messages[area] in map(joined, islice(drafts, 2)):
            assert row.action == ACTIONS[action], messages[area].text()
        assert row.study_share == pytest.approx((strictest[1:] == 3).mean(), abs=1e-3)
    assert any(phrase("area.look_up", "en") in each.text() for each in messages)
