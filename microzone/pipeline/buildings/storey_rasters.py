"""The storey counts that are clear of every period of the ground, cell by cell."""

from microzone.model.arrays import Floats
from microzone.model.rasters import Raster, RasterInfo
from microzone.pipeline.buildings.laws import ALLOWED_BANDS, Rules, storey_raster_name
from microzone.pipeline.surfaces.ground_maps import GroundMaps
from microzone.pipeline.surfaces.raster_writing import derive_raster
from microzone.pipeline.workspace import StageResult, Workspace
from microzone.structures import PeriodLaw


def map_storeys(workspace: Workspace, rules: Rules, maps: GroundMaps) -> StageResult:
    """One raster for each chosen law."""
    names, (period, *others) = list(maps.judged), maps.judged.values()

    def storey_raster(law: PeriodLaw) -> Raster:
        def allowed(*cells: Floats) -> Floats:
            return rules.limits(law, rules.ground(dict(zip(names, cells, strict=True)))).allowed

        info = RasterInfo(storey_raster_name(law), "storeys", "storeys", law.name, ALLOWED_BANDS)
        return derive_raster(workspace, info, [period], allowed, optional=others, dtype="int16")

    return StageResult(rasters=tuple(map(storey_raster, rules.chosen)))
