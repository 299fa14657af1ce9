"""Where a stage works, and what it gives back."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import InitVar, dataclass, field
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

from microzone.model.memory import Transparent
from microzone.model.phrases import Message
from microzone.model.record import Results

if TYPE_CHECKING:
    from pandas import DataFrame
    from shapely import Geometry

    from microzone.model.findings import Finding
    from microzone.model.rasters import Raster
    from microzone.pipeline.executor import Executor

Progress = Callable[[Message | str, int, int], None]
"""Told the name of a step, and how many of how many parts are done (0 of 0 if uncounted)."""


def no_progress(step: Message | str, done: int, total: int) -> None:
    """Show nothing."""


@dataclass(frozen=True)
class Workspace(Transparent):
    """Rasters go to `folder`, or stay in memory without one. `cache_folder` outlives the run."""

    folder: Path | None
    cache_folder: Path | None
    executor: Executor
    progress: Progress = no_progress


@dataclass(frozen=True)
class Coverage:
    """The source that a kriged raster stands for, how far its sites reach, and what lies beyond."""

    reference: str
    distance_m: float
    unsupported: Geometry | None


@dataclass(frozen=True)
class Mapped:
    """A kriged quantity."""

    median: Raster
    sigma: Raster
    coverage: Coverage


@dataclass(frozen=True, kw_only=True)
class StageResult:
    """What a stage adds to the study: all of its `parts` in order, and then its own.

    A later layer replaces an earlier one of its name. Later stages do not search these fields:
    a subclass names what they need.
    """

    parts: InitVar[Sequence[StageResult]] = ()
    findings: tuple[Finding, ...] = ()
    rasters: tuple[Raster, ...] = ()
    layers: Mapping[str, DataFrame] = field(default_factory=dict)
    record: Results = field(default_factory=lambda: Results())
    unsupported: Mapping[str, Geometry] = field(default_factory=dict)

    def __post_init__(self, parts: Sequence[StageResult]) -> None:
        every = (*parts, self)
        vars(self).update(
            findings=tuple(finding for part in every for finding in part.findings),
            rasters=tuple(raster for part in every for raster in part.rasters),
            layers={name: layer for part in every for name, layer in part.layers.items()},
            record=reduce(_merged, (part.record for part in every)),
            unsupported={name: far for part in every for name, far in part.unsupported.items()},
        )


def combine(*results: StageResult) -> StageResult:
    return StageResult(parts=results)


def _merged(earlier: Any, later: Any) -> Any:
    if isinstance(earlier, dict) and isinstance(later, dict):
        return earlier | {key: _merged(earlier.get(key), value) for key, value in later.items()}
    return later
