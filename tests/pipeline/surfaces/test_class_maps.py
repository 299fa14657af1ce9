"""TBDY's rules beyond Vs30, from the sites to the class map, the spectrum and `query`."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import lognorm

import microzone
from microzone.ground import Profiles
from microzone.ground.class_rules import has_soil_cover, site_specific_ground
from microzone.ground.site_classes import class_probabilities
from microzone.model.rasters import read_raster

CASES = Path(__file__).parents[2] / "cases/ground"
HAZARD = ("--set", "hazard.ss=1.2", "--set", "hazard.s1=0.32")


def run_lattice(cli, folder, layers_at, *flags):
    """25 profiles 0.004° apart. `layers_at(column)` gives thickness, Vs, soil and stated class."""
    rows = [
        (
            f"P{x}{y}",
            29.1 + 0.004 * x,
            40.43 + 0.004 * y,
            h,
            vs * (1 + 0.01 * (y - x)),
            soil,
            stated,
        )
        for x, y in np.ndindex(5, 5)
        for h, vs, soil, stated in layers_at(x)
    ]
    names = ["site_id", "longitude", "latitude", "thickness_m", "vs_m_s", "soil", "site_class"]
    pd.DataFrame(rows, columns=names).to_csv(folder / "profiles.csv", index=False)
    quick = ("--cell", 50, "--set", "output.products=[]", "--set", "surface.suggestions=0")
    ran = cli("run", "--profiles", folder / "profiles.csv", "--out", folder / "out", *quick, *flags)
    assert ran.status == 0, ran.stderr

    def maps_at(longitude):
        answer = cli("query", folder / "out", "--at", f"{longitude},40.438", "--json")
        return json.loads(answer.stdout)["rasters"]

    return maps_at


def test_boreholes_are_classed_by_their_logs_and_their_blows(cli):
    outcome = cli("sites", "--boreholes", CASES / "class-rules/boreholes.csv")
    sites = outcome.table().set_index("site_id")
    assert sites["site_class"].tolist() == ["ZD", "ZD", "ZC", "ZF", "ZF"]
    assert sites["site_class_n60"][["N12", "N14", "N45"]].tolist() == ["ZE", "ZE", "ZD"]
    assert sites["n60_30"].tolist() == pytest.approx([12, 14, 45, 4, 20])
    assert "differs from that by their estimated Vs30: 3 (N12, N14, N45)" in outcome.stderr


def test_soil_over_rock_is_zc_and_bare_rock_is_not(cli, tmp_path):
    def layers_at(column):
        return [(5 if column < 3 else 2, 280, "", ""), (45, 1450, "", "")]

    maps_at = run_lattice(cli, tmp_path, layers_at, *HAZARD)
    covered, bare = maps_at(29.104), maps_at(29.116)
    assert covered["vs30"] > 760
    assert (covered["site_class"], covered["sd1"]) == ("ZC", pytest.approx(0.32 * 1.5))
    assert (bare["site_class"], bare["sd1"]) == ("ZB", pytest.approx(0.32 * 0.8))
    assert covered["site_class_probability"] > 0.9 > maps_at(29.11)["site_class_probability"]


@pytest.mark.parametrize(("soil", "stated", "code"), [("", "ZF", "tbdy"), ("turba", "", "ec8")])
def test_zf_is_mapped_and_has_no_spectrum(cli, tmp_path, soil, stated, code):
    def layers_at(column):
        top = (20, 140, soil, stated) if column < 2 else (20, 140, "kum", "")
        return [top, (30, 210, "", top[3])]

    maps_at = run_lattice(cli, tmp_path, layers_at, *HAZARD, "--set", f"site_class.code={code}")
    marked, plain = maps_at(29.102), maps_at(29.114)
    assert (marked["site_class"], marked["sds"]) == ("ZF", None)
    assert plain["sds"] == pytest.approx(1.2 * 0.94)
    study = microzone.open_study(tmp_path / "out")
    estimate, vs30 = (read_raster(study.raster_path(n))[0] for n in ("amplification_vs30", "vs30"))
    np.testing.assert_allclose(estimate, 68 * vs30**-0.6, rtol=1e-5)


def test_the_hazard_table_gives_each_place_its_own_values(cli, tmp_path, reference_data):
    from microzone.readers.kinds.hazard_grid import read_hazard_grid

    path = reference_data / "hazard/afad_grid.csv"
    assert np.ravel(read_hazard_grid(path, "DD-2").at(28.95, 41.05)) == pytest.approx([0.852, 0.24])
    flags = ("--set", f"hazard.grid='{path}'", "--set", "hazard.level=DD-1")
    maps_at = run_lattice(cli, tmp_path, lambda column: [(50, 500, "", "")], *flags)
    nodes = pd.read_csv(path).set_index(["LON", "LAT"])["Ss-DD1"]
    west, east = (0.12 * nodes[x, 40.35] + 0.88 * nodes[x, 40.45] for x in (29.05, 29.15))
    for longitude in (29.102, 29.114):
        maps = maps_at(longitude)
        # The place is up to 25 m from its cell's centre, and the nodes are 10 km apart.
        assert maps["ss"] == pytest.approx(
            np.interp(longitude, (29.05, 29.15), (west, east)), rel=2e-3
        )
        assert maps["sds"] == pytest.approx(1.2 * maps["ss"])


@pytest.mark.parametrize(
    ("nodes", "said"),
    [
        ([(x, y) for x in (30, 30.1) for y in (41, 41.1)], "does not cover"),
        ([(29 + n / 100, 40 + n * 7 % 31 / 50) for n in range(30)], "nodes of a grid"),
    ],
)
def test_check_refuses_a_hazard_table_that_would_be_guessed_from(cli, tmp_path, nodes, said):
    table = pd.DataFrame(nodes, columns=["LON", "LAT"]).assign(**{"Ss-DD2": 1.0, "S1-DD2": 0.3})
    table.to_csv(tmp_path / "grid.csv", index=False)
    given = ("--boreholes", CASES / "class-rules/boreholes.csv")
    outcome = cli("check", *given, "--set", f"hazard.grid='{tmp_path / 'grid.csv'}'")
    assert (outcome.status, said in outcome.stderr) == (2, True), outcome.stderr


def test_a_hazard_table_without_the_level_is_told_which_headers_it_needs(tmp_path):
    from microzone.readers.kinds.hazard_grid import read_hazard_grid

    (tmp_path / "grid.csv").write_text("LON,LAT,Ss-DD2,S1-DD2\n29,40,1,0.3\n29.1,40,1.1,0.32\n")
    with pytest.raises(microzone.InputError, match="Ss-DD1 and S1-DD1"):
        read_hazard_grid(tmp_path / "grid.csv", "DD-1")


def test_class_probabilities_are_those_of_a_lognormal():
    chances = class_probabilities(np.array([340.0]), np.array([0.2]), "tbdy")[0]
    below = lognorm(0.2, scale=340).cdf([np.inf, 1500, 760, 360, 180, 0])
    assert chances == pytest.approx(-np.diff(below), abs=1e-12)


def test_a_stiff_crust_hides_no_soil_and_logged_rock_is_none():
    profiles = Profiles.from_lists(
        [[1, 4, 25], [5, 25], [3, 27]], [[900, 400, 1600], [700, 1600], [200, 1600]]
    )
    soils = ["", "", "", "weathered limestone", "", "", ""]
    assert has_soil_cover(profiles, soils).tolist() == [True, False, False]
    assert not has_soil_cover(profiles, soils, foundation_depth_m=2).any()


@pytest.mark.parametrize(
    ("soil", "metres", "cause"),
    [
        ("Spongy brown fibrous PEAT", 3.5, "peat"),
        ("PEAT", 3, ""),
        ("Organik kil", 4, "peat"),
        ("OH", 4, "peat"),
        ("Soft CLAY with pockets of peat", 10, ""),
        ("Soft slightly organic CLAY", 10, ""),
        ("Turba bantlı kum", 10, ""),
        ("Soft CLAY", 36, "soft_clay"),
    ],
)
def test_which_logs_are_zf(soil, metres, cause):
    unknown, profile = np.array([np.nan]), Profiles.from_lists([[metres]], [[120]])
    assert site_specific_ground(profile, [soil], unknown, unknown)[0].item() == cause
