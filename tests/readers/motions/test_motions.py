import numpy as np
import pytest
import xlsxwriter
from numpy.testing import assert_allclose

from microzone.model.errors import InputError
from microzone.readers.kinds.curve_tables import read_curve_tables
from microzone.readers.motions.files import read_motions

TIME_S = np.arange(60) * 0.01
WAVE_G = np.round(0.2 * np.sin(10 * np.pi * TIME_S + 0.3) * np.sin(np.pi * TIME_S / 0.6), 5)
WAVE_GAL = WAVE_G * 980.665


def lines(pattern, *columns):
    return "".join(pattern.format(*row) + "\n" for row in zip(*columns, strict=True))


def peer(sizes="NPTS=   60, DT=   .0100 SEC,", units="G", component="90", width=15):
    body = lines(f"{{:{width}.7E}}" * 5, *WAVE_G.reshape(-1, 5).T)
    return f"PEER\nTest, 1/1/2000, Rock, {component}\nSERIES IN UNITS OF {units}\n{sizes}\n{body}"


def esm(**changes):
    fields = {"STATION_CODE": 1, "SAMPLING_INTERVAL_S": 0.01, "NDATA": 60, "STREAM": "HNE"}
    fields |= {"UNITS": "cm/s^2", "DATA_TYPE": "ACCELERATION", "USER5": "", **changes}
    return lines("{}: {}", fields, fields.values()) + lines("{:.6f}", WAVE_GAL)


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, **options):
        (tmp_path / "record.txt").write_text(text, encoding="utf-8")
        return read_motions([tmp_path / "record.txt"], **options)

    return write_and_read


def test_reference_records_give_their_published_peaks(reference_data):
    motions = {motion.name: motion for motion in read_motions([reference_data / "motions"])}
    peaks_gal = {
        "20230206011734_4615_mp_RawAcc_E": 582.120,
        "20230206011734_4615_mp_RawAcc_N": 583.644,
        "20230206011734_4615_mp_RawAcc_U": 664.181,
        "20170720223109_0921 N-S": 13.200332,
        "20170720223109_0921 E-W": 12.163827,
        "20170720223109_0921 U-D": 9.840572,
    }
    for name, gal in peaks_gal.items():
        assert motions[name].pga_g * 980.665 == pytest.approx(gal, abs=5e-4)  # Three decimals.
        assert motions[name].is_vertical == name.endswith(("U", "U-D"))
    assert (motions["GIL067"].time_step_s, motions["GIL067"].acceleration_g.size) == (0.005, 7991)
    assert read_motions([reference_data / "shake2000/DIAM.ACC"])[0].pga_g == 0.112895


TIMED = lines("{:.2f},{}", TIME_S, WAVE_G)
VELOCITY = np.append(0, np.cumsum(WAVE_G[1:] + WAVE_G[:-1]) * 4.9)
FORMS = {
    "peer, new": (peer(), {}),
    "peer, old": (peer("60    0.0100    NPTS, DT"), {}),
    "peer, numbers run together": (peer(width=14), {}),
    "esm": (esm(), {}),
    "unit in the header": ("time (s),acc (g)\n" + TIMED, {}),
    "header outranks the flag": ("time_s,acc_g\n" + TIMED, {"units": "gal"}),
    "units row": ("time,acc\ns,g\n" + TIMED, {}),
    "stated units": (TIMED, {"units": "g"}),
    "turkish": (
        "Zaman (sn);İvme (cm/sn²)\n" + lines("{:.2f};{:.4f}", TIME_S, WAVE_GAL).replace(".", ","),
        {},
    ),
    "time last": ("a [m/s2]\tt\n" + lines("{}\t{}", WAVE_GAL / 100, TIME_S), {}),
    "milliseconds": ("t (ms) a (g)\n" + lines("{:.0f} {}", 1000 * TIME_S, WAVE_G), {}),
    "one column": (lines("{}", WAVE_G), {"units": "g", "time_step_s": 0.01}),
    "one column of commas": (
        lines("{}", WAVE_G).replace(".", ","),
        {"units": "g", "time_step_s": 0.01},
    ),
    "numbered": (lines("{} {}", range(60), WAVE_G), {"units": "g", "time_step_s": 0.01}),
    "wrapped": ("dt = 0.01\nunits: g\n" + lines("{} " * 6, *WAVE_G.reshape(-1, 6).T), {}),
    "deepsoil": ("60 0.01\n" + lines("{:.2f} {}", TIME_S, WAVE_G), {"units": "g"}),
    "with its velocity": (lines("{:.2f} {} {}", TIME_S, WAVE_G, VELOCITY), {"units": "g"}),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_motion(read, form):
    text, options = FORMS[form]
    (motion,) = read(text, **options)
    assert motion.time_step_s == pytest.approx(0.01)
    assert_allclose(motion.acceleration_g, WAVE_G, atol=1e-7)


def test_a_workbook_is_read(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "record.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["Zaman (s)", *TIME_S])
        sheet.write_column("B1", ["İvme (gal)", *WAVE_GAL])
    assert_allclose(read_motions([tmp_path])[0].acceleration_g, WAVE_G)


def test_named_columns_are_components(read):
    text = "t,NS (g),EW (g),UD (g)\n" + lines("{:.2f},{},{},{}", TIME_S, WAVE_G, -WAVE_G, WAVE_G)
    assert [motion.is_vertical for motion in read(text)] == [False, False, True]
    assert read(peer(component="UP"))[0].is_vertical


def with_line(text, index, line):
    rows = text.split("\n")
    rows[index : index + 1] = [line] if line else []
    return "\n".join(rows)


HEADED = "t,a (g)\n" + TIMED


@pytest.mark.parametrize(
    ("text", "key", "row"),
    [
        (with_line(peer(), -2, ""), "wrong_count", None),
        (peer()[:-5], "wrong_count", None),
        (peer("NPTS= 50, DT= .01 SEC"), "wrong_count", None),
        (peer("NPTS=, DT="), "bad_header", None),
        (peer(units="CM/SEC"), "not_acceleration", None),
        (esm(DATA_TYPE="ACCELERATION RESPONSE SPECTRUM"), "not_acceleration", None),
        (esm(UNITS="cm/s"), "not_acceleration", None),
        (esm(UNITS="g"), "too_strong", None),
        (TIMED, "no_units", None),
        ("a (g)\n" + lines("{}", WAVE_G), "no_time_step", None),
        (with_line(HEADED, 30, ""), "uneven_time", 31),
        (with_line(HEADED, 1, "#DIV/0!,0.1"), "bad_sample", 2),
        (with_line(HEADED, 9, "0.08,NaN"), "bad_sample", 10),
        (with_line(HEADED, 9, "0.08,"), "ragged", 10),
        ("t,a (g)\n" + lines("{:.2f},0", TIME_S), "no_motion", None),
        ("t,a (g)\n" + lines("{:.0f},{}", 1000 * TIME_S, WAVE_G), "odd_time_step", None),
        ("\x01\x00\x00\x02binary" * 9, "unknown_format", None),
        ("site,vs\nA,200\nB,300\n", "unknown_format", None),
    ],
    ids=lambda value: value if str(value).isidentifier() else "",
)
def test_a_faulty_record_is_refused_with_its_place(read, text, key, row):
    with pytest.raises(InputError) as refusal:
        read(text)
    assert refusal.value.cause.key == f"motion.{key}"
    assert (refusal.value.place.file, refusal.value.place.row) == ("record.txt", row)


def test_curves_may_differ_in_their_strains_and_name_only_their_first_row(tmp_path):
    path = tmp_path / "lab.csv"
    path.write_text(
        "Eğri;Şekil değiştirme (%);G/Gmaks;Sönüm (%)\n"
        "Yumuşak kil;0,0001;1;1\n;0,01;0,9;\n;1;0,2;17\nKum;0,0001;1;0,5\n;1;0,06;24\n",
        encoding="cp1254",
    )
    clay, sand = read_curve_tables(path)
    assert (clay.name, sand.name) == ("Yumuşak kil", "Kum")
    assert_allclose(clay.modulus, [[0.0001, 0.01, 1], [1, 0.9, 0.2]])
    assert_allclose(clay.damping, [[0.0001, 1], [1, 17]])


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("0.000001,1,0.01\n0.01,0.1,0.2", "fractions"),
        ("0.0001,100,1\n1,10,20", "modulus_ratio"),
        ("0.0001,1,1\n0.1,0.5,x7\n1,0.1,20", "x7"),
        ("0.0001,1,1\n1,0.1,20\n1,0.2,20", "one value for each"),
    ],
)
def test_faulty_curves_are_refused(tmp_path, rows, said):
    path = tmp_path / "lab.csv"
    path.write_text(f"strain_pct,modulus_ratio,damping_pct\n{rows}\n", encoding="utf-8")
    with pytest.raises(InputError, match=said):
        read_curve_tables(path)
