"""Zones keep their names from run to run where they are the same ground."""

from collections.abc import Mapping
from itertools import count

import pandas as pd
import shapely
from geopandas import GeoDataFrame

_USERS_LAYERS = ("buildings", "districts")


def keep_zone_names(
    layers: Mapping[str, pd.DataFrame], earlier: GeoDataFrame, last_number: int = 0
) -> tuple[dict[str, pd.DataFrame], int]:
    """The layers with their zones named after the `earlier` ones, and the last number given.

    Two zones are the same ground if more than half of each lies in the other. Any other zone gets
    a number that no zone has had, so that a plan note never comes to mean another place.
    """
    zones = layers["zones"]
    if zones.empty or earlier.empty:
        return dict(layers), len(zones)
    new = zones.geometry.to_numpy()
    old = shapely.make_valid(earlier.to_crs(zones.crs).geometry.to_numpy())
    own, other = shapely.STRtree(old).query(new, predicate="intersects")
    if not own.size:  # The folder held a study of another town.
        return dict(layers), len(zones)
    shared_m2 = shapely.area(shapely.intersection(new[own], old[other]))
    is_same = (2 * shared_m2 > shapely.area(new[own])) & (2 * shared_m2 > shapely.area(old[other]))
    ids, earlier_ids = zones["zone_id"].to_numpy(), earlier["zone_id"].to_numpy()
    names = dict(zip(ids[own[is_same]], earlier_ids[other[is_same]], strict=True))
    numbers = earlier["zone_id"].str.extract(r"^Z(\d+)$", expand=False).dropna().map(int)
    unused = count(max([last_number, *numbers]) + 1)
    names |= {name: f"Z{next(unused)}" for name in ids if name not in names}
    renamed = {
        name: layer.assign(zone_id=layer["zone_id"].map(names).astype("str"))
        for name, layer in layers.items()
        if "zone_id" in layer and name not in _USERS_LAYERS
    }
    return {**layers, **renamed}, next(unused) - 1
