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
    bands = [read_raster(storeys, band)[0][row, column] for band in (1, 2, 3, 4)]
    for zone in zones.itertuples():
        inside = shapely.contains_xy(zone.geometry, easting, northing)
        # Every count that one of its cells must avoid, and not a storey more.
        for suffix, (up_to, start) in (("", bands[:2]), ("_90", bands[2:])):
            if (avoided := inside & (start - up_to > 1)).any():
                assert getattr(zone, f"avoid_from{suffix}") == up_to[avoided].min() + 1
                assert getattr(zone, f"avoid_to{suffix}") == start[avoided].max() - 1
        inside_s = period_s[row, column][inside]
        assert np.all(
            (inside_s >= zone.period_min_s - 1e-6) & (inside_s <= zone.period_max_s + 1e-6)
        )
