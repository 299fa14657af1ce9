import pytest

from microzone.model.errors import InputError
from microzone.model.kinds import INPUT_KINDS
from microzone.readers.tables.headers import match_columns
from tests.support.inputs import codes, layers_of, read, write


@pytest.mark.parametrize(
    ("kind", "header", "field"),
    [
        ("hvsr", "Zemin Hakim Periyodu (sn)", "period"),
        ("hvsr", "ZEMİN HÂKİM TİTREŞİM PERİYODU (To)", "period"),
        ("hvsr", "T₀ [s]", "period"),
        ("hvsr", "frequency_hz", "frequency"),
        ("hvsr", "Ag", "amplitude"),
        ("hvsr", "Ag (g)", None),
        ("hvsr", "T (°C)", None),
        ("hvsr", "f0 min", None),
        ("hvsr", "Y (Sağa)", "easting"),
        ("hvsr", "X (Yukarı)", "northing"),
        ("profiles", "KALINLIK", "thickness"),
        ("profiles", "Depth in m", "depth"),
        ("profiles", "Vs (m/sn)", "vs"),
        ("profiles", "Vs30", "vs30"),
        ("profiles", "Vs 30", "vs30"),
        ("profiles", "Vs(30)", "vs30"),
        ("profiles", "Vp/Vs", None),
        ("boreholes", "Sondaj No", "site_id"),
        ("boreholes", "SPT-N", "spt_n"),
        ("boreholes", "N", "spt_n"),
        ("buildings", "KAT_ADEDI", "storeys"),
        ("buildings", "building:levels", "storeys"),
        ("buildings", "NumberOfStories", "storeys"),
        ("buildings", "building:levels:underground", None),
        ("buildings", "Bodrum Kat Adedi", None),
        ("buildings", "Kat Yüksekliği", None),
        ("districts", "Yençok", "height_limit"),
    ],
)
def test_headers(kind, header, field):
    match = match_columns([header], INPUT_KINDS[kind].fields, {})
    assert (list(match.columns), match.layers) == ([field] if field else [], {})


def test_several_candidates_are_a_question(read_text):
    text = "site,f0 NS,f0 EW\nA,2,4\n"
    with pytest.raises(InputError, match="'f0 NS', 'f0 EW'"):
        read_text("hvsr", text)
    assert read_text("hvsr", text, columns={"frequency": "F0 ew"}).sites["period_s"][0] == 0.25


def test_a_lone_candidate_is_used_with_a_warning(read_text):
    assert codes(read_text("hvsr", "site,f0 NS\nA,2\n"), "warning") == ["column_inferred"]


def test_a_mistyped_column_or_field_gets_a_suggestion(read_text):
    text = "site,f0_win,f0_ip\nA,2,4\n"
    with pytest.raises(InputError, match="Did you mean 'f0_ip'"):
        read_text("hvsr", text, columns={"frequency": "f0_ipp"})
    with pytest.raises(InputError, match="Did you mean 'frequency'"):
        read_text("hvsr", text, columns={"frequncy": "f0_ip"})


def test_a_shared_column_applies_where_it_fits_and_a_files_own_outranks_it(tmp_path):
    first = write(tmp_path, "site,peak,other\nA,2,4\n", "a.csv")
    second = write(tmp_path, "site,f0\nB,5\n", "b.csv")
    third = {
        "path": write(tmp_path, "site,peak,other\nC,2,4\n", "c.csv"),
        "columns": {"frequency": "other"},
    }
    buildings = write(tmp_path, "id,kat\n1,3\n", "d.csv")
    survey = read(
        hvsr=[first, second, third], buildings=buildings, shared={"columns": {"frequency": "peak"}}
    )
    assert survey.sites["period_s"].tolist() == [0.5, 0.2, 0.25]


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("site,thickness (ft),Vs (ft/s)\nA,10,1000\n", {}),
        ("site,thickness_cm,vs_km_s\nA,304.8,0.3048\n", {"vs": "ft/s"}),
        ("site,thickness,vs\n,ft,km/sn\nA,10,0.3048\n", {}),
        ("site,thickness,vs\nA,10,1000\n", {"depth": "feet", "vs": "fps"}),
        ("site,top (ft),bottom,vs\nA,0,10,304.8\n", {}),
    ],
)
def test_units(read_text, text, units):
    assert layers_of(read_text("profiles", text, units=units)) == {"A": [(3.048, 304.8)]}


def test_implausible_or_unknown_units_are_questioned(read_text):
    with pytest.raises(InputError, match="vs=km/s"):
        read_text("profiles", "site,h,vs\nA,5,0.2\nA,5,0.4\nA,5,1.1\n")
    with pytest.raises(InputError, match="'Hz' is not a unit of period"):
        read_text("hvsr", "site,Periyot (Hz)\nA,2\n")
    assert codes(read_text("profiles", "site,h,vs (mph)\nA,5,400\n")) == ["unit_unread"]


@pytest.mark.parametrize("density", ["1900", "1.9", "18.632635"])
def test_density_is_known_by_its_size(read_text, density):
    layers = read_text("profiles", f"site,h,vs,density\nA,5,200,{density}\n").layers
    assert layers["density_kg_m3"][0] == pytest.approx(1900)
