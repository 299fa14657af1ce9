import numpy as np
import pandas as pd
import pytest

from benchmarks import amplification
from microzone.ground import site_amplification, vs30_model
from microzone.ground.shaking import ShakenSites, StationFit

PERIODS_S = [0.2, 0.5, 1.0]


def test_vs30_alone_is_the_published_model(reference_data):
    table = pd.read_csv(reference_data / "amplification/models/sandikkaya_2013.csv")
    table = table[table["period"] > 0]
    b1, b2 = table["b_1"].to_numpy(), table["b_2"].to_numpy()
    soft = b1 * np.log(0.24) + b2 * np.log((0.4 + 2.5 * 0.24**3.2) / (2.9 * 0.24**3.2))
    found = site_amplification(table["period"], vs30_m_s=[180, 750, 1400], rock_pga_g=0.4)
    assert np.log(found.ratio) == pytest.approx(np.array([soft, 0 * b1, b1 * np.log(1000 / 750)]))


def test_each_site_uses_what_is_known_of_it():
    given = {"vs30_m_s": [250, 250, np.nan, np.nan], "site_period_s": [0.5, np.nan, 0.5, np.nan]}
    found = site_amplification(PERIODS_S, **given, rock_pga_g=0.3)
    alone = site_amplification(PERIODS_S, site_period_s=0.5, rock_pga_g=0.3)
    assert found.ratio[1] == pytest.approx([1.048, 1.611, 1.977], abs=5e-4)
    assert found.ratio[2] == pytest.approx(alone.ratio[0])
    assert np.isnan([found.ratio[3], found.sigma_ln[3]]).all()
    assert (found.sigma_ln[2] > found.sigma_ln[0]).all()


@pytest.mark.parametrize("vs30_m_s", [None, 300])
def test_the_ratio_peaks_near_the_sites_period_and_falls_in_strong_shaking(vs30_m_s):
    periods_s = np.geomspace(0.05, 4, 200)
    weak, strong = site_amplification(
        periods_s, vs30_m_s=vs30_m_s, site_period_s=0.6, rock_pga_g=[0, 0.5]
    ).ratio
    assert periods_s[weak.argmax()] == pytest.approx(0.6, rel=0.2)
    assert (strong <= weak).all()
    assert strong.max() < 0.8 * weak.max()


def test_the_period_alone_is_tied_to_rock():
    found = site_amplification([0.01, 0.1, 1], site_period_s=[0.05, 0.07], rock_pga_g=0)
    assert found.ratio[0] == pytest.approx(1)
    assert found.ratio[1].max() < 1.3


def test_the_ratio_has_no_step_at_rock():
    around = vs30_model.ROCK_VS30_M_S + np.array([-2, 0, 2])
    found = site_amplification(0.2, vs30_m_s=around, site_period_s=0.2, rock_pga_g=0.6).ratio
    assert np.ptp(found) < 0.01


def test_the_error_of_a_mapped_vs30_adds_by_the_models_slope():
    sites = ShakenSites(np.array([300.0]), np.array([np.nan]), np.array([0.0]), vs30_sigma_ln=0.3)
    known = site_amplification(1.0, vs30_m_s=300, rock_pga_g=0).sigma_ln[0]
    assert sites.sigma_ln(1.0) == pytest.approx(np.hypot(known, 1.01331 * 0.3))


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({}, "give vs30_m_s"),
        ({"vs30_m_s": 0}, "vs30_m_s must be"),
        ({"site_period_s": [[1.0]]}, "flat list"),
        ({"vs30_m_s": 300, "rock_pga_g": 300}, "rock_pga_g must be from 0 to 5"),
        ({"vs30_m_s": [200, 300], "site_period_s": [1, 2, 3]}, "one for every site"),
    ],
)
def test_nonsense_is_refused(arguments, said):
    with pytest.raises(ValueError, match=said):
        site_amplification(PERIODS_S, **{"rock_pga_g": 0.3, **arguments})


def test_the_fit_is_reproduced_and_holds_at_stations_left_out(reference_data):
    rows = amplification.new_zealand(reference_data / "amplification")
    left_out = amplification.left_out_errors(rows)
    fit = amplification.fit_sigmas(rows, left_out, amplification.fit_weights(rows))
    for name, held in vars(StationFit()).items():
        assert getattr(fit, name) == pytest.approx(held, abs=0.005, rel=0.001), name
    scores = amplification.scores(rows, left_out)
    # What a free regression on the same terms explains, period by period.
    for basis, plain in {"both": [0.18, 0.35, 0.41], "period_alone": [0.15, 0.25, 0.29]}.items():
        assert (scores.loc[basis, "explained"] >= np.subtract(plain, 0.03)).all()
    assert scores["held"].between(0.85, 0.95).all()
