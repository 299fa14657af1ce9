"""The layers of a stored study, and the columns that we add to the user's own."""

GEOPACKAGE = "microzonation.gpkg"
RECORD = "run.json"
SAVED_SETTINGS = "settings.toml"
PRODUCT_FILES = {
    "map": "map.html",
    "report": "report.html",
    "sheets": "sheets.pdf",
    "qgis": "microzonation.qgz",
}

# Every study holds these, empty if need be, with this geometry type (None: a plain table).
LAYERS: dict[str, str | None] = {
    "sites": "Point",
    "soil_layers": None,
    "zones": "Polygon",
    "contours": "LineString",
    "buildings": "Unknown",
    "districts": "Unknown",
    "survey_suggestions": "Point",
    "findings": None,
    "map_area": "MultiPolygon",
    "unsupported": "MultiPolygon",
}

RESERVED_COLUMNS: dict[str, tuple[str, ...]] = {
    "buildings": (
        "building_label", "storeys_used", "period_law", "building_period_s", "building_sigma_ln",
        "site_period_s", "site_sigma_ln", "period_ratio", "in_band", "probability", "risk",
        "reason", "inspection_rank", "tbdy_class", "sds_g", "sd1_g", "sae_g", "profile_distance_m",
        "foundation_vs_m_s", "shear_modulus_mpa", "sway_spring_mn_m", "rocking_spring_mnm_rad",
        "stiffness_ratio", "interaction_matters", "period_lengthening", "period_fixed_base_s",
        "period_flexible_base_s", "risk_fixed_base", "risk_flexible_base", "sae_flexible_base_g",
        "band_shift", "interaction_note", "site_period_softened_s", "period_ratio_softened",
        "in_band_softened", "risk_softened",
    ),
    "districts": (
        "district_name", "period_min_s", "period_max_s", "period_sigma_ln", "avoid_from",
        "avoid_to", "avoid_from_90", "avoid_to_90", "advice", "mapped_share", "buildings_total",
        "buildings_high", "buildings_moderate", "buildings_possible", "buildings_low",
        "buildings_unknown", "expected_in_resonance", "plan_storeys", "plan_in_band",
        "clear_storeys_below", "clear_storeys_above", "clear_c_below", "clear_c_above",
        "plan_advice",
        "plan_probability",
    ),
}  # fmt: skip
