"""Where there is fill: in which geological units, and in which holes."""

import geopandas as gpd
import numpy as np

from microzone.ground.descriptions import describes_fill
from microzone.model.arrays import Mask
from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.model.settings.suitability import SuitabilityLimits
from microzone.model.survey import Survey
from microzone.model.words import squash
from microzone.pipeline.geology import Geology


def fill_units(geology: Geology, limits: SuitabilityLimits) -> Mask:
    listed = set(map(squash, limits.fill_units))
    return np.array(
        [
            describes_fill(" ".join(names))
            or not listed.isdisjoint(map(squash, filter(None, names)))
            for names in zip(geology.names, geology.descriptions, strict=True)
        ],
        bool,
    )


def check_fill_units(limits: SuitabilityLimits, geology: Geology) -> None:
    known = set(map(squash, (*geology.names, *geology.descriptions)))
    for name in limits.fill_units:
        if squash(name) not in known:
            said = message(
                "suitability.no_such_unit", name=name, units=", ".join(geology.names) or "—"
            )
            raise InputError(said, Place("suitability_limits.fill_units"))


def logged_fill(survey: Survey) -> gpd.GeoDataFrame:
    """The thickness of fill in each placed hole that has a log of its lithology."""
    logs = survey.intervals
    is_fill = np.array([describes_fill(text) for text in logs["description"]], bool)
    fill_m = (logs["bottom_m"] - logs["top_m"]).where(is_fill, 0.0).groupby(logs["site"]).sum()
    holes = survey.sites.loc[fill_m.index, ["geometry"]].assign(fill_m=fill_m)
    return holes[holes.geometry.notna()]
