import pytest

from microzone.model.errors import InputError
from microzone.model.fields import DEPTH, SITE_ID, TIME, Field, X, Y
from microzone.model.settings.inputs import InputFile, InputSettings
from microzone.readers.table import read_table
from tests.support.inputs import write

ARRIVAL = Field("arrival", "varış", units=TIME, valid=(0, 5))
PICKS = "Kuyu;Y;X;Derinlik;Varış (ms)\nA;415000;4540000;2;12,5\n;;;4;geç\n;;;6;30\n"


def test_declared_fields_come_in_si_units_with_their_rows(tmp_path):
    file = InputFile(path=write(tmp_path, PICKS), crs="5254")
    table = read_table(
        file, [SITE_ID, DEPTH, ARRIVAL], required=[ARRIVAL], positions=True, fill_ids=True
    )
    assert table.values[
        ["site_id", "depth", "arrival", "easting"]
    ].reset_index().values.tolist() == [
        [2, "A", 2, 0.0125, 415000],
        [4, "A", 6, 0.03, 415000],
    ]
    assert (table.set_aside, table.crs.to_epsg()) == (1, 5254)
    with pytest.raises(InputError, match="'geç' is not a number"):
        read_table(file, [ARRIVAL], InputSettings(strict=True), required=[ARRIVAL])


def test_a_table_without_a_header(tmp_path):
    file = InputFile(path=write(tmp_path, "STN1 0 0\nSTN2 -18.25 7.05\n"))
    table = read_table(file, [SITE_ID, X, Y], required=[X, Y], headerless=[SITE_ID, X, Y, DEPTH])
    assert table.values.values.tolist() == [["STN1", 0, 0], ["STN2", -18.25, 7.05]]
