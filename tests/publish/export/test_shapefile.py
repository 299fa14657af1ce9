import struct

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from microzone.model.columns import RESERVED_COLUMNS
from microzone.model.phrases import catalogue
from microzone.publish.export.short_names import fixed_name, short_names
from tests.support.odd_study import COLUMNS, TEXTS

# Columns of the tables without geometry, which no shapefile holds.
TABLE_COLUMNS = {
    "density_kg_m3", "plasticity_index", "thickness_m", "frequency_hz", "oscillator_period_s",
    "sa_sigma_ln", "sa_amplification", "sa_amplification_sigma_ln", "peak_strain_pct",
    "peak_strain_sigma_ln", "modulus_ratio", "damping_pct",
}  # fmt: skip


def read_dbf(path):
    """By the format's own layout, without GDAL, and in the encoding that the .cpg names."""
    data, encoding = path.read_bytes(), path.with_suffix(".cpg").read_text("ascii")
    count, header_bytes, row_bytes = struct.unpack("<IHH", data[4:12])
    columns, offset = {}, header_bytes + 1
    for start in range(32, header_bytes - 1, 32):
        name, kind, width = struct.unpack("<11sc4xB", data[start : start + 17])
        assert kind in b"CN"
        cells = [data[at : at + width] for at in range(offset, len(data), row_bytes)[:count]]
        columns[name.rstrip(b"\0").decode("ascii")] = [c.decode(encoding).strip() for c in cells]
        offset += width
    return pd.DataFrame(columns)


def test_every_column_of_ours_has_a_fixed_short_name_of_its_own(small_study):
    ours = {key.removeprefix("field.") for key in catalogue() if key.startswith("field.")}
    ours |= {*small_study.sites, *small_study.zones}.union(*RESERVED_COLUMNS.values())
    names = {column: fixed_name(column) for column in ours - TABLE_COLUMNS}
    assert [column for column, name in names.items() if name is None] == []
    assert len(set(names.values())) == len(names)


@given(st.lists(st.text(min_size=1) | st.sampled_from(["Prob", "RISK_FLEX", "bld_n"]), unique=True))
def test_users_columns_get_valid_distinct_names_and_leave_ours_alone(columns):
    names = short_names("buildings", [*columns, "probability"])
    assert names["probability"] == "prob"
    assert len({name.lower() for name in names.values()}) == len(names)
    for column in set(columns) - set(RESERVED_COLUMNS["buildings"]):
        name = names[column]
        assert name.isascii() and name.isidentifier() and len(name) <= 10
        assert name.lower() not in ("risk_flex", "bld_n")


def test_many_alike_names_stay_distinct():
    names = short_names("buildings", [f"a long column name {number}" for number in range(120)])
    assert len(set(names.values())) == 120


@pytest.mark.parametrize("name", ["sites", "zones", "buildings", "districts", "contours"])
def test_each_layer_reads_back_through_the_key(exported, small_study, name):
    folder, _ = exported(small_study, "shapefile")
    key = pd.read_csv(folder / "shapefile_columns.csv").query("layer == @name")
    stored, read = small_study.layer(name), gpd.read_file(folder / f"{name}.shp")
    assert read.crs.to_epsg() == 5254
    assert list(key["column"]) == list(stored.columns[:-1])
    assert read.geom_equals(stored.geometry).all()
    for short, column in zip(key["short_name"], key["column"], strict=True):
        if stored[column].dtype.kind in "bif":
            # dBase holds fifteen decimals.
            np.testing.assert_allclose(
                read[short].astype(float), stored[column].astype(float), 1e-14, 1e-15
            )
        else:
            assert list(read[short].fillna("").str[:100]) == list(
                stored[column].fillna("").str[:100]
            )


def test_points_footprints_and_rows_without_a_shape_all_come_out(exported, odd_study):
    folder, notes = exported(odd_study, "shapefile")
    areas, points = (gpd.read_file(folder / f"buildings{end}.shp") for end in ("", "_points"))
    assert (len(areas), areas.geometry.isna().sum()) == (7, 1)
    assert areas.area.sum() == pytest.approx(odd_study.buildings.area.sum())
    assert points.count_coordinates().tolist() == [1, 2]
    assert "buildings_points.shp: 2" in notes


def test_text_survives_in_utf_8_and_a_cut_is_reported(exported, odd_study):
    folder, notes = exported(odd_study, "shapefile")
    table = read_dbf(folder / "buildings.dbf")
    assert list(table["Yapi_yukse"]) == [*TEXTS[:2], *TEXTS[4:-1], "ğ" * 125 + "…"]
    assert list(table["Yapi_yuk_2"]) == list(table["Yapi_yukse"])
    assert table["tapu_no"][1] == str(2**53 + 1)
    assert table["built"][0].startswith("1999-08-17 03:02")
    assert "buildings, column Yapi_yukse, that were cut" in notes
    key = pd.read_csv(folder / "shapefile_columns.csv").set_index("short_name")
    assert key.loc["HYPERLINK_", "column"] == f"'{COLUMNS[0]}"
    assert key.loc["bld_t_s", "title"] == "Bina periyodu (s)"
