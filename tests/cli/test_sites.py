"""`microzone sites` against published tables."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from microzone.ground import ground_strain_pct, vulnerability_index
from tests.support.rounding import assert_rounds_to

TABLES = Path(__file__).parents[1] / "tables"


def base_displacement(period_s, layers):
    """Of a column whose free surface moves by 1, by transfer matrices. It is zero in a mode."""
    displacement, stress = 1.0, 0.0
    for thickness_m, vs_m_s in layers[["thickness_m", "vs_m_s"]].to_numpy():
        phase = 2 * np.pi * thickness_m / (vs_m_s * period_s)
        displacement, stress = (
            displacement * np.cos(phase) + stress * np.sin(phase) / vs_m_s,
            stress * np.cos(phase) - displacement * np.sin(phase) * vs_m_s,
        )
    return displacement


def test_edirne_periods_of_keskin_and_bozdogan(cli):
    path = TABLES / "edirne_profiles.csv"
    ours = cli("sites", "--profiles", path).table().set_index("site_id")
    published = pd.read_csv(TABLES / "edirne_periods.csv", index_col="site")
    assert list(ours.index) == list(published.index)
    for method in published:
        # Four decimals. But the exact 0.6680 and 0.4490 s are roots to three only, as shown below.
        is_padded = published.index.isin(["ZP1", "ZP2"]) & (method == "exact")
        assert_rounds_to(
            published[method], np.where(is_padded, 1e-3, 1e-4), ours[f"period_{method}_s"]
        )
    layers = pd.read_csv(path, index_col="site")
    for site in ("ZP1", "ZP2"):
        root_s = brentq(base_displacement, 0.4, 0.7, args=(layers.loc[site],))
        assert ours.loc[site, "period_exact_s"] == pytest.approx(root_s, abs=1e-5)
        assert abs(published.loc[site, "exact"] - root_s) > 1e-4
    assert ours["period_s"].equals(ours["period_travel_time_s"])
    # The paper's finding: the Japanese formula is within 3.72 %, the default up to 20.88 % long.
    excess = ours[["period_japan_s", "period_s"]].div(ours["period_exact_s"], axis=0) - 1
    assert_rounds_to([3.72, 20.88], 0.01, 100 * excess.max().to_numpy())
    assert excess["period_s"].min() > excess["period_japan_s"].max()


def test_gemlik_strains_of_subasi(cli):
    path = TABLES / "gemlik_hvsr.csv"
    ours, published = cli("sites", "--hvsr", path).table(), pd.read_csv(path)
    assert ours["site_id"].tolist() == published["site"].tolist()
    # The paper computed from A0 and T0 before it rounded them to 0.1 and 0.01 s.
    least, kg, most = (
        vulnerability_index(published["a0"] + 0.05 * side, published["t0_s"] + 0.005 * side)
        for side in (-1, 0, 1)
    )
    assert_rounds_to(published["kg"], 0.1, least, most)
    assert ours["kg"].tolist() == pytest.approx(kg, rel=1e-5)
    for level_g, column in ((g / 100, f"strain_pct_0{g}g") for g in (15, 20, 25)):
        low, middle, high = ground_strain_pct([least, kg, most], level_g)
        assert_rounds_to(published[column], 0.001, low, high)
        assert ours[column].tolist() == pytest.approx(middle, rel=1e-5)
    assert ours["strain_pct"].equals(ours["strain_pct_020g"])
    assert set(ours["strain_class"]) == {"elasto-plastic"}


def test_sf_bay_vs30_is_the_authors(cli, reference_data):
    path = reference_data / "sf-bay/profiles.csv"
    columns = ["--column", "site_id=VelID", "--column", "bottom=Depth"]
    ours = cli("sites", "--profiles", path, *columns).table()
    authors = pd.read_csv(path).drop_duplicates(["VelID", "Lat", "Lon"])
    assert len(ours) == 210
    assert ours["latitude"].tolist() == pytest.approx(authors["Lat"].tolist())
    assert ours["vs30_m_s"].tolist() == pytest.approx(authors["Vs30"].tolist(), rel=0.01)
    assert (ours["profile_depth_m"] < 30).sum() == 70


def test_all_three_sources_and_their_settings(cli, tmp_path):
    (tmp_path / "h.csv").write_text("site_id,frequency_hz,amplitude\n=1+1,2,4\n")
    (tmp_path / "p.csv").write_text("site_id,thickness_m,vs_m_s\n007,10,200\n007,10,1000\n")
    (tmp_path / "b.csv").write_text("site_id,depth_m,spt_n\nSK,2,4\nSK,4,R\n")
    table = cli(
        "sites", "--hvsr", tmp_path / "h.csv", "--profiles", tmp_path / "p.csv",
        "--boreholes", tmp_path / "b.csv", "--set", "period.depth=30",
        "--set", "site_class.code=ec8", "--set", "spt.correlation=[50,0.5]",
    ).table()  # fmt: skip
    assert table["site_id"].tolist() == ["'=1+1", "007", "SK"]
    assert table["source"].tolist() == ["hvsr", "profile", "borehole"]
    assert table["period_s"].tolist() == pytest.approx([0.5, 0.28, 4 * (3 / 100 + 27 / 500)])
    assert table["site_class"].fillna("").tolist() == ["", "E", "C"]
    assert table["kg"][0] == 8
    assert table["notes"][1] == "last layer extended by 10 m"


def test_out_saves_a_table_that_excel_reads_and_spares_the_input(cli, tmp_path):
    survey = tmp_path / "h.csv"
    survey.write_text("site_id,period_s\nŞişli,0.5\n", encoding="utf-8")
    assert cli("sites", "--hvsr", survey, "--out", tmp_path / "sites.csv").stdout == ""
    assert (tmp_path / "sites.csv").read_text("utf-8").startswith("\ufeffsite_id,")
    assert pd.read_csv(tmp_path / "sites.csv")["site_id"].tolist() == ["Şişli"]
    assert cli("sites", "--hvsr", survey, "--out", survey).status == 2
    assert survey.read_text("utf-8") == "site_id,period_s\nŞişli,0.5\n"
