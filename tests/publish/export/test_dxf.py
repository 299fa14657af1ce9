"""GDAL reads back what ezdxf wrote."""

import ezdxf
import geopandas as gpd
import pytest
import shapely

from microzone.publish.cartography.legends import RISK_COLOURS
from tests.support.odd_study import TEXTS

pytestmark = pytest.mark.filterwarnings("ignore:Non closed ring")


def read(folder):
    return gpd.read_file(folder / "microzonation.dxf")


def test_shapes_lie_on_their_layers_in_the_studys_coordinates(exported, small_study):
    folder, notes = exported(small_study, "dxf")
    drawn = read(folder)
    assert "EPSG:5254" in notes
    assert drawn["Text"].str.contains("Dominant period (s): <= ", regex=False).any()
    fills = drawn[drawn["Layer"].str.startswith("MZ_ZONE_FILL")]
    assert sorted(fills.area) == pytest.approx(sorted(small_study.zones.area))
    for risk, buildings in small_study.buildings.groupby("risk"):
        layer = drawn[drawn["Layer"] == f"MZ_BUILDING_{risk.upper()}"]
        outlines = layer[layer.geom_type == "LineString"]
        assert outlines.is_closed.all()
        assert outlines.length.to_numpy() == pytest.approx(buildings.length.to_numpy())
        assert outlines.total_bounds == pytest.approx(buildings.total_bounds, abs=1e-6)
    assert drawn["Layer"].str.fullmatch("MZ_SITE_(HVSR|PROFILE|BOREHOLE)").sum() == len(
        small_study.sites
    )


def test_each_zone_is_labelled_within_itself(exported, small_study):
    texts = ezdxf.readfile(exported(small_study, "dxf")[0] / "microzonation.dxf").query(
        "TEXT[layer=='MZ_ZONE_TEXT']"
    )
    lines = iter(texts)
    for zone in small_study.zones.itertuples():
        expected = [zone.zone_id, *zone.action_label.split("; ")]
        drawn = [next(lines).dxf for _ in expected]
        assert [each.text for each in drawn] == expected
        middle = shapely.MultiPoint([each.align_point.vec2 for each in drawn]).centroid
        assert zone.geometry.contains(middle)


def test_the_drawing_is_sound_in_metres_and_coloured_by_the_legend(exported, small_study):
    document = ezdxf.readfile(exported(small_study, "dxf")[0] / "microzonation.dxf")
    audit = document.audit()
    assert not audit.has_errors and not audit.has_fixes
    assert document.header["$INSUNITS"] == 6
    assert "#" + bytes(document.layers.get("MZ_BUILDING_HIGH").rgb).hex() == RISK_COLOURS["high"]
    centre = document.viewports.get("*Active")[0].dxf.center
    assert small_study.layer("map_area").envelope[0].contains(shapely.Point(centre.vec2))


def test_turkish_and_odd_text_holes_and_points_survive(exported, odd_study):
    folder, notes = exported(odd_study, "dxf")
    drawn = read(folder)
    assert {"<i>Çarşı</i>", "=Nokta 0 ğ"} <= set(drawn["Text"].dropna())
    buildings = drawn[drawn["Layer"].str.startswith("MZ_BINA_") & drawn["Text"].isna()]
    assert (buildings.geom_type == "Point").sum() == 3
    assert buildings[buildings.geom_type == "LineString"].length.sum() == pytest.approx(
        odd_study.buildings.length.sum()
    )
    assert "MZ_OLCUMDEN_UZAK" in set(drawn["Layer"])
    assert "not drawn: 1" in notes
    ranked = set(odd_study.buildings.dropna(subset="inspection_rank")["building_label"])
    named = ezdxf.readfile(folder / "microzonation.dxf").query("TEXT[layer=='MZ_BINA_YAZI']")
    assert {each.dxf.text for each in named} >= ranked & set(TEXTS[:6]) != set()
