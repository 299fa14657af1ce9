"""A survey's tests and the settings, in the form that the science takes."""

from typing import Any

import numpy as np
import pandas as pd

from microzone.ground import full_drive_blows
from microzone.ground.holes import Contacts, Holes
from microzone.ground.liquefaction.chains import is_surely_plastic
from microzone.ground.liquefaction.logs import ConeLogs, Rules, SptLogs
from microzone.ground.liquefaction.water_curves import Layers
from microzone.ground.soil_kinds import soil_kind
from microzone.model.settings.parts import SitePart
from microzone.model.survey import Survey

_SAME_NAME = {
    "method", "water_depth_m", "water_rise_m", "fines_pct", "energy_ratio_pct",
    "rod_above_ground_m", "borehole_factor", "sampler_factor", "plasticity_limit",
}  # fmt: skip
_TBDY_SAFETY_FACTOR = 1.1
_OF_SITES = ["pga_g", "rock_m", "water_depth_m", "dry_to_m"]
_OF_TESTS = [
    "unit_weight_kn_m3", "n60", "n1_60", "energy_ratio_pct", "fines_pct", "plasticity_index",
]  # fmt: skip


def rules_of(settings: SitePart) -> Rules:
    """Without a magnitude, the rules still serve for the stresses in the ground."""
    own, cone = settings.liquefaction, settings.cone
    design_m, weight = own.design_water_depth_m, own.unit_weight_kn_m3
    return Rules(
        magnitude=own.magnitude or np.nan,
        safety_factor=own.safety_factor or (_TBDY_SAFETY_FACTOR if own.method == "tbdy" else 1.0),
        design_water_depth_m=np.inf if design_m is None else design_m,
        unit_weights_kn_m3=(weight, own.saturated_unit_weight_kn_m3 or weight),
        **own.model_dump(include=_SAME_NAME),
        **cone.model_dump(include={"friction_ratio_pct", "clay_like_index", "fines_fit"}),
    )


def spt_logs(survey: Survey, settings: SitePart, of_sites: pd.DataFrame) -> SptLogs:
    """`of_sites` has each site's `pga_g`, `rock_m`, `water_depth_m` and `dry_to_m`."""
    tests, most = survey.spt, settings.spt.max_blows
    refusal = tests["refusal"].to_numpy(bool)
    given = tests.reindex(columns=_OF_TESTS)
    return SptLogs(
        blows=full_drive_blows(tests["blows"], tests["penetration_mm"], refusal, (0, most)),
        refusal=refusal,
        soil=tests["soil"].fillna("").to_numpy(object),
        harmless=_harmless_layers(survey, settings.liquefaction.plasticity_limit),
        **{name: given[name].to_numpy(float) for name in given},
        **_of_holes(tests, of_sites, contacts_of(survey)),
    )


def cone_logs(survey: Survey, settings: SitePart, of_sites: pd.DataFrame | None = None) -> ConeLogs:
    readings = survey.cpt
    qc_kpa = readings["qc_kpa"].to_numpy(float)
    unshielded = 1 - readings["area_ratio"].fillna(settings.cone.area_ratio)
    qt_kpa = qc_kpa + (unshielded * readings["u2_kpa"].fillna(0)).to_numpy(float)
    return ConeLogs(
        qc_kpa=qc_kpa,
        qt_kpa=np.where(qt_kpa > 0, qt_kpa, qc_kpa),
        fs_kpa=readings["fs_kpa"].to_numpy(float),
        unit_weight_kn_m3=np.full(qc_kpa.size, np.nan),
        **_of_holes(readings, survey.sites if of_sites is None else of_sites),
    )


def holes_of(tests: pd.DataFrame, contacts: Contacts | None = None) -> Holes:
    hole = pd.factorize(tests["site"])[0]
    return Holes(hole, tests["depth_m"].to_numpy(float), contacts=contacts)


def contacts_of(survey: Survey) -> Contacts | None:
    """A test also speaks for the untested sand, silt or gravel that adjoins its own."""
    layers = survey.intervals
    if layers.empty:
        return None
    kind = layers["description"].map(soil_kind)
    goes_on = kind.isin(("sand", "silt", "gravel")) & (kind == kind.shift())
    goes_on &= (layers["top_m"] == layers["bottom_m"].shift()) & (layers["site"].diff() == 0)
    like = layers.groupby((~goes_on).cumsum())
    ends = layers[["site", "top_m", "bottom_m"]].assign(
        like_top_m=like["top_m"].transform("min"), like_bottom_m=like["bottom_m"].transform("max")
    )
    own = survey.spt[["site"]].assign(top_m=survey.spt["layer_top_m"]).merge(ends, how="left")
    return Contacts(*(own[name].to_numpy(float) for name in Contacts._fields))


def _of_holes(
    tests: pd.DataFrame, of_sites: pd.DataFrame, contacts: Contacts | None = None
) -> dict[str, Any]:
    site, given = tests["site"].to_numpy(np.intp), of_sites.reindex(columns=_OF_SITES)
    holes = holes_of(tests, contacts)
    return {"holes": holes} | {name: given[name].to_numpy(float)[site] for name in given}


def _harmless_layers(survey: Survey, plasticity_limit: float) -> Layers:
    """The logged layers without a test that are rock, or plastic by their samples or their name."""
    sites = pd.Index(survey.spt["site"].unique())
    layers = survey.intervals[survey.intervals["site"].isin(sites)].reset_index(drop=True)

    def inside(rows: pd.DataFrame) -> pd.DataFrame:
        pairs = layers[["site", "top_m", "bottom_m"]].reset_index().merge(rows, on="site")
        return pairs[pairs["depth_m"].between(pairs["top_m"], pairs["bottom_m"], inclusive="left")]

    layers = layers.drop(inside(survey.spt[["site", "depth_m"]])["index"].unique())
    samples = inside(survey.samples[["site", "depth_m", "plasticity_index"]])
    least = samples.groupby("index")["plasticity_index"].min().reindex(layers.index)
    is_rock = layers["description"].map(soil_kind) == "rock"
    by_name = layers["description"].map(is_surely_plastic).astype(bool) & least.isna()
    layers = layers[is_rock | by_name | (least >= plasticity_limit)]
    top_m, bottom_m = layers[["top_m", "bottom_m"]].to_numpy(float).T
    return Layers(sites.get_indexer(layers["site"]), top_m, bottom_m, len(sites))
