"""GEF, and the XML of the Dutch registry. All the soundings are synthetic."""

import math
import re
import shutil

import pytest
from numpy.testing import assert_allclose

from microzone import InputError
from tests.support.inputs import codes, read, write

READINGS = ["depth_m", "qc_kpa", "fs_kpa"]
VOID = "-999999"


def gef(place="31000, 136079, 456137", columns=(), tail="", units=("m", "MPa")):
    named = [f"{units[0]}, length, 1", f"{units[1]}, tip, 2", f"{units[1]}, sleeve, 3", *columns]
    head = "".join(f"#COLUMNINFO= {n}, {info}\n" for n, info in enumerate(named, 1))
    body = "".join(f"{length} 4.0 0.02 {tail}\n" for length in (1, 2, 3))
    return f"#GEFID= 1, 1, 0\n{head}#XYID= {place}\n#EOH=\n{body}"


def sounding(name, place="28992 132782.5 448030.3", records=None):
    code, position = place.split(" ", 1)
    given = [{0: n + 0.1, 1: n, 3: 4, 18: 0.02, 22: 0.05} for n in (2, 1, 3)]
    records = records or "".join(
        ",".join(str(values.get(n, VOID)) for n in range(25)) + ";" for values in given
    )
    return f"""<dispatchDocument><CPT_O><b:broId>{name}</b:broId><deliveredLocation>
    <c:location srsName="urn:ogc:def:crs:EPSG::{code}"><g:pos>{position}</g:pos></c:location>
    </deliveredLocation><additionalInvestigation><c:groundwaterLevel>0.8</c:groundwaterLevel>
    </additionalInvestigation><conePenetrometerSurvey>
    <c:conePenetrometer><c:coneSurfaceQuotient>0.75</c:coneSurfaceQuotient></c:conePenetrometer>
    <c:dissipationTest><c:disResult><c:values>1,2,3,4,5;</c:values></c:disResult>
    </c:dissipationTest><c:conePenetrationTest><c:cptResult><c:values>{records}</c:values>
    </c:cptResult></c:conePenetrationTest></conePenetrometerSurvey></CPT_O></dispatchDocument>"""


def dispatch(*soundings):
    spaces = 'xmlns="urn:a" xmlns:b="urn:b" xmlns:c="urn:c" xmlns:g="urn:g"'
    return f"<dispatchDataResponse {spaces}>{''.join(soundings)}</dispatchDataResponse>"


def test_units_may_be_spelled_out(read_text):
    survey = read_text("cpt", gef(units=("m (meter)", "MPa (megaPascal)")))
    assert_allclose(survey.cpt[READINGS].iloc[0], [1, 4000, 20])
    assert codes(survey, "warning") == []


@pytest.mark.parametrize("place", ["0, 35.20, 18.75", "00000, 1035.2, 2018.7", "31000, 1.5, 2.5"])
def test_a_local_grid_gives_no_position(read_text, place):
    survey = read_text("cpt", gef(place), crs="EPSG:28992")
    assert survey.sites["longitude"].isna().all()
    assert "gef_local" in codes(survey)


@pytest.mark.parametrize("place", ["00001, 5.11, 52.09", "0, 136079, 456137"])
def test_degrees_and_a_national_grid_without_a_code_give_one(read_text, place):
    sites = read_text("cpt", gef(place), crs="EPSG:28992").sites
    assert_allclose(sites[["longitude", "latitude"]], [[5.11, 52.09]], atol=0.01)


@pytest.mark.parametrize(
    ("columns", "tail", "cosine"),
    [
        (["degrees, tilt, 8"], "60", 0.5),
        (["degrees, north, 9", "degrees, east, 10"], "45 -45", 1 / math.sqrt(3)),
        (["degrees, tilt, 8"], "9999", 1),
    ],
)
def test_leaning_rods_do_not_reach_their_length(read_text, columns, tail, cosine):
    depths_m = read_text("cpt", gef(columns=columns, tail=tail)).cpt["depth_m"]
    assert_allclose(depths_m, [1, 1 + cosine, 1 + 2 * cosine], atol=1e-4)


def test_the_tilt_gives_the_depths_that_a_contractor_worked_out(reference_data, tmp_path):
    path = reference_data / "cpt/cpt.gef"
    lengths_only = re.sub(r"diepte, 11", "diepte, 99", path.read_text("latin-1"))
    ours, theirs = (read(cpt=each).cpt["depth_m"] for each in (write(tmp_path, lengths_only), path))
    assert_allclose(ours, theirs, atol=0.005)  # At the end, the rods are 0.046 m longer.


def test_the_registry_s_xml_alone_in_a_folder_or_in_a_zip(tmp_path):
    (folder := tmp_path / "cpt").mkdir()
    path = write(folder, dispatch(sounding("A"), sounding("B", "4258 52.03 5.07")), "two.xml")
    for given in (path, folder, shutil.make_archive(folder, "zip", folder)):
        survey = read(True, cpt=given)
        assert survey.sites["site_id"].tolist() == ["A", "B"]
        places = survey.sites[["longitude", "latitude", "water_depth_m"]]
        assert_allclose(places, [[5.063526, 52.020180, 0.8], [5.07, 52.03, 0.8]], atol=1e-5)
        first = survey.cpt[[*READINGS, "u2_kpa", "area_ratio"]].head(3)
        assert_allclose(first, [[depth_m, 4000, 20, 50, 0.75] for depth_m in (1, 2, 3)])
        assert codes(survey, "warning") == []


def test_readings_in_another_layout_are_asked_about(tmp_path):
    path = write(tmp_path, dispatch(sounding("A", records="1,4.5,0.02;2,5.5,0.03;")), "a.xml")
    with pytest.raises(InputError, match="--column qc="):
        read(cpt=path)
    named = read(cpt={"path": path, "columns": {"depth": "1", "qc": "2", "fs": "3"}})
    assert_allclose(named.cpt[READINGS], [[1, 4500, 20], [2, 5500, 30]])
