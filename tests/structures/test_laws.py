import numpy as np
import pytest

from microzone.structures import fit_period_law, period_law
from microzone.structures.systems import structural_system


@pytest.mark.parametrize(
    ("name", "period_s"),
    [
        ("flexible", 0.5),
        ("ec8", 0.6),
        ("rigid", 0.488),
        ("intermediate", 0.494),
        ("tbdy_frame", 0.8),
        ("tbdy_steel", 0.64),
        ("TBDY-Other", 0.56),
        ("plan_width", 0.288),
        ("0.075N", 0.375),
        ("0.075", 0.375),
        ("T = 0,05 * H^0,5", 0.2),
        ("0.02H", 0.32),
    ],
)
def test_period_of_five_storeys_16_m_high_and_25_m_wide(name, period_s):
    assert period_law(name).period_s(5, 16, 25) == pytest.approx(period_s)


@pytest.mark.parametrize("name", ["", "flex", "0N", "75N", "0.05H^75", "-0.1N", "nan", "0.1N+1"])
def test_what_is_no_law_is_refused(name):
    with pytest.raises(ValueError, match=r"not a period law|outside"):
        period_law(name)


def test_a_written_law_is_read_back_from_its_name_and_its_formula():
    law = period_law("0.0512 H^0.91")
    assert period_law(law.name) == period_law(law.formula) == law


def test_stated_ranges_include_their_ends():
    assert period_law("flexible").is_stated_for([12, 13], [36, 39]).tolist() == [True, False]
    assert period_law("ec8").is_stated_for([13, 13], [40, 40.1]).tolist() == [True, False]


def test_the_fit_recovers_a_law_and_its_scatter():
    random = np.random.default_rng(1)
    height_m = random.uniform(3, 60, 4000)
    fit = fit_period_law(height_m, 0.03 * height_m**0.9 * random.lognormal(0, 0.2, 4000))
    assert fit.law.height_factor == pytest.approx(0.03, rel=0.03)
    assert fit.law.height_exponent == pytest.approx(0.9, abs=0.01)
    assert fit.sigma_ln == pytest.approx(0.2, abs=0.005)
    assert fit.law.is_stated_for(1, [2, 30, 61]).tolist() == [False, True, False]


def test_the_scatter_of_a_small_fit_is_that_of_a_new_building():
    random = np.random.default_rng(2)
    height_m, errors, variances = np.linspace(6, 45, 10), [], []
    for _ in range(1500):
        known, new = 0.03 * height_m**0.9 * random.lognormal(0, 0.15, (2, 10))
        fit = fit_period_law(height_m, known)
        errors.append(np.log(new / fit.law.period_s(0, height_m)))
        variances.append(fit.sigma_ln**2)
    assert np.mean(variances) == pytest.approx(np.mean(np.square(errors)), rel=0.04)


@pytest.mark.parametrize(
    ("height_m", "period_s"),
    [([15, 15, 16, 17], [0.3, 0.4, 0.35, 0.5]), ([6, 12, 24, 48], [8, 4, 2, 1])],
    ids=["alike", "frequencies"],
)
def test_a_meaningless_fit_is_refused(height_m, period_s):
    with pytest.raises(ValueError, match=r"alike|exponent"):
        fit_period_law(height_m, period_s)


TERMS = {
    "concrete": "C1M|C3L|RC|R.C.|reinforced_concrete|BETONARME|B.A.|Betonarme Karkas|karkas"
    "|concrete frame with masonry infill|steel reinforced concrete"
    "|betonarme, ahşap çatı|Concrete frame with steel bracing|concrete slab|tuğla dolgulu karkas",
    "concrete_wall": "C2H|shear wall|Tünel Kalıp|betonarme perde|Perdeli çerçeve",
    "steel": "S1L|S3|steel_frame|ÇELİK|celik karkas|steel bracing",
    "masonry": "URML|RM1M|reinforced_masonry|brick|cement_block|YIĞMA|yigma|Kâgir|kerpiç|Taş"
    "|yığma (beton briket)|Tuğla yığma, betonarme döşeme|brick with timber floors",
    "timber": "W1|W2|wood|timber_framing|AHŞAP|ahşap karkas|hımış",
    "other": "PC2L|MH|S5L|precast concrete|Prefabrik betonarme",
    None: "|yes|fix me|plastered|3|bagus|waterworks|baraka",
}


@pytest.mark.parametrize("system", TERMS)
def test_terms_name_their_system(system):
    terms = TERMS[system].split("|")
    assert {term: structural_system(term) for term in terms} == dict.fromkeys(terms, system)
