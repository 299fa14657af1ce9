"""The periods that each building may have, and what has to be said about them."""

from dataclasses import dataclass
from enum import IntFlag, auto

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from microzone.model.arrays import Floats
from microzone.model.settings.buildings import MAX_STOREYS
from microzone.model.survey import UserLayer
from microzone.pipeline.buildings.footprints import first_largest, plan_sides_m
from microzone.pipeline.buildings.laws import Rules
from microzone.structures import PeriodLaw, ResonanceBand
from microzone.structures.ground_periods import GroundPeriods, GroundVerdict
from microzone.structures.systems import structural_system

ACROSS_PLAN, ALONG_PLAN = 1, 2
_LIKELY_STOREY_HEIGHTS_M = (2.0, 10.0)


class Note(IntFlag):
    """What a building's `reason` says after its `Remark`s. Each is the phrase `reason.<name>`."""

    NO_POSITION = auto()
    OFF_MAP = auto()
    UNSAMPLED_UNIT = auto()
    NO_SIZE = auto()
    UNREADABLE_STOREYS = auto()
    MEASURED = auto()
    FLEXIBLE_BASE = auto()
    STOREY_RANGE = auto()
    OPEN_RANGE = auto()
    STOREYS_FROM_HEIGHT = auto()
    HEIGHT_DISAGREES = auto()
    BOTH_DIRECTIONS = auto()
    ASSUMED_PLAN = auto()
    STRUCTURE_LAW = auto()
    UNKNOWN_STRUCTURE = auto()
    OTHER_MATERIAL = auto()
    BEYOND_LAW = auto()


def notes_where(masks: dict[Note, NDArray[np.bool_]]) -> NDArray[np.int32]:
    """The notes whose masks are true, as flags."""
    flags = [mask * np.int32(note) for note, mask in masks.items()]
    return np.asarray(sum(flags), np.int32)


@dataclass(frozen=True)
class Cases:
    """Each building once for every count of its storey range and every plan direction of its law.

    `starts` has one entry a building: its first case. All other arrays have one entry a case.
    `law` indexes `laws`, and is -1 where the period is measured or unknown. `direction` is
    `ACROSS_PLAN`, `ALONG_PLAN`, or 0 for a period that holds both ways.
    """

    laws: tuple[PeriodLaw, ...]
    starts: NDArray[np.intp]
    building: NDArray[np.intp]
    law: NDArray[np.intp]
    storeys: Floats
    height_m: Floats
    direction: NDArray[np.intp]
    period_s: Floats
    sigma_ln: Floats
    notes: NDArray[np.int32]

    def judge_each(
        self, band: ResonanceBand, period_s: Floats, ground: GroundPeriods
    ) -> GroundVerdict:
        """The verdict of each case, were it to have this period, on its building's ground."""
        is_open = (self.notes & Note.OPEN_RANGE.value) > 0
        return ground.take(self.building).judge(
            band, period_s, self.sigma_ln, may_be_taller=is_open
        )

    def judge(
        self, band: ResonanceBand, period_s: Floats, ground: GroundPeriods
    ) -> tuple[GroundVerdict, NDArray[np.intp]]:
        """Each building's worst verdict when its cases have these periods, and that case."""
        verdict = self.judge_each(band, period_s, ground)
        worst = first_largest(verdict.severity, self.starts)
        return verdict.take(worst), worst


def building_cases(rules: Rules, buildings: UserLayer) -> Cases:
    """Apply each building's law, or its measured period."""
    fields, settings = buildings.fields, rules.settings
    lowest, highest, given_m, measured_s = (
        fields[name].to_numpy(float, na_value=np.nan)
        for name in ("storeys_min", "storeys_max", "height_m", "measured_period_s")
    )
    has_storeys, has_height = ~np.isnan(lowest), ~np.isnan(given_m)
    measured = ~np.isnan(measured_s)
    by_law = (has_storeys | has_height) & ~measured
    laws, law, structure_notes = _choose_laws(rules, fields["structure"])
    by_storeys = by_law & np.array([each.per_storey_s > 0 for each in laws])[law]
    by_plan = by_law & np.array([each.by_plan_width for each in laws])[law]

    storeys_matter = by_storeys | (by_law & ~has_height)
    is_range = storeys_matter & np.isfinite(highest) & (highest > lowest)
    counts = np.where(is_range, np.floor(np.minimum(highest - lowest, MAX_STOREYS)) + 1, 1)
    sides_m = np.full((2, len(fields)), np.nan)
    sides_m[:, by_plan] = plan_sides_m(buildings.features.geometry.to_numpy()[by_plan])
    has_plan = ~np.isnan(sides_m[0])
    unreadable = (fields["storeys_text"].fillna("") != "").to_numpy()
    notes = by_law * structure_notes | notes_where(
        {
            Note.NO_SIZE: ~by_law & ~measured & ~unreadable,
            Note.UNREADABLE_STOREYS: ~has_storeys & ~measured & unreadable,
            Note.MEASURED: measured,
            Note.STOREY_RANGE: is_range,
            Note.OPEN_RANGE: storeys_matter & np.isinf(highest),
            Note.STOREYS_FROM_HEIGHT: by_storeys & ~has_storeys,
            Note.HEIGHT_DISAGREES: (given_m < lowest * _LIKELY_STOREY_HEIGHTS_M[0])
            | (given_m > (highest + 1) * _LIKELY_STOREY_HEIGHTS_M[1]),
            Note.STRUCTURE_LAW: by_law & (law > 0),
            Note.BOTH_DIRECTIONS: has_plan,
            Note.ASSUMED_PLAN: by_plan & ~has_plan,
        }
    )

    directions = 1 + has_plan
    sizes = counts.astype(np.intp) * directions
    starts = np.cumsum(sizes) - sizes
    building = np.repeat(np.arange(len(fields)), sizes)
    step, side = np.divmod(np.arange(building.size) - starts[building], directions[building])
    from_height = np.maximum(1, np.floor(given_m / settings.storey_height_m + 0.5))
    storeys = np.where(has_storeys, lowest, from_height)[building] + step
    height_m = np.where(has_height[building], given_m[building], storeys * settings.storey_height_m)
    plan_m = np.nan_to_num(sides_m[side, building], nan=settings.plan_width_m)

    law, notes, period_s = (
        np.where(by_law, law, -1)[building],
        notes[building],
        measured_s[building],
    )
    sigma_ln = np.where(measured[building], settings.measured_sigma_ln, np.nan)
    for index, each in enumerate(laws):
        rows = np.flatnonzero(law == index)
        size = storeys[rows], height_m[rows]
        period_s[rows], sigma_ln[rows] = each.period_s(*size, plan_m[rows]), rules.sigma_ln(each)
        notes[rows[~each.is_stated_for(*size)]] |= Note.BEYOND_LAW.value
    direction = has_plan[building] * (ACROSS_PLAN + side)
    return Cases(
        laws, starts, building, law, storeys, height_m, direction, period_s, sigma_ln, notes
    )


def _choose_laws(
    rules: Rules, structures: pd.Series
) -> tuple[tuple[PeriodLaw, ...], NDArray[np.intp], NDArray[np.int32]]:
    """The laws in use, main first; then each building's index into them, and its notes."""
    codes, terms = pd.factorize(structures.fillna(""))
    laws = {rules.main: 0}
    indices, notes = [], []
    for term in terms:
        mapped, system = rules.law_of_structure(term), structural_system(term)
        law = mapped or rules.main
        indices.append(laws.setdefault(law, len(laws)))
        if system is None:
            is_lost = term.strip() and rules.structure_laws and not mapped
            notes.append(Note.UNKNOWN_STRUCTURE if is_lost else 0)
        else:
            notes.append(Note.OTHER_MATERIAL if law.systems and system not in law.systems else 0)
    return tuple(laws), np.array(indices, np.intp)[codes], np.array(notes, np.int32)[codes]
