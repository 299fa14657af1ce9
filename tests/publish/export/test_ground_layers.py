from zipfile import ZipFile

import pyogrio
import pytest
import shapely
from lxml import etree

from microzone.publish.export.dxf import write_dxf
from microzone.publish.export.kmz import write_kmz
from tests.support.printed import variant
from tests.support.signed_town import FAULT, FAULT_NORTHING, SIDE_M, UNIT


def test_gdal_finds_the_units_the_fault_and_the_draft_in_the_drawing(signed_study, tmp_path):
    write_dxf(signed_study, tmp_path)
    drawn = pyogrio.read_dataframe(tmp_path / "microzonation.dxf", on_invalid="ignore")

    def on(prefix):
        return drawn[drawn["Layer"].str.startswith(prefix)]

    for prefix in ("MZ_GEOLOGY_FILL", "MZ_DRAFT_SUITABILITY_FILL"):
        assert on(prefix).area.sum() == pytest.approx(SIDE_M**2)
    (trace,) = on("MZ_FAULT").query("Text.isna()").geometry
    assert set(shapely.get_coordinates(trace)[:, 1]) == {FAULT_NORTHING}
    assert UNIT in set(on("MZ_GEOLOGY_TEXT")["Text"])
    assert set(on("MZ_SECTION_LINE")["Text"].dropna()) == {"A", "A'", "B", "B'"}
    assert "DRAFT" in set(on("MZ_DRAFT_SUITABILITY_TEXT")["Text"])


def test_google_earth_gets_them_with_their_plan_notes(signed_study, tmp_path):
    write_kmz(variant(signed_study, tmp_path, ["period"]), tmp_path)
    document = etree.fromstring(ZipFile(tmp_path / "microzonation.kmz").read("doc.kml"))
    folders = {each.findtext("{*}name"): each for each in document.iter("{*}Folder")}
    draft = folders["Suitability for settlement: a draft"]
    notes = [each.findtext("{*}value") for each in draft.iterfind(".//{*}Data[@name='suit_note']")]
    assert notes == signed_study.layer("suitability")["plan_note"].tolist()
    assert folders["Faults"].findtext("{*}Placemark/{*}name").replace("\u2060", "") == FAULT
    assert {"Geology and survey points", "Excluded sites", "Plan blocks"} < set(folders)
    styles = {f"#{each.get('id')}" for each in document.iter("{*}Style")}
    assert {each.text for each in document.iter("{*}styleUrl")} <= styles
