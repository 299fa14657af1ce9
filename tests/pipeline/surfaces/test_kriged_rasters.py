import numpy as np
import pytest

from microzone.model.quantities import LOG, LOG_KEEPING_ZERO, QUANTITIES, UNTRANSFORMED, Quantity
from microzone.model.rasters import RasterInfo, raster_path, sample_raster
from microzone.model.settings.load import load_settings
from microzone.pipeline.executor import open_executor
from microzone.pipeline.read import read_inputs
from microzone.pipeline.sites import compute_sites
from microzone.pipeline.surfaces.kriged_rasters import map_quantity
from microzone.pipeline.surfaces.map_area import plan_area
from microzone.pipeline.workspace import Workspace


@pytest.mark.parametrize("transform", [LOG, LOG_KEEPING_ZERO, UNTRANSFORMED], ids=lambda t: t.name)
def test_zeros_are_mapped_or_said_to_be_left_out(small_project, tmp_path, monkeypatch, transform):
    monkeypatch.setitem(QUANTITIES, "trial", Quantity("trial", transform=transform))
    settings = load_settings(small_project, {("surface", "cell_m"): 50})
    sites = compute_sites(read_inputs(settings), settings)
    points = sites.points(sites.table.index)
    values = np.maximum(points[:, 0] - np.median(points[:, 0]), 0) / 50
    values[sites.table["source"] != "hvsr"] = np.nan
    with open_executor(settings.compute) as executor:
        workspace, area = Workspace(tmp_path, tmp_path, executor), plan_area(settings, sites, None)
        maps = map_quantity(workspace, area, sites, values, RasterInfo.of("trial"))
    is_told = "off_the_scale" in [finding.code for finding in maps.findings]
    assert is_told == (transform is LOG)
    if not is_told:
        mapped = sample_raster(raster_path(tmp_path, "trial"), *points.T)
        assert np.median(mapped[values == 0]) == pytest.approx(0, abs=0.1)
        assert mapped[values > 5] == pytest.approx(values[values > 5], rel=0.15)
