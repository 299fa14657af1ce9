"""What a planner needs of any study's zones."""

import numpy as np
import pytest
import shapely

from microzone.model.rasters import read_raster


def assert_adoptable(study):
    zones, outline = study.zones, study.layer("map_area").geometry[0]
    shapes = zones.geometry.to_numpy()
    assert zones.is_valid.all()
    assert set(zones.geom_type) == {"Polygon"}
    assert zones["zone_id"].is_unique
    assert shapely.coverage_is_valid(shapes)
    assert zones.area.sum() == pytest.approx(outline.area, rel=1e-9)
    assert shapely.union_all(shapes).symmetric_difference(outline).area < 1e-8 * outline.area
    for speck in shapes[zones.area < study.record["zone_min_area_m2"]]:
        assert shapely.intersects(speck, shapes).sum() == 1, "only an island may be so small"

    period_s, transform = read_raster(study.raster_path("period"))
    row, column = np.nonzero(~np.isnan(period_s))
    easting, northing = (
        transform.c + (column + 0.5) * transform.a,
        transform.f + (row + 0.5) * transform.e,
    )
    resonance = study.record["resonance"]
    storeys = study.raster_path(resonance["laws"][resonance["main_law"]]["raster"])
    up_to_90, from_90 = (read_raster(storeys, band)[0][row, column] for band in (3, 4))
    for zone in zones.itertuples():
        inside = shapely.contains_xy(zone.geometry, easting, northing)
        if (avoided := inside & (from_90 - up_to_90 > 1)).any():
            assert zone.avoid_from_90 <= up_to_90[avoided].min() + 1
            assert zone.avoid_to_90 >= from_90[avoided].max() - 1
        inside_s = period_s[row, column][inside]
        assert np.all(
            (inside_s >= zone.period_min_s - 1e-6) & (inside_s <= zone.period_max_s + 1e-6)
        )
        if zone.period_max_s > 0.1 and study.record["resonance"]["main_law"] == "flexible":
            assert zone.avoid_from == max(1, np.ceil(5 * zone.period_min_s - 1e-9))
            assert zone.avoid_to == np.floor(15 * zone.period_max_s + 1e-9)
