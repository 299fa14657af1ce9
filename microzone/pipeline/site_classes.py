"""Each site's class, by Vs30 and by the code's other rules."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from microzone.ground import Profiles, profile_class, site_class
from microzone.ground import class_rules as rules
from microzone.model.findings import Finding
from microzone.model.phrases import message
from microzone.model.settings.ground import SiteClassSettings

_NAMES_SHOWN = 8


@dataclass(frozen=True)
class SiteClasses:
    """`columns` join the sites. `notes` tells, by phrase of `site_note`, which sites get each."""

    columns: pd.DataFrame
    notes: dict[str, pd.Series]
    findings: tuple[Finding, ...]


def class_sites(
    given: pd.DataFrame,
    vs30_m_s: pd.Series,
    layers: pd.DataFrame,
    profiles: Profiles,
    settings: SiteClassSettings,
) -> SiteClasses:
    """The classes of the sites `given`, whose `layers` are those of `profiles`."""
    code, foundation_m = settings.code, settings.foundation_depth_m
    soils, blows = layers["soil"].fillna("").tolist(), layers["spt_n"].to_numpy(float)
    plasticity = layers["plasticity_index"].to_numpy(float)
    n60 = layers["spt_n60"].to_numpy(float)
    logged = pd.DataFrame(
        {
            "own": profile_class(profiles, code, foundation_m),
            "cause": rules.site_specific_ground(profiles, soils, plasticity, blows),
            "covered": pd.array(rules.has_soil_cover(profiles, soils, foundation_m), "boolean"),
            "n60_30": rules.average_blows(profiles, n60, foundation_m),
        },
        layers["site"].unique(),
    ).reindex(given.index)
    own = logged["own"].fillna(pd.Series(site_class(vs30_m_s, code), given.index)).astype(str)
    is_stated = given["site_class"] == rules.SITE_SPECIFIC_CLASS
    is_specific = is_stated | (logged["cause"].fillna("") != "")
    is_barred = own.isin(rules.ROCK_CLASSES) & logged["covered"].fillna(False) & ~is_specific
    classes = own.mask(is_barred, rules.STIFFEST_SOIL_CLASS)
    classes = classes.mask(is_specific, rules.SITE_SPECIFIC_CLASS)
    by_blows = pd.Series(rules.class_by_blows(logged["n60_30"].to_numpy(float)), given.index)
    differs = (by_blows != "") & (by_blows != classes) & ~is_specific & (code == "tbdy")
    warned = {
        "rock_barred": is_barred.astype(bool),
        **{
            f"zf_{cause}": logged["cause"] == cause
            for cause in ("peat", "plastic_clay", "soft_clay")
        },
        "class_by_blows": differs,
    }
    columns = {
        "site_class": classes,
        "n60_30": logged["n60_30"],
        "site_class_n60": by_blows,
        "has_soil_cover": logged["covered"],
        "has_soil_log": given.index.isin(layers["site"][np.array(soils, str) != ""]),
    }
    findings = (
        Finding(
            "warning",
            message(f"finding.{name}", count=int(holds.sum()), sites=_named(given, holds)),
        )
        for name, holds in warned.items()
        if holds.any()
    )
    return SiteClasses(pd.DataFrame(columns), {**warned, "stated_zf": is_stated}, tuple(findings))


def _named(given: pd.DataFrame, holds: pd.Series) -> str:
    names = given["site_id"][holds].tolist()
    return ", ".join(names[:_NAMES_SHOWN] + ["…"] * (len(names) > _NAMES_SHOWN))
