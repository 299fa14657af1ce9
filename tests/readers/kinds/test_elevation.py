"""Elevation models in each format, with their units, side files and voids. All are synthetic."""

import numpy as np
import pytest
import rasterio
from affine import Affine
from pyproj import CRS

from microzone import InputError
from microzone.ground.terrain import slope_pct
from microzone.readers.kinds.elevation import read_elevation
from tests.support.inputs import write

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

TUREF = CRS(5254)
GRID = Affine(10, 0, 424_400, 0, -10, 4_477_400)
RAMP_M = np.tile(100 + 0.5 * np.arange(20.0), (20, 1))  # 5 % towards the east.
EAST, NORTH = GRID @ (np.arange(1, 19) + 0.5, np.full(18, 9.5))


def grid(folder, cells=RAMP_M, name="dem.tif", driver="GTiff", crs=TUREF, at=GRID, unit=None):
    with rasterio.open(folder / name, "w", driver, 20, 20, 1, crs, at, "float32") as raster:
        raster.write(cells.astype("float32"), 1)
        if unit:
            raster.units = (unit,)
    return folder / name


def assert_is_ramp(model):
    np.testing.assert_allclose(model.at(EAST, NORTH), RAMP_M[9, 1:19], rtol=1e-6)
    np.testing.assert_allclose(slope_pct(*model.windows(EAST, NORTH)), 5, rtol=1e-4)


@pytest.mark.parametrize(
    ("unit", "metres"),
    [
        ("cm", 0.01),
        ("Decimeters", 0.1),
        ("ftUS", 1200 / 3937),
        ("US survey foot", 1200 / 3937),
        ("feet", 0.3048),
        ("m a.s.l.", 1),
    ],
)
def test_a_stated_unit_is_used(tmp_path, unit, metres):
    model = read_elevation(grid(tmp_path, RAMP_M / metres, unit=unit), None, TUREF)
    assert_is_ramp(model)
    assert model.findings == ()


def test_a_unit_that_is_no_length_is_a_warning(tmp_path):
    model = read_elevation(grid(tmp_path, unit="degree"), None, TUREF)
    assert [finding.code for finding in model.findings] == ["unit_unread"]


@pytest.mark.parametrize(
    ("name", "driver"),
    [
        ("a.asc", "AAIGrid"),
        ("a.txt", "AAIGrid"),
        ("a.grd", "GSAG"),
        ("a.grd", "GS7BG"),
        ("a.xyz", "XYZ"),
    ],
)
def test_grids_without_a_system_take_the_one_that_is_given(tmp_path, name, driver):
    path = grid(tmp_path, name=name, driver=driver, crs=None)
    assert_is_ramp(read_elevation(path, None, TUREF, given_crs="EPSG:5254"))
    with pytest.raises(InputError, match="--crs EPSG:CODE"):
        read_elevation(path, None, TUREF)
    write(tmp_path, TUREF.to_wkt("WKT1_ESRI"), "A.PRJ")
    assert_is_ramp(read_elevation(path, None, TUREF, given_crs="EPSG:32635"))


def test_a_local_system_is_as_good_as_none(tmp_path):
    path = grid(tmp_path, crs='LOCAL_CS["site",UNIT["metre",1]]')
    assert_is_ramp(read_elevation(path, None, TUREF, given_crs="5254"))
    with pytest.raises(InputError, match="does not state its coordinate system"):
        read_elevation(path, None, TUREF)


def test_side_files_give_what_a_plain_tiff_lacks(tmp_path):
    stored = (RAMP_M * 100 - 5000) / 2
    stored[0, 0] = 7
    path = grid(tmp_path, stored, crs=None, at=None)
    with pytest.raises(InputError, match="world file"):
        read_elevation(path, None, TUREF)
    write(tmp_path, "10,0\r\n0\r\n0\r\n-10,0\r\n424405,0\r\n4477395,0\r\n", "dem.tfw")
    band = "<NoDataValue>7.0E+00</NoDataValue><UnitType>cm</UnitType>"
    band += "<Scale>2</Scale><Offset>5000</Offset>"
    notes = f'<SRS>{TUREF.to_wkt()}</SRS><PAMRasterBand band="1">{band}</PAMRasterBand>'
    write(tmp_path, f"<PAMDataset>{notes}</PAMDataset>", "dem.tif.aux.xml")
    model = read_elevation(path, None, TUREF)
    assert_is_ramp(model)
    assert np.isnan(model.at(*GRID @ np.array([[0.5], [0.5]])))


def test_a_side_file_does_not_move_a_geotiff(tmp_path):
    moved = "<PAMDataset><GeoTransform>1,1,0,1,0,-1</GeoTransform></PAMDataset>"
    path = grid(tmp_path)
    write(tmp_path, moved, "dem.tif.aux.xml")
    assert_is_ramp(read_elevation(path, None, TUREF))


@pytest.mark.parametrize(
    ("mark", "unit", "metres"), [(0, "m", 1), (-99, "m", 1), (32767, "cm", 0.01)]
)
def test_undeclared_voids_are_known_by_their_cliffs(tmp_path, mark, unit, metres):
    cells = RAMP_M / metres
    cells[7:12, 8:13] = mark
    model = read_elevation(
        grid(tmp_path, cells, unit=unit), None, TUREF, near=(EAST[0], NORTH[0]) * 2
    )
    slopes = slope_pct(*model.windows(EAST, NORTH))
    assert np.isnan(slopes).sum() == 7
    assert np.nanmax(slopes) == pytest.approx(5, rel=1e-4)
    assert [finding.code for finding in model.findings] == ["voids"]


@pytest.mark.parametrize("rise", [1, 40])
def test_the_sea_is_no_void_under_a_flat_or_a_steep_coast(tmp_path, rise):
    model = read_elevation(grid(tmp_path, np.maximum(RAMP_M - 104, 0) * rise), None, TUREF)
    assert (model.at(EAST, NORTH)[0], model.findings) == (0, ())


def test_a_virtual_raster_is_refused_whatever_its_name(tmp_path):
    text = f"""<VRTDataset rasterXSize="4" rasterYSize="4"><VRTRasterBand band="1"><SimpleSource>
    <SourceFilename>{grid(tmp_path)}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"""
    for name, cause in [("a.tif", "not a GeoTIFF"), ("a.xyz", "damaged"), ("a.hgt", "damaged")]:
        with pytest.raises(InputError, match=cause):
            read_elevation(write(tmp_path, text, name), None, TUREF)
