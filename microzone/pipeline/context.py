"""What the stages of one run share."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from shapely import Geometry

from microzone.model.findings import Finding
from microzone.model.rasters import RasterInfo
from microzone.model.settings.project import Settings
from microzone.pipeline.executor import Executor
from microzone.pipeline.surfaces import kriged_rasters, raster_writing
from microzone.pipeline.workspace import Progress, StageResult, Workspace, _merged, no_progress


@dataclass
class RunContext:
    """The settings and folders of a run, and what its stages have to report.

    Attributes
    ----------
    folder
        Where the new study is assembled. It replaces the earlier one only when it is whole.
    cache_folder
        Outlives the run, for work that a later one can reuse.
    record
        Becomes `run.json`: each stage adds plain data under keys of its own.
    rasters
        The rasters written so far, by name.
    unsupported
        The part of the period map that is far from any site, if there is one.
    """

    settings: Settings
    folder: Path
    cache_folder: Path
    executor: Executor
    progress: Progress = no_progress
    findings: list[Finding] = field(default_factory=list)
    record: dict[str, Any] = field(default_factory=dict)
    rasters: dict[str, RasterInfo] = field(default_factory=dict)
    unsupported: Geometry | None = None
    coverage: dict[str, Any] = field(default_factory=dict)

    @property
    def workspace(self) -> Workspace:
        return Workspace(self.folder, self.cache_folder, self.executor, self.progress)

    def add(self, result: StageResult) -> None:
        self.findings += result.findings
        self.coverage |= result.coverage
        self.rasters |= {info.name: info for info in result.rasters}
        self.record = _merged(self.record, result.record)


def derive_raster(
    context: RunContext, info: RasterInfo, names: Any, *rest: Any, **options: Any
) -> None:
    sources = [context.rasters[name] for name in names]
    made = raster_writing.derive_raster(context.workspace, info, sources, *rest, **options)
    context.rasters[info.name] = made


def map_quantity(context: RunContext, *arguments: Any) -> bool:
    context.add(result := kriged_rasters.map_quantity(context.workspace, *arguments))
    return bool(result.rasters)
