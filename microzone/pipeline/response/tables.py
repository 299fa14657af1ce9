"""The tables of results: each site's analyses, summed up over the motions of a level."""

from collections.abc import Collection
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from microzone.ground import transfer_function
from microzone.ground.profiles import Floats
from microzone.ground.softening import Softening
from microzone.model.phrases import joined, message
from microzone.model.settings.parts import ResponsePart
from microzone.pipeline.layer_columns import row_texts
from microzone.pipeline.response.analyses import SPECTRUM_PERIODS_S, Outcomes
from microzone.pipeline.response.columns import STRAIN_DEPTH_M, SiteColumn
from microzone.pipeline.response.shaking import Shaking
from microzone.signals import response_spectrum

SITES, SPECTRA, LAYERS = "site_response", "response_spectra", "response_layers"
ANALYSES, TRANSFER = "response_analyses", "response_transfer"

_TRANSFER_FREQUENCIES_HZ = np.geomspace(0.1, 25, 241)
# The two periods at which TBDY states its hazard.
_LISTED_PERIODS_S = {"sa_02s": 0.2, "sa_1s": 1.0}

_Broadcast = dict[str, Any]
"""Columns by name, which broadcast against each other; the first axis is the level."""


class Tables:
    """Collects the `wanted` tables, a site at a time. Their index is the row of the site."""

    def __init__(
        self, sites: pd.DataFrame, shaking: Shaking, settings: ResponsePart, wanted: Collection[str]
    ) -> None:
        self.sites, self.shaking, self.settings = sites, shaking, settings
        self.parts: dict[str, list[dict[str, NDArray[Any]]]] = {name: [] for name in wanted}
        recorded_g = [
            response_spectrum(m.acceleration_g, m.time_step_s, SPECTRUM_PERIODS_S).acceleration_g
            for m in shaking.motions
        ]
        self.rock_spectra_g = shaking.scales[..., np.newaxis] * recorded_g
        self.rock_pga_g = shaking.scales * [motion.pga_g for motion in shaking.motions]

    def add(self, site: SiteColumn, outcome: Outcomes, softening: Softening) -> None:
        makers = {
            SITES: lambda: self._site(site, outcome, softening),
            SPECTRA: lambda: self._spectra(outcome),
            LAYERS: lambda: self._layers(site, outcome),
            ANALYSES: lambda: self._analyses(site, outcome, softening),
            TRANSFER: lambda: self._transfer(site, outcome),
        }
        for name, parts in self.parts.items():
            levels_g = self.shaking.levels_g
            own: _Broadcast = makers[name]()
            columns = {
                "site": site.site,
                "level_g": levels_g if name == SITES else levels_g[:, np.newaxis],
                **own,
            }
            arrays = np.broadcast_arrays(*columns.values())
            parts.append({key: array.ravel() for key, array in zip(columns, arrays, strict=True)})

    def frames(self) -> dict[str, pd.DataFrame]:
        frames = {}
        for name, parts in self.parts.items():
            frame = pd.DataFrame({key: np.concatenate([p[key] for p in parts]) for key in parts[0]})
            frame = frame.set_index("site")
            for position, key in enumerate(("site_id", "source")):
                frame.insert(position, key, self.sites[key].reindex(frame.index))
            frames[name] = frame
        return frames

    def _site(self, site: SiteColumn, outcome: Outcomes, softening: Softening) -> _Broadcast:
        column = site.column
        period_s = self.sites.at[site.site, "period_s"]
        worst_pct = outcome.strains_pct.max(axis=1)
        flagged = outcome.flagged
        flags = {name: np.asarray(holds.any(axis=1)) for name, holds in outcome.flags.items()}
        spectral: _Broadcast = {}
        for stem, at_s in _LISTED_PERIODS_S.items():
            index = SPECTRUM_PERIODS_S.tolist().index(at_s)
            spectral |= _statistics(stem, "_g", outcome.spectrum_g[..., index])
        return {
            "motion_count": flagged.shape[1],
            **_statistics("pga", "_g", outcome.pga_g),
            **_statistics("pga_amplification", "", outcome.pga_g / self.rock_pga_g),
            **spectral,
            **_statistics("strain_5m", "_pct", outcome.strain_5m_pct),
            "max_strain_pct": worst_pct.max(axis=1),
            "max_strain_depth_m": np.append(column.middle_m, STRAIN_DEPTH_M)[
                worst_pct.argmax(axis=1)
            ],
            "period_s": period_s,
            **_statistics("period_softened", "_s", period_s * softening.ratio),
            "column_period_s": softening.column_period_s,
            "column_period_softened_s": _median(softening.column_period_softened_s),
            "rock_depth_m": column.thickness_m.sum(),
            "rock_vs_m_s": column.rock_vs_m_s,
            "rock_assumed": not site.measured_below.vs_m_s.size,
            **{f"{name}_count": holds.sum(axis=1) for name, holds in outcome.flags.items()},
            "flagged_count": flagged.sum(axis=1),
            "trusted": flagged.mean(axis=1) < self.settings.response.flagged_share,
            "flags": self._flag_texts(flags),
        }

    def _spectra(self, outcome: Outcomes) -> _Broadcast:
        return {
            "oscillator_period_s": SPECTRUM_PERIODS_S,
            "rock_sa_g": _median(self.rock_spectra_g),
            **_statistics("sa", "_g", outcome.spectrum_g),
            **_statistics("sa_amplification", "", outcome.spectrum_g / self.rock_spectra_g),
            "flagged_count": outcome.flagged.sum(axis=1, keepdims=True),
        }

    def _layers(self, site: SiteColumn, outcome: Outcomes) -> _Broadcast:
        column = site.column
        return {
            "middle_m": column.middle_m,
            "thickness_m": column.thickness_m,
            "vs_m_s": column.vs_m_s,
            "density_kg_m3": column.density_kg_m3,
            "curves": np.array(site.curve_names, object),
            **_statistics("peak_strain", "_pct", outcome.peak_strain_pct),
            "max_strain_pct": outcome.peak_strain_pct.max(axis=1),
            "modulus_ratio": _median(outcome.modulus_ratio),
            "damping_pct": _median(outcome.damping_pct),
            "flagged_count": outcome.flagged.sum(axis=1, keepdims=True),
        }

    def _analyses(self, site: SiteColumn, outcome: Outcomes, softening: Softening) -> _Broadcast:
        return {
            "motion": np.array([motion.name for motion in self.shaking.motions], object),
            "scale_factor": self.shaking.scales,
            "rock_pga_g": self.rock_pga_g,
            "pga_g": outcome.pga_g,
            "strain_5m_pct": outcome.strain_5m_pct,
            "max_strain_pct": outcome.strains_pct.max(axis=-1),
            "period_softened_s": self.sites.at[site.site, "period_s"] * softening.ratio,
            "iterations": outcome.iterations.astype(int),
            "change_pct": outcome.change_pct,
            "flags": self._flag_texts(outcome.flags),
        }

    def _transfer(self, site: SiteColumn, outcome: Outcomes) -> _Broadcast:
        def amplitude(*properties: Floats) -> Floats:
            kind = self.settings.response.motion_kind
            return np.abs(
                transfer_function(site.column, _TRANSFER_FREQUENCIES_HZ, kind, *properties)
            )

        softened = [
            [amplitude(*properties) for properties in zip(*level, strict=True)]
            for level in zip(outcome.modulus_ratio, outcome.damping_pct, strict=True)
        ]
        return {
            "frequency_hz": _TRANSFER_FREQUENCIES_HZ,
            "linear": amplitude(),
            **_statistics("softened", "", np.array(softened)),
            "flagged_count": outcome.flagged.sum(axis=1, keepdims=True),
        }

    def _flag_texts(self, flags: dict[str, NDArray[np.bool_]]) -> NDArray[np.object_]:
        labels = [message(f"response.flag.{name}") for name in flags]
        stacked = np.stack(list(flags.values()))
        columns = stacked.reshape(len(flags), -1)
        said = row_texts(lambda *holds: joined(compress(labels, holds), "; "), *columns)
        return np.asarray(said, object).reshape(stacked.shape[1:])


def _logarithm(values: Floats) -> Floats:
    # Damping may be zero, and a deep column passes nothing at high frequencies.
    return np.asarray(np.log(np.maximum(values, 1e-30)))


def _median(values: Floats) -> Floats:
    """The lognormal median over the motions."""
    return np.asarray(np.exp(_logarithm(values).mean(axis=1)))


def _statistics(stem: str, unit: str, values: Floats) -> _Broadcast:
    """The median and, given several motions, the standard deviation of the logarithm."""
    sigma_ln = _logarithm(values).std(axis=1, ddof=1) if values.shape[1] > 1 else np.nan
    return {f"{stem}{unit}": _median(values), f"{stem}_sigma_ln": sigma_ln}
