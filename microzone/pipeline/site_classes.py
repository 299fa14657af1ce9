"""Each site's class, by Vs30 and by the code's other rules."""

from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd

from microzone.ground import Profiles, profile_class, site_class
from microzone.ground import class_rules as rules
from microzone.ground.bedrock import LOGGED_ROCK_BLOWS
from microzone.ground.descriptions import describes_organic
from microzone.ground.profiles import total
from microzone.model.findings import Finding
from microzone.model.kinds import CPT
from microzone.model.liquefaction import ZF_REASONS
from microzone.model.phrases import message
from microzone.model.settings.ground import SiteClassSettings
from microzone.model.survey import Survey
from microzone.pipeline.layer_columns import row_texts
from microzone.pipeline.liquefaction.logs import contacts_of, holes_of

_NAMES_SHOWN = 8
# Rock begins at 760 m/s, and the velocity of one layer is seldom known within 15 %.
_NEARLY_ROCK_M_S = 650.0


@dataclass(frozen=True)
class SiteClasses:
    """`columns` join the sites. `notes` tells, by phrase of `site_note`, which sites get each."""

    columns: pd.DataFrame
    notes: dict[str, pd.Series]
    findings: tuple[Finding, ...]


def class_sites(
    survey: Survey,
    vs30_m_s: pd.Series,
    layers: pd.DataFrame,
    profiles: Profiles,
    settings: SiteClassSettings,
) -> SiteClasses:
    """The classes of the survey's sites, whose `layers` are those of `profiles`."""
    given, code = survey.sites, settings.code
    logged = _logged(given, layers, profiles, settings)
    is_stated = given["site_class"] == rules.SITE_SPECIFIC_CLASS
    reason = logged["reason"].fillna("").mask(_has_logged_peat(survey), "peat")
    reason = reason.mask(is_stated, "stated")
    is_specific, is_tbdy = reason.isin(ZF_REASONS[:-1]), code == "tbdy"
    own = logged["own"].fillna(pd.Series(site_class(vs30_m_s, code), given.index)).astype(str)
    is_barred = own.isin(rules.ROCK_CLASSES) & logged["covered"].fillna(False).astype(bool)
    has_soft_clay, may_have = _soft_clay(survey)
    could_soften = ~own.isin(["", rules.SOFTEST_CLASS]) & is_tbdy
    is_softened = could_soften & has_soft_clay.fillna(False).astype(bool)
    plain = own.mask(is_barred, rules.STIFFEST_SOIL_CLASS).mask(is_softened, rules.SOFTEST_CLASS)
    by_blows = pd.Series(rules.class_by_blows(logged["n60_30"].to_numpy(float)), given.index)
    of_plain = {
        "rock_barred": is_barred,
        "soft_clay_ze": is_softened,
        "soft_clay_untested": could_soften & may_have,
        "class_by_blows": (by_blows != "") & (by_blows != plain) & is_tbdy & ~is_softened,
    }
    warned = {
        **{f"zf_{cause}": reason == cause for cause in (*rules.LOGGED_CAUSES, ZF_REASONS[-1])},
        **{name: holds & ~is_specific for name, holds in of_plain.items()},
    }
    columns = {
        "site_class": plain.mask(is_specific, rules.SITE_SPECIFIC_CLASS),
        "site_class_vs30": plain,
        "zf_reason": reason.mask(reason == "").astype("str"),
        "n60_30": logged["n60_30"],
        "site_class_n60": by_blows,
        "has_soil_cover": logged["covered"],
        "has_soft_clay": has_soft_clay,
        "has_soil_log": logged["has_log"].fillna(False).astype(bool),
        "zf_ruled_out": logged["ruled_out"],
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


def made_zf(table: pd.DataFrame, holds: pd.Series, reason: str | pd.Series) -> pd.DataFrame:
    """The sites, with those that have a class made ZF where it `holds`."""
    changed = holds & ~table["site_class"].isin(["", rules.SITE_SPECIFIC_CLASS])
    return table.assign(
        site_class=table["site_class"].mask(changed, rules.SITE_SPECIFIC_CLASS),
        zf_reason=table["zf_reason"].mask(changed, reason),
    )


def _logged(
    given: pd.DataFrame, layers: pd.DataFrame, profiles: Profiles, settings: SiteClassSettings
) -> pd.DataFrame:
    """What each site's layers show."""
    foundation_m, source = settings.foundation_depth_m, layers["site"].map(given["source"])
    # A cone's "clay" or "sand" is how the soil behaves. Nobody has seen it.
    soils = layers["soil"].fillna("").mask(source == CPT.source, "").tolist()
    blows, n60, plasticity = (
        layers[name].to_numpy(float) for name in ("spt_n", "spt_n60", "plasticity_index")
    )
    reason, ruled_out = rules.site_specific_ground(profiles, soils, plasticity, blows)
    covered = pd.array(rules.has_soil_cover(profiles, soils, foundation_m), "boolean")
    # Ground this hard may be weathered rock, so without a name it shows no cover of soil.
    is_hard = (blows >= LOGGED_ROCK_BLOWS) | (profiles.vs_m_s >= _NEARLY_ROCK_M_S)
    is_blind = (np.array(soils, str) == "") & is_hard
    as_rock = np.where(is_blind, "rock", soils).tolist()
    covered[covered & ~rules.has_soil_cover(profiles, as_rock, foundation_m)] = pd.NA
    columns = {
        "own": profile_class(profiles, settings.code, foundation_m),
        "reason": reason,
        "ruled_out": row_texts(
            lambda *holds: " ".join(compress(ruled_out, holds)), *ruled_out.values()
        ),
        "covered": covered,
        "n60_30": rules.average_blows(profiles, n60, foundation_m),
        "has_log": total(profiles, np.array(soils, str) != "") > 0,
    }
    return pd.DataFrame(columns, layers["site"].unique()).reindex(given.index)


def _has_logged_peat(survey: Survey) -> pd.Series:
    """By the lithology, which gives a layer's thickness better than the tests in it do."""
    intervals = survey.intervals
    peat = intervals[intervals["description"].map(describes_organic).astype(bool)]
    peat_m = (peat["bottom_m"] - peat["top_m"]).groupby(peat["site"]).sum()
    return peat_m.reindex(survey.sites.index).round(6) > rules.MOST_ORGANIC_M


def _soft_clay(survey: Survey) -> tuple[pd.Series, pd.Series]:
    """Whether each borehole has ZE's soft clay, if it can tell; and whether it only lacks cu."""
    tests = survey.spt
    names = ["plasticity_index", "water_content_pct", "undrained_strength_kpa", "blows"]
    values = tests.reindex(columns=names).to_numpy(float).T
    is_it, may_be = rules.ze_clay(*values)
    is_wet_clay = rules.ze_clay(values[0], values[1], np.zeros(len(tests)), values[3])[0]
    may_be &= ~tests["refusal"].to_numpy(bool)
    top_m, bottom_m = holes_of(tests, contacts_of(survey)).spt_layers()
    soils = pd.DataFrame({"is": is_it, "may": may_be, "lacks": may_be & is_wet_clay}, tests["site"])
    thickness_m = soils.mul(bottom_m - top_m, axis=0).groupby("site").sum().round(6)
    thick = (thickness_m > rules.MOST_ZE_CLAY_M).astype("boolean").reindex(survey.sites.index)
    has = thick["is"].mask((thick["may"] & ~thick["is"]).fillna(False))
    return has, (thick["lacks"] & ~thick["is"]).fillna(False).astype(bool)


def _named(given: pd.DataFrame, holds: pd.Series) -> str:
    names = given["site_id"][holds].tolist()
    return ", ".join(names[:_NAMES_SHOWN] + ["…"] * (len(names) > _NAMES_SHOWN))
