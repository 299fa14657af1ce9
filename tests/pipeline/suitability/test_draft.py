"""The draft on made-up rasters of 20 by 20 cells of 10 m, whose right answers can be seen."""

from dataclasses import replace
from types import SimpleNamespace

import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import CRS
from scipy import ndimage

from microzone.model.errors import InputError
from microzone.model.liquefaction import STATUSES, ZF_REASONS
from microzone.model.rasters import RasterInfo
from microzone.model.settings.suitability import SuitabilityLimits
from microzone.pipeline.geology import Geology
from microzone.pipeline.suitability import cells
from microzone.pipeline.suitability.cells import Evidence, HazardRasters
from microzone.pipeline.suitability.fill import check_fill_units
from microzone.pipeline.suitability.stage import draft_suitability
from microzone.pipeline.surfaces.raster_writing import add_raster
from microzone.pipeline.workspace import Coverage, Mapped, Workspace
from microzone.surface.grid import Grid

GRID, SQUARE, TM30 = Grid(0, 200, 10, 20, 20), shapely.box(0, 0, 200, 200), CRS(5254)
WEST, EAST = shapely.box(0, 0, 100, 200), shapely.box(100, 0, 200, 200)
GEOLOGY = Geology(
    ("Qal", "Jk"), ("Alüvyon", "Kireçtaşı"), np.array([WEST, EAST]), np.array([False, True])
)
CLASSES = {"liquefaction_status": STATUSES, "zf_reason": ZF_REASONS}
GOOD = {"period": 0.3, "liquefaction_status": 1, "slope": 2, "water_depth": 12, "vs30": 400}


def raster(name, values):
    info = replace(RasterInfo.of(name), classes=CLASSES.get(name, ()))
    with add_raster(Workspace(None, None, None), info, TM30, GRID) as writer:
        writer.write(0, 0, np.broadcast_to(values, GRID.shape).astype(float))
    return writer.raster


def draft(
    limits=None, faults=None, own=None, fill=(), far=None, geology=GEOLOGY, outline=SQUARE, **values
):
    made = {name: raster(name, each) for name, each in (GOOD | values).items() if each is not None}
    area = SimpleNamespace(grid=GRID, outline=outline, crs=TM30, geology=geology)
    logs = gpd.GeoDataFrame(
        {"fill_m": [f[2] for f in fill]}, geometry=[shapely.Point(f[:2]) for f in fill]
    )
    survey = SimpleNamespace(
        faults=faults and gpd.GeoDataFrame(geometry=faults),
        suitability=own and gpd.GeoDataFrame(own, columns=["code", "reason", "geometry"]),
    )
    base = Mapped(made["period"], made["period"], Coverage("hvsr", 100, far))
    evidence = Evidence(area, base, HazardRasters.among(made.values()), logs)
    return draft_suitability(SuitabilityLimits(**limits or {}), survey, evidence)


def at(result, x, y):
    layer = result.layers["suitability"]
    (row,) = layer[layer.contains(shapely.Point(x, y))].itertuples()
    return row


@pytest.mark.parametrize(
    "values, on_soil, on_rock, reason",
    [
        (
            {},
            "UA-1",
            "UA-2",
            "not assessed, and may affect any area, even one marked UA: faults, landslide",
        ),
        ({"geology": Geology()}, "UA", "UA", "UA: fill, faults"),
        ({"slope": None}, "UA-1", "UA-2", "UA: slope"),
        ({"liquefaction_status": 3, "zf_reason": 1}, "ÖA-1.1", "ÖA-1.1", "is liquefiable"),
        ({"liquefaction_status": 2}, "AJE", "AJE", "not cleared"),
        ({"liquefaction_status": np.nan}, "AJE", "AJE", "not cleared"),
        ({"liquefaction_status": None}, "AJE", "UA-2", "Liquefaction was not assessed"),
        ({"zf_reason": 2}, "ÖA-5.1", "ÖA-5.1", "class ZF"),
        ({"zf_reason": 6}, "AJE", "AJE", "may be class ZF"),
        ({"vs30": 170}, "ÖA-5.1", "ÖA-5.1", "under 180 m/s"),
        ({"slope": 21, "water_depth": -1}, "ÖA-2.1, ÖA-5.3", "ÖA-2.1, ÖA-5.3", "over 20 %"),
        ({"slope": 21, "limits": {"slope_pct": 30}}, "UA-1", "UA-2", "within every limit"),
        ({"slope": np.nan}, "AJE", "AJE", "no slope"),
        ({"water_depth": np.nan}, "AJE", "UA-2", "groundwater is not known"),
        ({"far": WEST.buffer(-1), "slope": 50}, "AJE, ÖA-2.1", "ÖA-2.1", "No survey point"),
        ({"period": np.nan}, "AJE", "AJE", "No survey point"),
        ({"limits": {"fill_units": ["qal"]}}, "ÖA-5.2", "UA-2", "mapped as fill"),
        ({"geology": replace(GEOLOGY, descriptions=("Yapay dolgu", ""))}, "ÖA-5.2", "UA-2", "fill"),
        ({"fill": [(90, 100, 3), (50, 10, 0.5)]}, "ÖA-5.2", "UA-2", "over 2 m of fill"),
    ],
)
def test_each_concern_gives_its_code_and_says_why(values, on_soil, on_rock, reason):
    result = draft(**values)
    soil, rock = at(result, 55, 105), at(result, 155, 105)
    assert (soil.codes, rock.codes) == (on_soil, on_rock)
    assert reason in soil.reason.text()
    assert soil.plan_note.text("tr").startswith("Taslak not: ")


def test_the_bands_along_a_fault_have_their_exact_widths_even_if_it_lies_outside():
    layer = draft(faults=[shapely.LineString([(-5e4, -10), (5e4, -10)])]).layers["suitability"]
    areas_m2 = layer.groupby("code")["area_m2"].sum()
    assert areas_m2[["AJE", "ÖA-1.2"]].tolist() == pytest.approx([15 * 200, 75 * 200])
    assert layer["code"].value_counts().max() == 1


def test_the_user_s_polygons_overrule_but_lose_no_precaution_in_silence():
    own = [
        ("öa 3", "Dere {yatağı}", shapely.box(0, 0, 200, 63)),
        ("UOA", "", shapely.box(0, 0, 33, 200)),
        ("UA-1", "Improved", shapely.box(150, 150, 200, 200)),
        ("Heyelan", "", shapely.box(60, 150, 90, 200)),
    ]
    result = draft(own=own, liquefaction_status=3)
    flooded = at(result, 50, 62)
    assert (flooded.code, flooded.codes, flooded.origin) == ("ÖA-3", "ÖA-3, ÖA-1.1", "user")
    assert "Dere {yatağı}" in flooded.reason.text() and "liquefaction" in flooded.plan_note.text()
    others = [at(result, *place).codes for place in ((50, 64), (20, 20), (180, 180), (70, 170))]
    assert others == ["ÖA-1.1", "UOA", "UA-1", "Heyelan, ÖA-1.1"]
    unknown, eased = (finding.message.text() for finding in result.findings)
    assert "Heyelan" in unknown and "0.25 ha suitable (UA) where the draft gives ÖA-1.1" in eased
    assert "flood" not in result.record["suitability"]["not_assessed"]


def test_a_strip_too_narrow_to_build_on_is_not_called_suitable():
    slope = np.full(GRID.shape, 40)
    slope[:, 5] = slope[:, 12:] = 2
    assert [at(draft(slope=slope), x, 105).code for x in (55, 155)] == ["ÖA-2.1", "UA-2"]
    assert at(draft(slope=slope, limits={"min_area_m2": 0}), 55, 105).code == "UA-1"


@settings(max_examples=12)
@given(st.integers(0, 10_000), st.sampled_from([0, 500, 5000]), st.sampled_from([1_000_000, 50]))
def test_polygons_fill_the_area_once_and_no_cell_loses_a_concern(seed, min_area_m2, most_cells):
    random = np.random.default_rng(seed)
    first, second = (ndimage.gaussian_filter(random.normal(size=GRID.shape), 1.5) for _ in range(2))
    status, slope = np.digitize(first, (0.1, 0.2)) + 1, 15 + 40 * second
    outline = shapely.Point(100, 100).buffer(97).difference(shapely.Point(80, 80).buffer(12))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cells, "_MOST_CELLS", most_cells)
        layer = draft(
            {"min_area_m2": min_area_m2, "fault_study_m": 0, "fault_precaution_m": 15},
            [shapely.LineString(random.uniform(0, 200, (3, 2)))],
            outline=outline,
            liquefaction_status=status,
            slope=slope,
        ).layers["suitability"]
    assert layer.is_valid.all() and set(layer.geom_type) == {"Polygon"}
    assert [layer.area.sum(), layer.union_all().area] == pytest.approx([outline.area] * 2)
    centres = shapely.points(*GRID.centres(np.ones(GRID.shape, bool)))
    cell, row = layer.sindex.query(centres, "within")
    for code, applies in (
        ("AJE", status == 2),
        ("ÖA-1.1", status == 3),
        ("ÖA-2.1", slope > 20.001),
    ):
        assert layer["codes"].iloc[row[applies.flat[cell]]].str.contains(code).all()


def test_a_unit_of_fill_that_does_not_exist_is_refused():
    with pytest.raises(InputError, match=r"no geological unit 'Yd'.*Qal, Jk"):
        check_fill_units(SuitabilityLimits(fill_units=["Yd"]), GEOLOGY)
