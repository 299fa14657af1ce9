import numpy as np
import pytest

from microzone.model import actions as declared
from microzone.structures import ResonanceBand
from microzone.structures.actions import (
    ACTION_OF_CAUSE,
    ACTIONS,
    CAUSE_NAMES,
    Limits,
    SiteConditions,
    decide,
)
from microzone.structures.ground_periods import GroundPeriods

BAND, NAN = ResonanceBand(), np.nan
HAZARDS = ("liquefiable", "not_cleared", "class_zf", "may_be_zf")
FLAGS = ("bound", "flat", "rock", "far", "is_guess", *HAZARDS)


def site(mapped_s, fundamental_s, **flags):
    period_s = np.array([np.atleast_1d(mapped_s), np.atleast_1d(fundamental_s)], float)
    bound, flat, rock, far, *own = (
        np.broadcast_to(flags.get(name, False), period_s.shape[1]) for name in FLAGS
    )
    is_bound = np.array([np.zeros_like(bound), bound])
    kinds = "mapped", "fundamental"
    return SiteConditions(
        GroundPeriods(kinds, period_s, 0 * period_s, is_bound, flat, rock, far), *own
    )


@pytest.mark.parametrize(
    ("building_s", "ratio", "weak", "ground", "cause"),
    [
        (0.8, 1.1, 1.2, site(0.8, 0.8), "hardly_amplifies"),
        (0.2, 0.9, 2.0, site(0.8, 0.8), "little_shaking"),
        (0.4, 1.1, 2.5, site(0.8, 0.8), "resonance"),
        (1.2, 1.9, 3.0, site(0.8, 0.8), "resonance"),
        (0.8, 2.0, 3.0, site(0.8, 0.8), "strong_resonance"),
        (2.0, 2.4, 3.0, site(0.8, 0.8), "shaking"),
        (0.8, 2.4, 3.0, site(0.8, 0.8, flat=True), "shaking"),
        (0.4, 1.2, 1.4, site(0.4, 0.07, rock=True), "little_shaking"),
        (0.1, 1.2, 1.4, site(0.4, 0.07, rock=True), "resonance"),
        (0.2, 2.1, 2.5, site(0.5, 0.17, bound=True), "lower_bound"),
        (3.0, 1.5, 2.0, site(0.5, 0.17, bound=True), "lower_bound"),
        (3.0, 1.1, 1.2, site(0.5, 0.17, bound=True), "lower_bound"),
        (3.0, 1.1, 1.2, site(0.5, 0.17, bound=True, flat=True), "hardly_amplifies"),
        (0.5, 1.5, 2.0, site(0.5, 2.0, bound=True), "resonance"),
        (0.8, 2.5, 3.0, site(0.8, 0.8, far=True), "no_period"),
        (0.8, 0.9, 0.9, site(0.8, 0.8, far=True), "hardly_amplifies"),
        (0.8, 0.9, 0.9, site(0.1, 0.1, far=True, is_guess=True), "no_survey"),
        (0.8, NAN, NAN, site(NAN, NAN, is_guess=True), "no_survey"),
        (0.1, 0.8, 1.2, site(0.8, 0.8, not_cleared=True), "not_cleared"),
        (0.8, NAN, NAN, site(NAN, NAN, is_guess=True, liquefiable=True), "liquefiable"),
        (0.1, 0.8, 1.2, site(0.8, 0.8, may_be_zf=True), "may_be_zf"),
        (0.1, 0.8, 1.2, site(0.8, 0.8, class_zf=True, not_cleared=True), "class_zf"),
    ],
)
def test_each_cause(building_s, ratio, weak, ground, cause):
    found = decide(Limits(), BAND, ground, building_s, np.array([ratio]), np.array([weak]))
    assert CAUSE_NAMES[found.cause.item()] == cause


def test_the_first_cause_is_the_strictest():
    assert ACTIONS == declared.ACTIONS
    assert (np.diff(ACTION_OF_CAUSE) <= 0).all()


def test_more_shaking_or_another_hazard_never_gives_a_milder_action():
    rng, count = np.random.default_rng(1), 5000
    mapped_s, fundamental_s, building_s = rng.lognormal(-0.7, 0.8, (3, count))
    flags = {name: rng.random(count) < 0.15 for name in FLAGS}
    ratio, weak = rng.lognormal(0.3, 0.4, (2, count))

    def action(scale=1.0, **more):
        ground = site(mapped_s, fundamental_s, **flags | more)
        return decide(Limits(), BAND, ground, building_s, scale * ratio, scale * weak).action

    assert set(action()) == {0, 1, 2, 3}
    assert (action(1.3) >= action()).all()
    for hazard in HAZARDS:
        assert (action(**{hazard: True}) >= np.maximum(action(), ACTIONS.index("measure"))).all()
