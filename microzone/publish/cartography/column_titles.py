"""Readable names for the columns of a stored study, and for the codes that some of them hold."""

import re

from microzone.model.columns import column_of, is_ours
from microzone.model.phrases import Language, catalogue, format_number, phrase

_SCENARIO_COLUMN = re.compile(r"strain_pct_(\d)(\d+)g")


def column_title(layer: str, column: str, language: Language) -> str:
    """Our alias for a column, with its unit. A column of the user's own keeps its name.

    >>> column_title("sites", "strain_pct_020g", "en"), column_title("buildings", "notes", "en")
    ('Ground strain at 0.2 g (%)', 'notes')
    """
    if not is_ours(layer, column):
        return column
    if scenario := _SCENARIO_COLUMN.fullmatch(column):
        acceleration_g = format_number(float(".".join(scenario.groups())), language)
        return phrase("raster.strain", language, variant=acceleration_g)
    if layer == "hv_criteria" and column.startswith("sesame_"):
        return phrase(f"sesame.{column.removeprefix('sesame_')}", language)
    if layer == "survey_grid" and column.startswith("tests_"):
        return phrase(f"source.{column.removeprefix('tests_')}", language)
    return phrase(f"field.{column}", language) if f"field.{column}" in catalogue() else column


def value_labels(layer: str, column: str, language: Language) -> dict[str, str]:
    """The words for each code of a column; empty if it holds no codes.

    >>> value_labels("buildings", "risk", "tr")["high"]
    'Yüksek'
    """
    if not (codes := column_of(layer, column).codes):
        return {}
    prefix = f"{codes}."
    keys = (key for key in catalogue() if key.startswith(prefix))
    return {key.removeprefix(prefix): phrase(key, language) for key in keys}
