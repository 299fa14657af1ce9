"""Public functions refuse what no ground can have, and answer NaN with the unknown value."""

import numba
import numpy as np
import pytest

from microzone import ground
from microzone.ground.compiling import compiled

PROFILE = ground.Profiles.from_lists([[10, 20]], [[100, 400]])
COLUMN = ground.SoilColumn([10], [200], [1900], [ground.seed_idriss()])
NONSENSE = [
    (ground.site_class, -9999),
    (ground.site_class, 0),
    (ground.site_class, np.inf),
    (ground.Profiles.from_lists, [10, 20], [100, 400]),
    (ground.Profiles.from_lists, [], []),
    (ground.Profiles.from_lists, [[[10, 20]]], [[[100, 400]]]),
    (ground.Profiles.from_lists, [[10]], [[100]], [[np.inf]]),
    (ground.average_vs, PROFILE, -30),
    (ground.profile_class, PROFILE, "tbdy", -1),
    (ground.site_periods, PROFILE, -50),
    (ground.site_periods, PROFILE, "deep"),
    (ground.site_periods, PROFILE, "bedrock", np.nan),
    (ground.find_bedrock, PROFILE, 0),
    (ground.full_drive_blows, -1),
    (ground.full_drive_blows, 50, -100),
    (ground.full_drive_blows, 50, 100, False, (100, 1)),
    (ground.vs_from_spt, -9999),
    (ground.vs_from_spt, 10, (-50, 0.5)),
    (ground.vulnerability_index, -4, 0.5),
    (ground.vulnerability_index, 4, 0),
    (ground.ground_strain_pct, -1, 0.2),
    (ground.ground_strain_pct, 8, 0.2, 0),
    (ground.ground_strain_pct, 8, 0.2, 800, 60),
    (ground.regression_strain_pct, -8, -0.2, "gal_percent"),
    (ground.strain_behaviour, -9999),
    (ground.esteva_acceleration_gal, 7, -100),
    (ground.esteva_acceleration_gal, 70, 100),
    (ground.kanai_acceleration_gal, 7, 0, 0.5),
    (ground.kanai_acceleration_gal, 7, 100, -0.5),
    (ground.kanai_bedrock_velocity_cm_s, -7, 100),
    (ground.kanai_ground_factor, -1, 1),
    (ground.vucetic_dobry, np.nan),
    (ground.darendeli, np.nan),
    (ground.darendeli, 100, 0, 1, 0.01),
    (ground.hardin_gmax_kpa, 0.7, 100, 20, -1),
    (ground.hardin_drnevich, "dry_sand", -1, 100),
    (ground.hardin_drnevich, "dry_sand", 5e4, 100, 400),
    (ground.transfer_function, COLUMN, [1.0], "outcrop", [-1.0]),
    (ground.transfer_function, COLUMN, [1.0], "outcrop", [1.0], [-5.0]),
    (ground.site_response, COLUMN, [0.0, 0.1], np.inf),
]


@pytest.mark.parametrize("call", NONSENSE, ids=lambda call: call[0].__name__)
def test_nonsense_is_refused(call):
    function, *arguments = call
    with pytest.raises(ValueError, match=r"\w"):
        function(*arguments)


def test_an_unknown_value_stays_unknown():
    assert ground.site_class(np.nan) == ground.strain_behaviour(np.nan) == ""
    for value in (
        ground.full_drive_blows(np.nan),
        ground.vs_from_spt(np.nan),
        ground.ground_strain_pct(ground.vulnerability_index(np.nan, 1), 0.2),
        ground.kanai_acceleration_gal(7, 100, np.nan),
    ):
        assert np.isnan(value)


def test_a_kernel_compiles_with_nowhere_to_keep_it():
    sourceless = eval("lambda x: x + 1")
    with pytest.raises(RuntimeError):
        numba.njit(cache=True)(sourceless)
    assert compiled(sourceless)(1) == 2
