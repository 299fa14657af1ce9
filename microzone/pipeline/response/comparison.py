"""Nakamura's strain against the computed one, and Subaşı et al.'s relation fitted anew."""

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from microzone.ground import ground_strain_pct, regression_strain_pct
from microzone.ground.vulnerability import fit_strain_regression
from microzone.model.findings import Finding
from microzone.model.phrases import message
from microzone.model.record import StrainComparison
from microzone.model.settings.ground import StrainSettings
from microzone.model.settings.parts import ResponsePart
from microzone.pipeline.response.shaking import base_acceleration_g

_FEWEST_POINTS_TO_FIT = 5
_WEAK_CORRELATION = 0.5


def compare_strains(
    sites: pd.DataFrame, results: pd.DataFrame, settings: ResponsePart
) -> tuple[StrainComparison | None, list[Finding]]:
    """Pair each analysed site with the nearest H/V point, if one stands near it."""
    pairs = _pairs(sites, results, settings)
    if pairs.empty:
        return None, []
    unit = settings.strain.regression_unit or "gal_percent"
    published = StrainSettings().regression_coefficients
    pairs["published_pct"] = regression_strain_pct(pairs["kg"], pairs["base_g"], unit, published)
    used = pairs[pairs["trusted"]]
    refit, pairs["refit_pct"] = None, np.nan
    if used["kg"].nunique() >= _FEWEST_POINTS_TO_FIT:
        kg, base_g, computed_pct = used[["kg", "base_g", "computed_pct"]].to_numpy().T
        refit = fit_strain_regression(kg, base_g, computed_pct, unit)
        coefficients = (refit["factor"], refit["exponent"])
        pairs["refit_pct"] = regression_strain_pct(pairs["kg"], pairs["base_g"], unit, coefficients)
        is_weak = not refit["correlation_between_sites"] >= _WEAK_CORRELATION
        said = message("finding.weak_refit" if is_weak else "finding.refit", unit=unit, **refit)
        finding = Finding("warning" if is_weak else "note", said)
    else:
        points = used["hvsr_site"].nunique()
        said = message("finding.no_refit", count=points, needed=_FEWEST_POINTS_TO_FIT)
        finding = Finding("note", said)
    comparison: StrainComparison = {
        "pairs": pairs.drop(columns="hvsr_site").to_dict("records"),
        "unit": unit,
        "nakamura": _misfit(used, "nakamura_pct"),
        "published": {
            "factor": published[0],
            "exponent": published[1],
            **_misfit(used, "published_pct"),
        },
        "refit": refit,
    }
    return comparison, [finding]


def _pairs(sites: pd.DataFrame, results: pd.DataFrame, settings: ResponsePart) -> pd.DataFrame:
    points = sites[sites["kg"].notna() & sites.geometry.notna()]
    results = results[sites.geometry.notna()[results.index].to_numpy()]
    if points.empty or results.empty:
        return pd.DataFrame()
    tree = KDTree(shapely.get_coordinates(points.geometry.to_numpy()))
    distance_m, nearest = tree.query(shapely.get_coordinates(sites.geometry[results.index]))
    near = distance_m <= settings.response.pair_distance_m
    results, partners = results[near], points.iloc[nearest[near]]
    base_g = base_acceleration_g(results["level_g"].to_numpy(), settings)
    strain = settings.strain
    kg = partners["kg"].to_numpy()
    return pd.DataFrame(
        {
            "site_id": results["site_id"].to_numpy(),
            "hvsr_id": partners["site_id"].to_numpy(),
            "hvsr_site": partners.index.to_numpy(),
            "distance_m": distance_m[near],
            "level_g": results["level_g"].to_numpy(),
            "base_g": base_g,
            "kg": kg,
            "computed_pct": results["strain_5m_pct"].to_numpy(),
            "trusted": results["trusted"].to_numpy(),
            "nakamura_pct": base_g
            * ground_strain_pct(kg, 1, strain.base_vs_m_s, strain.efficiency),
        }
    )


def _misfit(pairs: pd.DataFrame, estimate: str) -> dict[str, float]:
    """How many times the computed strain an estimate is, and its scatter about that."""
    ln_ratio = np.log(pairs[estimate] / pairs["computed_pct"])
    return {"ratio": float(np.exp(ln_ratio.mean())), "sigma_ln": float(ln_ratio.std())}
