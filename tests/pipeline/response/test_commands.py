from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from microzone.ground import SoilColumn, hardin_gmax_kpa, site_response, vucetic_dobry
from microzone.signals import response_spectrum

CLAY = "A,20,200,clay,30\nA,,900,rock,"


def written(name):
    return pd.read_csv(f"o/{name}.csv")


def test_kobe_gives_its_published_measures(cli, reference_data):
    (row,) = cli("motion", reference_data / "motions/NIS090.AT2").table().itertuples()
    assert (round(row.pga_g, 4), round(row.arias_m_s, 3)) == (0.5027, 2.268)


def test_motion_writes_what_is_asked_for(cli, reference_data, tmp_path):
    files = sorted((reference_data / "motions").glob("2023*"))
    names = {"spectrum": "s.csv", "fourier": "f.csv", "tensor": "t.csv", "figure": "m.png"}
    flags = [word for flag, name in names.items() for word in (f"--{flag}", tmp_path / name)]
    table = cli("motion", *files, *flags, "--period", "0,005", 1).table()
    spectrum, fourier, tensor = (pd.read_csv(tmp_path / f"{stem}.csv") for stem in "sft")
    assert_allclose(spectrum["sa_g"][spectrum["period_s"] == 0.005], table["pga_g"], rtol=0.03)
    assert_allclose(tensor[["i11_m_s", "i22_m_s", "i33_m_s"]].iloc[0], table["arias_m_s"])
    assert tensor.filter(like="principal").sum(axis=None) == pytest.approx(table["arias_m_s"].sum())
    band = fourier[fourier["frequency_hz"].between(0.5, 5)]
    assert (band["smoothed_m_s"] / band["fourier_m_s"]).median() == pytest.approx(1, abs=0.2)
    assert (tmp_path / "m.png").read_bytes().startswith(b"\x89PNG")


def test_motion_never_writes_over_a_record(cli, motions):
    before = motions[0].read_bytes()
    assert cli("motion", motions[0], "--spectrum", motions[0]).status == 2
    assert motions[0].read_bytes() == before


def test_motion_takes_a_pattern_and_writes_its_table(cli, motions, tmp_path):
    outcome = cli("motion", motions[0].parent / "m*.txt", "--out", tmp_path / "m.csv")
    assert (outcome.status, outcome.stdout) == (0, "")
    assert pd.read_csv(tmp_path / "m.csv")["pga_g"].tolist() == pytest.approx([0.2, 0.3])


@pytest.mark.parametrize(
    ("flags", "status", "said"),
    [
        ("--spectrum s.xlsx", 2, "must end in .csv"),
        ("--period 1", 2, "Add --spectrum"),
        ("--damping 2", 2, "Add --spectrum"),
        ("--damping 0.05 --spectrum s.csv", 0, "It is in percent"),
    ],
)
def test_motion_explains_slips_in_its_flags(
    cli, motions, tmp_path, monkeypatch, flags, status, said
):
    monkeypatch.chdir(tmp_path)
    outcome = cli("motion", motions[0], *flags.split())
    assert outcome.status == status and said in outcome.stderr


@pytest.mark.parametrize("levels", ["0.1 0.3", "0.1,0.3", "0,1 0,3", "0.1 --level 0.3"])
def test_levels_are_read_as_people_type_them(respond, levels):
    outcome = respond(CLAY, "--method", "linear", "--level", *levels.split())
    assert outcome.table()["level_g"].tolist() == [0.1, 0.3]


def test_the_largest_strain_is_never_below_that_at_5_m(respond):
    (row,) = respond("R,30,900,rock,", "--level", 0.2).table().itertuples()
    assert row.max_strain_pct >= row.strain_5m_pct and row.max_strain_depth_m == 5


def test_drift_is_reported_and_can_be_filtered(cli, motions, tmp_path):
    record_g = np.loadtxt(motions[0])
    np.savetxt(tmp_path / "raw.txt", record_g + np.linspace(-0.002, 0.004, record_g.size))
    flags = ("motion", tmp_path / "raw.txt", "--units", "g", "--dt", 0.02)
    assert "drifts" in cli(*flags).stderr
    filtered = cli(*flags, "--highpass", 0.1).table()
    assert not filtered["drifts"][0]
    assert filtered["pga_g"][0] == pytest.approx(0.2, rel=0.01)


def test_the_table_sums_up_the_librarys_analyses(respond, motions):
    table = respond(CLAY, "--level", 0.15, 0.3).table()
    column = SoilColumn([2] * 10, [200] * 10, [1900] * 10, [vucetic_dobry(30)] * 10, 900)
    records_g = [np.loadtxt(path) for path in motions]
    responses = [site_response(column, 0.3 * a / np.abs(a).max(), 0.02) for a in records_g]
    pga_g = [np.abs(each.surface_g).max() for each in responses]
    rule_s = [4 * (np.sum(2 / (200 * each.modulus_ratio**0.5)) + 30 / 900) for each in responses]
    expected = {
        "level_g": 0.3,
        "pga_g": np.prod(pga_g) ** 0.5,
        "pga_sigma_ln": abs(np.log(pga_g[0] / pga_g[1])) / 2**0.5,
        "pga_amplification": np.prod(pga_g) ** 0.5 / 0.3,
        "strain_5m_pct": np.prod([each.peak_strain_pct[2] for each in responses]) ** 0.5,
        "sa_1s_g": np.prod(
            [response_spectrum(r.surface_g, 0.02, 1).acceleration_g for r in responses]
        )
        ** 0.5,
        "period_softened_s": np.prod(rule_s) ** 0.5,
        "column_period_s": 0.4,
    }
    assert table.iloc[1][list(expected)].to_dict() == pytest.approx(expected, rel=1e-5)
    assert not Path("out").exists()


def test_unscaled_linear_analysis_keeps_the_period_and_peaks_at_it(respond):
    (row,) = (
        respond(CLAY, "--method", "linear", "--out", "o", "--figures", "f").table().itertuples()
    )
    assert row.level_g == pytest.approx((0.2 * 0.3) ** 0.5)
    assert row.period_softened_s == pytest.approx(row.period_s)
    transfer = written("response_transfer")
    peak = transfer.loc[transfer["linear"].idxmax()]
    assert peak["frequency_hz"] == pytest.approx(2.5, rel=0.012)
    assert peak["linear"] == pytest.approx(1 / (1900 * 200 / 2200 / 900 + np.pi / 200), rel=0.01)
    assert_allclose(written("response_analyses")["scale_factor"], 1)
    assert Path("f/A.png").stat().st_size > 10_000


def test_soft_soil_under_strong_shaking_is_flagged(respond):
    outcome = respond("S,30,120,clay,15\nS,,800,rock,", "--level", 0.1, 0.6)
    gentle, strong = outcome.table().itertuples()
    assert (gentle.flagged_count, gentle.trusted) == (0, True)
    assert (strong.over_strain_count, strong.trusted) == (2, False)
    assert "strain above 1 %" in strong.flags
    assert "site S: At 0.6 g, strain exceeds 1 %" in outcome.stderr
    assert "m1 is scaled by 3 " in outcome.stderr
    assert "m1 is scaled by 0.5" not in outcome.stderr


def test_non_convergence_is_flagged(respond):
    outcome = respond(CLAY, "--set", "response.max_iterations=2")
    (row,) = outcome.table().itertuples()
    assert (row.not_converged_count, row.trusted, row.flags) == (2, False, "not converged")
    assert "did not converge" in outcome.stderr


@pytest.mark.parametrize(
    ("rows", "below", "depth_m", "vs_m_s", "assumed"),
    [
        ("A,12,200\nA,8,300", "rock", 20, 800, True),
        ("A,12,200\nA,,300", "rock", 30, 800, True),
        ("A,12,200\nA,8,300", "gradient", 120, 800, True),
        ("A,12,200\nA,8,300", "half_space", 20, 300, True),
        ("A,12,200\nA,,300", "half_space", 12, 300, True),
        ("A,2,900\nA,10,200\nA,5,1000\nA,5,2000", "rock", 12, 1000, False),
        ("A,2,900\nA,20,1500", "rock", 5, 1500, False),
    ],
)
def test_where_the_rock_is(respond, rows, below, depth_m, vs_m_s, assumed):
    flags = ("--set", f"response.below_profile={below}", "--method", "linear")
    outcome = respond(rows, *flags, header="site_id,thickness,vs")
    (row,) = outcome.table().itertuples()
    assert (row.rock_depth_m, row.rock_vs_m_s, row.rock_assumed) == (depth_m, vs_m_s, assumed)
    assert ("stop above bedrock" in outcome.stderr) == assumed


def test_a_short_profile_softens_as_its_whole_column_does(respond):
    (row,) = respond("A,12,150,sand,", "--out", "o").table().itertuples()
    slowing = (written("response_layers")["modulus_ratio"] ** -0.5).mean()
    assert row.period_softened_s == pytest.approx(4 * 50 / 150 * slowing, rel=0.02)


def test_curves_follow_description_and_plasticity(respond):
    Path("lab.csv").write_text("curve,strain,G/Gmax,damping\nSoft marl,0.0001,1,7\n,10,1,7\n")
    soils = ["kumlu kil,", "silty SAND,", "sand,12", ",", "dolgu,", "SOFT MARL,", "sandstone,"]
    rows = "\n".join(f"A,2,300,{soil}" for soil in soils)
    outcome = respond(rows, "--curve-table", "lab.csv", "--out", "o")
    layers = written("response_layers")
    assert layers["curves"].tolist() == [
        "vucetic_dobry", "seed_idriss", "vucetic_dobry", "darendeli", "darendeli", "Soft marl",
        "schnabel_rock",
    ]  # fmt: skip
    assert layers["damping_pct"][5] == pytest.approx(7)
    assert "'dolgu'" in outcome.stderr


def test_boreholes_can_take_hardins_modulus(respond):
    Path("b.csv").write_text("site_id,depth,spt_n,soil\nB,3,10,sand\nB,6,20,clay\nB,9,20,clay\n")
    flags = ("--set", "response.void_ratios.sand=0.6", "--set", "response.water_table_m=50")
    respond(
        CLAY,
        "--boreholes",
        "b.csv",
        "--site",
        "B",
        "--curves",
        "hardin_drnevich",
        "--out",
        "o",
        *flags,
    )
    layers = written("response_layers")
    assert set(layers["curves"]) == {"hardin_drnevich"}
    mean_kpa = 1900 * 9.80665 * 2.25 / 1000 * 2 / 3
    assert layers["vs_m_s"].iloc[0] == pytest.approx((hardin_gmax_kpa(0.6, mean_kpa) / 1.9) ** 0.5)
    assert layers["vs_m_s"].iloc[-1] == pytest.approx(51.5 * 20**0.516)


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (("--curves", "darendelli"), "darendeli"),
        (("--level", 300), "levels_g"),
        (("--site", "Z"), "called 'Z'"),
        (("--figures", "profiles.csv"), "Give --figures a folder"),
        (("--motion", "missing.AT2"), "missing.AT2"),
        (("--level", 0.2, "--set", "response.design_level_g=0.3"), "one of levels_g"),
    ],
)
def test_bad_requests_are_explained(respond, flags, said):
    outcome = respond(CLAY, *flags)
    assert (outcome.status, outcome.stdout) == (2, "")
    assert said in outcome.stderr
