"""`microzone liquefaction` on AFAD's worked borehole and on Alameda's soundings."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

# AFAD's seminar example (İMO Ankara, 26 January 2023).
AFAD = Path(__file__).parents[2] / "tables/afad_liquefaction.csv"
QUAKE = ("--magnitude", 7.5, "--pga", 0.3)


@pytest.fixture
def borehole(tmp_path):
    log = pd.read_csv(AFAD)[["depth_m", "spt_n", "fines_pct", "plasticity_index"]]
    weights = np.where(log["depth_m"] < 1.8, 17, 20)
    log = log.assign(site_id="=SK-1", water_depth=1.8, unit_weight=weights, energy_ratio=60)
    log.to_csv(tmp_path / "log.csv", index=False)
    return "liquefaction", "--boreholes", tmp_path / "log.csv"


def test_afads_borehole_from_the_file_to_the_workbook_and_the_figure(cli, borehole, tmp_path):
    outcome = cli(*borehole, *QUAKE, "--out", tmp_path / "out", "--figures", tmp_path / "logs")
    tests, printed = pd.read_csv(tmp_path / "out/liquefaction_spt.csv"), pd.read_csv(AFAD)
    assert_allclose(tests["factor_of_safety"], printed["printed_fs"], atol=0.005)
    assert_allclose(tests["cr"], printed["cr"])
    assert_allclose(
        tests.loc[1, ["resistance_kpa", "demand_kpa"]].tolist(), [9.40, 10.40], atol=0.005
    )
    outcomes = "dry liquefies too_dense liquefies liquefies liquefies plastic"
    assert " ".join(tests["outcome"]) == outcomes

    # 1.8 to 3.75 m, 7.5 to 9.75 m and 9.75 to 11.25 m; the test at 6 m fails, but adds nothing.
    by_hand = 1.95 * 8.6125 * 0.097 + 2.25 * 5.6875 * 0.168 + 1.5 * 4.75 * 0.209
    hole = outcome.table().iloc[0]
    assert hole["lpi"] == pytest.approx(by_hand, rel=0.01)
    assert hole["lpi_is_lower_bound"]
    assert "ZF" in outcome.stderr
    assert "assumed" not in outcome.stderr

    book = openpyxl.load_workbook(tmp_path / "out/liquefaction.xlsx")
    rows = list(book["Liquefaction, SPT"].values)
    assert dict(zip(rows[0], rows[3], strict=True))["Outcome"] == "Not assessed: too dense"
    assert dict(book["Liquefaction, basis"].values)["Moment magnitude"] == "7.5"
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= set("snb")
    assert len(list((tmp_path / "logs").glob("*.png"))) == 1


def test_the_acceleration_follows_from_the_hazard_and_the_holes_class(cli, borehole):
    hazard = ("--set", "hazard.ss=0.5", "--set", "hazard.s1=0.2")
    hole = cli(*borehole, "--magnitude", 7.5, *hazard).table().iloc[0]
    # TBDY's table 2.1 gives Fs = 1.4 for ZD.
    assert hole["surface_pga_g"] == pytest.approx(0.4 * 1.4 * 0.5)
    assert (hole["site_class_vs30"], hole["site_class"]) == ("ZD", "ZF")


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (("--pga", 0.3), "magnitude"),
        (("--set", "hazard.ss=0.5", "--set", "hazard.s1=0.2"), "magnitude"),
        (("--magnitude", 7), "--pga"),
        (("--magnitude", 7, "--pga", 300), "pga_g"),
        ((*QUAKE, "--site", "SK-2"), "SK-2"),
    ],
)
def test_the_earthquake_is_never_assumed(cli, borehole, flags, named):
    outcome = cli(*borehole, *flags)
    assert (outcome.status, outcome.stdout) == (2, "")
    assert named in outcome.stderr


def test_each_missing_input_is_named_with_its_stand_in(cli, tmp_path):
    (tmp_path / "bare.csv").write_text("Sondaj;Derinlik;SPT\nSK-1;1,5;6\nSK-1;3;9\nSK-2;3;R\n")
    turkish = ("--set", "output.language=tr")
    outcome = cli("liquefaction", "--boreholes", tmp_path / "bare.csv", *QUAKE, *turkish)
    assert outcome.table()["liquefiable"].tolist() == [True, False]
    for said in ("Su 0 m derinlikte varsayıldı", "%5 varsayıldı", "%45 varsayıldı"):
        assert said in outcome.stderr


def test_alameda_as_an_independent_calculation(cli, reference_data):
    folder = reference_data / "alameda/cpt"
    outcome = cli("liquefaction", "--cpt", folder, "--magnitude", 7.1, "--pga", 0.5)
    holes = outcome.table().set_index("site_id")
    found = holes.loc[["ALC015", "ALC022", "ALC025"], ["lpi", "lsn", "settlement_cm"]]
    assert_allclose(found, [[37.8, 76.2, 16.8], [5.6, 8.3, 3.3], [21.5, 27.9, 11.6]], atol=0.11)
    assert "the groundwater map: 3 of 21 ('ALC009', 'ALC010', 'ALC011')" in outcome.stderr
    # From the soundings' own travel times. The relation's stated error is 0.2.
    vs30_m_s = holes.loc[["ALC008", "ALC009", "ALC014"], "vs30_m_s"]
    assert np.abs(np.log(vs30_m_s / [223, 167, 123])).max() < 1.645 * 0.2


def test_sparse_tests_are_named_and_widen_the_error(cli, tmp_path):
    depths = {"close": np.arange(1.5, 20, 1.5), "sparse": [1.5, 19.5]}
    rows = [(name, z, 4 if z < 10 else 60, 1, 5, 60) for name in depths for z in depths[name]]
    names = ["site_id", "depth", "spt_n", "water_depth", "fines", "energy_ratio"]
    pd.DataFrame(rows, columns=names).to_csv(tmp_path / "log.csv", index=False)
    outcome = cli("liquefaction", "--boreholes", tmp_path / "log.csv", *QUAKE)
    close, sparse = outcome.table()["lpi_sigma"]
    assert close < 0.1 < 0.5 < sparse
    assert "1 of 2 ('sparse')" in outcome.stderr


@pytest.mark.parametrize("header", ["water level (m asl)", "Groundwater elevation", "YASS kotu"])
def test_a_level_above_the_sea_is_not_taken_for_a_depth(cli, tmp_path, header):
    log = tmp_path / "log.csv"
    log.write_text(f"site_id,depth,spt_n,{header}\nA,3,5,10.5\nA,6,5,10.5\n", encoding="utf-8")
    hole = cli("liquefaction", "--boreholes", log, *QUAKE).table().iloc[0]
    assert hole["design_water_depth_m"] == 0
    assert hole["liquefiable"]
