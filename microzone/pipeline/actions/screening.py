"""From the values of the maps at some places to their shaking and their actions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from microzone.ground.shaking import ShakenSites, model_as_data
from microzone.model.actions import (
    CONDITIONS,
    FLAT_CURVE_PERIOD_S,
    PGA_PER_SS,
    Condition,
)
from microzone.model.arrays import Floats, Mask
from microzone.model.record import ActionRecord
from microzone.pipeline.buildings.laws import Rules
from microzone.structures.actions import (
    CAUSES,
    Decision,
    Limits,
    SiteConditions,
    decide,
    decide_without_size,
)


@dataclass(frozen=True)
class Screening:
    """The rules of a study's actions. With `pga_from_grid`, each place has a PGA of its own."""

    rules: Rules
    limits: Limits
    height_classes: list[tuple[int, int]]
    rock_pga_g: float
    pga_is_default: bool = False
    pga_from_grid: bool = False
    liquefaction_assessed: bool = False

    @classmethod
    def of_study(cls, rules: Rules, record: ActionRecord) -> Screening:
        return cls(
            rules,
            Limits(**record["limits"]),
            [(first, last) for first, last in record["height_classes"]],
            record["rock_pga_g"],
            record["pga_is_default"],
            record["pga_from_grid"],
            record["liquefaction_assessed"],
        )

    def as_record(self) -> ActionRecord:
        return {
            "limits": self.limits._asdict(),
            "causes": CAUSES,
            "model": model_as_data(),
            "max_storeys": self.max_storeys,
            "height_classes": [list(each) for each in self.height_classes],
            "rock_pga_g": self.rock_pga_g,
            "pga_is_default": self.pga_is_default,
            "pga_from_grid": self.pga_from_grid,
            "liquefaction_assessed": self.liquefaction_assessed,
        }

    @property
    def max_storeys(self) -> int:
        return self.height_classes[-1][1]

    def storey_by_storey(self) -> Screening:
        """The same rules, with each count of storeys as a class of its own."""
        return replace(self, height_classes=[(n, n) for n in range(1, self.max_storeys + 1)])

    def period_s(self, storeys: ArrayLike) -> Floats:
        return self.rules.periods_s(self.rules.main, storeys)

    def ground(self, values: Mapping[str, Floats]) -> ScreenedGround:
        """The ground at some places, from the values of the `action_rasters` there."""
        return ScreenedGround(self, values)


@dataclass(frozen=True)
class ScreenedGround:
    """The ground at some places, ready for buildings of any period."""

    screening: Screening
    values: Mapping[str, Floats]

    def judge(self, building_s: ArrayLike) -> tuple[Decision, Floats]:
        """The action for one period, or for one a place, and the shaking ratio at that period."""
        screening, building_s = self.screening, np.asarray(building_s, float)
        ratios = self.shaking.ratios(building_s)
        band = screening.rules.band
        return decide(screening.limits, band, self.conditions, building_s, *ratios), ratios[0]

    def judge_any_height(self, shortest_s: Floats) -> NDArray[np.int8]:
        """The causes for buildings of unknown height, whose periods may have a lower end."""
        periods_s = self.screening.period_s(np.arange(self.screening.max_storeys) + 1)
        return decide_without_size(self.judge(np.fmax(each, shortest_s))[0] for each in periods_s)

    def take(self, places: Any) -> ScreenedGround:
        return replace(self, values={name: each[places] for name, each in self.values.items()})

    def has(self, condition: Condition) -> Mask:
        return np.asarray(self._flags & condition.value, bool)

    @cached_property
    def conditions(self) -> SiteConditions:
        periods = {name: self._value(name) for name in ("period", "period_sigma")}
        return SiteConditions(
            self.screening.rules.ground({**self.values, **periods}, self.has(Condition.PERIOD_FAR)),
            is_guess=~(self._tells_vs30 | self._tells_period),
            liquefiable=self.has(Condition.LIQUEFIABLE),
            not_cleared=self.has(Condition.NOT_CLEARED),
            class_zf=self.has(Condition.CLASS_ZF),
            may_be_zf=self.has(Condition.MAY_BE_ZF),
        )

    @cached_property
    def shaking(self) -> ShakenSites:
        """What the survey supports is used. Where it supports nothing, the maps' guesses are."""
        has_vs30, has_period = self._tells_vs30, self._tells_period
        # Without a clear peak the period says little, so Vs30 goes first, and else it is rock.
        is_flat = self._value("no_amplification") == 1
        period_s = np.where(is_flat, FLAT_CURVE_PERIOD_S, self._value("period_fundamental"))
        screening = self.screening
        pga_g = np.full(self._flags.shape, screening.rock_pga_g)
        if screening.pga_from_grid:
            pga_g = np.where(np.isnan(ss := self._value("ss")), pga_g, PGA_PER_SS * ss)
        return ShakenSites(
            np.where(has_vs30 | ~has_period, self._value("vs30"), np.nan),
            np.where(~has_vs30 | (has_period & ~is_flat), period_s, np.nan),
            pga_g,
            self._value("vs30_sigma"),
            self._value("period_fundamental_sigma"),
        )

    @cached_property
    def _flags(self) -> Any:
        return np.nan_to_num(self.values[CONDITIONS]).astype(np.int16)

    @cached_property
    def _tells_vs30(self) -> Mask:
        return np.asarray(~(np.isnan(self._value("vs30")) | self.has(Condition.VS30_FAR)))

    @cached_property
    def _tells_period(self) -> Mask:
        is_open = (self._value("period_lower_bound") == 1) | self.has(Condition.PERIOD_FAR)
        return np.asarray(~(np.isnan(self._value("period_fundamental")) | is_open))

    def _value(self, name: str) -> Floats:
        return self.values[name] if name in self.values else np.full(self._flags.shape, np.nan)
