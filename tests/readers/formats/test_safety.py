"""No input reaches beyond itself, or beyond the limits."""

import http.server
import json
import sqlite3
import threading
import zipfile
from contextlib import closing

import geopandas as gpd
import openpyxl
import pytest

from microzone.model.errors import InputError
from microzone.readers import limits
from tests.support.inputs import codes, read, write, write_workbook

TABLE = "site,lon,lat,f0\nA,29,41,2\nB,29,41.01,3\nC,29,41.02,4\n"


@pytest.fixture
def server():
    """The address of a server of this test's own, and the requests that it gets."""
    requests = []

    class Recorder(http.server.BaseHTTPRequestHandler):
        def parse_request(self):
            requests.append(self.raw_requestline)
            return super().parse_request()

    with http.server.HTTPServer(("127.0.0.1", 0), Recorder) as own:
        threading.Thread(target=own.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{own.server_port}/a", requests
        own.shutdown()


@pytest.mark.parametrize("name", ["a.vrt", "a.geojson", "a.gpkg", "a.shp", "a.kml", "a.csv"])
def test_a_virtual_layer_is_refused_whatever_its_name(tmp_path, name):
    other = write(tmp_path, TABLE, "other.csv")
    text = f"""<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource>
    </OGRVRTLayer></OGRVRTDataSource>"""
    with pytest.raises(InputError, match="never followed"):
        read(hvsr=write(tmp_path, text, name))


def test_links_and_entities_are_not_followed(tmp_path, server):
    address, requests = server
    other = write(tmp_path, "2", "other.txt").as_uri()
    mark = "<kml><Placemark><description>f0: &e;</description></Placemark></kml>"
    for text in (
        f"<kml><NetworkLink><Link><href>{address}</href></Link></NetworkLink></kml>",
        f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{address}">]>{mark}',
        f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{other}">]>{mark}',
    ):
        with pytest.raises(InputError, match="never followed"):
            read(hvsr=write(tmp_path, text, "a.kml"))
    feature = {
        "type": "Feature",
        "crs": {"type": "link", "properties": {"href": address, "type": "proj4"}},
        "properties": {"f0": 2},
        "geometry": {"type": "Point", "coordinates": [29, 41]},
    }
    assert len(read(hvsr=write(tmp_path, json.dumps(feature), "a.geojson")).sites) == 1
    assert requests == []


def test_a_geopackage_cannot_hold_a_window_on_another_file(tmp_path):
    path, other = tmp_path / "a.gpkg", write(tmp_path, TABLE, "other.csv")
    gpd.GeoDataFrame({"f0": [2]}, geometry=gpd.points_from_xy([29], [41]), crs=4326).to_file(path)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        statement = f"CREATE VIRTUAL TABLE v USING VirtualOGR('{other}')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'v', 'v', 0, ?)", [statement])
    with pytest.raises(InputError, match="never followed"):
        read(hvsr=path)


def test_members_of_an_archive_are_not_written_where_they_say(tmp_path):
    target = tmp_path / "escaped.csv"
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(f"../../../..{target.as_posix()}", TABLE)
    assert len(read(hvsr=tmp_path / "a.zip").sites) == 3
    assert not target.exists()


@pytest.mark.parametrize(
    ("limit", "value", "what"),
    [
        ("MAX_ROWS", 2, "rows"),
        ("MAX_COLUMNS", 3, "columns"),
        ("MAX_CELLS", 5, "cells"),
        ("MAX_TEXT_BYTES", 9, "MB"),
        ("MAX_UNPACKED_BYTES", 9, "MB unpacked"),
    ],
)
def test_limits(tmp_path, monkeypatch, limit, value, what):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", TABLE)
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=rf"Too large: \d+ {what},"):
        read(hvsr=tmp_path / "a.zip")


def test_the_limit_on_layers(read_text):
    rows = "".join(f"B,0.1,{200 + n / 10}\n" for n in range(limits.MAX_LAYERS + 1))
    assert "too_many_layers" in codes(read_text("profiles", "site,h,vs\nA,5,200\n" + rows))


def test_a_far_cell_does_not_exhaust_the_memory(tmp_path):
    book = openpyxl.Workbook()
    for row in (["site", "f0"], ["A", 2]):
        book.active.append(row)
    book.active["XFD1048576"].number_format = "0.0"
    book.save(tmp_path / "a.xlsx")
    assert len(read(hvsr=tmp_path / "a.xlsx").sites) == 1
    book.active["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="row 1,048,576 and column 16,384"):
        read(hvsr=tmp_path / "a.xlsx")


def test_nor_does_a_repeated_cell(tmp_path):
    small = write_workbook(tmp_path / "small.ods", {"S": [["site", "f0"], ["A", 2]]})
    with zipfile.ZipFile(small) as source, zipfile.ZipFile(tmp_path / "a.ods", "w") as target:
        for name in source.namelist():
            repeated = b'<table:table-row table:number-rows-repeated="900000000">'
            target.writestr(name, source.read(name).replace(b"<table:table-row>", repeated))
    with pytest.raises(InputError, match="more than the limit"):
        read(hvsr=tmp_path / "a.ods")


def test_what_is_not_a_file(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read(buildings=tmp_path / "absent.csv")
    with pytest.raises(InputError, match="a folder"):
        read(buildings=tmp_path)


def test_a_geopackage_with_a_spoilt_schema(tmp_path):
    path = tmp_path / "a.gpkg"
    gpd.GeoDataFrame({"f0": [2]}, geometry=gpd.points_from_xy([29], [41]), crs=4326).to_file(path)
    path.write_bytes(path.read_bytes().replace(b"CREATE TABLE gpkg_c", b"CREATE \xffABLE gpkg_c"))
    with pytest.raises(InputError, match="damaged"):
        read(hvsr=path)


def test_gml_schemas_and_links_are_not_fetched(tmp_path, server):
    address, requests = server
    text = f"""<w:FeatureCollection xmlns:w="http://www.opengis.net/wfs" xmlns:g="http://www.opengis.net/gml"
    xmlns:l="http://www.w3.org/1999/xlink" xmlns:i="http://www.w3.org/2001/XMLSchema-instance"
    i:schemaLocation="x {address}?SERVICE=WFS&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=p">
    <g:featureMember l:href="{address}"/><g:featureMember><p><f0>2</f0><more l:href="{address}#b"/>
    <at><g:Point srsName="{address}"><g:pos>29 41</g:pos></g:Point></at></p></g:featureMember>
    </w:FeatureCollection>"""
    assert read(hvsr=write(tmp_path, text, "a.gml")).sites["latitude"].tolist() == [41]
    assert requests == []


def test_mapinfo_and_geodatabases_cannot_lead_elsewhere(tmp_path, server):
    address, requests = server
    layer = gpd.GeoDataFrame({"f0": [2.0]}, geometry=gpd.points_from_xy([29], [41]), crs=4326)
    layer.to_file(tmp_path / "other.tab", driver="MapInfo File")
    view = f'!table\nOpen Table "{tmp_path}/other" Hide\nCreate View a As Select * From other\n'
    with pytest.raises(InputError, match="never followed"):
        read(hvsr=write(tmp_path, view, "a.tab"))

    virtual = f"<OGRVRTDataSource><OGRVRTLayer name='a'><SrcDataSource>{address}</SrcDataSource>"
    layer.to_file(mif := tmp_path / "a.mif", driver="MapInfo File")
    mif.write_text(mif.read_text().replace("Columns", f"{virtual}</OGRVRTLayer>\nColumns"))
    assert len(read(hvsr=mif).sites) == 1

    (folder := tmp_path / "a.gdb").mkdir()
    write(folder, "not a table", "a00000001.gdbtable")
    write(folder, view, "a.tab")
    with pytest.raises(InputError, match="damaged"):
        read(hvsr=folder)
    assert requests == []
