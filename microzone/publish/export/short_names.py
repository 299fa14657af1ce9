"""Column names of at most ten ASCII characters, as a shapefile needs them.

People build models and joins on ours, so none of them may ever change.
"""

import re
import unicodedata
from collections.abc import Sequence
from itertools import count

from microzone.model.layers import RESERVED_COLUMNS
from microzone.publish.cartography.column_titles import is_ours

_LONGEST = 10
# A name that fits as it is needs no entry.
_SHORT_NAMES = {
    # Sites
    "period_rms_s": "t_rms_s",
    "period_mean_s": "t_mean_s",
    "period_mexico_s": "t_mexico_s",
    "period_japan_s": "t_japan_s",
    "period_travel_time_s": "t_travel_s",
    "period_exact_s": "t_exact_s",
    "strain_class": "strain_cls",
    "period_sigma_ln": "t_sigma",
    "vs30_sigma_ln": "vs30_sigma",
    "profile_depth_m": "depth_m",
    "column_depth_m": "column_m",
    "bedrock_reached": "bedrock",
    "neighbours_period_s": "nb_t_s",
    "neighbours_sigma_ln": "nb_sigma",
    # Zones and districts
    "period_min_s": "t_min_s",
    "period_max_s": "t_max_s",
    "period_median_s": "t_median_s",
    "avoid_from_90": "av90_from",
    "avoid_to_90": "av90_to",
    "district_name": "district",
    "mapped_share": "map_share",
    "buildings_total": "n_total",
    "buildings_high": "n_high",
    "buildings_moderate": "n_moderate",
    "buildings_possible": "n_possible",
    "buildings_low": "n_low",
    "buildings_unknown": "n_unknown",
    "expected_in_resonance": "n_expected",
    "plan_storeys": "plan_n",
    "plan_in_band": "plan_band",
    "plan_probability": "plan_prob",
    "plan_advice": "plan_note",
    "clear_storeys_below": "clear_n_lo",
    "clear_storeys_above": "clear_n_hi",
    "clear_c_below": "clear_c_lo",
    "clear_c_above": "clear_c_hi",
    # Buildings
    "building_label": "bld_label",
    "storeys_used": "bld_n",
    "building_period_s": "bld_t_s",
    "building_sigma_ln": "bld_sigma",
    "site_period_s": "site_t_s",
    "site_sigma_ln": "site_sigma",
    "period_ratio": "t_ratio",
    "probability": "prob",
    "inspection_rank": "insp_rank",
    "profile_distance_m": "prof_dst_m",
    "foundation_vs_m_s": "fnd_vs_m_s",
    "shear_modulus_mpa": "g_mpa",
    "sway_spring_mn_m": "k_sway",
    "rocking_spring_mnm_rad": "k_rocking",
    "stiffness_ratio": "rs",
    "interaction_matters": "ssi_needed",
    "interaction_note": "ssi_note",
    "period_lengthening": "t_lengthen",
    "period_fixed_base_s": "t_fixed_s",
    "period_flexible_base_s": "t_flex_s",
    "risk_fixed_base": "risk_fixed",
    "risk_flexible_base": "risk_flex",
    "sae_flexible_base_g": "sae_flex_g",
    "site_period_softened_s": "site_ts_s",
    "period_ratio_softened": "ratio_soft",
    "in_band_softened": "band_soft",
    "risk_softened": "risk_soft",
    # Site response
    "motion_count": "n_motions",
    "pga_sigma_ln": "pga_sigma",
    "pga_amplification": "pga_amp",
    "pga_amplification_sigma_ln": "amp_sigma",
    "sa_02s_sigma_ln": "sa02_sigma",
    "sa_1s_sigma_ln": "sa1_sigma",
    "strain_5m_pct": "str5_pct",
    "strain_5m_sigma_ln": "str5_sigma",
    "max_strain_pct": "strmax_pct",
    "max_strain_depth_m": "strmax_z_m",
    "period_softened_s": "ts_s",
    "period_softened_sigma_ln": "ts_sigma",
    "column_period_s": "col_t_s",
    "column_period_softened_s": "col_ts_s",
    "rock_depth_m": "rock_z_m",
    "rock_vs_m_s": "rock_vs",
    "rock_assumed": "rock_guess",
    "not_converged_count": "n_unconv",
    "over_strain_count": "n_overstr",
    "beyond_curves_count": "n_beyond",
    "flagged_count": "n_flagged",
    # Suggestions and the mapped area
    "verdicts_settled": "settled",
    "variance_share": "var_share",
    "is_boundary": "boundary",
}


def fixed_name(column: str) -> str | None:
    """The short name of a column of ours, if it has one.

    >>> fixed_name("risk"), fixed_name("period_ratio"), fixed_name("strain_pct_020g")
    ('risk', 't_ratio', 'str_020g')
    """
    name = _SHORT_NAMES.get(column, column.replace("strain_pct_", "str_"))
    return name if len(name) <= _LONGEST else None


def short_names(layer: str, columns: Sequence[str]) -> dict[str, str]:
    """Ours get their fixed names. The user's keep theirs where they can, and never take ours.

    >>> short_names("buildings", ["Yapı yüksekliği", "Yapı yükü", "PROB", "probability"])
    {'Yapı yüksekliği': 'Yapi_yukse', 'Yapı yükü': 'Yapi_yuku', 'PROB': 'PROB_2', 'probability': 'prob'}
    """  # noqa: E501
    ours = [column for column in columns if is_ours(layer, column)]
    names = {c: name for c in (*RESERVED_COLUMNS.get(layer, ()), *ours) if (name := fixed_name(c))}
    taken = {name.lower() for name in names.values()}
    # Names that already fit choose first.
    for column in sorted((c for c in columns if c not in names), key=lambda c: _stem(c) != c):
        stem = _stem(column)
        numbered = (f"{stem[: _LONGEST - len(f'_{n}')]}_{n}" for n in count(2))
        name = stem
        while name.lower() in taken:
            name = next(numbered)
        names[column] = name
        taken.add(name.lower())
    return {column: names[column] for column in columns}


def _stem(column: str) -> str:
    letters = unicodedata.normalize("NFKD", column.replace("ı", "i")).encode("ascii", "ignore")
    name = re.sub(r"\W+", "_", letters.decode()).strip("_") or "field"
    return (name if name[0].isalpha() else f"f{name}")[:_LONGEST]
