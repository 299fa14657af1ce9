"""The period laws and the band that a study judges by: one set for maps, buildings and queries."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from microzone.model.arrays import Floats
from microzone.model.errors import InputError
from microzone.model.findings import Finding
from microzone.model.ground_periods import BUILDABLE_S_PER_STOREY, PERIOD_RASTERS
from microzone.model.phrases import message
from microzone.model.record import ResonanceRecord
from microzone.model.settings.buildings import MAX_STOREYS, ResonanceSettings
from microzone.model.words import closest
from microzone.structures import FittedLaw, PeriodLaw, ResonanceBand, fit_period_law, period_law
from microzone.structures.ground_periods import GroundPeriods, GroundVerdict, StoreyLimits
from microzone.structures.laws import EXPONENT_RANGE, FACTOR_RANGE, PUBLISHED_LAWS
from microzone.structures.resonance import CONFIDENCE, CONFIDENCE_Z, RISKS, TOLERANCE
from microzone.structures.systems import SYSTEM_LAWS, plain_words, structural_system

if TYPE_CHECKING:
    from pandas import DataFrame

    from microzone.model.settings.project import Settings
    from microzone.model.survey import UserLayer

ALLOWED_BANDS = ("allowed_up_to", "allowed_from", "allowed_up_to_90", "allowed_from_90")

_AUTO, _LOCAL, _DEFAULT_LAW = "auto", "local", "flexible"
_FITTED_FIELDS = ("height_factor", "height_exponent", "min_height_m", "max_height_m")
_COUNTS = np.arange(1, MAX_STOREYS + 1)


@dataclass(frozen=True)
class Rules:
    """`[resonance]` made ready for use, with the law fitted to the city's buildings, if any."""

    settings: ResonanceSettings
    local: FittedLaw | None = None
    findings: tuple[Finding, ...] = ()

    @classmethod
    def of_study(cls, settings: ResonanceSettings, record: Mapping[str, Any]) -> Rules:
        """The rules that a stored study was judged by."""
        # Release 1.0 knew one period.
        kinds = record["resonance"].get("ground_periods", ["mapped"])
        settings = cls(settings).judging(kinds).settings
        fit = record["resonance"]["local_law"]
        if fit is None:
            return cls(settings)
        law = PeriodLaw(_LOCAL, **{key: fit[key] for key in _FITTED_FIELDS})
        return cls(settings, FittedLaw(law, fit["sigma_ln"], fit["count"]))

    @cached_property
    def band(self) -> ResonanceBand:
        settings = self.settings
        return ResonanceBand(settings.band, settings.high_risk_band, settings.possible_probability)

    @cached_property
    def chosen(self) -> tuple[PeriodLaw, ...]:
        """The laws that get a storey raster, the main one first."""
        return tuple(dict.fromkeys(map(self.law, self.settings.law)))

    @property
    def main(self) -> PeriodLaw:
        return self.chosen[0]

    @cached_property
    def structure_laws(self) -> dict[str, PeriodLaw]:
        """Laws by system or by the user's own term. Naming a main law turns the defaults off."""
        is_auto = plain_words(self.settings.law[0]) == _AUTO
        defaults = {system: name for system, name in SYSTEM_LAWS.items() if name and is_auto}
        names = {**defaults, **self.settings.structure_laws}
        return {_term_key(term): self.law(name) for term, name in names.items()}

    def law(self, name: str) -> PeriodLaw:
        if plain_words(name) != _LOCAL:
            return _named_law(name)
        if self.local is None:
            least = self.settings.local_law_min_buildings
            raise InputError(message("error.no_local_law", least=least))
        return self.local.law

    def law_of_structure(self, term: str) -> PeriodLaw | None:
        """The law that the map gives a `structure` value; None leaves it to the main law."""
        own = self.structure_laws.get(_term_key(term))
        return own or self.structure_laws.get(structural_system(term) or "")

    def sigma_ln(self, law: PeriodLaw) -> float:
        """The scatter of ln period about a law."""
        is_local = self.local is not None and law == self.local.law
        return self.local.sigma_ln if self.local and is_local else self.settings.law_sigma_ln

    def periods_s(self, law: PeriodLaw, storeys: ArrayLike = _COUNTS) -> Floats:
        """The periods of so many storeys of the usual height; by default, of 1, 2, 3 and more."""
        heights_m = np.multiply(storeys, self.settings.storey_height_m)
        return law.period_s(storeys, heights_m, self.settings.plan_width_m)

    def stated_up_to_storeys(self, law: PeriodLaw) -> int | None:
        """The last count of storeys that a law is stated for; None if its source sets no limit."""
        stated = self._stated(law)
        return None if stated[-1] else int(_COUNTS[stated].max(initial=0))

    def _stated(self, law: PeriodLaw) -> NDArray[np.bool_]:
        return law.is_stated_for(_COUNTS, _COUNTS * self.settings.storey_height_m)

    def ground(
        self, rasters: Mapping[str, Floats], unsupported: ArrayLike = False
    ) -> GroundPeriods:
        """The chosen periods at some places, from the values of the `ground_rasters` there.

        The first row is the mapped period. If it is not chosen, it stands in only where no chosen
        one has a value.
        """
        mapped_s, mapped_sigma_ln = rasters["period"], rasters["period_sigma"]
        if (least_s := rasters.get("period_at_least")) is not None:
            known_s = np.where(np.isnan(least_s), rasters["period_fundamental"], least_s)
            # A map of H/V is the fundamental's, so over a bound it is only a guess too.
            is_guess = ~np.isnan(least_s) & (mapped_s == rasters["period_fundamental"])
            is_guess &= "fundamental" in self.settings.ground_periods
            rasters = {
                **rasters,
                "period_fundamental": known_s,
                "period": np.where(is_guess, np.nan, mapped_s),
            }
        chosen = ("mapped", *self.settings.ground_periods)
        names = [
            name for name, kind in PERIOD_RASTERS.items() if kind in chosen and name in rasters
        ]
        sigma_ln = np.array([rasters.get(f"{name}_sigma", mapped_sigma_ln) for name in names])
        period_s = np.array([rasters[name] for name in names])
        period_s[:, np.isnan(mapped_s)] = np.nan
        if "mapped" not in self.settings.ground_periods:
            period_s[0, ~np.isnan(period_s[1:]).all(axis=0)] = np.nan

        def mask(name: str) -> NDArray[np.bool_]:
            return np.broadcast_to(np.equal(rasters.get(name, 0), 1), mapped_s.shape)

        return GroundPeriods(
            tuple(PERIOD_RASTERS[name] for name in names),
            period_s,
            sigma_ln,
            np.outer(np.equal(names, "period_fundamental"), mask("period_lower_bound")),
            mask("no_amplification"),
            mask("column_mostly_rock"),
            np.broadcast_to(np.asarray(unsupported, bool), mapped_s.shape),
        )

    def limits(self, law: PeriodLaw, ground: GroundPeriods) -> StoreyLimits:
        """The storey counts that a law puts in the band of each of the ground's periods."""
        return ground.storey_limits(self.band, self.periods_s(law), self.sigma_ln(law))

    def judge_storeys(self, storeys: ArrayLike, ground: GroundPeriods) -> GroundVerdict:
        """The verdict of a count of storeys, or of one count a place, under the main law."""
        return ground.judge(self.band, self.periods_s(self.main, storeys), self.sigma_ln(self.main))

    def clearing_stiffness(
        self, storeys: ArrayLike, shortest_s: ArrayLike, longest_s: ArrayLike
    ) -> tuple[Floats, Floats]:
        """The C of T = C N below or above which `storeys` clear ground between two periods.

        Each is NaN if no building could be made so stiff, or so flexible.
        """
        stiff = self.band.clearing_stiffness(shortest_s, storeys)[0]
        soft = self.band.clearing_stiffness(longest_s, storeys)[1]
        least, most = np.multiply(BUILDABLE_S_PER_STOREY, (1 - TOLERANCE, 1 + TOLERANCE))
        return np.where(stiff >= least, stiff, np.nan), np.where(soft <= most, soft, np.nan)

    def as_record(self) -> ResonanceRecord:
        """All that a page needs to give the verdicts that `query` gives."""
        settings = self.settings
        return {
            "band": list(settings.band),
            "high_risk_band": list(settings.high_risk_band),
            "ground_periods": list(settings.ground_periods),
            "possible_probability": settings.possible_probability,
            "measured_sigma_ln": settings.measured_sigma_ln,
            "storey_height_m": settings.storey_height_m,
            "plan_width_m": settings.plan_width_m,
            "tolerance": TOLERANCE,
            "confidence": CONFIDENCE,
            "confidence_z": CONFIDENCE_Z,
            "risks": list(RISKS),
            "main_law": self.main.name,
            "laws": {
                law.name: {
                    "raster": storey_raster_name(law),
                    "formula": law.formula,
                    "sigma_ln": self.sigma_ln(law),
                    "by_plan_width": law.by_plan_width,
                    "stated_from_storeys": int(self._stated(law).argmax()) + 1,
                    "stated_up_to_storeys": self.stated_up_to_storeys(law),
                    "periods_s": self.periods_s(law).round(12).tolist(),
                }
                for law in self.chosen
            },
            "structure_laws": {term: law.name for term, law in self.structure_laws.items()},
            "local_law": _fit_record(self.local) if self.local else None,
        }

    def judging(self, kinds: Iterable[str]) -> Rules:
        """The same rules against other periods of the ground."""
        changed = self.settings.model_copy(update={"ground_periods": tuple(kinds)})
        return replace(self, settings=changed)

    def with_main_law(self, name: str | None) -> Rules:
        """The same rules under another law, if one is named."""
        if name is None:
            return self
        return replace(self, settings=self.settings.model_copy(update={"law": (name,)}))


def check_settings(settings: Settings) -> None:
    """Refuse a law that does not exist, before any file is read."""
    resonance = settings.resonance
    for name in (*resonance.law, *resonance.structure_laws.values()):
        if plain_words(name) != _LOCAL:
            _named_law(name)


def prepare_rules(settings: ResonanceSettings, buildings: UserLayer | None = None) -> Rules:
    """Fit the local law where enough buildings are measured; refuse a law that cannot be had."""
    rules = Rules(settings) if buildings is None else _with_local_law(settings, buildings.fields)
    for name in (*settings.law, *settings.structure_laws.values()):
        rules.law(name)
    return rules


def storey_raster_name(law: PeriodLaw) -> str:
    """A file name without the points and carets of a written law."""
    return "storeys_" + re.sub(r"\W", "_", law.name.lower())


def _named_law(name: str) -> PeriodLaw:
    try:
        return period_law(_DEFAULT_LAW if plain_words(name) == _AUTO else name)
    except ValueError:
        names = [_AUTO, *PUBLISHED_LAWS, _LOCAL]
        if nearest := closest(name, names):
            raise InputError(message("error.misspelt_law", name=name, names=nearest)) from None
        values = {"names": ", ".join(names), "factor": FACTOR_RANGE, "exponent": EXPONENT_RANGE}
        raise InputError(message("error.unknown_law", name=name, **values)) from None


def _term_key(term: str) -> str:
    return plain_words(term).replace(" ", "_")


def _with_local_law(settings: ResonanceSettings, fields: DataFrame) -> Rules:
    measured = fields[fields["measured_period_s"].notna()]
    storeys = measured["storeys_min"].where(measured["storeys_min"] == measured["storeys_max"])
    height_m = measured["height_m"].fillna(storeys * settings.storey_height_m).dropna()
    if len(height_m) < settings.local_law_min_buildings:
        return Rules(settings)
    try:
        fit = fit_period_law(height_m, measured.loc[height_m.index, "measured_period_s"])
    except ValueError:
        said = message("finding.local_law_not_fitted", count=len(height_m))
        return Rules(settings, None, (Finding("warning", said),))
    said = message("finding.local_law", **_fit_record(fit))
    return Rules(settings, fit, (Finding("note", said),))


def _fit_record(fit: FittedLaw) -> dict[str, Any]:
    return {
        "formula": fit.law.formula,
        **{key: getattr(fit.law, key) for key in _FITTED_FIELDS},
        "sigma_ln": fit.sigma_ln,
        "count": fit.count,
    }
