"""Where a stage works, and what it gives back."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from microzone.model.phrases import Message
from microzone.model.record import Results

if TYPE_CHECKING:
    from pandas import DataFrame
    from shapely import Geometry

    from microzone.model.findings import Finding
    from microzone.model.rasters import RasterInfo
    from microzone.pipeline.executor import Executor

Progress = Callable[[Message | str, int, int], None]
"""Told the name of a step, and how many of how many parts are done (0 of 0 if uncounted)."""


def no_progress(step: Message | str, done: int, total: int) -> None:
    """Show nothing."""


@dataclass(frozen=True)
class Workspace:
    """The new study is assembled in `folder`; `cache_folder` outlives the run."""

    folder: Path
    cache_folder: Path
    executor: Executor
    progress: Progress = no_progress


@dataclass(frozen=True)
class Coverage:
    """The source that a kriged raster stands for, how far its sites reach, and what lies beyond."""

    reference: str
    distance_m: float
    unsupported: Geometry | None


@dataclass(frozen=True, kw_only=True)
class StageResult:
    """What a stage adds to the study. A subclass also carries what later stages need."""

    findings: tuple[Finding, ...] = ()
    rasters: tuple[RasterInfo, ...] = ()
    layers: Mapping[str, DataFrame] = field(default_factory=dict)
    record: Results = field(default_factory=lambda: Results())
    coverage: Mapping[str, Coverage] = field(default_factory=dict)

    def raster(self, name: str) -> RasterInfo:
        return {info.name: info for info in self.rasters}[name]

    @property
    def base_map(self) -> str:
        """As `Study.base_map`."""
        return "period" if self.has_raster("period") else "vs30"

    def has_raster(self, name: str) -> bool:
        return any(info.name == name for info in self.rasters)


def combine(*results: StageResult) -> StageResult:
    """All of several results, in order. A later layer replaces an earlier one of its name."""
    record: Any = {}
    for result in results:
        record = _merged(record, result.record)
    return StageResult(
        findings=tuple(finding for result in results for finding in result.findings),
        rasters=tuple(info for result in results for info in result.rasters),
        layers={name: layer for result in results for name, layer in result.layers.items()},
        record=record,
        coverage={name: each for result in results for name, each in result.coverage.items()},
    )


def _merged(earlier: Any, later: Any) -> Any:
    if isinstance(earlier, dict) and isinstance(later, dict):
        return earlier | {key: _merged(earlier.get(key), value) for key, value in later.items()}
    return later
