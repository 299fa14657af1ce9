"""The maps that a study has, in the order people want them: what each shows, and what it says.

The report, the sheets and the QGIS layouts all draw from these descriptions.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from microzone.model.phrases import Language, catalogue, phrase
from microzone.model.quantities import LOG, QUANTITIES, Quantity, Transform
from microzone.model.study import Study
from microzone.publish.cartography import legends
from microzone.publish.cartography.areas import AREA_LAYERS, area_maps
from microzone.publish.cartography.overlays import has_overlay
from microzone.publish.cartography.storey_labels import label_note
from microzone.publish.cartography.suitability import not_assessed_text
from microzone.publish.text.caveats import main_caveat

REQUIRED_MAPS = tuple(kind for kind, quantity in QUANTITIES.items() if quantity.required)
"""Those that a Turkish microzonation study must have."""
SUBJECTS = (*AREA_LAYERS, "actions", "buildings", "zones", "survey_grid")
"""The maps that are of a layer, not of a raster."""

Bounds = tuple[float, ...]

_CLOSE_UP_SHARE = 0.6
_CLOSE_UP_MARGIN_M = 100.0


@dataclass(frozen=True)
class SitesUsed:
    """The sites that a map was kriged from: those of `sources` that have its quantity."""

    quantity: Quantity
    sources: tuple[str, ...]

    def rows(self, study: Study) -> pd.DataFrame:
        quantity, sites = self.quantity, study.sites
        table = study.layer(quantity.site_layer)
        has_value = quantity.transform.admits(table[quantity.site_column].astype(float))
        if table is not sites:
            has_value = sites["site_id"].isin(table["site_id"][has_value])
        return sites[has_value & sites["source"].isin(self.sources)]

    def sql(self) -> str:
        """The same choice, as a filter on the GeoPackage's `sites`."""
        quantity = self.quantity
        has_value = f"{quantity.site_column} > {max(quantity.transform.above, -1e30)}"
        if quantity.site_layer != "sites":
            has_value = f"site_id IN (SELECT site_id FROM {quantity.site_layer} WHERE {has_value})"
        return f"{has_value} AND source IN ({', '.join(map(repr, self.sources))})"


@dataclass(frozen=True)
class Theme:
    """One map.

    Attributes
    ----------
    raster
        Colours the ground; for zones it gives only the legend, and the survey grid has none.
    origin
        The kriged raster whose unsupported ground is hatched.
    overlays
        The layers that are drawn over the ground, besides `sites` and the subject.
    column
        What colours the buildings, if they are the subject.
    doubt
        Its row of the layer `doubtful`, if it has one.
    stamp
        Written on a map that is only a draft.
    """

    name: str
    title: str
    note: str
    raster: str
    origin: str
    bounds: Bounds
    overlays: tuple[str, ...]
    sites: SitesUsed | None = None
    subject: Literal["buildings", "zones", "areas", "survey_grid", "index", "raster"] = "raster"
    column: str = "risk"
    stamp: str = ""
    is_uncertainty: bool = False
    doubt: str = ""

    @property
    def is_faded(self) -> bool:
        """Whether the raster is only a pale ground under the subject."""
        return self.subject in ("buildings", "index")


_GROUND = ("relief", "districts", "contacts", "map_area", "sections", "faults", "excluded_sites")
_PLAIN = ("districts", "contacts", "map_area", "faults")
_OVERLAYS = {
    "suitability": ("relief", "districts", "map_area", "faults"),
    "actions": _PLAIN,
    "buildings": _PLAIN,
    "zones": ("relief", "map_area", "faults"),
    "geology": (*_GROUND, "sites"),
    "survey_grid": (*_GROUND, "sites"),
    "period": (*_GROUND, "contours"),
    "period_sigma": (*_PLAIN, "survey_suggestions"),
}
# After the required maps come the others that the ministry lists, and those that a planner uses.
_NEXT_KINDS = (
    "liquefaction_status", "lpi", "water_depth", "slope", "bedrock_depth", "shaking",
)  # fmt: skip


def crs_name(study: Study) -> str:
    code, name = study.record["crs"], study.crs.name
    if name == "unknown":  # Given as a PROJ string, which is then its only description.
        return str(study.settings.crs or study.crs.coordinate_operation.method_name)  # type: ignore[union-attr]
    return name if code == name else f"{name} ({code})"


def law_title(study: Study, law: str) -> str:
    """A period law's name and formula."""
    language, laws = study.settings.output.language, study.record["resonance"]["laws"]
    formula = legends.local_decimals(laws[law]["formula"], language) if law in laws else ""
    if f"law.{law}" not in catalogue():
        return formula or law
    return ", ".join(filter(None, [phrase(f"law.{law}", language), formula]))


def themes(study: Study) -> dict[str, Theme]:
    """The answers, the geology and the survey, the required maps, the rest, and the uncertainty."""
    whole = tuple(study.layer("map_area").total_bounds)
    found = {theme.name: theme for theme in _layer_themes(study, whole)}
    order = (*REQUIRED_MAPS, *_NEXT_KINDS)

    def rank(name: str) -> tuple[int, int]:
        info = study.rasters[name]
        if info.quantity.section == "uncertainty":
            return 2, name != "period_sigma"
        if info.kind in order and (name == info.kind or not info.quantity.required):
            return 0, order.index(info.kind)
        return 1, info.quantity.section != "resonance"

    for name in sorted((name for name, info in study.rasters.items() if info.is_map), key=rank):
        is_uncertainty = rank(name)[0] == 2
        found[name] = Theme(
            name,
            legends.raster_title(study, name),
            _note(study, name),
            name,
            study.rasters[name].origin,
            whole,
            _overlays(study, name, _PLAIN if is_uncertainty else _GROUND),
            _sites_used(study, name),
            is_uncertainty=is_uncertainty,
            doubt=_doubt(study, name),
        )
    return found


def _layer_themes(study: Study, whole: Bounds) -> Iterator[Theme]:
    language, record, base = study.settings.output.language, study.record, study.base_map
    low, high = record["resonance"]["band"]
    band = {"low": low, "high": high, "law": law_title(study, record["resonance"]["main_law"])}
    band["labels"] = label_note(record)

    def theme(name: str, **values: object) -> Theme:
        title = phrase(f"print.map.{name}", language)
        note = phrase(f"print.note.{name}", language, **values)
        return Theme(name, title, note, "", "", whole, _overlays(study, name), subject="areas")

    if "suitability" in area_maps(study):
        stamp, hazards = phrase("suitability.stamp", language), not_assessed_text(study)
        yield replace(theme("suitability", hazards=hazards), stamp=stamp)
    if record["layers"]["buildings"]:
        built = partial(
            replace,
            subject="buildings",
            raster=base,
            origin=base,
            bounds=_built_bounds(study, whole),
        )
        yield built(theme("buildings", **band))
        if "action" in study.buildings and "actions" in record:
            yield built(theme("actions"), column="action")
    if record["layers"]["zones"]:
        yield replace(theme("zones", **band), subject="zones", raster=base, origin=base)
    if record["layers"].get("geology"):
        yield theme("geology")
    if record["layers"].get("survey_grid"):
        cells, cell_m = study.layer("survey_grid"), study.settings.output.survey_grid_m
        counts = {"count": len(cells), "lacking": int((cells["tests"] == 0).sum())}
        yield replace(theme("survey_grid", cell=cell_m, **counts), subject="survey_grid")


def _doubt(study: Study, name: str) -> str:
    """A map that also stands for its copies shares their doubt."""
    copies = (info for info in study.rasters.values() if info.is_copy and info.origin == name)
    marked = set(study.layer("doubtful")["raster"]) if has_overlay(study, "doubtful") else set()
    masks = (info.quantity.doubtful_on for info in (study.rasters[name], *copies))
    return next((mask for mask in masks if mask in marked), "")


def _overlays(study: Study, name: str, usual: tuple[str, ...] = _GROUND) -> tuple[str, ...]:
    return tuple(each for each in _OVERLAYS.get(name, usual) if has_overlay(study, each))


def caveat_of(study: Study, theme: Theme) -> str:
    """That a map is a draft, or the study's main caveat if it gives a period or a verdict."""
    info, language = study.rasters.get(theme.raster), study.settings.output.language
    if theme.stamp:
        return phrase("suitability.draft", language)
    if info and info.quantity.section == "resonance" and theme.subject != "index":
        return main_caveat(study.record).text(language)
    return ""


def range_text(sigma: float, language: Language, transform: Transform = LOG) -> str:
    """How far the 90 % range reaches below and above a value.

    >>> range_text(0.25, "en")
    '−34 % to +51 %'
    """
    reach = legends.range_reach(sigma, transform)
    if transform.name == "none":
        return phrase("print.span_none", language, reach=reach)
    if transform.name == "log1p":  # Percentages of "1 + the value" would tell nobody anything.
        low, high = transform.range_90(5, sigma)
        return phrase("print.span_log1p", language, low=low, high=high)
    percents = {"below": 100 * (1 - 1 / reach), "above": 100 * (reach - 1)}
    return phrase("print.span_log", language, **percents)


def _sites_used(study: Study, name: str) -> SitesUsed | None:
    """Sites are drawn on a kriged map and on its uncertainty, but not on all that follows."""
    info = study.rasters[name]
    fit = study.record["surfaces"].get(info.origin)
    if fit and (name.removesuffix("_sigma") == info.origin or info.quantity.shows_sites):
        sources = tuple(each["source"] for each in fit["sources"])
        return SitesUsed(study.rasters[info.origin].quantity, sources)
    return None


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
    said = legends.raster_note(study, name)
    if info.classes:
        return said
    source = name if f"{name}_sigma" in study.rasters else info.origin
    sigma = study.rasters.get(f"{source}_sigma")
    # A scenario's error is that of its relation, which is far larger than the map's.
    if info.quantity.section in ("uncertainty", "scenarios") or not (sigma and sigma.maximum):
        return said
    transform = study.rasters[source].quantity.transform
    if transform.name == "log1p":  # Its range depends on the value, and has a map of its own.
        return said
    unit = f" {study.rasters[source].unit}" if transform.name == "none" else ""
    sureness = phrase(
        "print.range" if source == name else "print.inherited_range",
        language,
        origin=legends.raster_title(study, source),
        least=range_text(sigma.minimum or 0.0, language, transform) + unit,
        most=range_text(sigma.maximum, language, transform) + unit,
    )
    return f"{said} {sureness}".strip()
