"""Buildings in CityGML and INSPIRE's GML. All are synthetic."""

import numpy as np
import pytest

from tests.support.inputs import codes

SPACES = 'xmlns="urn:a" xmlns:gml="http://www.opengis.net/gml"'


def face(*corners):
    numbers = " ".join(f"{679_400 + x} {5_477_900 + y} {z}" for x, y, z in (*corners, corners[0]))
    ring = f"<gml:LinearRing><gml:posList>{numbers}</gml:posList></gml:LinearRing>"
    return f"<gml:Polygon><gml:exterior>{ring}</gml:exterior></gml:Polygon>"


def block(west):
    """A floor, a roof and one wall, 10 m square."""
    flat = [
        face(*((west + x, y, z) for x, y in ((0, 0), (10, 0), (10, 10), (0, 10)))) for z in (0, 9)
    ]
    wall = face((west, 0, 0), (west, 10, 0), (west, 10, 9), (west, 0, 9))
    return f"<lod1Solid><gml:Solid>{''.join(flat)}{wall}</gml:Solid></lod1Solid>"


def city(*parts, own="", system="EPSG:25832"):
    inside = "".join(
        f"<consistsOfBuildingPart><BuildingPart>{values}{block(10 * n)}</BuildingPart>"
        "</consistsOfBuildingPart>"
        for n, values in enumerate(parts)
    )
    return f"""<CityModel {SPACES}><gml:boundedBy><gml:Envelope srsName="{system}"/></gml:boundedBy>
    <cityObjectMember><Building gml:id="B1">{own}{inside}</Building></cityObjectMember>
    </CityModel>"""


def size(height=None, storeys=None, unit="urn:adv:uom:m"):
    return f'<measuredHeight uom="{unit}">{height}</measuredHeight>' * bool(
        height
    ) + f"<storeysAboveGround>{storeys}</storeysAboveGround>" * bool(storeys)


@pytest.mark.parametrize(
    ("own", "parts", "expected"),
    [
        ("", [size(3.2), size(24)], [24, np.nan]),
        ("", [size(24, 8), size(3.2, 1)], [24, 8]),
        ("", [size(3.2, 1), size(24)], [24, np.nan]),
        (size(storeys=8), [size(3.2), size(26)], [26, 8]),
        ("", [size(-9999, 9999), size(100, unit="#ft")], [30.48, np.nan]),
    ],
)
def test_a_building_is_as_tall_as_its_tallest_part(read_text, own, parts, expected):
    survey = read_text("buildings", city(*parts, own=own), need_positions=True)
    np.testing.assert_allclose(survey.buildings.fields[["height_m", "storeys_min"]], [expected])
    assert survey.buildings.fields["building_id"].tolist() == ["B1"]
    assert (survey.buildings.features.area.tolist(), codes(survey)) == ([200], [])


@pytest.mark.parametrize(
    "system",
    ["urn:adv:crs:ETRS89_UTM32*DE_DHHN2016_NH", "urn:ogc:def:crs,crs:EPSG::25832,crs:EPSG::5783"],
)
def test_names_of_systems_with_heights(read_text, system):
    assert read_text("buildings", city(size(9), system=system), True).crs.to_epsg() == 25832


def test_inspire_s_nested_values_and_free_attributes(read_text):
    own = """<officialArea><OfficialArea><value uom="m2">950</value></OfficialArea></officialArea>
    <heightAboveGround><HeightAboveGround><value uom="m">20</value></HeightAboveGround>
    </heightAboveGround><inspireId><Identifier><localId>X7</localId></Identifier></inspireId>
    <dateOfConstruction><DateOfEvent><beginning>1963-01-01T00:00:00</beginning></DateOfEvent>
    </dateOfConstruction><stringAttribute name="structure"><value>masonry</value></stringAttribute>
    <numberOfFloorsBelowGround>2</numberOfFloorsBelowGround>
    <numberOfFloorsAboveGround>6</numberOfFloorsAboveGround>"""
    read = read_text("buildings", city(own=own + block(0))).buildings.fields.iloc[0]
    names = ["building_id", "height_m", "storeys_min", "year_built", "structure"]
    assert read[names].tolist() == ["X7", 20, 6, 1963, "masonry"]


def test_a_city_model_may_be_flat(read_text):
    ring = (
        "679400 5477900 679410 5477900 679420 5477900 679420 5477910 679400 5477910 679400 5477900"
    )
    flat = f"<Polygon><LinearRing><posList>{ring}</posList></LinearRing></Polygon>"
    assert read_text("buildings", city(own=size(9) + flat)).buildings.features.area[0] == 200


def test_floors_below_the_ground_are_no_storeys(read_text):
    survey = read_text("buildings", "localId,lon,lat,numberOfFloorsBelowGround\nA,29.1,40.4,2")
    assert survey.buildings.fields["storeys_min"].isna().all()
