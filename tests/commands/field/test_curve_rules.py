"""Dispersion curves as other programs write them, and an inversion whose range holds."""

import io
import tarfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from microzone.model.errors import InputError
from microzone.model.settings.inputs import InputSettings
from microzone.readers.records.curves import read_curves
from microzone.readers.records.files import expand
from microzone.signals.inversion import rayleigh_velocity
from tests.support.record_files import write

CASES = Path(__file__).parents[2] / "cases" / "records"
HZ, M_S = np.loadtxt(CASES / "curve_wet.csv", delimiter=",", skiprows=1).T
FACTOR = np.full(HZ.size, np.exp(0.05))


def text(header, *columns, mark=","):
    rows = (mark.join(f"{value:.7g}" for value in row) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows]).lstrip() + "\n"


def read(path, wave=None):
    findings = []
    (site,) = read_curves(expand([Path(path)])[0], InputSettings(), wave, findings)
    return site.rows, {finding.code for finding in findings}


def assert_is_the_curve(rows, share=0.05):
    assert_allclose(rows[["frequency", "velocity"]].T, [HZ, M_S], rtol=3e-4)
    assert_allclose(rows["sigma"] / rows["velocity"], share, atol=0.002)


@pytest.mark.parametrize(
    "name", ["slow_logstd.csv", "slow_skm.csv", "dinver3.txt", "wavelength.txt"]
)
def test_other_programs_curves(name):
    assert_is_the_curve(read(CASES / name)[0], 0.03 if name == "wavelength.txt" else 0.05)


SWPREPOST = (
    "#swprepost v2.0.0,,\n#1 potential descriptions:,,\n#{},,\n#Frequency (Hz),Velocity (m/s),"
)
SWPREPOST += "Velocity Standard Deviation (m/s)"
DINVER_2 = "# Curve name:{}\n# | Frequency (Hz) | Slowness (s/m) | Stddev (s/m) | Weight | "
FORMS = {
    "swprocess": text("", HZ, 1 / M_S, FACTOR, mark="\t"),
    "swprepost": text(SWPREPOST.format("rayleigh 0"), HZ, M_S, 0.05 * M_S),
    "dinver 2": text(DINVER_2.format("a"), HZ, 1 / M_S, 0.05 / M_S, HZ**0, mark=" "),
    "km/s": text("period (s),velocity (km/s),std", 1 / HZ, M_S / 1000, 5e-5 * M_S),
    "percent": text("frekans,faz hızı,hata (%)", HZ, M_S, 5 * HZ**0),
    "cov": text("frequency,velocity,cov", HZ, M_S, 0.05 * HZ**0),
    "error in m/s": text("frequency,slowness (s/km),sigma (m/s)", HZ, 1000 / M_S, 0.05 * M_S),
    "commented header": text("# frequency,slowness,velstd", HZ, 1 / M_S, 0.05 * M_S),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_error_means_what_the_file_says(form):
    rows, _ = read(write("a.csv", FORMS[form]))
    assert_is_the_curve(rows)
    assert not rows["love"].any()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", (CASES / "love.csv").read_text("utf-8")),
        ("a.csv", text(SWPREPOST.format("love 0"), HZ, M_S, 0.05 * M_S)),
        ("a.csv", text("f,Love velocity (m/s)", HZ, M_S)),
        ("a.txt", text("# 1 Love dispersion mode(s)\n# Mode 0", HZ, 1 / M_S, mark=" ")),
        ("wghs_love_0.txt", FORMS["swprocess"]),
    ],
    ids=range(5),
)
def test_a_stated_wave_outranks_the_flag(name, content):
    rows, codes = read(write(name, content), "rayleigh")
    assert rows["love"].all() and "wave_stated" in codes


def test_the_flag_fills_in_and_two_columns_are_two_curves():
    assert read(CASES / "curve_wet.csv", "love")[0]["love"].all()
    rows, _ = read(write("a.csv", text("f,Rayleigh,Love", HZ, M_S, 1.1 * M_S)))
    assert rows.groupby("love")["velocity"].max().tolist() == pytest.approx([529.16, 582.07], 1e-4)


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("a.csv", text(SWPREPOST.format("rayleigh 1"), HZ, M_S, 0.05 * M_S), "higher modes"),
        ("wghs_rayleigh_1.txt", FORMS["swprocess"], "higher modes"),
        ("a.csv", text("# Group velocity\nf,v", HZ, M_S), "group velocities"),
        ("a.csv", text("f,slowness,sigma", HZ, 1 / M_S, 0.05 * M_S), "unit in the header"),
        ("a.csv", "wave,f,v\nScholte,5,200\n", "no kind of wave"),
        ("a.target", "text", "damaged"),
    ],
    ids=range(6),
)
def test_what_is_no_fundamental_phase_curve_is_refused(name, content, said):
    with pytest.raises(InputError, match=said):
        read(write(name, content))


@pytest.mark.parametrize(
    ("target", "point", "spelling", "sigma"),
    [
        ("ModalCurveTarget", "StatPoint", "polarisation", 0.05 / M_S),
        ("DispersionTarget", "RealStatisticalPoint", "polarization", FACTOR),
    ],
)
def test_dinvers_targets_of_versions_2_and_3(target, point, spelling, sigma):
    def curve(index, valid="true"):
        points = "".join(
            f"<{point}><x>{f}</x><mean>{1 / c}</mean><stddev>{s}</stddev><weight>1</weight>"
            f"<valid>{valid}</valid></{point}>"
            for f, c, s in zip(HZ, M_S, sigma, strict=True)
        )
        mode = f"<slowness>Phase</slowness><{spelling}>Love</{spelling}><index>{index}</index>"
        return f"<ModalCurve><name>a</name><Mode>{mode}</Mode>{points}</ModalCurve>"

    curves = f'<{target} type="dispersion">{curve(0)}{curve(1)}{curve(0, "false")}</{target}>'
    ellipticity = f'<ModalCurveTarget type="ellipticity">{curve(0)}</ModalCurveTarget>'
    data = f"<Dinver><TargetList>{curves}{ellipticity}</TargetList></Dinver>".encode("utf-16")
    with tarfile.open("a.target", "w:gz") as archive:
        member = tarfile.TarInfo("contents.xml")
        member.size = len(data)
        archive.addfile(member, io.BytesIO(data))
    rows, codes = read("a.target")
    assert_is_the_curve(rows)
    assert rows["love"].all() and codes == {"curve_higher_modes"}


@pytest.mark.parametrize(
    ("name", "flags", "vs30"),
    [
        ("curve_dry.csv", ["--set=records.min_curve_error=0.005"], 272.1),
        ("curve_wet.csv", ["--vp", "0=228", "--vp", "3=1500"], 272.1),
        ("curve_contrast.csv", [], 297.7),
        ("love.csv", [], 272.1),
    ],
)
def test_steep_curves_give_their_vs30_within_the_stated_range(cli, name, flags, vs30):
    row = cli("invert", CASES / name, *flags, "--no-figures").table().iloc[0]
    assert row["vs30_low_m_s"] < vs30 < row["vs30_high_m_s"]
    assert row["vs30_m_s"] == pytest.approx(vs30, rel=0.04)


def test_the_water_table_of_a_site_settles_its_poissons_ratio(cli):
    """Ground that is nearly uniform, so that Vs is the phase velocity over 0.955 if it is wet."""
    rows = "".join(
        f"{site},{f},200,{water}\n" for site, water in ("W0", "D9") for f in (3, 6, 12, 24)
    )
    write("a.csv", "site,f,v,YASS (m)\n" + rows.replace(",9\n", ",250\n"))
    outcome = cli("invert", "a.csv", "--layers", 2, "--water-depth", 0, "--no-figures")
    wet, dry = outcome.table().groupby("site_id", sort=False)["vs30_m_s"].first()
    assert wet == pytest.approx(200 / 0.955, rel=0.01) and dry > 1.015 * wet
    assert outcome.stderr.count("puts the water table") == 1


def test_a_curve_that_only_a_slow_layer_fits_gets_one_with_a_warning(cli):
    hz, layers = np.geomspace(4, 50, 12), ([0, 4, 12, 25], [300, 170, 320, 600])
    curve = text("frequency,velocity", hz, rayleigh_velocity(hz, *layers, 0.3))
    tight = ("--set", "records.min_curve_error=0.005", "--no-figures")
    # Untold, wet ground that is 8 % slower fits this curve just as well.
    dry = ("--set", "records.water_depth_m=100")
    outcome = cli("invert", write("crust.csv", curve), *tight, *dry)
    assert "has a slower layer under a faster one" in outcome.stderr
    truth = 30 / (4 / 300 + 8 / 170 + 13 / 320 + 5 / 600)
    assert outcome.table()["vs30_m_s"][0] == pytest.approx(truth, rel=0.07)


@pytest.mark.parametrize("first", [M_S / HZ, 1 / HZ], ids=["wavelength", "period"])
def test_an_unnamed_column_with_which_velocity_rises_is_no_frequency(first):
    with pytest.raises(InputError, match="wavelengths or periods"):
        read(write("bare.txt", text("", first, M_S, mark=" ")))
    assert_allclose(read(write("bare.txt", text("", HZ, M_S, mark=" ")))[0]["frequency"], HZ)
