import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
import tomli_w

from tests.support.level_town import position, run_town
from tests.support.published import CLASSES, DENSITY_KG_M3, MODULI_MPA, THICKNESS_M, VS_M_S

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "five-storeys.toml"
SOFT = {"thickness_m": [60], "vs_m_s": [150]}


@pytest.fixture
def building(cli, tmp_path):
    """Run the example with some of its tables replaced, or removed by None."""

    def run(*flags, **changes):
        content = tomllib.loads(EXAMPLE.read_text(encoding="utf-8")) | changes
        text = tomli_w.dumps({key: value for key, value in content.items() if value is not None})
        (tmp_path / "b.toml").write_text(text, encoding="utf-8-sig")
        return cli("building", tmp_path / "b.toml", *flags)

    return run


def results(outcome):
    assert outcome.status == 0, outcome.stderr
    return json.loads(outcome.stdout)


def test_the_example_is_bayulkes_building(cli):
    found = results(cli("building", EXAMPLE, "--json"))
    periods_s = found["fixed_base"]["modes"]["period_s"]
    assert periods_s == pytest.approx([1.2229, 0.4630, 0.3189, 0.2560, 0.2190], abs=5e-5)
    foundation = found["foundation"]
    assert foundation["period_lengthening"] == pytest.approx(
        foundation["period_lengthening_formula"], rel=1e-3
    )
    assert "1.2229    1.2548" in cli("building", EXAMPLE).stdout


def test_one_storey_worked_by_hand(building):
    storey = {
        "mass_t": 100,
        "height_m": 4,
        "columns": {"count": 8, "along_m": 0.4, "across_m": 0.3},
    }
    spectrum = {"periods_s": [0, 1], "accelerations_g": [0.2, 1.2]}
    outcome = building("--json", storeys=[storey], hazard=None, spectrum=spectrum)
    stiffness_n_m = 8 * 30e9 * 0.3 * 0.4**3 / 4**3
    force_kn = 100 * 9.81 * (0.2 + 2 * np.pi * np.sqrt(100e3 / stiffness_n_m))
    response = results(outcome)["fixed_base"]["response"]
    assert response["base_shear_kn"] == pytest.approx(force_kn)
    assert response["base_overturning_knm"] == pytest.approx(4 * force_kn)
    assert response["roof_displacement_mm"] == pytest.approx(1e6 * force_kn / stiffness_n_m)
    assert "Columns without beams" in outcome.stderr


def test_the_frame_of_ozgur_and_bozdogan_on_their_five_soils(building):
    """Their building B1. They give no masses, so 1 t/m² is assumed."""
    columns = {"count": 16, "along_m": 0.4, "across_m": 0.4}
    beams = {"count": 12, "width_m": 0.25, "depth_m": 0.4, "span_m": 5}
    frame = [{"count": 10, "mass_t": 225, "columns": columns, "beams": beams}]
    ground = {
        "thickness_m": THICKNESS_M,
        "averaging_depth_m": 18.82,
        "density_kg_m3": DENSITY_KG_M3,
    }
    runs = [
        results(
            building(
                "--json",
                storeys=frame,
                hazard=None,
                spectrum={"sds": 1.0, "sd1": sd1},
                ground={**ground, "vs_m_s": vs_m_s},
            )
        )
        for vs_m_s, sd1 in zip(VS_M_S, [0.28, 0.32, 0.40, 0.52, 0.75], strict=True)
    ]
    assert [run["ground"]["site_class"] for run in runs] == CLASSES
    moduli_mpa = [run["foundation"]["footings"]["shear_modulus_mpa"][0] for run in runs]
    # Twice the 0.02 % that their unprinted depth leaves in Vs, or the last digit.
    assert moduli_mpa == pytest.approx(MODULI_MPA, rel=4e-4, abs=0.005)
    assert np.all(np.diff([run["foundation"]["period_lengthening"] for run in runs]) > 0)
    fixed, flexible = (runs[-1][base]["response"] for base in ("fixed_base", "flexible_base"))
    assert flexible["base_shear_kn"] < fixed["base_shear_kn"]
    assert flexible["roof_displacement_mm"] > fixed["roof_displacement_mm"]


def test_a_place_in_a_study_gives_what_its_profile_gives(building, tmp_path):
    hazard = {"hazard.ss": 1.2, "hazard.s1": 0.33}
    run_town(tmp_path / "town", vs_m_s=250, marked=[8], settings=hazard)

    def at(*metres):
        degrees = [float(part) for part in position(*metres).split(",")]
        return building("--json", hazard=None, ground={"study": "town/out", "at": degrees})

    placed = results(at(150, 150))
    given = results(building("--json", ground={"thickness_m": [60], "vs_m_s": [250]}))
    for key in ("base_shear_kn", "roof_displacement_mm"):
        expected = given["flexible_base"]["response"][key]
        assert placed["flexible_base"]["response"][key] == pytest.approx(expected, rel=1e-5)
    marked = results(at(390, 390))
    assert (marked["ground"]["site_class"], marked["spectrum"]) == ("ZF", None)


@pytest.mark.parametrize(
    ("changes", "has_forces", "said"),
    [
        ({"ground": SOFT}, True, "site-specific study"),
        ({"ground": {**SOFT, "site_class": "ZF"}}, False, "no spectrum on ZF"),
        ({"footings": None}, True, "needs [[footings]]"),
        ({"hazard": None}, False, "depends on the shaking"),
        ({"footings": None, "ground": None, "hazard": None}, False, "Forces need a spectrum"),
    ],
)
def test_what_is_missing_is_said_and_gets_no_number(building, changes, has_forces, said):
    outcome = building("--json", **changes)
    found = results(outcome)
    assert found["flexible_base"] is found["foundation"] is None
    assert bool(found["fixed_base"]["response"]) == has_forces
    assert said in outcome.stderr
    assert "1.2229" in building(**changes).stdout


def test_a_site_specific_modulus_gives_soft_ground_its_springs(building):
    found = results(building("--json", ground={**SOFT, "modulus_ratio": 0.1}))
    assert found["foundation"]["footings"]["shear_modulus_mpa"] == pytest.approx([4.05])


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"storeys": []}, "1 to 200"),
        ({"storeys": [{"mass_t": 100}]}, "either stiffness_kn_m or columns"),
        ({"storeys": [{"mass": 100, "stiffness_kn_m": 1e5}]}, "Did you mean mass_t?"),
        ({"storeys": [{"mass_t": 9, "columns": {"along_m": 40, "across_m": 40}}]}, "along_m"),
        ({"storeys": [{"count": 150, "mass_t": 9, "stiffness_kn_m": 1e5}] * 2}, "1 to 200"),
        ({"footings": [{"along_m": 2, "across_m": 2, "count": 16}]}, "needs positions_m"),
        ({"ground": {"thickness_m": [5, 5], "vs_m_s": [200]}}, "same number of layers"),
        ({"ground": {"study": "nowhere", "at": [29, 40]}}, "no study here"),
        ({"ground": None}, "need a [ground]"),
        ({"hazard": {"ss": 0.3, "s1": 1.2}}, "swapped"),
        ({"spectrum": {"sds": 1, "sd1": 0.5}}, "either [hazard] or [spectrum]"),
        ({"hazard": None, "spectrum": {"periods_s": [0, 1], "accelerations_g": [1, 1]}}, "Extend"),
    ],
)
def test_a_bad_file_is_refused(building, changes, said):
    outcome = building(**changes)
    assert (outcome.status, outcome.stdout) == (2, "")
    assert said in outcome.stderr


def test_what_is_no_building_file_is_refused(cli, tmp_path):
    (tmp_path / "table.csv").write_text("a,b\n1,2\n", encoding="utf-8")
    for name in ("table.csv", "missing.toml", "."):
        assert cli("building", tmp_path / name).status == 2


def test_the_figure_keeps_the_name_as_text(building, tmp_path):
    outcome = building("--figure", tmp_path / "b.svg", name=r"Blok $\x$ {0}", language="tr")
    assert "Taban kesme kuvveti (kN)" in outcome.stdout and "1,2229" in outcome.stdout
    drawing = (tmp_path / "b.svg").read_text(encoding="utf-8")
    assert r"Blok $\x$ {0}" in drawing and "Esnek temel" in drawing


def test_a_spectrum_in_metres_per_second_squared_is_doubted(building):
    outcome = building(hazard=None, spectrum={"periods_s": [0, 4], "accelerations_g": [9.8, 2]})
    assert outcome.status == 0 and "not m/s²" in outcome.stderr
    assert "not m/s²" not in building().stderr
