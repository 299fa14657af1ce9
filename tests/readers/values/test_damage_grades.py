import math

import pytest

from microzone.readers.values.damage import parse_damage

GRADES = {
    0: "0|D0|None|no damage|No visible damage|Undamaged|HASARSIZ|Hasar yok|yok",
    1: "1.0|DS1|Minor (few cracks)|slightly damaged|Az Hasarlı|hafif",
    2: "Grade 2|Moderate (extensive cracks in walls)|ORTA HASARLI|slight to moderate",
    3: "3,0|Severe|heavily_damaged|Ağır hasarlı|Substantial to heavy|orta-ağır",
    4: "G4|Very heavy|Partial collapse (portion collapsed)|Acil Yıktırılacak|Çok ağır|kısmi göçme",
    5: "5|Complete collapse|Destroyed|YIKIK|Göçmüş",
}


@pytest.mark.parametrize("grade", GRADES)
def test_words_and_numbers(grade):
    assert {text: parse_damage(text) for text in GRADES[grade].split("|")} == dict.fromkeys(
        GRADES[grade].split("|"), grade
    )


@pytest.mark.parametrize(
    "text",
    ["", "6", "2.5", "35", "not collapsed", "No collapse", "ağır hasar yok", "veri yok",
     "yıkık değil", "Tespit yapılamadı", "not assessed", "hasarlı", "red"],
)  # fmt: skip
def test_what_names_no_grade_is_not_guessed(text):
    assert math.isnan(parse_damage(text))
