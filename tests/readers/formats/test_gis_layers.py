"""GIS files written by GDAL, which reads none of the text formats for us."""

import json
import struct
import zipfile

import geopandas as gpd
import numpy as np
import pyogrio.raw
import pytest
import shapely

from microzone.model.errors import InputError
from tests.support.inputs import PEAKS, codes, peaks_of, read, write

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")


@pytest.fixture(scope="module")
def points():
    names, east, north, frequency, amplitude = zip(*PEAKS, strict=True)
    columns = {"site": names, "f0": frequency, "Büyütme": amplitude}
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(east, north, [5] * 4), crs=4326)


def zipped(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for file in files:
            archive.write(file, f"veri/{file.name}")
    return path


@pytest.mark.parametrize(
    "name", ["a.gpkg", "a.shp", "a.geojson", "a.kml", "a.parquet", "ş #!a.gpkg"]
)
@pytest.mark.parametrize("packed", [False, True])
def test_formats(tmp_path, points, name, packed):
    path = tmp_path / f"written.{name.rpartition('.')[2]}"
    if path.suffix == ".parquet":
        points.to_crs(5254).to_parquet(path)
    elif path.suffix == ".kml":
        points.to_file(path, driver="KML")
    else:
        points.to_crs(5254).to_file(path)
    for file in list(tmp_path.iterdir()):
        file.rename(tmp_path / f"{name.rpartition('.')[0]}{file.suffix}")
    path = zipped(tmp_path / "a.zip", list(tmp_path.iterdir())) if packed else tmp_path / name
    survey = read(True, hvsr=path)
    assert (peaks_of(survey), codes(survey)) == (PEAKS, [])
    assert survey.crs.to_epsg() == (32635 if ".kml" in name else 5254)


def test_a_turkish_shapefile_without_its_sidecars(tmp_path, points):
    points.to_crs(5254).to_file(tmp_path / "a.shp", encoding="cp1254")
    (tmp_path / "a.cpg").unlink()
    (tmp_path / "a.prj").unlink()
    with pytest.raises(InputError, match="--crs"):
        read(True, hvsr=tmp_path / "a.shp")
    assert peaks_of(read(True, hvsr=tmp_path / "a.shp", shared={"crs": "5254"})) == PEAKS
    with pytest.raises(InputError, match=r"Name the \.shp"):
        read(hvsr=tmp_path / "a.dbf")
    (tmp_path / "a.dbf").unlink()
    with pytest.raises(InputError, match=r"\.dbf file is missing"):
        read(hvsr=tmp_path / "a.shp")


def test_a_stated_crs_outranks_the_settings(tmp_path, points):
    points.to_crs(5254).to_file(tmp_path / "a.gpkg")
    survey = read(hvsr={"path": tmp_path / "a.gpkg", "crs": "2320"})
    assert (peaks_of(survey), codes(survey)) == (PEAKS, ["crs_ignored"])


def test_geojson_in_a_local_grid_needs_its_crs(tmp_path, points):
    path = write(tmp_path, json.dumps(points.to_crs(5254).__geo_interface__), "a.geojson")
    with pytest.raises(InputError, match="are not degrees"):
        read(True, hvsr=path)
    assert peaks_of(read(True, hvsr=path, shared={"crs": "5254"})) == PEAKS


def test_each_kind_finds_its_layer_in_one_geopackage(tmp_path, points):
    path = tmp_path / "town.gpkg"
    area = gpd.GeoSeries([shapely.box(28.9, 40.9, 29.1, 41.1)], crs=4326)
    points.to_file(path, layer="mt")
    points[["geometry"]].assign(kat=3).to_file(path, layer="katman1")
    gpd.GeoDataFrame({"ad": ["Merkez"]}, geometry=area).to_file(path, layer="Mahalleler")
    gpd.GeoDataFrame(geometry=area).to_file(path, layer="Sınır")
    survey = read(True, hvsr=path, buildings=path, boundary=path, districts=path)
    assert [count.used for count in survey.row_counts] == [4, 4, 1, 1]
    assert survey.districts.fields["name"].tolist() == ["Merkez"]
    points[["geometry"]].assign(kat=5).to_file(path, layer="katman2")
    with pytest.raises(InputError, match='layer = "katman1"'):
        read(buildings=path)
    assert (
        read(buildings={"path": path, "layer": "katman2"}).buildings.fields["storeys_min"][0] == 5
    )


def test_kml_from_google_earth(tmp_path):
    text = """<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2">
    <Folder><Placemark><name>A</name><description><![CDATA[f0: 2,5<br>A0 = 3]]></description>
    <Point><coordinates> 29, 41, 0 </coordinates></Point></Placemark></Folder>
    <Placemark><name>B</name><description><![CDATA[<table><tr><td>f0</td><td>4</td></tr>
    <tr><td>A0</td><td>2</td></tr></table>]]></description>
    <Point><coordinates>29.01,41</coordinates></Point></Placemark></kml>"""
    path = zipped(tmp_path / "a.kmz", [write(tmp_path, text, "doc.kml")])
    assert peaks_of(read(True, hvsr=path)) == [["A", 29, 41, 2.5, 3], ["B", 29.01, 41, 4, 2]]


def test_a_survey_line_is_a_site_at_its_middle(tmp_path):
    line = shapely.LineString([(415000, 4540000), (415060, 4540000)])
    layers = gpd.GeoDataFrame(
        {"serim": "A", "h": [5, 9], "vs": [200, 400]}, geometry=[line] * 2, crs=5254
    )
    layers.to_file(tmp_path / "a.gpkg")
    assert read(True, profiles=tmp_path / "a.gpkg").sites.geometry.x.tolist() == [415030]


@pytest.mark.parametrize(
    "shape",
    [
        "POLYGON Z ((0 0 1, 100 0 1, 100 100 1, 0 100 1, 0 0 1))",
        "LINESTRING (0 0, 100 0, 100 100, 0 100, 0 0)",
        "MULTIPOLYGON (((0 0, 60 0, 60 100, 0 100, 0 0)), ((40 0, 100 0, 100 100, 40 100, 40 0)))",
    ],
)
def test_boundaries(tmp_path, shape):
    gpd.GeoSeries.from_wkt([shape], crs=5254).translate(415000, 4540000).to_file(
        tmp_path / "a.gpkg"
    )
    boundary = read(boundary=tmp_path / "a.gpkg").boundary
    assert (boundary.area, boundary.is_valid, boundary.has_z) == (10000, True, False)


def test_points_are_no_boundary(tmp_path, points):
    points.to_file(tmp_path / "a.gpkg")
    with pytest.raises(InputError, match="no polygons"):
        read(boundary=tmp_path / "a.gpkg")


def test_a_letter_cut_in_half_spoils_only_itself(tmp_path, points):
    points.to_file(tmp_path / "a.shp", encoding="utf-8")
    table = tmp_path / "a.dbf"
    table.write_bytes(table.read_bytes().replace(b"MT-1 ", b"MT-1\xc5"))
    assert peaks_of(read(hvsr=tmp_path / "a.shp"))[1:] == PEAKS[1:]


def test_arcs_and_the_key_of_a_geopackage(tmp_path):
    # A circle of radius 10 m, as a CURVEPOLYGON of one CIRCULARSTRING.
    corners = [414990, 4540000, 415010, 4540000, 414990, 4540000]
    circle = struct.pack("<BIIBII6d", 1, 10, 1, 1, 8, 3, *corners)
    pyogrio.raw.write(
        str(tmp_path / "a.gpkg"), np.array([circle], object), [np.array([42])], ["bina_no"],
        geometry_type="Unknown", crs="EPSG:5254", layer_options={"FID": "bina_no"},
    )  # fmt: skip
    buildings = read(buildings=tmp_path / "a.gpkg").buildings
    assert buildings.features.area[0] == pytest.approx(314.16, rel=0.01)
    assert buildings.fields["building_id"].tolist() == ["42"]


def test_a_projection_with_a_turkish_name(tmp_path, points):
    points.to_crs(5254).to_file(tmp_path / "a.shp")
    projection = (tmp_path / "a.prj").read_text(encoding="ascii")
    write(tmp_path, projection.replace("TUREF_TM30", "Üç_Derece_Şehir"), "a.prj", "cp1254")
    assert not (tmp_path / "a.prj").read_bytes().isascii()
    assert peaks_of(read(True, hvsr=tmp_path / "a.shp")) == PEAKS
