"""The order in which findings are worth reading, and those that can be folded away."""

# Doubts about a whole map or a whole hazard, the gravest first.
_GRAVE = (
    "no_period", "liquefiable", "ground_not_cleared", "unit_not_cleared",
    "response_on_liquefiable", "liquefaction_not_asked", "unsupported", "assumed_water",
    "water_below_holes", "water_taken_above", "water_taken_below", "odd_site", "unused_sheet",
    "large_offset", "low_coverage", "surface_no_pattern", "liquefaction_no_skill",
)  # fmt: skip
# Notes of a guess that would change the results if it were wrong.
_GUESSES = frozenset({
    "unit_inferred", "cone_unit_guessed", "axes_assumed", "maybe_swapped", "crs_of_project",
    "depth_is_top", "depth_is_bottom", "depth_is_middle", "depths_are_top", "depths_are_bottom",
    "corrected_blows", "water_in_title", "water_may_rise", "rock_assumed", "soil_assumed",
    "default_pga", "energy_in_title", "soil_goes_on", "read_from_form",
    "soil_by_content", "n60_is_energy_alone",
})  # fmt: skip
# Warnings that change no result, or that only count what each result says itself.
_HARMLESS = frozenset({
    "class_by_blows", "curves_unused", "buildings_lower_bound", "buildings_unsupported",
})  # fmt: skip
_SEVERITIES = ("set_aside", "warning", "note")


def reading_order(severity: str, code: str, is_of_a_file: bool) -> tuple[int, ...]:
    """A key for sorting: errors, grave doubts, lost rows, doubtful inputs, and then the rest."""
    if severity == "error":
        return (0,)
    if code in _GRAVE:
        return 1, _GRAVE.index(code)
    return 2 + is_folded(severity, code), _SEVERITIES.index(severity), not is_of_a_file


def is_folded(severity: str, code: str) -> bool:
    """Whether it asks nothing of the reader. A warning is shown unless it is known to be so."""
    if severity == "note":
        return code not in _GUESSES and code not in _GRAVE
    return severity == "warning" and code in _HARMLESS
