import copy

import pandas as pd
import pytest

from microzone.model.rasters import Raster, RasterInfo
from microzone.pipeline.caveats import rank_caveats
from microzone.publish.text.caveats import caveats, main_caveat
from microzone.publish.text.summary import summarise
from tests.support.level_town import run_town

GOOD = {
    "unsupported_share": 0.01,
    "places": 100,
    "sources": [{"source": "hvsr", "count": 100}],
    "validation": {"leave_one_out": {"rmse": 0.1, "skill": 0.9, "coverage_90": 0.9}},
}


def ranked(scores=None, unsized=0, rasters=(), **changes):
    surface = copy.deepcopy(GOOD) | changes
    surface["validation"]["leave_one_out"] |= scores or {}
    periods_s = [None] * unsized + [0.4] * (10 - unsized)
    buildings = pd.DataFrame({"building_period_s": periods_s, "site_period_s": 0.5})
    record = {"surfaces": {"period": surface}, "resonance": {"ground_periods": ["mapped"]}}
    judged = {info.name: Raster(info, b"") for info in rasters}
    return rank_caveats(record, judged, buildings).record


@pytest.mark.parametrize(
    ("code", "study"),
    [
        ("estimated_periods", {}),
        ("unsupported", {"unsupported_share": 0.9, "places": 5}),
        ("few_sites", {"unsupported_share": 0.2, "places": 5}),
        ("no_size", {"unsized": 8, "sources": [{"source": "borehole", "count": 30}]}),
        ("correlated_vs", {"unsized": 1, "sources": [{"source": "borehole", "count": 30}]}),
        ("no_hv", {"sources": [{"source": "profile", "count": 30}]}),
        ("overconfident", {"scores": {"coverage_90": 0.6}}),
        ("no_skill", {"scores": {"skill": 0.0, "rmse": 0.6}}),
        ("estimated_periods", {"scores": {"skill": 0.0, "rmse": 0.03}}),
        ("periods_left_out", {"rasters": (RasterInfo.of("period_softened"),)}),
    ],
)
def test_the_one_that_matters_most_comes_first(code, study):
    record = ranked(**study)
    assert record["caveats"][0]["code"] == code
    assert all(said.text("tr") != said.text() for said in caveats(record))


def test_a_study_without_caveats_is_told_to_be_run_again():
    assert "run it again" in main_caveat({"version": "1.0.0"}).text()


def test_profiles_that_end_in_soil_are_the_summary_s_caveat(tmp_path):
    rows = (f"P{n},{420000 + n % 4 * 150},{4480000 + n // 4 * 150},30,200\n" for n in range(12))
    (tmp_path / "soil.csv").write_text("site_id,easting,northing,thickness,vs\n" + "".join(rows))
    periods = ["mapped", "fundamental"]
    settings = {"profiles": [{"path": tmp_path / "soil.csv"}], "resonance.ground_periods": periods}
    study = run_town(tmp_path, settings=settings)
    said = "Main caveat: On 100 % of the area the survey did not reach rock"
    assert any(line.startswith(said) for line in summarise(study))
    assert study.zones["avoid_to"].eq(200).all() and study.zones["uncleared_from"].notna().all()
