"""The maps that a study has, in the order people want them, and what to say under each."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from microzone.model.phrases import Language, catalogue, phrase
from microzone.model.study import Study
from microzone.publish.cartography.legends import local_decimals, range_factor, raster_title

REQUIRED_MAPS = ("site_class", "vs30", "period", "amplification")
"""Those that a Turkish microzonation study must have."""
RESPONSE_KINDS = ("pga", "pga_amplification", "strain_1d", "softening", "period_softened")

Bounds = tuple[float, ...]

_CLOSE_UP_SHARE = 0.6
_CLOSE_UP_MARGIN_M = 100.0


@dataclass(frozen=True)
class Theme:
    """One map. `raster` colours the ground; for zones it gives only the legend."""

    name: str
    title: str
    note: str
    raster: str
    bounds: Bounds
    subject: Literal["buildings", "zones", "raster"] = "raster"


def crs_name(study: Study) -> str:
    code, name = study.record["crs"], study.crs.name
    if name == "unknown":  # Given as a PROJ string, which is then its only description.
        return str(study.settings.crs or study.crs.coordinate_operation.method_name)  # type: ignore[union-attr]
    return name if code == name else f"{name} ({code})"


def law_title(study: Study, law: str) -> str:
    """A period law's name and formula."""
    language = study.settings.output.language
    formula = local_decimals(
        study.record["resonance"]["laws"].get(law, {}).get("formula", ""), language
    )
    if f"law.{law}" not in catalogue():
        return formula or law
    return ", ".join(filter(None, [phrase(f"law.{law}", language), formula]))


def themes(study: Study) -> dict[str, Theme]:
    """The answers first, then the required maps, the other rasters, and their uncertainties."""
    language, resonance = study.settings.output.language, study.record["resonance"]
    low, high = resonance["band"]
    values = {"low": low, "high": high, "law": law_title(study, resonance["main_law"])}
    found, whole = [], tuple(study.layer("map_area").total_bounds)
    for subject in ("buildings", "zones"):
        if study.record["layers"][subject]:
            title = phrase(f"print.map.{subject}", language)
            note = phrase(f"print.note.{subject}", language, **values)
            bounds = _built_bounds(study, whole) if subject == "buildings" else whole
            found.append(Theme(subject, title, note, "period", bounds, subject))
    first = [name for name in (*REQUIRED_MAPS, "period_sigma") if name in study.rasters]
    rest = sorted(
        (name for name in study.rasters if name not in first),
        key=lambda name: {"storeys": 0, "sigma": 2}.get(study.rasters[name].kind, 1),
    )
    found += [
        Theme(name, raster_title(study, name), _note(study, name), name, whole)
        for name in first + rest
    ]
    return {theme.name: theme for theme in found}


def range_text(sigma_ln: float, language: Language) -> str:
    """How far the 90 % range reaches below and above a value.

    >>> range_text(0.25, "en")
    '−34 % to +51 %'
    """
    factor = range_factor(sigma_ln)
    return phrase("print.span", language, below=100 * (1 - 1 / factor), above=100 * (factor - 1))


def _built_bounds(study: Study, whole: Bounds) -> Bounds:
    """Only the built part of the map, if that is much smaller than the whole."""
    on_map = study.buildings.geometry[study.buildings["site_period_s"].notna()]
    if on_map.empty:
        return whole
    built = on_map.total_bounds + _CLOSE_UP_MARGIN_M * np.array([-1, -1, 1, 1])
    is_small = (built[2:] - built[:2] < _CLOSE_UP_SHARE * np.subtract(whole[2:], whole[:2])).all()
    return tuple(built) if is_small else whole


def _note(study: Study, name: str) -> str:
    """What the map shows, and how sure it is."""
    info, language = study.rasters[name], study.settings.output.language
    said = []
    if f"print.note.{info.kind}" in catalogue():
        said.append(phrase(f"print.note.{info.kind}", language))
    if info.kind in RESPONSE_KINDS:
        said.append(phrase("print.note.response", language))
    own = f"{name}_sigma" in study.rasters
    sigma = study.rasters.get(f"{name if own else info.origin}_sigma")
    # A scenario's doubt is that of its relation, beside which the map's is nothing.
    if not info.kind.startswith(("sigma", "scenario")) and sigma and sigma.maximum:
        said.append(
            phrase(
                "print.range" if own else "print.inherited_range",
                language,
                origin=raster_title(study, info.origin),
                least=range_text(sigma.minimum or 0.0, language),
                most=range_text(sigma.maximum, language),
            )
        )
    return " ".join(said)
