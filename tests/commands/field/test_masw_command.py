"""`microzone masw`: formats, geometry, folders of lines, and its curves in `invert`."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from obspy import Stream, Trace
from obspy.core import AttribDict

from microzone.model.findings import Place
from microzone.pipeline.records.joined_curves import join_curves
from microzone.readers.records.tables import SiteTable
from tests.support.synthetic_shots import (
    RATE_HZ,
    fundamental_m_s,
    modal_traces,
    with_noise,
    write_seg2,
)

RECEIVERS_M = 3.0 * np.arange(12)
OFFSET = "distance_from_center_of_the_source_point_to_the_center_of_the_receiver_group"


def shot(source_m=-9, receivers_m=RECEIVERS_M, stiffer=1.0):
    modes = [(lambda hz: stiffer * fundamental_m_s(hz), 1)]
    traces = modal_traces(np.abs(receivers_m - source_m), modes)
    return with_noise(traces, 0.02, np.random.default_rng(0))


def assert_right(curve, stiffer=1.0):
    truth = stiffer * fundamental_m_s(curve["frequency_hz"])
    assert len(curve) > 15
    assert curve["phase_velocity_m_s"].to_numpy() == pytest.approx(truth, rel=0.04)


def write_segy(path, traces, headers, **options):
    """By ObsPy. Each of `headers` has a value for every trace."""
    kind = "SU" if path.endswith("su") else "SEGY"
    stream = Stream([Trace(row.astype("f4"), {"sampling_rate": RATE_HZ}) for row in traces])
    for index, trace in enumerate(stream):
        own = {k: int(np.broadcast_to(v, len(traces))[index]) for k, v in headers.items()}
        trace.stats[kind.lower()] = AttribDict(trace_header=AttribDict(own))
    stream.write(path, format=kind, **options)
    return path


def write_text(path, traces, header, separator="\t", decimal="."):
    rows = (separator.join(f"{x:.6g}".replace(".", decimal) for x in row) for row in traces.T)
    Path(path).write_text("\n".join([header, *rows]), encoding="utf-8")
    return path


@pytest.fixture
def masw(cli):
    return lambda *arguments: cli("masw", *arguments, "--no-figures")


def test_wghs_agrees_with_its_author_and_inverts_with_its_array(cli, masw, reference_data):
    folder, array = reference_data / "masw" / "wghs", reference_data / "array"
    outcome = masw(folder, "--at", "172.6,-43.5", "--out", "active.csv")
    assert "Warning" not in outcome.stderr and "Set aside" not in outcome.stderr
    curve = pd.read_csv("active.csv")
    author = (
        pd.read_csv(folder / "author_picks.csv").groupby("frequency_hz")["velocity_ms"].median()
    )
    theirs = np.interp(curve["frequency_hz"], author.index, author)
    assert np.median(np.abs(curve["phase_velocity_m_s"] / theirs - 1)) < 0.03
    assert curve["band_low_hz"][0] < 11 and curve["band_high_hz"][0] > 45

    layout = "--layout", array / "nz_wghs_c50.txt"
    cli("array", array, *layout, "--site", "WGHS", "--out", "passive.csv", "--no-figures")
    assert list(pd.read_csv("passive.csv")) == list(curve)
    joined = cli("invert", "passive.csv", "active.csv", "--no-figures")
    profile = joined.table()
    assert "inverted together" in joined.stderr and "Warning" not in joined.stderr
    assert set(profile["longitude"]) == {172.6} and profile["misfit"][0] < 1
    assert profile["bottom_m"].max() > 30 and profile["bottom_m"][0] < 10


def test_the_published_synthetics_give_their_fundamental_modes(masw, reference_data):
    folder = reference_data / "masw" / "synthetic"
    modes = pd.read_csv(folder / "curves.csv").query("mode == 0").sort_values("frequency_hz")
    curves = masw(folder, "--separate").table().groupby("site_id")
    for (_, curve), (_, mode) in zip(curves, modes.groupby("model"), strict=True):
        truth = np.interp(curve["frequency_hz"], mode["frequency_hz"], mode["velocity_ms"])
        assert curve["phase_velocity_m_s"].to_numpy() == pytest.approx(truth, rel=0.05)
        assert curve["frequency_hz"].min() < 9 and curve["frequency_hz"].max() > 28


def test_feet_a_delay_and_a_source_among_the_geophones(masw):
    receivers_m = 2.0 * np.arange(36)
    traces = np.pad(shot(35, receivers_m), ((0, 0), (250, 0)))
    traces[:, :240] = np.random.default_rng(0).normal(0, 10 * traces.max(), (36, 240))
    write_seg2("a.sg2", traces, receivers_m / 0.3048, 35 / 0.3048, delay_s=-0.5, units="FEET")
    assert_right(masw("a.sg2").table())


def test_seg2_with_decimal_commas(masw):
    path = write_seg2("a.dat", shot(), [f"{x:.2f}".replace(".", ",") for x in RECEIVERS_M], "-9,0")
    path.write_bytes(path.read_bytes().replace(b"INTERVAL 0.002", b"INTERVAL 0,002"))
    assert_right(masw(path).table())


@pytest.mark.filterwarnings("ignore:CREATING")
@pytest.mark.parametrize(
    ("name", "options"),
    [("a.su", {"byteorder": "<"}), ("a.su", {"byteorder": ">"}), ("a.sgy", {"data_encoding": 1})],
)
def test_two_shots_in_one_file_on_a_slanting_line(masw, name, options):
    along, sources = np.tile(RECEIVERS_M, 2), np.repeat([-9, 42], 12)
    headers = {"scalar_to_be_applied_to_all_coordinates": -100, OFFSET: along - sources}
    for key, metres in (("group", along), ("source", sources)):
        headers[f"{key}_coordinate_x"] = 41_500_000 + 60 * metres
        headers[f"{key}_coordinate_y"] = 454_000_000 - 80 * metres
    outcome = masw(write_segy(name, np.vstack([shot(), shot(42)]), headers, **options))
    assert_right(outcome.table())
    assert "Shots of this line: 2" in outcome.stderr


def test_whole_number_offsets_alone_are_made_even(masw):
    receivers_m = 1.5 * np.arange(24)
    headers = {OFFSET: np.round(receivers_m + 9)}
    assert_right(masw(write_segy("a.su", shot(-9, receivers_m), headers)).table())


@pytest.mark.parametrize(
    ("header", "separator", "decimal", "flags"),
    [
        ("Site A\n24.10.2024\n\nCh1 Ch2", " ", ".", "--spacing 3,0 --offset -9 --rate 500"),
        ("Jeofon aralığı: 3 m\nOfset (m): 9\nÖrnekleme aralığı: 2 ms", ";", ",", ""),
        ("dx = 3 m, x1 = 9 m\n" + ",".join(map(str, range(1, 13))), ",", ".", "--rate 500"),
    ],
)
def test_columns_of_text_shot_from_the_far_end(masw, header, separator, decimal, flags):
    path = write_text("a.txt", shot(42), header, separator, decimal)
    outcome = masw(path, *flags.split())
    assert_right(outcome.table())
    assert "Warning" not in outcome.stderr


@pytest.mark.parametrize(("header", "step"), [("t", 0.002), ("Time (ms)", 2)])
def test_a_column_of_times_gives_the_rate(masw, header, step):
    path = write_text("a.csv", np.vstack([step * np.arange(1000), shot()]), header, ",")
    assert_right(masw(path, "--spacing", 3, "--offset", 9).table())


def test_text_without_geometry_or_with_a_broken_line_is_not_guessed_at(masw):
    path = Path(write_text("a.txt", shot(), "Line 1"))
    outcome = masw(path)
    assert outcome.status == 2 and outcome.stderr.count("? Give --") == 3
    lines = path.read_text(encoding="utf-8").splitlines()
    path.write_text("\n".join([*lines[:500], "0.1 0.2", *lines[500:]]), encoding="utf-8")
    assert "a.txt, row 501" in masw(path, "--spacing=3", "--offset=9", "--rate=500").stderr


@pytest.mark.parametrize(
    ("receivers_m", "source_m", "reason", "flags"),
    [
        (None, None, "does not state", ["--spacing", "--offset"]),
        (0 * RECEIVERS_M, 0, "same place", ["--spacing", "--offset"]),
        (100 * RECEIVERS_M, -900, "too large", ["--spacing", "--offset"]),
        (RECEIVERS_M, 0, "at zero", ["--offset"]),
        (RECEIVERS_M, 42, "run towards", ["--offset"]),
    ],
)
def test_doubtful_headers_get_a_question_which_flags_answer(
    masw, receivers_m, source_m, reason, flags
):
    path = write_seg2("a.dat", shot(), receivers_m, source_m)
    outcome = masw(path)
    assert outcome.status == 2 and reason in outcome.stderr
    assert [
        f for f in ("--spacing", "--offset", "--rate") if f"Give {f}" in outcome.stderr
    ] == flags
    answers = {"--spacing": 3, "--offset": 9}
    assert_right(masw(path, *(f"{flag}={answers[flag]}" for flag in flags)).table())


def test_offsets_that_contradict_coordinates_get_a_question(masw):
    headers = {"group_coordinate_x": RECEIVERS_M + 9, OFFSET: 2 * RECEIVERS_M + 9}
    assert "contradict" in masw(write_segy("a.su", shot(), headers)).stderr


def test_a_flag_overrules_the_headers_only_when_told_to(masw):
    path = write_seg2("a.dat", shot(), RECEIVERS_M / 2, -4.5)
    outcome = masw(path, "--spacing", 3, "--offset", 9)
    assert "state 1.5 where --spacing" in outcome.stderr
    assert_right(outcome.table(), 0.5)
    assert_right(masw(path, "--spacing", 3, "--offset", 9, "--ignore-headers").table())


def test_a_source_in_the_middle_is_not_taken_for_one_at_an_end(masw):
    path = write_seg2("a.dat", shot(23, 2.0 * np.arange(24)), None, None)
    assert "either end" in masw(path, "--spacing", 2, "--offset", 1).stderr


def test_different_sites_in_one_folder_are_not_averaged(masw):
    for name, stiffer in (("MASW-1", 1.0), ("MASW-2", 1.3)):
        write_seg2(f"in/{name}.sg2", shot(stiffer=stiffer), RECEIVERS_M, -9)
    outcome = masw("in")
    assert outcome.status == 2 and "--separate" in outcome.stderr
    assert set(masw("in", "--separate").table()["site_id"]) == {"MASW-1", "MASW-2"}
    assert "--at places one line" in masw("in", "--separate", "--at", "29,40").stderr


def test_a_table_names_each_file_with_its_geometry(masw):
    write_seg2("in/1.dat", shot(), None, None)
    write_seg2("in/2.dat", shot(45), None, None)
    write_seg2("in/3.dat", shot(-8, 2.0 * np.arange(12), 0.8), None, None)
    rows = "2,1.dat,29,40,3,9\n2,2.dat,29,40,3,12\n1,3.dat,29.1,40,2,8\n"
    Path("lines.csv").write_text("id,file,lon,lat,spacing,offset\n" + rows, encoding="utf-8")
    curves = masw("in", "--positions", "lines.csv").table()
    assert_right(curves.query("site_id == '2' and longitude == 29"))
    assert_right(curves.query("site_id == '1' and longitude == 29.1"), 0.8)


def test_a_folder_of_lines_becomes_shallow_profiles_and_bad_lines_are_set_aside(cli):
    faulty = shot(42)
    faulty[2], faulty[6] = 0, -faulty[6]
    write_seg2("in/L1/1.dat", shot(), RECEIVERS_M, -9)
    write_seg2("in/L1/reverse/1.dat", faulty, RECEIVERS_M, 42)
    write_seg2("in/L2/1.dat", np.random.default_rng(0).normal(size=(12, 500)), RECEIVERS_M, -9)
    cut = write_seg2("in/L3/1.dat", shot(), RECEIVERS_M, -9)
    cut.write_bytes(cut.read_bytes()[:20_000])
    Path("in/notes.txt").write_text("Windy.", encoding="utf-8")
    rows = "".join(f"L-{n},29.0{n},40.5\n" for n in range(1, 5))
    Path("in/lines.csv").write_text("site,lon,lat\n" + rows, encoding="utf-8")
    outcome = cli("masw", "in", "--positions=in/lines.csv", "--band=l1=12,36", "--out=curves.csv")
    for said in (
        "left out: 3.",
        "turned over: 7.",
        "L-2: No band",
        "L3/1.dat: This SEG-2",
        "'L-4'",
    ):
        assert said in outcome.stderr
    assert outcome.status == 0 and "notes.txt" not in outcome.stderr
    curves = pd.read_csv("curves.csv")
    assert_right(curves)
    assert set(curves["site_id"]) == {"L-1"} and curves["frequency_hz"].between(12, 36).all()
    assert {path.name for path in Path("curves_figures").glob("*.png")} == {"L-1.png", "L-2.png"}

    edited = curves.iloc[2:].to_csv(index=False)
    Path("curves.csv").write_text(edited, encoding="utf-8")
    assert "curves.kept-1.csv" in cli("masw", "in/L1", "--out=curves.csv", "--no-figures").stderr
    curves = pd.read_csv("curves.kept-1.csv")
    outcome = cli("invert", "curves.kept-1.csv", "--out", "profiles.csv", "--no-figures")
    assert "extrapolated" in outcome.stderr
    site = cli("sites", "--profiles", "profiles.csv").table().iloc[0]
    assert site["profile_depth_m"] == pytest.approx(curves["wavelength_m"].max() / 2, rel=0.03)
    assert site["longitude"] == pytest.approx(29.01) and site["extended_m"] > 20


def curve(file, site_id, low_hz, high_hz, longitude=29.0, stiffer=1.0):
    hz = np.geomspace(low_hz, high_hz, 8)
    rows = pd.DataFrame({"frequency": hz, "velocity": stiffer * fundamental_m_s(hz), "love": False})
    rows = rows.assign(site_id=site_id) if site_id else rows
    return SiteTable(site_id or "curve", longitude, 40.0, rows, Place(file))


@pytest.mark.parametrize(
    ("passive", "sites", "codes"),
    [
        (curve("p", "s 01", 3, 12, 29.001), 1, ["curves_joined"]),
        (curve("p", "S1", 3, 20, np.nan, 1.3), 1, ["curves_joined", "curves_disagree"]),
        (curve("p", "S1", 2, 4), 1, ["curves_joined", "curves_gap"]),
        (curve("p", "S1", 3, 12, 29.01), 2, ["curves_apart"]),
        (curve("p", "S2", 3, 12), 2, []),
    ],
)
def test_curves_are_joined_by_id_and_place(passive, sites, codes):
    findings, curves = [], [passive, curve("a", "S1", 10, 50)]
    joined = join_curves(curves, findings)
    assert (len(joined), [each.code for each in findings]) == (sites, codes)
    assert joined[-1].longitude == 29
    assert [(each.site_id, len(each.rows)) for each in join_curves(curves, [], "X")] == [("X", 16)]


def test_files_of_one_name_are_not_one_site():
    assert len(join_curves([curve("a/curve", "", 3, 9), curve("b/curve", "", 8, 30)], [])) == 2
