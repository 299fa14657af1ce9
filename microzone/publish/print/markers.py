"""The points on a map: its sites, those that were left out, and where to measure next."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from microzone.model.kinds import SOURCES
from microzone.model.phrases import phrase
from microzone.model.study import Study
from microzone.publish.cartography.legends import EXCLUDED_COLOUR, SUGGESTION_COLOUR
from microzone.publish.cartography.overlays import naming_scale
from microzone.publish.cartography.themes import Theme
from microzone.publish.print.keys import Key
from microzone.publish.print.labels import Lettering
from microzone.publish.print.view import View

_MOST_SUGGESTIONS = 30
# Markers may take only so much of the paper before they hide the colours.
_PAPER_UNDER_SITES = 0.03
_SITE_SIZES_MM = (0.5, 2.0)


@dataclass(frozen=True)
class Points:
    """Markers of one kind, and what is written beside each if there is a `lettering`."""

    key: Key
    places_mm: NDArray[np.float64]
    size_mm: float
    names: NDArray[np.object_]
    lettering: Lettering | None


class Markers:
    """Maps that were made from the same sites share their points."""

    def __init__(self, study: Study, view: View, text_pt: float, mapped_mm2: float) -> None:
        self._study, self._view, self._text_pt, self._mapped_mm2 = study, view, text_pt, mapped_mm2
        self._known: dict[Hashable, list[Points]] = {}

    def of(self, theme: Theme, with_names: bool) -> list[Points]:
        """In the order of drawing. Only the kinds that are in sight."""
        if (key := (theme.sites, theme.overlays, with_names)) not in self._known:
            found = (
                self._sites(theme, with_names) if theme.sites or "sites" in theme.overlays else []
            )
            if "survey_suggestions" in theme.overlays:
                best = self._study.layer("survey_suggestions").head(_MOST_SUGGESTIONS)
                star = self._key("layer.survey_suggestions", "star", SUGGESTION_COLOUR)
                lettering = Lettering(self._text_pt, True)
                found.insert(0, self._seen(star, best, "rank", self._text_pt / 3, lettering))
            self._known[key] = [each for each in found if len(each.places_mm)]
        return self._known[key]

    def _sites(self, theme: Theme, with_names: bool) -> list[Points]:
        """None, if they are so many that they would cover the map."""
        study, (smallest_mm, largest_mm) = self._study, _SITE_SIZES_MM
        sites = theme.sites.rows(study) if theme.sites else study.sites
        size_mm = np.sqrt(_PAPER_UNDER_SITES * self._mapped_mm2 / max(len(sites), 1))
        if size_mm < smallest_mm:
            return []
        size_mm, size_pt = min(size_mm, largest_mm * self._text_pt / 8), self._text_pt - 2
        with_names &= self._view.scale <= naming_scale(study, "sites", len(sites), size_pt)
        found, sources = [], sites["source"].to_numpy(str)
        for source in (source for source in SOURCES if source in sources):
            key = self._key(f"source.{source}", SOURCES[source].marker, SOURCES[source].colour)
            lettering = Lettering(size_pt) if with_names else None
            found.append(self._seen(key, sites, "site_id", size_mm, lettering, sources == source))
        if "excluded_sites" in theme.overlays:
            left_out = study.layer("excluded_sites")
            is_alike = left_out["source"].isin(sources).to_numpy() | (theme.sites is None)
            key = self._key("layer.excluded_sites", "cross", EXCLUDED_COLOUR)
            lettering = Lettering(size_pt, colour=EXCLUDED_COLOUR) if with_names else None
            found.append(self._seen(key, left_out, "site_id", 1.2 * size_mm, lettering, is_alike))
        return found

    def _seen(
        self,
        key: Key,
        rows: pd.DataFrame,
        column: str,
        size_mm: float,
        lettering: Lettering | None,
        chosen: NDArray[np.bool_] | slice = slice(None),
    ) -> Points:
        places = rows.geometry.to_numpy()[chosen]
        points, row = shapely.get_coordinates(places, return_index=True)
        seen = ((points > self._view.ground.p0) & (points < self._view.ground.p1)).all(axis=1)
        names = rows[column].to_numpy(object)[chosen][row[seen]]
        return Points(key, self._view.to_mm(points[seen]), size_mm, names, lettering)

    def _key(self, name: str, marker: str, colour: str) -> Key:
        return Key(phrase(name, self._study.settings.output.language), marker, colour)
