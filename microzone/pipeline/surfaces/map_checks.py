"""What kriging does to a survey that its user would not expect."""

from collections.abc import Iterator

import pandas as pd

from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.model.rasters import RasterInfo
from microzone.model.settings.surface import SurfaceSettings
from microzone.model.words import quoted

_FORCING = ("model", "range_m", "sill", "nugget")
# A sound model overshoots its data by tens of percent; an unstable one, by orders of magnitude.
_LARGEST_OVERSHOOT = 3.0
_MOST_PLACES_NAMED = 1000


def refuse_runaway_map(
    info: RasterInfo, least_s: float, most_s: float, settings: SurfaceSettings
) -> None:
    """Raise if a model that the user forced takes a map far outside the sites' periods."""
    forced = settings.model_dump(include=set(_FORCING), exclude_defaults=True)
    low_s, high_s = info.minimum, info.maximum
    if not forced or low_s is None or high_s is None:
        return
    if high_s > most_s * _LARGEST_OVERSHOOT or low_s < least_s / _LARGEST_OVERSHOOT:
        model = ", ".join(f"surface.{name} = {value}" for name, value in forced.items())
        ranges = {"low": low_s, "high": high_s, "least": least_s, "most": most_s}
        raise InputError(message("surface.runs_away", model=model, **ranges))


def merged_sites(sites: pd.DataFrame) -> Iterator[Finding]:
    """Name the sites of one source that stand at one place, and so count as one on the maps."""
    placed = sites[sites.geometry.notna()]
    keys = placed[["source"]].assign(x=placed.geometry.x.round(3), y=placed.geometry.y.round(3))
    keys = keys[keys.duplicated(keep=False)]
    for rows in list(keys.groupby(list(keys), sort=False).indices.values())[:_MOST_PLACES_NAMED]:
        group = placed.loc[keys.index[rows]]
        said = message("finding.sites_merged", count=len(group), ids=quoted(group["site_id"]))
        yield Finding("warning", said, Place(group["file"].iat[0], site_id=group["site_id"].iat[0]))
