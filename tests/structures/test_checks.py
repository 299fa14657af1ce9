import numpy as np
import pytest

from microzone import structures as s

BAND, SPRINGS = s.ResonanceBand(), s.Footing(2, 2).springs(1e8, 0.3)
NONSENSE = {
    "smaller first": lambda: s.ResonanceBand((1.5, 0.5)),
    "high_risk": lambda: s.ResonanceBand(high_risk=(np.nan, 1.2)),
    "possible_probability": lambda: s.ResonanceBand(possible_probability=25),
    "building_period_s": lambda: BAND.judge(-0.5, -0.5, 0.2),
    "site_period_s .* not 0": lambda: BAND.judge(0.5, [0.5, 0], 0.2),
    "sigma_ln .* not -0.2": lambda: BAND.judge(0.5, 0.5, -0.2),
    "sigma_ln .* not inf": lambda: BAND.allowed_storeys([0.1, 0.2], 0.5, np.inf),
    "must rise": lambda: BAND.allowed_storeys([0.3, 0.2], 0.5),
    "storeys .* not 0": lambda: BAND.clearing_stiffness(0.5, 0),
    "rise with the building": lambda: s.PeriodLaw("none"),
    "height_m .* not -15": lambda: s.period_law("ec8").period_s(5, -15),
    "one height and one period": lambda: s.fit_period_law([3, 9, 27], [0.1, np.nan, 0.9]),
    "period_s .* not -9999": lambda: s.fit_period_law([3, 9, 27], [0.1, -9999, 0.9]),
    "sds_g": lambda: s.DesignSpectrum(-1, 0.5),
    "'D' is none": lambda: s.DesignSpectrum.for_site(1, 0.3, ["ZC", "D"]),
    "period_s .* not -1": lambda: s.DesignSpectrum(1, 0.5).acceleration_g(-1),
    "'zc' is none": lambda: s.modulus_ratio("zc", 1),
    "across_m": lambda: s.Footing(2, 0),
    "poisson_ratio": lambda: s.Footing(2, 2).springs(1e8, 0.9),
    "stiffness": lambda: s.Springs(1e9, -1e9, 1e9),
    "vs_m_s": lambda: s.stiffness_ratio(10, -200, 0.5),
    "modal_mass_kg": lambda: s.period_lengthening(0.5, -1e5, 10, SPRINGS),
    "acceleration": lambda: s.ShearBuilding([1e5], [4e7], [3]).respond([-1]),
}


@pytest.mark.parametrize("said", NONSENSE)
def test_nonsense_is_refused_by_name(said):
    with pytest.raises(ValueError, match=said):
        NONSENSE[said]()


def test_an_unknown_sigma_gives_an_unknown_verdict():
    verdict = BAND.judge([0.1, 0.5], 0.5, np.nan)
    assert verdict.risk.tolist() == ["unknown"] * 2
    assert not verdict.in_band.any()
