from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import eigh

from microzone.structures import Footing, ShearBuilding, Springs, period_lengthening
from microzone.structures.foundations import joined_springs
from microzone.structures.frames import frame_stiffness_n_m
from tests.support.published import MODULI_MPA

# Bayülke (1974) in t·s²/cm and t/cm; only their ratio matters.
BAYULKE = ShearBuilding([0.375, 0.375, 0.375, 0.340, 0.142], [110, 94, 79, 72, 40.5], [3] * 5)

storeys = st.tuples(st.floats(1e5, 5e5), st.floats(5e7, 1e9), st.floats(2.5, 5))
buildings = st.lists(storeys, min_size=1, max_size=12).map(
    lambda rows: ShearBuilding(*np.array(rows).T)
)


def uniform(count, stiffness_n_m):
    return ShearBuilding([250e3] * count, [stiffness_n_m] * count, [3.0] * count)


def lengthenings(building, springs):
    """By the formula, and by the eigenvalues."""
    modes = building.modes()
    first = modes.periods_s[0], modes.effective_mass_kg[0], modes.effective_height_m[0]
    sprung = replace(building, base=springs).modes()
    return period_lengthening(*first, springs), sprung.periods_s[0] / modes.periods_s[0]


def test_bayulke_modes():
    modes = BAYULKE.modes()
    assert modes.periods_s.round(4).tolist() == [1.2229, 0.4630, 0.3189, 0.2560, 0.2190]
    assert modes.shapes[0].round(3).tolist() == [0.242, 0.499, 0.742, 0.907, 1]
    assert modes.participation.round(3).tolist() == [1.353, -0.591, 0.351, -0.136, 0.023]


def test_bayulke_floor_accelerations_to_the_accuracy_of_his_hand_iteration():
    response = BAYULKE.respond([0.12, 0.22, 0.22, 0.24, 0])
    # A difference, not rounding: his third mode participates by 0.44, and the exact one by 0.351.
    assert response.acceleration_g == pytest.approx([0.09, 0.12, 0.13, 0.15, 0.22], abs=0.012)


@pytest.mark.parametrize("count", [1, 2, 10, 200])
def test_uniform_building_has_the_closed_form_periods(count):
    angles = (2 * np.arange(1, count + 1) - 1) * np.pi / (2 * (2 * count + 1))
    expected_s = np.pi * np.sqrt(250e3 / 4e8) / np.sin(angles)
    assert uniform(count, 4e8).modes().periods_s == pytest.approx(expected_s, rel=1e-8)


def test_each_quantity_is_combined_on_its_own():
    """Two equal storeys, whose shapes are (φ, 1) and (-1/φ, 1) with φ the golden section."""
    golden = (np.sqrt(5) - 1) / 2
    shapes = np.array([[golden, 1], [-1 / golden, 1]])
    forces = 1000 * 9.81 * shapes * (shapes.sum(1) / (shapes**2).sum(1) * [0.5, 1.0])[:, None]
    response = ShearBuilding([1000, 1000], [1e6, 1e6], [4, 3]).respond([0.5, 1.0])
    assert response.force_n == pytest.approx(np.hypot(*forces))
    assert response.shear_n[0] == pytest.approx(np.hypot(*forces.sum(1)))
    assert response.shear_n[0] < response.force_n.sum()
    assert response.overturning_n_m[0] == pytest.approx(np.hypot(*forces @ [4, 7]))
    assert response.displacement_m[1] == pytest.approx(np.hypot(*forces @ [1e-6, 2e-6]))
    assert response.drift_m[1] == pytest.approx(np.hypot(*forces[:, 1]) / 1e6)


@given(buildings, st.floats(1e8, 1e11), st.floats(1e10, 1e13))
def test_springs_agree_with_a_stiffness_matrix_that_has_the_foundation_in_it(building, sway, rock):
    count = len(building.mass_kg)
    # Unknowns: the floors, then the foundation's sway and rotation.
    drifts = np.zeros((count, count + 2))
    drifts[:, :count] = np.eye(count) - np.eye(count, k=-1)
    drifts[0, count], drifts[:, -1] = -1, -building.height_m
    matrix = drifts.T @ np.diag(building.stiffness_n_m) @ drifts
    matrix[count:, count:] += np.diag([sway, rock])
    floors, coupling = matrix[:count, :count], matrix[:count, count:]
    condensed = floors - coupling @ np.linalg.solve(matrix[count:, count:], coupling.T)
    squares = eigh(condensed, np.diag(building.mass_kg), eigvals_only=True)

    modes = replace(building, base=Springs(np.inf, sway, rock)).modes()
    assert modes.periods_s == pytest.approx(2 * np.pi / np.sqrt(squares), rel=1e-7)
    assert modes.effective_mass_kg.sum() == pytest.approx(building.mass_kg.sum())
    assert modes.participation @ modes.shapes == pytest.approx(1.0)


@pytest.mark.parametrize(("count", "tolerance"), [(1, 1e-12), (3, 0.02), (10, 0.02), (20, 0.02)])
def test_lengthening_formula_agrees_with_eigenvalues_and_grows_as_the_paper_found(count, tolerance):
    raft = Footing(15, 15, 1.0)
    found = np.array(
        [
            [lengthenings(uniform(count, k), raft.springs(1e6 * g, 0.3)) for g in MODULI_MPA]
            for k in (1e8, 4e8, 1.6e9)
        ]
    )
    formula, exact = found[..., 0], found[..., 1]
    np.testing.assert_allclose(formula, exact, rtol=tolerance)
    assert np.all(np.diff(exact, axis=1) > 0), "from ZA to ZE"
    assert np.all(np.diff(exact, axis=0) > 0), "with the building's stiffness"


def test_pads_resist_rocking_about_their_own_centre():
    pads = Springs(np.array([10.0, 10.0]), np.array([7.0, 7.0]), np.array([1.0, 1.0]))
    joined = joined_springs(pads, [3, 1], [[100], [104]])
    assert (joined.sway_n_m, joined.rocking_n_m_rad) == (28, 4 + 30 * 1**2 + 10 * 3**2)


def plane_frame_first_mode(count, column_m4, beam_m4):
    """Period and modal height of three 5 m bays and 3 m storeys, with every joint turning."""
    matrix = np.zeros((5 * (count + 1), 5 * (count + 1)))
    column = np.array(
        [[12, 18, -12, 18], [18, 36, -18, 18], [-12, -18, 12, -18], [18, 18, -18, 36]]
    )
    for top in 5 * np.arange(1, count + 1):
        for line in range(1, 5):
            ends = [top - 5, top - 5 + line, top, top + line]
            matrix[np.ix_(ends, ends)] += 30e9 * column_m4 / 27 * column
            if line < 4:
                ends = [top + line, top + line + 1]
                matrix[np.ix_(ends, ends)] += 30e9 * beam_m4 / 5 * np.array([[4, 2], [2, 4]])
    flexibility = np.linalg.inv(matrix[5:, 5:])[::5, ::5]
    values, shapes = np.linalg.eigh(flexibility)
    height_m = np.average(3 * np.arange(1, count + 1), weights=shapes[:, -1])
    return 2 * np.pi * np.sqrt(60e3 * values[-1]), height_m


def shear_frame_modes(count, column_m4, beam_m4):
    stiffness = [
        frame_stiffness_n_m(30e9, 3, 4 * column_m4, [3 * beam_m4 / 5] * min(storey, 2))
        for storey in range(1, count + 1)
    ]
    return ShearBuilding([60e3] * count, stiffness, [3] * count).modes()


@pytest.mark.parametrize("count", [3, 10])
@pytest.mark.parametrize("beam_depth_m", [0.4, 0.6, 10])
def test_stiffness_from_columns_and_beams_gives_the_period_of_a_plane_frame(count, beam_depth_m):
    frame = count, 0.4**4 / 12, 0.25 * beam_depth_m**3 / 12
    period_s, _ = plane_frame_first_mode(*frame)
    assert shear_frame_modes(*frame).periods_s[0] == pytest.approx(period_s, rel=0.06)


def test_the_modal_height_of_frame_b1_is_that_of_a_plane_frame_with_the_same_masses():
    """Özgür & Bozdoğan's 20.2 m cannot be the reference: it rests on masses they do not give."""
    frame = 10, 0.4**4 / 12, 0.25 * 0.4**3 / 12
    _, height_m = plane_frame_first_mode(*frame)
    assert shear_frame_modes(*frame).effective_height_m[0] == pytest.approx(height_m, rel=0.005)


@pytest.mark.parametrize("masses", [[], [0.0], [np.nan]])
def test_a_building_without_mass_is_refused(masses):
    with pytest.raises(ValueError, match="every storey"):
        ShearBuilding(masses, [1.0] * len(masses), [3.0] * len(masses))
