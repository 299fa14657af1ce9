"""`microzone array`, `invert` and `downhole`, and their tables as the input of a study."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer

import microzone
from microzone.signals.inversion import rayleigh_velocity
from tests.signals.test_travel_times import VS_M_S, first_arrivals
from tests.support.record_files import trace, write, write_traces
from tests.support.synthetic_noise import array_verticals, phase_velocity, ring

DINVER_VS30_M_S = 246.6


def rows(header, *columns, separator=","):
    lines = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([header, *lines]).lstrip() + "\n"


def test_the_real_array_agrees_with_fk(cli, reference_data):
    folder = reference_data / "array"
    curve = cli("array", folder, "--layout", folder / "nz_wghs_c50.txt").table()
    fk = pd.read_csv(folder / "rayleigh_fk_median.csv").query("4 <= frequency_hz <= 8")
    assert curve["band_low_hz"][0] < 4 and curve["band_high_hz"][0] > 8
    ours = np.interp(fk["frequency_hz"], curve["frequency_hz"], curve["phase_velocity_m_s"])
    assert ours == pytest.approx(fk["phase_velocity_m_s"].to_numpy(), rel=0.15)
    assert (curve["sigma_m_s"] > 0).all() and Path("array_figures/nz_wghs_c50.png").is_file()


@pytest.mark.parametrize("system", ["local", "projected", "degrees"])
def test_a_layout_in_any_coordinates_and_a_reversed_station(cli, system):
    east, north = ring(12, 5)
    verticals = array_verticals(east, north, seconds=300)
    verticals[3] *= -1
    names = [f"S{number}" for number in range(6)]
    for late, (name, samples) in enumerate(zip(names, verticals, strict=True)):
        write_traces(f"in/{name}.mseed", [trace(samples[100 * late :], "HHZ", name, late_s=late)])
    grid = (east + 415_000, north + 4_540_000)
    degrees = Transformer.from_crs(5254, 4326, always_xy=True).transform(*grid)
    layouts = {
        "local": (rows("", names, east, north, separator=" "), "--at=28.9897,40.9896"),
        "projected": (rows("İstasyon,Y (Sağa),X (Yukarı)", names, *grid), "--crs=EPSG:5254"),
        "degrees": (rows("station,lon,lat", names, *degrees), "--site=A"),
    }
    text, flag = layouts[system]
    outcome = cli("array", "in", "--layout", write("in/layout.txt", text), flag, "--no-figures")
    curve = outcome.table()
    assert "S3.mseed: This station does not move" in outcome.stderr
    truth = phase_velocity(curve["frequency_hz"]).to_numpy()
    assert curve["phase_velocity_m_s"].to_numpy() == pytest.approx(truth, rel=0.08)
    assert curve["longitude"][0] == pytest.approx(degrees[0][0], abs=1e-3)


def test_an_array_needs_three_placed_stations(cli):
    for name in "AB":
        write_traces(f"{name}.mseed", [trace(np.arange(100), "HHZ", name)])
    outcome = cli("array", ".", "--layout", write("l.csv", "station,x,y\nA,0,0\nB,9,0\nC,0,9\n"))
    assert outcome.status == 2 and "three or more" in outcome.stderr and "'C'" in outcome.stderr


def test_a_layout_without_numbers_is_refused(cli):
    outcome = cli("array", ".", "--layout", write("l.csv", "station,x,y\nA,,0\nB,,0\nC,,9\n"))
    assert outcome.status == 2 and "A layout needs" in outcome.stderr


def test_the_inversion_fits_the_target_and_agrees_with_dinver(cli, reference_data):
    target = reference_data / "inversion" / "swinvert_tar1.csv"
    assert cli("invert", target, "--out", "profile.csv").status == 0
    row = pd.read_csv("profile.csv").iloc[-1]
    assert row["misfit"] < 1 and row["bottom_m"] == row["resolved_depth_m"] == pytest.approx(75)
    assert 0.01 < row["vs30_sigma_ln"] < 0.1 and 0.01 < row["period_sigma_ln"] < 0.1
    site = cli("sites", "--profiles", "profile.csv").table().iloc[0]
    assert site["vs30_m_s"] == pytest.approx(DINVER_VS30_M_S, rel=0.1)
    for name in ("vs30_m_s", "period_s", "vs30_sigma_ln", "period_sigma_ln"):
        assert site[name] == pytest.approx(row[name], rel=1e-3)
    assert Path("profile_figures/swinvert_tar1.png").is_file()


def test_dinver_models_read_as_a_profile(cli, reference_data):
    models = reference_data / "inversion" / "tar1_ln3_v342_m100_gm.txt"
    site = cli("sites", "--profiles", models).table().iloc[0]
    assert site["vs30_m_s"] == pytest.approx(DINVER_VS30_M_S, rel=1e-3)
    assert cli("invert", models).table()["vs_m_s"].tolist() == [173.12, 257.75, 265.56]


def test_the_best_dinver_model_need_not_be_first_and_a_cut_one_is_refused(cli):
    model = "# Layered model {}: value={}\n2\n10 500 {} 2000\n0 900 400 2000\n"
    text = model.format(1, 0.9, 150) + model.format(2, 0.3, 200) + model.format(3, 4.0, 90)
    row = cli("invert", write("a.txt", text), "--no-figures").table().iloc[0]
    assert row["vs30_m_s"] == 300
    assert row["vs30_sigma_ln"] == pytest.approx(np.log(300 / (30 / (10 / 150 + 20 / 400))), 1e-3)
    outcome = cli("sites", "--profiles", write("b.txt", text.rsplit("\n", 2)[0]))
    assert outcome.status == 2 and "row 9" in outcome.stderr


def test_masw_curves_of_several_sites_with_their_faults(cli):
    frequency_hz = np.geomspace(12, 60, 6)
    good = rayleigh_velocity(frequency_hz, [0, 4], [160, 320], 0.35)
    names = ["A"] * 6 + ["B"] * 6 + ["C"] * 2
    velocities = [*good, *[150, 400] * 3, 200, 190]
    text = rows(
        "Serim;Frekans (Hz);Faz Hızı (m/sn)",
        names,
        np.resize(frequency_hz, 14),
        velocities,
        separator=";",
    )
    write("masw.csv", text.replace(".", ","), "cp1254")
    write("p.csv", "site,lon,lat\nA,29.1,40.5\n")
    outcome = cli("invert", "masw.csv", "--layers", 3, "--positions", "p.csv", "--no-figures")
    table = outcome.table()
    assert set(table["site_id"]) == {"A"} and table["longitude"][0] == 29.1
    assert table["vs_m_s"].iloc[[0, -1]].tolist() == pytest.approx([160, 320], rel=0.05)
    # Nothing below 11 m is known, so Vs30 must be less certain than the curve's own 5 %.
    assert "site A: The curve constrains only the top 11 m" in outcome.stderr
    assert table["vs30_sigma_ln"][0] > 0.05
    assert "Set aside: masw.csv, site B: The best model misses" in outcome.stderr
    assert "site C: A dispersion curve needs 4" in outcome.stderr


def test_without_disba_the_remedy_is_given(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "disba", None)
    outcome = cli("invert", write("c.txt", "5 300\n10 250\n20 200\n40 180\n"))
    assert outcome.status == 1 and ".[field]" in outcome.stderr


def test_alameda_from_picks_to_a_study(cli, reference_data):
    folder = reference_data / "alameda"
    picks = [folder / "downhole.csv", "--crs", "EPSG:26710"]
    outcome = cli("downhole", *picks, "--out", "profiles.csv", "--no-figures")
    assert outcome.stderr.count("Set aside") == 1 and "row 129, site ALC017" in outcome.stderr
    inputs = {"buildings": folder / "buildings.csv", "boundary": folder / "boundary.geojson"}
    entries = {"profiles": "profiles.csv"} | {
        kind: path.as_posix() for kind, path in inputs.items()
    }
    text = "".join(f"[[{kind}]]\npath = '{path}'\n" for kind, path in entries.items())
    settings = {"output.products": [], "surface.cell_m": 100}
    study = microzone.run(write("microzone.toml", text), settings=settings)
    vs30 = study.sites.set_index("site_id")["vs30_m_s"]
    assert len(vs30) == 21 and len(study.buildings) == 17_525
    assert vs30[["ALC008", "ALC009", "ALC014"]].tolist() == pytest.approx([223, 167, 123], rel=0.05)


@pytest.mark.parametrize(
    ("late_from_m", "late_ms", "said"),
    [
        (20, 25, "The deepest pick, 85 ms at 20 m"),
        (20, 5, "The deepest pick"),
        (14, 25, "rests on one interval"),
        (20, 0, ""),
    ],
)
def test_a_skipped_cycle_does_not_pass_for_soft_ground(cli, late_from_m, late_ms, said):
    depth_m = np.arange(1, 21)
    time_ms = np.interp(depth_m, [0, 4, 20], [0, 20, 60]) + late_ms * (depth_m >= late_from_m)
    picks = write("a.csv", rows("depth_m,time_ms", depth_m, time_ms))
    outcome = cli("downhole", picks, "--offset", 0, "--no-figures")
    assert outcome.table()["vs_m_s"].iloc[-1] == pytest.approx(400, rel=0.03)
    assert said in outcome.stderr if said else outcome.stderr == ""


def test_soft_ground_under_two_whole_intervals_is_kept(cli):
    depth_m = np.arange(1, 21)
    picks = rows("depth_m,time_ms", depth_m, np.interp(depth_m, [0, 18, 20], [0, 45, 65]))
    table = cli("downhole", write("a.csv", picks), "--offset", 0, "--no-figures").table()
    assert table["vs_m_s"].tolist() == pytest.approx([400, 100], rel=0.01)


def test_a_turkish_downhole_sheet_with_merged_cells(cli):
    depth_m = np.arange(0, 11.0)
    times = (np.hypot(depth_m, 2) * 5).round(2)
    header = "Kuyu No;Kaynak Uzaklığı (m);Derinlik (m);Varış Zamanı (ms)"
    text = rows(header, ["SK-1", *[""] * 10], [2, *[""] * 10], depth_m, times, separator=";")
    table = cli("downhole", write("a.csv", text.replace(".", ","), "cp1254")).table()
    assert table[["site_id", "top_m", "bottom_m"]].to_numpy().tolist() == [["SK-1", 0, 10]]
    assert table["vs_m_s"][0] == pytest.approx(200, rel=1e-3)
    assert Path("downhole_figures/SK-1.png").is_file()


def test_a_missing_offset_is_warned_of_or_given(cli):
    depth_m = np.arange(1, 11.0)
    write("a.csv", rows("depth,time_s", depth_m, np.hypot(depth_m, 3) / 200))
    assert "--offset" in cli("downhole", "a.csv", "--no-figures").stderr
    given = cli("downhole", "a.csv", "--no-figures", "--offset", 3)
    assert given.table()["vs_m_s"].tolist() == [200] and not given.stderr


def test_two_holes_without_ids_are_not_merged_in_silence(cli):
    write("a.csv", rows("depth,offset,time_ms", [2, 4, 2, 4], [0] * 4, [10, 20, 20, 40]))
    assert "differ by a factor of 2.00" in cli("downhole", "a.csv", "--no-figures").stderr


def test_refraction_from_a_split_spread_reads_as_a_profile(cli):
    offset_m = np.arange(-200.0, 201.0, 4.0)
    write("line.csv", rows("offset_m,time_ms", offset_m, 1000 * first_arrivals(np.abs(offset_m))))
    outcome = cli("downhole", "line.csv", "--out", "profile.csv")
    assert "taken as S waves" in outcome.stderr
    assert pd.read_csv("profile.csv")["vs_m_s"].tolist() == pytest.approx(VS_M_S, rel=0.01)
    vs30 = cli("sites", "--profiles", "profile.csv").table()["vs30_m_s"][0]
    assert vs30 == pytest.approx(30 / (3.2 / 70 + 9.4 / 122 + 17.4 / 244), rel=0.01)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("depth,time\n2,10\n4,20\n6,30\n", "ms"),
        ("depth,time\n2,1\n4,2\n6,2.9\n", "input.units.time=ms"),
        ("depth,p_time_ms\n2,1\n4,2\n6,3\n", "--column time="),
        ("depth,time_ms\n2,30\n4,20\n6,10\n8,5\n", "Too few of the times increase"),
        ("level,offset,time_ms\n2,1,10\n4,1,20\n6,1,30\n", "--column depth="),
    ],
)
def test_picks_that_cannot_be_used_say_why(cli, text, cause):
    outcome = cli("downhole", write("a.csv", text))
    assert outcome.status == 2 and cause in outcome.stderr


def test_a_table_of_bad_rows_does_not_bury_the_last_word(cli):
    picks = write("a.csv", rows("depth_m,time_ms", np.arange(-200, 0), np.arange(1, 201)))
    lines = cli("downhole", picks, "--offset", 0).stderr.splitlines()
    assert len(lines) < 50 and lines[-1].startswith("Error")
