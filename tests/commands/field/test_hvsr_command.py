"""`microzone hvsr`, and records as the input of a project."""

import pickle
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

from microzone.model.settings.load import load_settings
from microzone.pipeline.read import read_inputs
from tests.support.record_files import (
    noise,
    saf_text,
    trace,
    write,
    write_hv,
    write_record,
    write_traces,
)


@pytest.fixture
def hvsr(cli):
    return lambda *arguments: cli("hvsr", *arguments, "--no-figures")


def peaks(outcome):
    table = outcome.table()
    return dict(zip(table["site_id"], table["frequency_hz"], strict=True))


def about(**peaks_hz):
    return pytest.approx(peaks_hz, rel=0.03)


@pytest.mark.parametrize(
    ("name", "ends", "count", "f0", "a0"),
    [
        ("UT.STN11.A2_C50.miniseed", [0.3, 40], 2048, 0.7076, 4.337),
        ("170626_1045.202", [0.3, 50], 100, 0.8433, 10.77),
    ],
)
def test_agrees_with_geopsy(hvsr, reference_data, name, ends, count, f0, a0):
    geopsy = [f"frequency_range_hz={ends}", f"frequency_count={count}", "transient_ratio=0"]
    flags = [f"--set=records.{setting}" for setting in geopsy]
    row = hvsr(reference_data / "noise" / name, *flags).table().iloc[0]
    assert row["frequency_hz"] == pytest.approx(f0, rel=0.02)
    assert row["amplitude"] == pytest.approx(a0, rel=0.05)
    assert row["reliable"] and row["clear_peak"] and np.isnan(row["longitude"])


def test_reads_every_real_format(hvsr, reference_data):
    table = hvsr(reference_data / "noise").table().set_index("site_id")
    assert len(table) == 8
    flat, geopsy = table.loc["3636_new"], table.loc["UT_STN11_c050"]
    assert not flat["clear_peak"] and np.isnan(flat["frequency_hz"])
    assert geopsy["frequency_hz"] == pytest.approx(0.7076) and geopsy["reliable"]
    assert geopsy["period_sigma_ln"] == pytest.approx(0.12 / 0.7135, rel=0.02)
    assert table.loc["ex4", "frequency_hz"] == pytest.approx(0.7, rel=0.01)
    assert table.loc["mt_20211122_133110", "frequency_hz"] == pytest.approx(12.4, rel=0.03)
    position = table.loc["example_tromino_data", ["longitude", "latitude"]].tolist()
    assert position == pytest.approx([153 + 15.6937 / 60, -28 - 13.5111 / 60])
    assert table["longitude"].count() == 1


def test_every_format_and_channel_order_gives_one_answer(hvsr):
    up, north, east = noise()
    write_traces("in/a [1].mseed", [trace(east, "HH2"), trace(up, "HHZ"), trace(north, "HH1")])
    for samples, component in ((up, "Z"), (north, "N"), (east, "E")):
        write_traces(f"in/b.BH{component}.sac", [trace(samples, f"BH{component}", "B")], "SAC")
        write_traces(f"in/c_{component.lower()}.sac", [trace(samples, "", "")], "SAC")
        write_traces(f"in/d{component}.gcf", [trace(samples, f"HH{component}", "DDDD")], "GCF")
    write("in/e.saf", saf_text([north, east, up], "NEV").replace("\n", "\r\n"), "utf-16")
    with zipfile.ZipFile("in/packed.zip", "w") as archive:
        archive.writestr("../f.saf", saf_text([up, north, east]))
        archive.writestr("day/g.saf", saf_text([up, north, east]))
    table = hvsr("in").table()
    assert table["site_id"].tolist() == ["a [1]", "b", "c", "d", "e", "g"]
    assert table["frequency_hz"].nunique() == table["amplitude"].nunique() == 1
    assert table["amplitude"][0] == pytest.approx(5, rel=0.05)


def test_one_roving_instrument_without_a_clock_keeps_its_sites_apart(hvsr):
    for site, peak_hz in (("MT1", 1.0), ("MT2", 3.0), ("MT10", 8.0)):
        for samples, component in zip(noise(peak_hz), "ZNE", strict=True):
            write_traces(f"{site}_{component}.mseed", [trace(samples, f"EH{component}")])
    assert peaks(hvsr("*.mseed")) == about(MT1=1, MT2=3, MT10=8)


def test_components_may_be_named_in_the_files_names_alone(hvsr):
    for samples, code in zip(noise(3.0), ("UD", "NS", "EW"), strict=True):
        write_traces(f"MT1_{code}.sac", [trace(samples, "", station="")], "SAC")
    assert peaks(hvsr(".")) == about(MT1=3.0)


def test_a_missing_component_is_not_borrowed_from_another_site(hvsr):
    up, north, east = noise()
    for name, samples in (("MT1_Z", up), ("MT1_N", north), ("MT2_E", east)):
        write_traces(f"{name}.mseed", [trace(samples, f"EH{name[-1]}")])
    outcome = hvsr(".")
    assert outcome.status == 2 and "horizontal component is missing" in outcome.stderr


def test_unequal_starts_are_trimmed_and_gaps_dropped(hvsr):
    up = noise(seconds=400)[0]
    pieces = [trace(3 * up[:10_000], "HHE"), trace(3 * up[10_500:], "HHE", late_s=105)]
    write_traces("a.mseed", [trace(up[1234:], "HHZ", late_s=12.34), trace(3 * up, "HHN"), *pieces])
    row = hvsr("a.mseed", "--peak", "a=2").table().iloc[0]
    assert (row["windows_used"], row["windows_dropped"], row["amplitude"]) == (5, 1, 3.0)


def test_channels_numbered_one_to_three_need_the_vertical_named(hvsr):
    write_record("a.mseed", channels=("EH1", "EH2", "EH3"))
    assert "records.vertical_channel" in hvsr("a.mseed").stderr
    assert peaks(hvsr("a.mseed", "--set", "records.vertical_channel=1")) == about(a=2)


def test_each_bad_record_gives_its_own_cause_and_the_batch_goes_on(hvsr):
    up, north, east = noise()
    good = write_record("good.mseed")
    Path("empty.mseed").touch()
    Path("junk.mseed").write_bytes(np.random.default_rng(0).bytes(5000))
    Path("cut.mseed").write_bytes(good.read_bytes()[:100])
    write("typo.saf", saf_text([up, north, east]).replace("----\n", "----\n1 2 3\n4 five 6\n"))
    write("rateless.saf", saf_text([up, north, east]).replace("SAMP_FREQ = 100", "SAMP_FREQ ="))
    write("short.saf", saf_text([up[:9000], north[:9000], east[:9000]]))
    write("dead.saf", saf_text([up, 0 * north, east]))
    write("blank.hv", "# GEOPSY output version 1.1\n")
    horizontals = [trace(north, "HHN"), trace(east, "HHE")]
    write_traces("rates.mseed", [trace(up, "HHZ", rate_hz=50), *horizontals])
    write_traces("apart.mseed", [trace(up, "HHZ", late_s=500), *horizontals])
    outcome = hvsr(".")
    assert list(peaks(outcome)) == ["good"]
    causes = {
        "empty.mseed": "is empty",
        "junk.mseed": "not a record in a known format",
        "cut.mseed": "damaged",
        "typo.saf, row 10": "'4 five 6'",
        "rateless.saf": "SAMP_FREQ",
        "short.saf": "too short",
        "dead.saf": "Component N is constant",
        "blank.hv": "no H/V curve",
        "rates.mseed": "50, 100 Hz",
        "apart.mseed": "not recorded at the same time",
    }
    for place, cause in causes.items():
        (line,) = (line for line in outcome.stderr.splitlines() if f"aside: {place}:" in line)
        assert cause in line
    assert hvsr(".", "--strict").status == 2


def test_a_pickle_is_never_loaded(hvsr):
    class Marker:
        def __reduce__(self):
            return Path.touch, (Path("loaded"),)

    Path("a.mseed").write_bytes(pickle.dumps(("obspy.core.stream", Marker())))
    assert hvsr("a.mseed").status == 2 and not Path("loaded").exists()


def test_positions_are_joined_by_file_station_folder_or_part_of_the_name(hvsr):
    write_record("in/mt01.mseed", 1)
    write_record("in/x.mseed", 2, station="KOY")
    write_record("in/Şile/y.mseed", 3)
    write_hv("in/MT4_20240501.hv", [(4, 5)])
    write_hv("in/MT40.hv", [(8, 5)])
    rows = ["MT-1;29,1;41,0", "KOY;29,2;41,0", "ŞİLE;29,3;41,0", "MT4;29,4;41,0", "ST1;29,9;41,0"]
    write("in/konum.txt", "\n".join(["Nokta;Boylam;Enlem", *rows]), "cp1254")
    outcome = hvsr("in", "--positions", "in/konum.txt")
    table = outcome.table().sort_values("frequency_hz")
    assert table["site_id"].tolist() == ["MT-1", "KOY", "ŞİLE", "MT4", "MT40"]
    assert table["longitude"].tolist() == pytest.approx(
        [29.1, 29.2, 29.3, 29.4, np.nan], nan_ok=True
    )
    assert "MT40.hv: konum.txt gives no single position" in outcome.stderr


def test_a_table_may_name_each_sites_file(hvsr):
    write_hv("0001.hv")
    write("p.csv", "site,file,lon,lat\nSchool,0001.hv,29.5,40.5\n")
    row = hvsr("0001.hv", "--positions", "p.csv").table().iloc[0]
    assert (row["site_id"], row["longitude"]) == ("School", 29.5)


def test_a_projected_header_position_needs_its_crs(hvsr):
    write_hv("a.hv", position="415000 4540000 0")
    unplaced = hvsr("a.hv")
    assert unplaced.table()["longitude"].isna().all() and "--crs" in unplaced.stderr
    assert hvsr("a.hv", "--crs", "EPSG:5254").table()["longitude"][0] == pytest.approx(28.99, 1e-3)


def test_band_and_overrides(hvsr):
    for name in "abc":
        write_hv(f"{name}.hv", [(0.8, 4), (25, 5)])
    plain = hvsr("a.hv")
    assert peaks(plain) == about(a=0.8) and "(A 5.0 clear)" in plain.table()["other_peaks"][0]
    assert peaks(hvsr("a.hv", "--band", "5,40")) == about(a=25)
    write("microzone.toml", "[records.sites.c]\nband_hz = [5, 40]\n")
    outcome = hvsr(".", "--project", ".", "--peak", "A=24", "--peak", "b=none", "--peak", "z=1")
    assert peaks(outcome) == pytest.approx({"a": 25, "b": np.nan, "c": 25}, 0.02, nan_ok=True)
    assert outcome.table()["chosen_by_hand"].tolist() == [True, True, False]
    assert "'z' matches no record" in outcome.stderr


@pytest.mark.parametrize("flags", [("--band", "5"), ("--band", "9,1"), ("--peak", "a"), ("x*",)])
def test_bad_flags_are_input_errors(hvsr, flags):
    write_hv("a.hv")
    assert hvsr("a.hv", *flags).status == 2


def test_figures_have_safe_names_and_inputs_are_never_overwritten(cli):
    write_hv("a.hv")
    write_hv("b.hv", [(2, 1.2)])
    positions = write("p.csv", "site,file,lon,lat\n../$x_$,a.hv,29.5,40.5\nCON,b.hv,29.6,40.5\n")
    before = positions.read_bytes()
    assert cli("hvsr", "*.hv", "--positions", "p.csv", "--set=output.language=tr").status == 0
    assert sorted(path.name for path in Path("hvsr_figures").glob("*.png")) == [
        "_CON.png",
        "_x__.png",
    ]
    for target, cause in (("a.hv", "name a .csv file"), ("p.csv", "This is an input")):
        outcome = cli("hvsr", "a.hv", "--positions", "p.csv", "--out", target, "--no-figures")
        assert outcome.status == 2 and cause in outcome.stderr
    assert positions.read_bytes() == before


def test_a_project_reads_a_folder_as_it_reads_the_commands_table(hvsr):
    write_record("in/A.mseed", 1)
    write_hv("in/B.hv", [(3, 4)])
    write_hv("in/C.hv", [(3, 1.2)])
    write("in/D.saf", "nothing")
    write("p.csv", "Ad,lon,lat\nA,29.10,40.5\nB,29.11,40.5\nC,29.12,40.5\n")
    assert hvsr("in", "--positions", "p.csv", "--out", "peaks.csv").status == 0
    entry = 'path = "in"\npositions = "p.csv"\ncolumns = { site_id = "Ad" }'
    direct = read_inputs(load_settings(write("direct.toml", f"[[hvsr]]\n{entry}")))
    tabled = read_inputs(load_settings(write("tabled.toml", '[[hvsr]]\npath = "peaks.csv"')))
    assert direct.sites.drop(columns="file").equals(tabled.sites.drop(columns="file"))
    assert direct.sites["period_s"][:2].tolist() == pytest.approx([1, 1 / 3], rel=0.03)
    assert direct.sites["no_peak"].tolist() == [False, False, True]
    assert direct.sites["period_sigma_ln"][1] == pytest.approx(0.04, rel=0.01)
    assert direct.hv_curves.groupby("site")["amplitude"].max()[:2].tolist() == pytest.approx(
        direct.sites["amplitude"][:2].tolist(), rel=1e-4
    )
    assert "record_unknown_format" in {finding.code for finding in direct.findings}


def test_check_lists_a_folder_without_records_and_goes_on(cli):
    Path("empty").mkdir()
    outcome = cli("check", "--hvsr", "empty", "--profiles", "missing.csv")
    assert outcome.status == 2
    assert all(
        text in outcome.stdout + outcome.stderr for text in ("no H/V records", "missing.csv")
    )


def test_without_the_field_extra_text_records_still_work():
    write("a.saf", saf_text(noise()))
    write_record("b.mseed")
    program = (
        "import sys; sys.modules.update(obspy=None, disba=None); import microzone.signals;"
        "from microzone.cli.app import main; main()"
    )
    command = [sys.executable, "-c", program, "hvsr", ".", "--no-figures"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    assert done.stdout.splitlines()[1].startswith("a,")
    assert "b.mseed: This needs ObsPy" in done.stderr and ".[field]" in done.stderr
