"""The five soils of Özgür & Bozdoğan (2022), from their tables 1 and 3."""

THICKNESS_M = [5, 5, 10, 10]
VS_M_S = [
    [890, 1210, 1780, 2200],
    [400, 450, 1100, 1500],
    [180, 210, 500, 900],
    [140, 170, 200, 250],
    [120, 160, 180, 160],
]
CLASSES = ["ZA", "ZB", "ZC", "ZD", "ZE"]
MODULI_MPA = [2948.04, 605.26, 99.75, 26.72, 2.14]
DENSITY_KG_M3 = 1800  # Their 17.66 kN/m³ is this, rounded: only 1800 gives table 1 to its digits.
