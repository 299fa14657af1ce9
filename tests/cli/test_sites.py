"""`microzone sites` against published tables."""

import pandas as pd
import pytest


def test_edirne_periods_of_keskin_and_bozdogan(cli, reference_data):
    tables = reference_data.parent / "tables"
    ours = cli("sites", "--profiles", tables / "edirne_profiles.csv").table().set_index("site_id")
    published = pd.read_csv(tables / "edirne_periods.csv", index_col="site")
    assert list(ours.index) == list(published.index)
    for method in published:
        tolerance_s = 5e-4 if method == "exact" else 1e-4
        assert ours[f"period_{method}_s"].tolist() == pytest.approx(
            published[method].tolist(), abs=tolerance_s
        )
    assert ours["period_s"].equals(ours["period_travel_time_s"])
    # The paper's finding: the Japanese formula is within 3.72 %, the default up to 20.88 % long.
    excess = ours[["period_japan_s", "period_s"]].div(ours["period_exact_s"], axis=0) - 1
    assert excess.max().tolist() == pytest.approx([0.0372, 0.2088], abs=0.001)
    assert excess["period_s"].min() > excess["period_japan_s"].max()


def test_gemlik_strains_of_subasi(cli, reference_data):
    path = reference_data.parent / "tables/gemlik_hvsr.csv"
    ours, published = cli("sites", "--hvsr", path).table(), pd.read_csv(path)
    assert ours["site_id"].tolist() == published["site"].tolist()
    # The paper's T0 and A0 are rounded to two figures.
    for column in ("kg", "strain_pct_015g", "strain_pct_020g", "strain_pct_025g"):
        assert ours[column].tolist() == pytest.approx(published[column].tolist(), rel=0.042)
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
