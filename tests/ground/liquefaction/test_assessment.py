"""Indices and whole holes: closed forms, a textbook's borehole, and what is left unknown."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from microzone.ground import (
    cpt_volumetric_strain_pct,
    liquefaction_indices,
    spt_volumetric_strain_pct,
)
from microzone.ground.holes import Holes
from microzone.ground.liquefaction.assessment import assess_boreholes, assess_soundings
from microzone.ground.liquefaction.logs import ConeLogs, Rules, SptLogs
from microzone.ground.liquefaction.water_curves import Layers

RULES = Rules(magnitude=7.5)
DEPTHS_M = np.arange(1.5, 20, 1.5)


def borehole(depth_m=DEPTHS_M, hole=0, **given):
    usual = {
        "pga_g": 0.3, "water_depth_m": 2.0, "unit_weight_kn_m3": 19.0, "blows": 10.0,
        "refusal": False, "n60": np.nan, "energy_ratio_pct": 60.0, "fines_pct": 5.0,
        "plasticity_index": np.nan, "soil": "sand", "hole": hole,
    }  # fmt: skip
    columns = {name: np.broadcast_to(v, len(depth_m)) for name, v in (usual | given).items()}
    return SptLogs(holes=Holes(columns.pop("hole"), np.asarray(depth_m, float)), **columns)


def summary(logs, rules=RULES):
    return {name: values.item() for name, values in assess_boreholes(logs, rules).holes.items()}


def test_strains_as_groundhog_liquepy_and_liqupy():
    cone = cpt_volumetric_strain_pct([0.5, 0.8, 1, 1.15, 2, np.inf], [60, 100, 100, 120, 50, 50])
    assert_allclose(cone, [3.552, 2.032, 0.883, 0.423, 0, 0], atol=6e-4)
    spt = spt_volumetric_strain_pct([0.5, 0.9, 1.2, np.inf], [10, 20, 15, 5])
    assert_allclose(spt, [3.736, 1.399, 0.555, 0], atol=6e-4)


@pytest.mark.parametrize("pieces", [1, 400])
@pytest.mark.parametrize(
    ("factor", "expected"),
    [(0.6, (12.8, 12.8, 30.83, 11.22)), (1, (0, 0.636, 11.94, 4.35)), (1.1, (0, 0.101, 7, 2.55))],
)
def test_indices_of_one_layer_however_it_is_cut(factor, expected, pieces):
    edges = np.linspace(2, 6, pieces + 1)
    strain = cpt_volumetric_strain_pct(factor, 80)
    parts = liquefaction_indices(edges[:-1], edges[1:], factor, strain)
    assert_allclose([each.sum() for each in vars(parts).values()], expected, atol=0.006)


def test_the_index_runs_to_100_and_stops_at_20_m():
    assert liquefaction_indices(0, 35, 0, 1).lpi == 100


def test_idriss_and_boulangers_borehole_as_liqupy(reference_data):
    folder = reference_data / "liquefaction"
    log = pd.read_excel(folder / "textbook_borehole.xlsx", engine="calamine")
    peer = pd.read_excel(
        folder / "textbook_borehole_liqupy.xls", engine="calamine", na_values="n.a."
    )
    depth, blows, soil, _, fines, weight = (log[name].to_numpy() for name in log.columns[1:])
    logs = borehole(
        depth, blows=blows, soil=soil, fines_pct=fines, unit_weight_kn_m3=weight,
        water_depth_m=1.8, energy_ratio_pct=75, pga_g=0.28,
    )  # fmt: skip
    rules = Rules(magnitude=6.9, method="boulanger_idriss", rod_above_ground_m=1.5)
    tests = assess_boreholes(logs, rules).tests
    assessed = peer["FS"].notna().to_numpy()
    assert np.isfinite(tests["factor_of_safety"]).tolist() == assessed.tolist()
    # LiquPy has the magnitude factor of 2008 and another CN, so the chains part there.
    for ours, theirs in {"n60": "N60", "effective_stress_kpa": "sigmavp", "csr": "CSR"}.items():
        assert_allclose(tests[ours][assessed], peer[theirs][assessed].astype(float), rtol=1e-3)


def test_a_laboratory_result_outranks_the_description():
    soils = ["kil", "kil", "killi kum", "CL-ML", "kumtaşı", "kum", "dolgu"]
    logs = borehole(
        np.arange(3.0, 10),
        soil=np.array(soils, object),
        plasticity_index=[np.nan, 8, 15, np.nan, np.nan, np.nan, np.nan],
        refusal=[False] * 5 + [True, False],
    )
    outcomes = " ".join(assess_boreholes(logs, RULES).tests["outcome"])
    assert outcomes == "clay liquefies plastic liquefies rock refusal liquefies"


def test_the_index_has_no_step_as_the_water_passes_a_test():
    above, below = (summary(borehole(water_depth_m=m))["lpi"] for m in (2.99, 3.01))
    assert above == pytest.approx(below, rel=0.03)


@pytest.mark.parametrize("missing", ["fines_pct", "water_depth_m", "energy_ratio_pct"])
def test_a_missing_value_is_cautious_counted_and_less_sure(missing):
    known = borehole(fines_pct=15.0, blows=14.0)
    lacking = replace(known, **{missing: np.full(DEPTHS_M.size, np.nan)})
    assert summary(lacking)["lpi"] > summary(known)["lpi"]
    assumed = assess_boreholes(lacking, RULES).assumed
    assert [name for name, tests in assumed.items() if tests.any()] == [missing.split("_")[0]]
    stated = replace(known, **{missing: np.full(DEPTHS_M.size, getattr(RULES, missing))})
    assert summary(lacking)["lpi"] == summary(stated)["lpi"]
    assert summary(lacking)["lpi_sigma"] > summary(stated)["lpi_sigma"]


def test_a_short_hole_is_a_lower_bound_and_less_sure_unless_it_ends_in_rock():
    whole, short = summary(borehole()), summary(borehole(DEPTHS_M[:4]))
    assert (whole["lpi_is_lower_bound"], short["lpi_is_lower_bound"]) == (False, True)
    assert short["lpi"] < whole["lpi"] < short["lpi"] + short["lpi_untested"]
    on_rock = summary(borehole(DEPTHS_M[:4], soil=np.array(["sand"] * 3 + ["rock"], object)))
    assert on_rock["lpi_sigma"] < 0.2 < short["lpi_sigma"]


def test_wet_sand_between_a_dry_test_and_clay_is_counted_as_untested():
    depth = np.arange(3.0, 22, 3)
    soil = np.array(["sand"] + ["clay"] * 6, object)
    hole = summary(borehole(depth, soil=soil, water_depth_m=3.1))
    assert (hole["lpi"], hole["lpi_is_lower_bound"]) == (0, True)
    assert hole["lpi_untested"] == pytest.approx(1.4 * (10 - 3.8 / 2))


def test_a_dry_hole_liquefies_only_under_a_design_level():
    dry = borehole(water_depth_m=np.inf)
    assert (summary(dry)["lpi"], summary(dry)["liquefiable"]) == (0, False)
    flooded = summary(dry, replace(RULES, design_water_depth_m=2))["lpi"]
    # Its blows were counted under the weight of dry soil, so they stand for looser sand.
    assert flooded > summary(borehole())["lpi"]


def test_holes_do_not_affect_each_other():
    random = np.random.default_rng(4)
    counts = random.integers(1, 12, 30)
    hole = np.repeat(np.arange(30), counts)
    depth = np.concatenate([random.uniform(0.3, 4, count).cumsum() for count in counts])
    given = {
        "blows": random.uniform(0, 40, hole.size),
        "water_depth_m": random.choice([0, 1.7, 6, np.nan, np.inf], 30)[hole],
        "unit_weight_kn_m3": random.choice([10, 20, np.nan], hole.size),
    }
    together = assess_boreholes(borehole(depth, hole, **given), RULES).holes
    for one in range(30):
        own = {name: values[hole == one] for name, values in given.items()}
        alone = summary(borehole(depth[hole == one], **own))
        assert alone == pytest.approx({name: values[one] for name, values in together.items()})


def test_a_cone_does_not_speak_for_the_ground_that_was_drilled_out():
    depth = np.arange(10, 20.01, 0.02)
    values = {"pga_g": 0.3, "water_depth_m": 0, "unit_weight_kn_m3": 18, "fs_kpa": 20}
    values |= {"qc_kpa": 5000, "qt_kpa": 5000}
    columns = {name: np.full(depth.size, value, float) for name, value in values.items()}
    logs = ConeLogs(holes=Holes(np.zeros(depth.size, int), depth), **columns)
    holes = assess_soundings(logs, RULES).holes
    assert 10 < holes["lpi"] < 27
    assert holes["lpi_is_lower_bound"]
    assert holes["lpi_untested"] == pytest.approx(75, abs=1.5)


def soils(*texts):
    return np.array(texts, object)


@pytest.mark.parametrize("method", ["tbdy", "boulanger_idriss"])
def test_a_curve_gives_what_the_whole_chain_gives_under_that_water(method):
    rules = replace(RULES, method=method)
    logs = borehole(water_depth_m=11.0, blows=np.linspace(6, 30, DEPTHS_M.size))
    curves, hole = assess_boreholes(logs, rules).curves, np.array([0])
    for water_m in (0, 1.5, 4.5, 9):
        flooded = summary(logs, replace(rules, design_water_depth_m=water_m))
        assert curves.lpi_at(hole, water_m) == pytest.approx(flooded["lpi"], rel=1e-9)
    assert curves.lpi_at(hole, 20) == 0


def test_a_hole_tells_how_high_the_water_may_rise():
    soil = soils(*["sand"] * 6, *["CH"] * 7)
    done = assess_boreholes(borehole(water_depth_m=11.0, soil=soil, blows=7.0), RULES)
    assert (done.holes["liquefiable"], done.holes["liquefaction_missing"]) == (False, "")
    assert done.curves.critical_m == 9.75
    dry = borehole(DEPTHS_M[:4], water_depth_m=np.inf)
    assert summary(dry, replace(RULES, water_rise_m=3))["liquefiable"]


@pytest.mark.parametrize(
    ("given", "missing"),
    [
        ({"soil": "düşük plastisiteli kumlu siltli kil", "blows": 4.0}, "plasticity"),
        ({"soil": "clay", "blows": 4.0, "plasticity_index": 25.0}, ""),
        ({"soil": "Yüksek plastisiteli kil", "blows": 4.0}, ""),
        ({"soil": "hard clay", "blows": 60.0}, ""),
        ({"soil": "loose sandy gravel (fill)", "blows": 60.0}, "gravel"),
        ({"soil": "Dolgu", "refusal": True}, "gravel"),
        ({"soil": "Sıkı kumlu çakıl", "blows": 60.0}, ""),
        ({"soil": "sand", "refusal": True}, ""),
    ],
)
def test_an_unsafe_guess_withholds_the_clearance_and_carries_its_error(given, missing):
    hole = summary(borehole(**given))
    assert (hole["lpi"], hole["liquefaction_missing"]) == (0, missing)
    assert np.expm1(1.645 * hole["lpi_sigma"]) == pytest.approx(hole["lpi_at_most"])
    assert (hole["lpi_at_most"] > 20) == bool(missing)


def test_untested_ground_is_doubtful_unless_it_is_rock_harmless_dry_or_barely_shaken():
    short = borehole(DEPTHS_M[:5], soil="CH")
    whole = borehole(soil=soils(*["CH"] * 5, *["sand"] * 8), blows=8.0)
    assert summary(short)["liquefaction_missing"] == "depth"
    assert summary(short)["lpi_at_most"] == pytest.approx(summary(whole)["lpi"], rel=0.15)
    for told in (
        {"rock_m": 8.0},
        {"harmless": Layers(np.array([0]), np.array([8.25]), np.array([25.0]), 1)},
        {"water_depth_m": np.full(5, np.inf), "dry_to_m": 21.0},
        {"pga_g": np.full(5, 0.05)},
    ):
        assert not summary(replace(short, **told))["lpi_is_lower_bound"], told
    refused = replace(short, refusal=np.arange(5) == 4)
    assert summary(refused)["liquefaction_missing"] == "depth"


def test_a_head_above_the_ground_counts_only_under_clay():
    soil = soils(*["CH"] * 4, *["sand"] * 9)
    tests = assess_boreholes(borehole(water_depth_m=-2.6, soil=soil), RULES).tests
    assert tests["effective_stress_kpa"][4] == pytest.approx(19 * 7.5 - 9.81 * 10.1)
    at_surface = assess_boreholes(borehole(water_depth_m=0.0, soil=soil), RULES).tests
    assert (tests["factor_of_safety"] < at_surface["factor_of_safety"])[4:].all()
    assert summary(borehole(water_depth_m=-2.6)) == summary(borehole(water_depth_m=0.0))


@pytest.mark.parametrize("method", ["tbdy", "boulanger_idriss"])
def test_a_normalised_count_is_not_normalised_again(method):
    rules = replace(RULES, method=method)
    field = assess_boreholes(borehole(), rules).tests
    given = assess_boreholes(borehole(blows=np.nan, n1_60=field["normalised"]), rules).tests
    assert_allclose(given["factor_of_safety"], field["factor_of_safety"])
