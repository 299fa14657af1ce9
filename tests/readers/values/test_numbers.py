import numpy as np
import pandas as pd
import pytest

from microzone.model.errors import InputError
from microzone.readers.values.numbers import Fault, read_numbers
from tests.support.inputs import layers_of


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("4.540.000,25", 4540000.25),
        ("4,540,000.25", 4540000.25),
        ("4 540 000,25", 4540000.25),
        ("4'540'000.25", 4540000.25),
        ("0,125", 0.125),
        ("1, 5", 1.5),
        (",5", 0.5),
        ("−3,5", -3.5),
        ("1,5E+02", 150),
        ("+7.", 7),
    ],
)
def test_numbers(text, value):
    readings = read_numbers(pd.Series([text]))
    assert readings.point[0] == readings.comma[0] == value


@pytest.mark.parametrize(
    ("fault", "texts"),
    [
        (Fault.MISSING_VALUE, ["", "-", "YOK", "n/a", "-9999", "-9999,00", "#N/A", "NaN"]),
        (Fault.CENSORED_VALUE, ["<0.1", "> 20", "≤0,5", "800+"]),
        (
            Fault.NOT_A_NUMBER,
            ["12 15", "1.2.3", "1,2,3", "2O0", "1-2", "1_000", "0x10", "inf", "3 ft"],
        ),
    ],
)
def test_what_is_not_a_number(fault, texts):
    readings = read_numbers(pd.Series(texts), "m")
    assert readings.faults.tolist() == [fault] * len(texts)
    assert np.isnan(readings.point).all()


@pytest.mark.parametrize(
    "text",
    [
        "site;h;vs\nA;1,500;350\nA;20;1.250\n",
        "site;h;vs\nA;1.500;350\nA;20;1,250\n",
        "site;h;vs\nA;1,500;350,0\nA;20,0;1.250,0\n",
        'site,h,vs\nA,1.500,350\nA,20,"1,250"\n',
    ],
)
def test_three_digits_after_a_mark_are_settled_by_the_rest(read_text, text):
    assert layers_of(read_text("profiles", text)) == {"A": [(1.5, 350), (20, 1250)]}


def test_a_mark_that_could_be_either_is_a_question(read_text):
    text = "site;h;vs\nA;50;350,5\nA;1.200;900\n"
    with pytest.raises(InputError, match=r"row 3, column 'h'.*'1\.200'.*input\.decimal"):
        read_text("profiles", text)
    assert layers_of(read_text("profiles", text, decimal="comma"))["A"][1] == (1200, 900)
    assert layers_of(read_text("profiles", text, decimal="point"))["A"] == [(50, 350.5), (1.2, 900)]
