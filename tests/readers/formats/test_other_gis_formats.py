"""Geodatabases, MapInfo, GML, FlatGeobuf and SpatiaLite as GDAL writes them; and drawings."""

import shutil
import sqlite3
import zipfile
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath

import ezdxf
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from microzone.model.errors import InputError
from microzone.readers.formats.gis import sqlite_address
from tests.support.inputs import PEAK_HEADER, PEAKS, as_csv, codes, read, write

EAST, NORTH = 415_000, 4_541_000
COURT = shapely.box(EAST, NORTH, EAST + 30, NORTH + 20).difference(
    shapely.box(EAST + 5, NORTH + 5, EAST + 10, NORTH + 10)
)
BUILDINGS = gpd.GeoDataFrame(
    {"ad": ["Şişli İş", "Iğdır"], "kat": [3, 12]},
    geometry=[COURT, shapely.box(EAST + 50, NORTH, EAST + 60, NORTH + 10)],
    crs=5254,
)
FORMATS = [
    ("a.gdb", "OpenFileGDB", {}),
    ("a.fgb", "FlatGeobuf", {"SPATIAL_INDEX": "NO"}),
    ("a.sqlite", "SQLite", {}),
    ("a.db", "SQLite", {"SPATIALITE": "YES"}),
    ("a.tab", "MapInfo File", {}),
    ("a.tab", "MapInfo File", {"encoding": "cp1254"}),
    ("a.mif", "MapInfo File", {}),
    ("a.gml", "GML", {"FORMAT": "GML2"}),
    ("a.gml", "GML", {"FORMAT": "GML3"}),
    ("a.gml", "GML", {"FORMAT": "GML3.2", "SRSNAME_FORMAT": "OGC_URL"}),
    ("a.gml", "GML", {"FORMAT": "GML3", "SRSNAME_FORMAT": "SHORT"}),
]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(("name", "driver", "options"), FORMATS)
def test_buildings_come_back_as_they_were_written(tmp_path, name, driver, options):
    for crs in (5254, 4326):
        (folder := tmp_path / str(crs)).mkdir()
        BUILDINGS.to_crs(crs).to_file(folder / name, driver=driver, **options)
        before = sorted(folder.rglob("*"))
        packed = shutil.make_archive(folder, "zip", folder)
        for path in (folder / name, packed) if name != "a.db" else (folder / name,):
            survey = read(buildings=path, crs="5254", need_positions=True)
            found = survey.buildings
            assert found.features["ad"].tolist() == BUILDINGS["ad"].tolist()
            assert found.fields["storeys_min"].tolist() == [3, 12]
            assert found.features.hausdorff_distance(BUILDINGS).max() < 0.2
            assert codes(survey, "warning") == []
        assert sorted(folder.rglob("*")) == before


def test_a_geodatabase_gives_each_kind_its_layer(tmp_path, cli):
    path = tmp_path / "kent.gdb"
    points = pd.DataFrame(PEAKS, columns=PEAK_HEADER)
    points = points.set_geometry(gpd.points_from_xy(points.pop("lon"), points.pop("lat"), crs=4326))
    points.to_file(path, driver="OpenFileGDB", layer="olcum")
    BUILDINGS.astype({"kat": "int32"}).to_file(path, driver="OpenFileGDB", layer="bina")
    assert cli("init", tmp_path).stdout.split() == [
        "hvsr",
        "kent.gdb",
        "olcum",
        "buildings",
        "kent.gdb",
        "bina",
    ]
    assert cli("check", tmp_path).status == 0
    assert len(read(hvsr=path / "gdb").sites) == 4


def drawing(path, version="R2010", fmt="asc"):
    document = ezdxf.new(version)
    document.encoding = "cp1254"
    space = document.modelspace()

    def at(*corners):
        return [(EAST + x, NORTH + y, *rest) for x, y, *rest in corners]

    def on(layer):
        return {"dxfattribs": {"layer": layer}}

    square = at((0, 0), (10, 0), (10, 10), (0, 10))
    for _ in range(2):
        space.add_polyline2d(square, close=True, **on("YAPI"))
    bay = at((20, 0, 0), (30, 0, 1), (30, 10, 0), (20, 10, 0))
    space.add_polyline2d(bay, format="xyb", close=True, **on("YAPI"))
    space.add_polyline2d(at((50, 0), (60, 0), (60, 5)), **on("YAPI"))
    if version != "R12":
        space.add_hatch(**on("YAPI")).paths.add_polyline_path(square[::-1])
    for place, text in zip(at((5, 5), (25, 5)), ("Z+4", "7"), strict=True):
        space.add_text(text, **on("KAT")).set_placement(place)
    corners = at((-100, -100), (100, -100), (100, 100), (-100, 100))
    block = document.blocks.new("pasted")
    for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
        block.add_line(start, end)
    space.add_blockref("pasted", (0, 0), **on("ÇALIŞMA_SINIRI"))
    space.add_polyline2d(at((-5, -5), (40, -5), (40, 15), (-5, 15), (-5, -5)), **on("PARSEL"))
    document.layout().add_polyline2d(square, close=True, **on("PARSEL"))
    document.saveas(path, fmt=fmt)
    return path


@pytest.mark.parametrize(("version", "fmt"), [("R12", "asc"), ("R2010", "asc"), ("R2010", "bin")])
def test_a_drawing_gives_footprints_parcels_and_boundary_by_layer(tmp_path, version, fmt):
    path = drawing(tmp_path / "plan.dxf", version, fmt)
    survey = read(buildings=path, boundary=path, districts=path, shared={"crs": "5254"})
    np.testing.assert_allclose(survey.buildings.features.area, [100, 100 + 12.5 * np.pi], rtol=1e-3)
    assert survey.buildings.fields["storeys_min"].tolist() == [5, 7]
    assert survey.boundary.area == pytest.approx(40_000)
    assert survey.districts.features.area.tolist() == [900]
    assert survey.districts.fields["planned_storeys"].isna().all()
    assert codes(survey, "warning") == ["not_areas"]


def test_a_drawing_needs_its_crs_and_says_what_layers_it_has(tmp_path):
    path = drawing(tmp_path / "plan.dxf")
    with pytest.raises(InputError, match="--crs"):
        read(boundary=path, need_positions=True)
    with pytest.raises(InputError, match="'YAPI', 'KAT', 'ÇALIŞMA_SINIRI', 'PARSEL'"):
        read(boundary={"path": path, "layer": "none"})
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(InputError, match=r"damaged|no closed lines"):
        read(boundary=path)


def test_a_drawing_in_a_zip_does_not_hide_its_table(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("peaks.csv", as_csv([PEAK_HEADER, *PEAKS]))
        archive.writestr("broken.dxf", "  0\nSECTION\n  2\n")
        archive.write(drawing(tmp_path / "plan.dxf"), "plan.dxf")
    assert len(read(hvsr=tmp_path / "a.zip").sites) == 4


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("a.dwg", b"AC1027\0\0\0\0", "AutoCAD DWG, are not read. Save the drawing as DXF"),
        ("a.ncz", b"\1\2\3\0", "Netcad NCZ"),
        ("a.mdb", b"\0\1\0\0Standard Jet DB\0", "Microsoft Access"),
        ("a.zip", b"Rar!\x1a\7\0", "RAR"),
        ("a.csv", b"%PDF-1.7\n", "PDF"),
        ("a.xls", b"<html><table><tr><td>f0<br></table>", "HTML"),
        ("a.gpx", b'<?xml version="1.0"?><gpx xmlns="x"><wpt/></gpx>', "GPX"),
        ("a.tab", b'!table\nDefinition Table\n File "a.tif"\n Type "RASTER"\n', "MapInfo"),
    ],
)
def test_what_is_not_read_is_named(tmp_path, name, content, said):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=said) as error:
        read(buildings=tmp_path / name)
    assert "damaged" not in str(error.value)


def test_a_plain_database_is_not_called_damaged(tmp_path):
    with closing(sqlite3.connect(tmp_path / "plain.sqlite")) as database, database:
        database.execute("CREATE TABLE hvsr(id, f0)")
    with pytest.raises(InputError, match="It is a plain database"):
        read(hvsr=tmp_path / "plain.sqlite")


def test_a_database_on_a_network_share_gets_an_address_that_sqlite_takes(tmp_path):
    address = sqlite_address(PureWindowsPath(r"\\sunucu\cbs\kent 1.gpkg"))
    assert address == "file:////sunucu/cbs/kent%201.gpkg?mode=ro"
    assert sqlite_address(PureWindowsPath(r"C:\a.gpkg")) == "file:///C:/a.gpkg?mode=ro"
    # On POSIX two leading slashes are one, so the same form can be opened here.
    write(tmp_path, "", "a.gpkg")
    if isinstance(tmp_path, PurePosixPath):
        shared = sqlite_address(PureWindowsPath(f"/{tmp_path}/a.gpkg"))
        sqlite3.connect(shared, uri=True).close()
