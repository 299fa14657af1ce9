"""Run each column through each motion and level, on the executor, unless it has been done."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from microzone.ground import SoilColumn, site_response
from microzone.ground.profiles import Floats
from microzone.model.settings.response import ResponseSettings
from microzone.model.version import __version__
from microzone.pipeline.executor import Executor
from microzone.pipeline.response.cache import AnalysisCache, fingerprint
from microzone.pipeline.response.columns import STRAIN_DEPTH_M
from microzone.pipeline.response.shaking import Shaking
from microzone.signals import response_spectrum

SPECTRUM_PERIODS_S = np.array([
    0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.125, 0.15, 0.175, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5,
    0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3, 1.4, 1.5, 1.75, 2.0, 2.25, 2.5, 3.0,
    3.5, 4.0, 5.0, 6.0, 7.5, 10.0,
])  # fmt: skip

# TBDY 2018 (16.5.2.2) allows the equivalent-linear method up to this strain.
STRAIN_LIMIT_PCT = 1.0

_SCALARS = ("pga_g", "strain_5m_pct", "iterations", "change_pct", "converged", "beyond_curves")
# The settings that act on an analysis other than through its column and its motion.
_SOLVER_SETTINGS = {"motion_kind", "method", "strain_ratio", "tolerance_pct", "max_iterations"}


@dataclass(frozen=True)
class Outcomes:
    """All analyses of one column. Axes: level, motion, and then period or sublayer."""

    pga_g: Floats
    strain_5m_pct: Floats
    iterations: Floats
    change_pct: Floats
    spectrum_g: Floats
    peak_strain_pct: Floats
    modulus_ratio: Floats
    damping_pct: Floats
    flags: dict[str, NDArray[np.bool_]]

    @classmethod
    def from_rows(cls, rows: Floats) -> "Outcomes":
        ends = np.cumsum([len(_SCALARS), SPECTRUM_PERIODS_S.size])
        scalars, spectrum_g, of_layers = np.split(rows, ends, axis=-1)
        pga_g, strain_pct, iterations, change_pct, converged, beyond = np.moveaxis(scalars, -1, 0)
        peak_pct, ratio, damping_pct = np.split(of_layers, 3, axis=-1)
        flags = {
            "not_converged": converged == 0,
            "over_strain": np.maximum(peak_pct.max(axis=-1), strain_pct) > STRAIN_LIMIT_PCT,
            "beyond_curves": beyond == 1,
        }
        summary = (pga_g, strain_pct, iterations, change_pct)
        return cls(*summary, spectrum_g, peak_pct, ratio, damping_pct, flags)

    @property
    def strains_pct(self) -> Floats:
        """Every strain that is computed: at the middle of each sublayer, and last at 5 m."""
        return np.concatenate([self.peak_strain_pct, self.strain_5m_pct[..., np.newaxis]], axis=-1)

    @property
    def flagged(self) -> NDArray[np.bool_]:
        return np.asarray(np.any(list(self.flags.values()), axis=0))


@dataclass(frozen=True)
class _Shared:
    records_g: list[Floats]
    time_steps_s: list[float]
    settings: ResponseSettings


@dataclass(frozen=True)
class _Task:
    column: SoilColumn
    scaled_motions: dict[bytes, tuple[int, float]]


class Analyser:
    """Analyses columns under one set of motions. `computed` counts those it could not reuse."""

    def __init__(
        self, shaking: Shaking, settings: ResponseSettings, executor: Executor, cache: AnalysisCache
    ) -> None:
        self.executor, self.cache, self.scales = executor, cache, shaking.scales
        self.computed = 0
        records_g = [motion.acceleration_g for motion in shaking.motions]
        steps_s = [motion.time_step_s for motion in shaking.motions]
        self.shared = _Shared(records_g, steps_s, settings)
        solver = settings.model_dump_json(include=_SOLVER_SETTINGS)
        self.motion_keys = [
            fingerprint(__version__, solver, SPECTRUM_PERIODS_S, step_s, record_g)
            for record_g, step_s in zip(records_g, steps_s, strict=True)
        ]

    def analyse(
        self, columns: Sequence[SoilColumn], report: Callable[[float], None]
    ) -> list[Outcomes]:
        """The outcomes of each column; `report` is told the share of the work that is done."""
        keys = [self._keys(column) for column in columns]
        rows = self.cache.get(key for of_column in keys for level in of_column for key in level)
        tasks, queued = [], set(rows)
        for column, of_column in zip(columns, keys, strict=True):
            for level, scales in zip(of_column, self.scales.tolist(), strict=True):
                missing = {
                    key: (index, scales[index])
                    for index, key in enumerate(level)
                    if key not in queued
                }
                queued.update(missing)
                if missing:
                    tasks.append(_Task(column, missing))
        for done, results in enumerate(self.executor.map(_analyse, self.shared, tasks), 1):
            self.cache.put(results)
            rows.update(results)
            self.computed += len(results)
            report(done / len(tasks))
        return [
            Outcomes.from_rows(np.array([[rows[key] for key in level] for level in of_column]))
            for of_column in keys
        ]

    def _keys(self, column: SoilColumn) -> list[list[bytes]]:
        ground = fingerprint(
            column.thickness_m,
            column.vs_m_s,
            column.density_kg_m3,
            [column.rock_vs_m_s, column.rock_density_kg_m3, column.rock_damping_pct],
            *(table for curves in column.curves for table in vars(curves).values()),
        )
        return [
            [fingerprint(ground, *pair) for pair in zip(self.motion_keys, scales, strict=True)]
            for scales in self.scales
        ]


def _analyse(shared: _Shared, task: _Task) -> dict[bytes, Floats]:
    """Each analysis as one row of numbers, which `Outcomes.from_rows` takes apart."""
    settings, rows = shared.settings, {}
    for key, (index, scale) in task.scaled_motions.items():
        step_s = shared.time_steps_s[index]
        response = site_response(
            task.column,
            scale * shared.records_g[index],
            step_s,
            motion_kind=settings.motion_kind,
            linear=settings.method == "linear",
            strain_ratio=settings.strain_ratio,
            tolerance_pct=settings.tolerance_pct,
            max_iterations=settings.max_iterations,
            strain_depth_m=STRAIN_DEPTH_M,
        )
        rows[key] = np.hstack(
            [
                np.abs(response.surface_g).max(),
                response.strain_at_depth_pct,
                response.iterations,
                response.change_pct,
                response.converged,
                response.beyond_curves,
                response_spectrum(response.surface_g, step_s, SPECTRUM_PERIODS_S).acceleration_g,
                response.peak_strain_pct,
                response.modulus_ratio,
                response.damping_pct,
            ]
        )
    return rows
