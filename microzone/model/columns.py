"""The columns of a study's layers, and how the products show them.

A column's title is the phrase `field.<name>`. One that needs nothing special needs no row here,
except in the user's own layers, where a row is what makes it ours and reserves its name.
"""

from dataclasses import dataclass
from typing import Literal

from microzone.model.actions import ACTIONS
from microzone.model.quantities import LOG, LPI_SCALE, Transform

Showing = Literal["web", "brief"]


@dataclass(frozen=True)
class Column:
    """One column of one layer.

    Attributes
    ----------
    short
        Its name in a shapefile, if its own has over ten letters. People build models and joins
        on these, so none may ever change.
    sigma, transform
        The column that holds its standard deviation, and the scale on which that is stated.
    format
        A Python format, where three significant digits will not do.
    codes
        For a column of codes, the table of phrases that words them.
    shown
        "web": the web map holds it. "brief": it is among the few that sum up a row.
    """

    name: str
    short: str = ""
    sigma: str = ""
    transform: Transform = LOG
    format: str = ""
    codes: str = ""
    shown: tuple[Showing, ...] = ("web",)


_BRIEF: tuple[Showing, ...] = ("web", "brief")
_POSITION = (
    Column("longitude", format=".6f", shown=()),
    Column("latitude", format=".6f", shown=()),
)
_LIQUEFACTION_NOTE = Column("liquefaction_note", "liq_note")
_GEOLOGY_UNIT = Column("geology_unit", "geo_unit")
_SUITABILITY = Column("suitability_codes", "suit_codes")
_STATUS = (
    Column("liquefaction_status", "liq_status", codes="liquefaction_status"),
    Column("liquefaction_missing", "liq_lacks", codes="liquefaction_missing", shown=()),
    Column("liquefaction_rise_m", "liq_rise_m", format=".1f"),
)
_LPI = Column("lpi", sigma="lpi_sigma", transform=LPI_SCALE, format=".1f")
_AREA = (
    Column("lpi_max", format=".1f"),
    Column("liquefaction_probability_max", "liq_p_max", format=".0%"),
    Column("liquefiable_share", "liq_share", format=".0%"),
    Column("not_cleared_share", "liq_unsure", format=".0%"),
    _LIQUEFACTION_NOTE,
    Column("period_min_s", "t_min_s"),
    Column("period_max_s", "t_max_s"),
    Column("period_sigma_ln", "t_sigma"),
    Column("avoid_from"),
    Column("avoid_to"),
    Column("avoid_from_90", "av90_from"),
    Column("avoid_to_90", "av90_to"),
    Column("avoid_storeys", "avoid_n"),
    Column("avoid_storeys_90", "av90_n"),
    Column("uncleared_from", "open_from"),
    Column("lower_bound_share", "open_share", format=".0%"),
    Column("no_amplification_share", "flat_share", format=".0%"),
    Column("unsupported_share", "far_share", format=".0%"),
    Column("action", codes="action"),
    Column("action_from", "act_from"),
    Column("advice"),
)

COLUMNS: dict[str, tuple[Column, ...]] = {
    "sites": (
        *_POSITION,
        Column("source", codes="source"),
        Column("period_s", sigma="period_sigma_ln", shown=_BRIEF),
        Column("period_sigma_ln", "t_sigma"),
        Column("period_fundamental_s", "t_fund_s", "period_fundamental_sigma_ln", shown=_BRIEF),
        Column("period_fundamental_sigma_ln", "fund_sigma"),
        Column("period_is_lower_bound", "t_at_least", shown=_BRIEF),
        Column("period_second_peak_s", "t_peak2_s"),
        Column("period_third_peak_s", "t_peak3_s"),
        Column("rock_depth_m", "rock_z_m"),
        Column("bedrock_depth_m", "bedrock_m"),
        Column("bedrock_is_lower_bound", "rock_below"),
        Column("bedrock_estimate_m", "rock_hv_m", "bedrock_estimate_sigma_ln"),
        Column("bedrock_estimate_sigma_ln", "rock_sigma"),
        Column("hole_depth_m", "hole_m"),
        Column("ground_level_m", "level_m"),
        _GEOLOGY_UNIT,
        Column("period_rms_s", "t_rms_s"),
        Column("period_mean_s", "t_mean_s"),
        Column("period_mexico_s", "t_mexico_s"),
        Column("period_japan_s", "t_japan_s"),
        Column("period_travel_time_s", "t_travel_s"),
        Column("period_exact_s", "t_exact_s"),
        Column("vs30_m_s", sigma="vs30_sigma_ln", shown=_BRIEF),
        Column("vs30_sigma_ln", "vs30_sigma"),
        Column("site_class", shown=_BRIEF),
        Column("water_depth_m", "water_m"),
        Column("water_is_lower_bound", "water_dry"),
        Column("site_class_n60", "class_n60"),
        Column("has_soil_cover", "soil_cover", shown=()),
        Column("has_soil_log", "soil_log", shown=()),
        Column("has_soft_clay", "soft_clay", shown=()),
        Column("site_class_vs30", "class_vs30"),
        Column("zf_reason", codes="zf_reason"),
        Column("zf_ruled_out", "zf_not", shown=()),
        Column("amplitude", shown=_BRIEF),
        Column("kg", shown=_BRIEF),
        Column("strain_pct", shown=_BRIEF),
        Column("strain_class", "strain_cls", codes="strain_class"),
        Column("profile_depth_m", "depth_m"),
        Column("column_depth_m", "column_m"),
        Column("bedrock_reached", "bedrock"),
        _LPI,
        *_STATUS,
        Column("lpi_class", codes="lpi_class"),
        Column("lpi_at_most", "lpi_most", format=".1f", shown=()),
        Column("lpi_sonmez", format=".1f"),
        Column("lpi_model_sigma", "lpi_m_sig", shown=()),
        Column("lpi_is_lower_bound", "lpi_bound"),
        Column("lpi_untested", "lpi_untest", format=".1f", shown=()),
        Column("settlement_cm", "settle_cm", format=".1f"),
        Column("least_factor_of_safety", "fs_min", format=".2f"),
        Column("liquefiable", "liq"),
        Column("liquefiable_m", "liq_m", format=".1f"),
        Column("surface_pga_g", "liq_pga_g", format=".2f"),
        Column("design_water_depth_m", "gw_des_m"),
        _LIQUEFACTION_NOTE,
        Column("neighbours_period_s", "nb_t_s", sigma="neighbours_sigma_ln"),
        Column("neighbours_sigma_ln", "nb_sigma"),
    ),
    "soil_layers": tuple(Column(n, shown=_BRIEF) for n in ("top_m", "bottom_m", "vs_m_s", "soil")),
    "hv_curves": tuple(Column(n, shown=_BRIEF) for n in ("frequency_hz", "amplitude", "sigma_ln")),
    "lithology": (Column("kind", codes="lithology"),),
    "spt": (Column("kind", codes="lithology"), Column("penetration_mm", "drive_mm")),
    "samples": (
        Column("kind", codes="lithology"),
        Column("liquid_limit", "ll_pct"),
        Column("plastic_limit", "pl_pct"),
        Column("water_content_pct", "w_pct"),
        Column("unit_weight_kn_m3", "gamma"),
        Column("undrained_strength_kpa", "cu_kpa"),
    ),
    "excluded_sites": (Column("source", codes="source"), Column("reason")),
    "zones": (Column("action_label", "act_label", shown=()),
              *_AREA, _SUITABILITY, Column("period_median_s", "t_median_s")),
    "districts": (
        *_AREA,
        Column("district_name", "district"),
        _SUITABILITY,
        Column("mapped_share", "map_share", format=".0%"),
        Column("buildings_total", "n_total"),
        Column("buildings_high", "n_high"),
        Column("buildings_moderate", "n_moderate"),
        Column("buildings_possible", "n_possible"),
        Column("buildings_low", "n_low"),
        Column("buildings_unknown", "n_unknown"),
        Column("expected_in_resonance", "n_expected"),
        Column("plan_storeys", "plan_n"),
        Column("plan_in_band", "plan_band"),
        Column("plan_in_band_share", "plan_share", format=".0%"),
        Column("plan_risk", codes="risk"),
        Column("plan_governing_period", "plan_gov", codes="ground_period"),
        Column("plan_probability", "plan_prob", format=".0%"),
        Column("plan_advice", "plan_note"),
        Column("clear_storeys_below", "clear_n_lo"),
        Column("clear_storeys_above", "clear_n_hi"),
        Column("clear_c_below", "clear_c_lo"),
        Column("clear_c_above", "clear_c_hi"),
    ),
    "district_shares": (
        Column("district_fid", "dist_fid"),
        Column("in_band_share", "band_share", format=".0%"),
    ),
    # The web map holds the verdict and its grounds. Springs and moduli would double the page.
    "buildings": (
        Column("inspection_rank", "insp_rank", shown=_BRIEF),
        Column("building_label", "bld_label", shown=_BRIEF),
        Column("action", codes="action", shown=_BRIEF),
        Column("action_cause", "act_cause", shown=()),
        Column("action_advice", "act_advice", shown=_BRIEF),
        Column("shaking_ratio", "shaking", "shaking_sigma_ln", format=".2f", shown=_BRIEF),
        Column("shaking_sigma_ln", "shake_sig"),
        Column("shaking_is_indicative", "shake_indi", shown=()),
        Column("shaking_ratio_1d", "shaking_1d", format=".2f"),
        Column("shaking_site_1d", "site_1d"),
        Column("risk", codes="risk", shown=_BRIEF),
        Column("probability", "prob", format=".0%", shown=_BRIEF),
        Column("storeys_used", "bld_n", shown=_BRIEF),
        Column("period_law"),
        Column("building_period_s", "bld_t_s", sigma="building_sigma_ln", shown=_BRIEF),
        Column("building_sigma_ln", "bld_sigma"),
        Column("site_period_s", "site_t_s", sigma="site_sigma_ln", shown=_BRIEF),
        Column("site_sigma_ln", "site_sigma", shown=_BRIEF),
        Column("governing_period", "gov_period", codes="ground_period"),
        Column("governing_period_s", "gov_t_s", sigma="governing_sigma_ln"),
        Column("governing_sigma_ln", "gov_sigma"),
        Column("period_is_lower_bound", "t_at_least", shown=_BRIEF),
        Column("site_amplification", "site_amp", shown=()),
        Column("period_ratio", "t_ratio", format=".2f", shown=_BRIEF),
        Column("in_band", shown=()),
        Column("reason", shown=_BRIEF),
        _SUITABILITY,
        _GEOLOGY_UNIT,
        Column("tbdy_class"),
        _LPI,
        Column("lpi_sigma"),
        Column("liquefaction_probability", "liq_prob", format=".0%"),
        Column("liquefiable", "liq", shown=()),
        *_STATUS,
        _LIQUEFACTION_NOTE,
        Column("sds_g", shown=()),
        Column("sd1_g", shown=()),
        Column("sae_g", shown=()),
        Column("profile_distance_m", "prof_dst_m", shown=()),
        Column("foundation_vs_m_s", "fnd_vs_m_s", shown=()),
        Column("shear_modulus_mpa", "g_mpa", shown=()),
        Column("sway_spring_mn_m", "k_sway", shown=()),
        Column("rocking_spring_mnm_rad", "k_rocking", shown=()),
        Column("stiffness_ratio", "rs", shown=()),
        Column("interaction_matters", "ssi_needed", shown=()),
        Column("interaction_note", "ssi_note"),
        Column("period_lengthening", "t_lengthen", shown=()),
        Column("period_fixed_base_s", "t_fixed_s", shown=()),
        Column("period_flexible_base_s", "t_flex_s", sigma="building_sigma_ln"),
        Column("risk_fixed_base", "risk_fixed", codes="risk"),
        Column("risk_flexible_base", "risk_flex", codes="risk"),
        Column("sae_flexible_base_g", "sae_flex_g", shown=()),
        Column("band_shift", codes="band_shift", shown=()),
        Column("site_period_softened_s", "site_ts_s"),
        Column("period_ratio_softened", "ratio_soft", shown=()),
        Column("in_band_softened", "band_soft", shown=()),
        Column("risk_softened", "risk_soft", codes="risk"),
    ),
    "zone_heights": (
        Column("storeys_from", "n_from"),
        Column("storeys_to", "n_to"),
        Column("resonance_share", "res_share", format=".0%"),
        Column("strictest_action", "act_worst", codes="action"),
        *(Column(f"{action}_share", f"{action[:5]}_part", format=".0%") for action in ACTIONS),
    ),
    "site_response": (
        Column("motion_count", "n_motions"),
        Column("pga_g", sigma="pga_sigma_ln", format=".2f", shown=_BRIEF),
        Column("pga_sigma_ln", "pga_sigma"),
        Column("pga_amplification", "pga_amp", "pga_amplification_sigma_ln", format=".2f",
               shown=_BRIEF),
        Column("pga_amplification_sigma_ln", "amp_sigma"),
        Column("sa_02s_sigma_ln", "sa02_sigma"),
        Column("sa_1s_sigma_ln", "sa1_sigma"),
        Column("strain_5m_pct", "str5_pct", "strain_5m_sigma_ln", format=".3f", shown=_BRIEF),
        Column("strain_5m_sigma_ln", "str5_sigma"),
        Column("max_strain_pct", "strmax_pct"),
        Column("max_strain_depth_m", "strmax_z_m"),
        Column("period_softened_s", "ts_s", "period_softened_sigma_ln", format=".2f", shown=_BRIEF),
        Column("period_softened_sigma_ln", "ts_sigma"),
        Column("column_period_s", "col_t_s"),
        Column("column_period_softened_s", "col_ts_s"),
        Column("rock_depth_m", "rock_z_m"),
        Column("rock_vs_m_s", "rock_vs"),
        Column("rock_assumed", "rock_guess"),
        Column("not_converged_count", "n_unconv"),
        Column("over_strain_count", "n_overstr"),
        Column("beyond_curves_count", "n_beyond"),
        Column("flagged_count", "n_flagged"),
        Column("liquefiable", "liq"),
    ),
    "liquefaction_spt": (
        Column("total_stress_kpa", "sigma_kpa"),
        Column("test_day_stress_kpa", "seff_t_kpa"),
        Column("effective_stress_kpa", "seff_kpa"),
        Column("behaviour_index", "ic"),
        Column("magnitude_factor", "msf"),
        Column("resistance_kpa", "tau_r_kpa"),
        Column("volumetric_strain_pct", "ev_pct"),
        Column("lpi_sonmez_part", "lpis_part"),
        Column("settlement_cm_part", "settle_prt"),
        Column("outcome", codes="liquefaction.outcome"),
        Column("fines_from", codes="liquefaction.origin"),
        Column("plasticity_from", "pi_from", codes="liquefaction.origin"),
        Column("factor_of_safety", "safety", format=".2f"),
        Column("triggering_probability", "trig_prob", format=".0%"),
        Column("depth_m", "test_z_m"),
    ),
    "geology": (
        Column("description", "descr"),
        Column("rock_basis", codes="geology.basis"),
        Column("period_sites", "t_sites"),
        Column("vs30_min_m_s", "vs30_min"),
        Column("vs30_max_m_s", "vs30_max"),
        Column("bedrock_min_m", "rock_min_m"),
        Column("bedrock_max_m", "rock_max_m"),
        Column("water_min_m", "wat_min_m"),
        Column("water_max_m", "wat_max_m"),
    ),
    "survey_suggestions": (
        *_POSITION,
        Column("verdicts_settled", "settled"),
        Column("variance_share", "var_share", format=".0%"),
    ),
    "relief": (Column("elevation_m", "elev_m"),),
    "suitability": (Column("origin", codes="suitability.origin"), Column("plan_note", "suit_note")),
    "survey_grid": _POSITION,
    "findings": (Column("severity", codes="severity"),),
    "map_area": (Column("is_boundary", "boundary"),),
}  # fmt: skip

RESERVED_COLUMNS = {
    layer: tuple(column.name for column in COLUMNS[layer]) for layer in ("buildings", "districts")
}
"""The columns that we add to the layers that users give us."""


def is_ours(layer: str, name: str) -> bool:
    """False for a column of the user's own, even one named like ours in another layer."""
    return layer not in RESERVED_COLUMNS or any(name == each.name for each in COLUMNS[layer])


def column_of(layer: str, name: str) -> Column:
    """The declaration of a column in this layer, else in another, else a plain one.

    >>> column_of("site_response", "source").codes, column_of("buildings", "source").codes
    ('source', '')
    """
    layers = (COLUMNS.get(layer, ()), *COLUMNS.values()) if is_ours(layer, name) else ()
    return next((each for row in layers for each in row if each.name == name), Column(name))


def brief_columns(layer: str) -> list[Column]:
    """The few columns that sum up a row of a layer."""
    return [column for column in COLUMNS[layer] if "brief" in column.shown]
