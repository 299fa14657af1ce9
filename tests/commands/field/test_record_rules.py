"""Noise records: labels, sensors, positions and consecutive files. Each has one peak, at 2 Hz."""

import struct
from pathlib import Path

import numpy as np
import pytest

from tests.support.record_files import noise, saf_text, trace, write, write_traces
from tests.support.synthetic_noise import RATE_HZ

CASES = Path(__file__).parents[2] / "cases" / "records"
UP, NORTH, EAST = noise(seconds=360)


@pytest.fixture
def hvsr(cli):
    return lambda *arguments: cli("hvsr", *arguments, "--no-figures")


def assert_peaks(outcome, count=1):
    table = outcome.table()
    assert table["frequency_hz"].tolist() == pytest.approx([2] * count, rel=0.03)
    assert table["amplitude"].tolist() == pytest.approx([5] * count, rel=0.06)


def write_seg2(name, channels, notes=("", "", "")):
    def strings(*texts):
        coded = [text.encode() + b"\0" for text in texts if text]
        block = b"".join(struct.pack("<H", len(text) + 2) + text for text in coded) + bytes(4)
        return block + bytes(-len(block) % 4)

    traces = []
    for samples, note in zip(channels, notes, strict=True):
        text = strings(f"SAMPLE_INTERVAL {1 / RATE_HZ}", *note.split(";"))
        sizes = struct.pack("<HHIIB", 0x4422, 32 + len(text), 4 * samples.size, samples.size, 2)
        traces.append(sizes.ljust(32, b"\0") + text + samples.astype("<i4").tobytes())
    text = strings("ACQUISITION_DATE 01/May/2024", "ACQUISITION_TIME 10:00:00")
    start = struct.pack("<4H6B", 0x3A55, 1, 12, 3, 1, 0, 0, 1, 10, 0).ljust(32, b"\0")
    pointers = 44 + len(text) + np.cumsum([0, *map(len, traces[:-1])])
    Path(name).write_bytes(start + pointers.astype("<u4").tobytes() + text + b"".join(traces))
    return name


def test_saf_labels_and_delimiters_of_other_programs(hvsr):
    write("a.saf", saf_text([EAST, NORTH, UP], ["S E", "S N", "S Z"]))
    write("b.saf", saf_text([UP, NORTH, EAST], ["E Z", "E N", "E E"]))
    write("c.saf", saf_text([EAST, NORTH, UP], "XYZ"))
    write("d.saf", saf_text([EAST, UP, NORTH], ["H1", "Vertical", "H2"]))
    header, mark, body = saf_text([UP, NORTH, EAST]).partition("----\n")
    write("e.saf", header + mark + body.replace(" ", ","))
    outcome = hvsr(".")
    assert_peaks(outcome, 5)
    assert "Warning" not in outcome.stderr


def test_sac_with_odd_flags_and_directions_only_in_its_angles(hvsr):
    for samples, number, angles in ((NORTH, 1, (0, 90)), (EAST, 2, (90, 90)), (UP, 3, (0, 0))):
        one = trace(samples, f"BH{number}")
        one.stats.sac = dict(zip(("cmpaz", "cmpinc"), angles, strict=True))
        path = write_traces(f"a_{number}.sac", [one], "SAC")
        data = path.read_bytes()
        path.write_bytes(data[:420] + struct.pack("<i", -1) + data[424:])
    assert_peaks(hvsr("."))


def test_seg2_by_its_directions_and_factors_or_by_an_order_that_is_checked(hvsr):
    notes = [f"REGISTRATION_DIRECTION {d};DESCALING_FACTOR {f}" for d, f in ("X2", "Y2", "Z1")]
    stated = hvsr(write_seg2("a.sg2", [EAST, NORTH, 2 * UP], notes))
    assert_peaks(stated)
    assert "Warning" not in stated.stderr
    assumed = hvsr(write_seg2("b.sg2", [UP, NORTH, EAST]))
    assert_peaks(assumed)
    assert "the first is taken" in assumed.stderr
    assert "vertical_channel=3" in hvsr(write_seg2("c.sg2", [EAST, NORTH, UP])).stderr
    assert_peaks(hvsr("c.sg2", "--set", "records.vertical_channel=3"))


def test_sensors_are_mixed_only_when_named(hvsr):
    traces = [trace(UP, "EHZ"), trace(NORTH, "ENN"), trace(EAST, "ENE")]
    write_traces("one.mseed", traces)
    for each in traces:
        write_traces(f"in/T1.{each.stats.channel}.mseed", [each])
    for given in ("in", "one.mseed"):
        refused, named = hvsr(given), hvsr(given, "--channels", "EHZ,ENN,ENE")
        assert refused.status == 2 and "different sensors" in refused.stderr
        assert_peaks(named)
        assert "because they were named" in named.stderr
    assert hvsr("in", "--channels", "EHZ,EN").table()["site_id"][0] == "T1"


def test_a_geophone_beside_an_accelerometer_is_not_passed_over_in_silence(hvsr):
    codes = zip((9 * UP, UP, NORTH, EAST), ("EHZ", "ENZ", "ENN", "ENE"), strict=True)
    outcome = hvsr(write_traces("a.mseed", [trace(*pair) for pair in codes]))
    assert_peaks(outcome)
    assert "'ENZ' are used, and 'EHZ' are not" in outcome.stderr
    assert "accelerometer's" in outcome.stderr


def test_a_local_grid_is_not_degrees_and_a_picked_peak_is_mentioned(hvsr):
    outcome = hvsr(CASES / "local_xy.hv", CASES / "picked.hv")
    assert outcome.table()["longitude"].isna().all() and "local grid" in outcome.stderr
    assert outcome.stderr.count("own f0") == 1 and '--peak "picked=2"' in outcome.stderr
    assert hvsr(CASES / "local_xy.hv", "--crs", "EPSG:4326").table()["longitude"][0] == 12.5


@pytest.mark.parametrize(
    ("name", "break_s", "sites"),
    [
        ("MT1/20240501_10{part}0.mseed", 0, ["MT1"]),
        ("MT1_20240501_10{part}0.{code}.mseed", 1, ["MT1"]),
        ("MT1_20240501_10{part}0.mseed", 600, ["MT1_20240501_1000", "MT1_20240501_1010"]),
        ("MT{part}.mseed", 0, ["MT0", "MT1"]),
    ],
)
def test_consecutive_files_are_one_site(hvsr, name, break_s, sites):
    files = {}
    for code, samples in zip(("HHZ", "HHN", "HHE"), (UP, NORTH, EAST), strict=True):
        for part, half in enumerate(np.split(samples, 2)):
            piece = trace(half, code, late_s=1e9 + part * (180 + break_s))
            files.setdefault("in/" + name.format(part=part, code=code), []).append(piece)
    for path, traces in files.items():
        write_traces(path, traces)
    outcome = hvsr("in")
    assert outcome.table()["site_id"].tolist() == sites
    assert_peaks(outcome, len(sites))
    if len(sites) == 1:
        placed = hvsr("in", "--positions", write("p.csv", "site_id,lon,lat\nMT1,29.01,41.02\n"))
        assert placed.table()["longitude"].tolist() == [29.01]
