import numpy as np
import pandas as pd
import pytest

import microzone
from tests.support.surveys import CRS, SOUTH, WEST, codes, sampled, scattered, site_rows

EAST_M, NORTH_M = scattered(30)
DEPTH_M = 20 * np.exp(1.5 * EAST_M / 1000)
PEAKS = site_rows(EAST_M, NORTH_M, period_s=(DEPTH_M / 70) ** (1 / 1.2), amplitude=4)


def analyse(settings=None, **inputs):
    basics = {"input.crs": CRS, "surface.cell_m": 25, "surface.suggestions": 0}
    return microzone.analyse(settings=basics | (settings or {}), **inputs)


def mapped_m(study):
    return sampled(study, "bedrock_depth", WEST + EAST_M, SOUTH + NORTH_M)


def test_a_law_is_fitted_to_the_surveys_own_pairs():
    study = analyse(hvsr=PEAKS.assign(bedrock_depth=pd.Series(DEPTH_M[:12])))
    (law,) = study.record["bedrock"]["laws"]
    assert (law["a"], law["b"], law["pairs"]) == (
        pytest.approx(70, rel=0.1),
        pytest.approx(-1.2, abs=0.1),
        12,
    )
    assert mapped_m(study) == pytest.approx(DEPTH_M, rel=0.1)
    assert study.sites["bedrock_estimate_m"].isna().tolist() == [True] * 12 + [False] * 18


def test_a_published_law_is_used_only_when_named_and_with_its_error():
    assert "bedrock_unmapped" in codes(plain := analyse(hvsr=PEAKS))
    assert "bedrock_depth" not in plain.rasters
    study = analyse({"bedrock.law": "parolai"}, hvsr=PEAKS)
    assert mapped_m(study) == pytest.approx(108 * PEAKS["period_s"] ** 1.551, rel=0.06)
    assert study.rasters["bedrock_depth_sigma"].minimum >= 0.5
    assert "bedrock_borrowed" in codes(study)


def test_rock_lies_under_a_hole_that_missed_it_whatever_the_peaks_say():
    deep = site_rows([110], [510], "V", thickness_m=90, vs_m_s=500)
    study = analyse(hvsr=PEAKS.assign(bedrock_depth=DEPTH_M), profiles=deep)
    assert sampled(study, "bedrock_depth", [WEST + 110], [SOUTH + 510]) >= 89.99
    assert np.median(mapped_m(study) / DEPTH_M) == pytest.approx(1, abs=0.05)


def test_each_log_gives_the_rock_that_it_ends_in_or_the_soil_that_it_saw(cli, tmp_path):
    logs = {
        "cored": [(0, 12, "clay"), (12, 20, "limestone")],
        "boulder": [(0, 4, "clay"), (4, 5, "limestone"), (5, 20, "sand")],
        "rockfill": [(0, 2, "sand"), (2, 6, "limestone fill")],
        "soft": [(0, 2, "sand"), (2, 7, "mudstone")],
    }
    rows = [(name, *layer) for name, layers in logs.items() for layer in layers]
    pd.DataFrame(rows, columns=["site_id", "top_m", "bottom_m", "description"]).to_csv(
        tmp_path / "logs.csv", index=False
    )
    tests = [(name, depth_m, 12) for name in logs for depth_m in (1.5, 3, 5.5)]
    tests += [("unlogged", 1.5, 10), ("unlogged", 3, "R"), ("unlogged", 4.5, "R")]
    pd.DataFrame(tests, columns=["site_id", "depth_m", "spt_n"]).to_csv(
        tmp_path / "spt.csv", index=False
    )
    given = [part for name in ("logs", "spt") for part in ("--boreholes", tmp_path / f"{name}.csv")]
    sites = cli("sites", *given).table().set_index("site_id")
    assert sites["bedrock_is_lower_bound"].eq(sites.index != "cored").all()
    found_m = sites["bedrock_depth_m"][["cored", "boulder", "rockfill", "unlogged"]]
    assert found_m.tolist() == pytest.approx([12, 20, 6, 2.25], abs=0.8)
