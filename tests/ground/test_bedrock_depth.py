import numpy as np
import pandas as pd
import pytest

from microzone.ground import Profiles, find_bedrock, site_periods
from microzone.ground.bedrock_depth import (
    PUBLISHED_LAWS,
    DepthLaw,
    depth_for_period_m,
    periods_by_depth,
)
from microzone.ground.unit_names import names_rock


def test_brussels_with_a_borehole_left_out_at_a_time(reference_data):
    pairs = pd.read_csv(reference_data / "brussels/bedrock_pairs.csv")
    period_s, depth_m = 1 / pairs["frequency_hz"], pairs["bedrock_depth_m"]
    errors = []
    for _, out in pairs.groupby("borehole"):
        law = DepthLaw.fit(period_s.drop(out.index), depth_m.drop(out.index))
        errors += list(np.log(law.depth_m(period_s[out.index])[0] / out["bedrock_depth_m"]))
    assert np.sqrt(np.mean(np.square(errors))) <= 0.17
    borrowed_m, sigma_ln = DepthLaw(*PUBLISHED_LAWS["parolai"]).depth_m(period_s)
    assert np.mean(abs(np.log(borrowed_m / depth_m)) < 1.645 * sigma_ln) > 0.9


def test_pairs_on_thin_soil_say_little_of_a_deep_basin():
    law = DepthLaw.fit([0.07, 0.075, 0.08], [2.0, 2.1, 2.0])
    near, far = law.depth_m([0.075, 1.5])[1]
    assert near < 0.3
    assert far > 0.7


def test_a_short_profile_is_continued_to_the_depth_that_has_the_period():
    edges_m = np.arange(0, 81, 2.0)
    vs_m_s = 110 * (edges_m[:-1] + 1) ** 0.25
    whole = Profiles.from_lists([np.diff(edges_m)], [vs_m_s])
    ladder_s = periods_by_depth(whole.between(0, 24), 760)
    for depth_m in (12, 40, 80):
        period_s = site_periods(whole, depth_m).period_s["exact"]
        assert depth_for_period_m(ladder_s, period_s) == pytest.approx(depth_m, rel=0.07)


def test_fast_ground_that_the_log_calls_soil_is_rock_only_if_it_is_thick():
    profiles = Profiles.from_lists([[20, 4], [20, 15], [20, np.inf]], [[200, 800]] * 3)
    assert find_bedrock(profiles, logged_soil=True).depth_m.tolist() == [np.inf, 20, 20]


@pytest.mark.parametrize(
    ("is_rock", "names"),
    [
        (True, "KİREÇTAŞI|Kireç taşı|Kumtaşı-şeyl|Çavuşbaşı granodiyoriti|Yamanlar volkanitleri"),
        (True, "rock|Ana kaya|Massive limestone|Az ayrışmış andezit|Quaternary basalt"),
        (False, "Alüvyon yelpazesi|Yamaç molozu|Kaya dolgu|Ayrışmış granit|Limestone scree|Qal"),
        (False, "Az tutturulmuş kumtaşı|London Clay|made_ground|Kum, çakıl|Weathered granite"),
        (None, "Karakaya formasyonu|Kumluca üyesi|Kilyos grubu|Tüf|Marn|Jkb|3|Şişli"),
    ],
)
def test_a_units_name_says_rock_or_soil_or_neither(is_rock, names):
    assert {name: names_rock(name) for name in names.split("|")} == dict.fromkeys(
        names.split("|"), is_rock
    )
