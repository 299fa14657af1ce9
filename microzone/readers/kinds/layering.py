"""Stack the layers of all profiles at once, from the surface down and without gaps."""

import numpy as np
import pandas as pd

from microzone.model.arrays import Floats, Mask
from microzone.model.findings import Severity
from microzone.model.phrases import Message, message
from microzone.readers.limits import MAX_LAYERS
from microzone.readers.places.site_rows import SiteRows
from microzone.readers.tables.field_table import cause_at

TOLERANCE_M = 0.11
"""Depths rounded to a decimetre may disagree by this much."""
MAX_UNMEASURED_TOP_M = 2.0

_KEPT = ["site", "thickness_m", "vs_m_s", "density_kg_m3", "soil", "plasticity_index"]


def stack_layers(sites: SiteRows, layers: pd.DataFrame) -> pd.DataFrame:
    """Layers with a `thickness_m`, from any of `top`, `bottom` and `thickness`."""
    table = sites.table
    replaced = _replaced_rows(sites, layers)
    broken = np.bincount(sites.site, ~table.kept & ~replaced, len(sites.first_row)) > 0
    layers = layers[~replaced[layers["row"]]]
    layers = _without_repeats(sites, _in_order(sites, layers[~broken[layers["site"]]]))
    if len(layers):
        before = table.kept.copy()
        layers = layers.assign(thickness_m=_thicknesses(sites, layers))
        broken[sites.site[before & ~table.kept]] = True
    else:
        layers = layers.assign(thickness_m=np.nan)
    cause = message("finding.broken_profile", count=np.bincount(sites.site)[sites.site])
    table.report("set_aside", sites.first_rows(broken), cause)
    sites.drop(broken)
    used = ~broken[layers["site"]] & (layers["thickness_m"] > 0)
    return layers.loc[used, _KEPT].reset_index(drop=True)


def _replaced_rows(sites: SiteRows, layers: pd.DataFrame) -> Mask:
    """The cancelled rows whose place in their profile another row takes."""
    replaced = np.zeros(len(sites.site), bool)
    keys = [name for name in ("top", "bottom", "number") if name in layers][:1]
    if keys and sites.table.cancelled.any():
        valid = pd.Series(~sites.table.cancelled[layers["row"]], layers.index)
        has_valid = valid.groupby(
            [layers[name] for name in ("site", *keys)], dropna=False
        ).transform("any")
        replaced[layers["row"][~valid & has_valid]] = True
    return replaced


def _in_order(sites: SiteRows, layers: pd.DataFrame) -> pd.DataFrame:
    keys = [name for name in ("top", "bottom", "number") if name in layers]
    if "top" in keys and "bottom" in keys:
        # The top of the first layer is often left empty.
        lone = layers["top"].isna() & (
            layers["bottom"] == layers.groupby("site")["bottom"].transform("min")
        )
        layers = layers.assign(top=layers["top"].mask(lone, 0.0))
    if not keys:
        layers = _without_repeated_blocks(sites, layers)
        _warn_of_doubled_profiles(sites, layers.sort_values("site", kind="stable"))
    order = np.lexsort([layers[name].to_numpy() for name in reversed(["site", *keys])])
    return layers.iloc[order]


def _without_repeats(sites: SiteRows, layers: pd.DataFrame) -> pd.DataFrame:
    """Set aside a layer that repeats another's depth or number, and its velocity."""
    keys = [name for name in ("top", "bottom", "number") if name in layers]
    if not keys:
        return layers
    compared = layers[[*keys, "site", "vs_m_s", *({"thickness"} & set(layers))]].fillna(-1.0)
    repeated = (compared == compared.shift()).all(axis="columns").to_numpy()
    _report(sites, layers, repeated, message("finding.repeated_row"))
    return layers[~repeated]


def _without_repeated_blocks(sites: SiteRows, layers: pd.DataFrame) -> pd.DataFrame:
    """Set aside a site's block of rows that comes twice; warn of one that is continued later."""
    site = layers["site"].to_numpy()
    starts = np.diff(site, prepend=-1) != 0
    if starts.sum() == len(np.unique(site)):
        return layers
    block = np.cumsum(starts) - 1
    described = layers[["site", "thickness", "vs_m_s"]].assign(n=layers.groupby(block).cumcount())
    content = np.add.reduceat(
        pd.util.hash_pandas_object(described, index=False).to_numpy(), np.flatnonzero(starts)
    )
    repeated = pd.Series(content).duplicated().to_numpy()
    resumed = pd.Series(site[starts]).duplicated().to_numpy() & ~repeated
    # A site whose blocks differ is continued, not repeated, even where two blocks are alike.
    repeated = repeated & ~np.isin(site[starts], site[starts][resumed])
    _report(sites, layers, repeated[block], message("finding.repeated_row"))
    rows = np.zeros(len(sites.site), bool)
    rows[layers["row"].to_numpy()[starts & resumed[block]]] = True
    sites.table.report("warning", rows, message("finding.profile_resumed"))
    return layers[~repeated[block]]


def _warn_of_doubled_profiles(sites: SiteRows, layers: pd.DataFrame) -> None:
    """Warn of a profile with two equal halves, which may have been pasted twice."""
    site, values = layers["site"].to_numpy(), layers[["thickness", "vs_m_s"]].to_numpy()
    count = np.bincount(site, minlength=len(sites.first_row))
    start = (np.cumsum(count) - count)[site]
    twin = start + (np.arange(len(site)) - start + count[site] // 2) % count[site]
    differing = np.bincount(site, (values != values[twin]).any(axis=1), len(count))
    varied = np.bincount(site, values[:, 1] != values[start, 1], len(count))
    doubled = (count % 2 == 0) & (differing == 0) & (varied > 0)
    sites.table.report("warning", sites.first_rows(doubled), message("finding.profile_doubled"))


def _thicknesses(sites: SiteRows, layers: pd.DataFrame) -> Floats:
    site, vs = layers["site"].to_numpy(), layers["vs_m_s"].to_numpy()
    first, last = np.diff(site, prepend=-1) != 0, np.diff(site, append=-1) != 0
    top, bottom, stated = (
        layers[name].to_numpy() if name in layers else np.full(len(site), np.nan)
        for name in ("top", "bottom", "thickness")
    )

    def refuse(which: Mask, key: str, **values: object) -> None:
        _report(sites, layers, which, message(f"finding.{key}", **values))

    count = np.bincount(site)[site]
    refuse(first & (count > MAX_LAYERS), "too_many_layers", count=count, limit=MAX_LAYERS)
    thickness = stated
    if "number" in layers and "top" not in layers and "bottom" not in layers:
        # Neighbouring rows may be parts of one layer; numbers that start again are another site.
        number, row = layers["number"].to_numpy(), layers["row"].to_numpy()
        again = ~first & (number == np.roll(number, 1)) & (row > np.roll(row, 1) + 1)
        refuse(again, "layer_number_twice", number=number)
    if "top" in layers or "bottom" in layers:
        bottom = np.where(np.isnan(bottom), top + stated, bottom)
        bottom = np.where(np.isnan(bottom) & ~last, np.roll(top, -1), bottom)
        above = np.where(first, 0.0, np.roll(bottom, 1))
        top = np.where(np.isnan(top), above, top)
        refuse(bottom < top, "upside_down", top=top, bottom=bottom)
        refuse(top < above - TOLERANCE_M, "layer_overlap", top=top, above=above)
        allowed = np.where(first, MAX_UNMEASURED_TOP_M, TOLERANCE_M)
        refuse(top > above + allowed, "layer_gap", top=top, above=above)
        contradicts = np.abs(bottom - top - stated) > TOLERANCE_M
        refuse(contradicts, "thickness_contradiction", stated=stated, span=bottom - top)
        if "top" not in layers:
            # Two velocities down to one depth are a fault, unless they draw a step of a staircase.
            tied = (bottom == above) & ~first & (last | (vs != np.roll(vs, -1)))
            last_step = last & (vs != np.roll(vs, 1)) & _in_steps(vs, last)
            refuse(tied & ~last_step, "depth_twice", depth=bottom)
        cause = message("finding.top_extended", top=top)
        _report(sites, layers, first & (top > TOLERANCE_M), cause, "warning")
        thickness = np.round(np.where(np.isnan(bottom) & last, np.nan, bottom - above), 9)
        thickness = np.where(last & np.isnan(bottom) & (stated > 0), stated, thickness)
    refuse(np.isnan(thickness) & ~last, "no_thickness")
    return np.where(last & ~(thickness > 0), np.inf, thickness)


def _in_steps(vs: Floats, last: Mask) -> Mask:
    """Whether the two rows before each row are the top and bottom of one layer."""
    return np.asarray((np.roll(vs, 1) == np.roll(vs, 2)) & ~np.roll(last, 1) & ~np.roll(last, 2))


def _report(
    sites: SiteRows,
    layers: pd.DataFrame,
    which: Mask,
    cause: Message,
    severity: Severity = "set_aside",
) -> None:
    """Report the rows that hold the layers `which`. Arrays in `cause` have a value a layer."""
    layer_of_row = np.full(len(sites.site), -1)
    layer_of_row[layers["row"].to_numpy()[which]] = np.flatnonzero(which)
    sites.table.report(severity, layer_of_row >= 0, lambda row: cause_at(cause, layer_of_row[row]))
