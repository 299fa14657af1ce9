"""The answers of `storeys` and `query` in words, from the data that `--json` prints."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from microzone.model.phrases import Language, format_number, phrase
from microzone.publish.cartography.legends import raster_title
from microzone.publish.text.advice import law_name

if TYPE_CHECKING:
    from microzone.model.study import Study


def answer_lines(answer: Mapping[str, Any], language: Language) -> list[str]:
    """The ground's period, the storeys to avoid on it, and the verdict of a building."""
    shortest_s, longest_s = answer["band_periods_s"]
    key = "answer.period_with_sigma" if answer["site_sigma_ln"] else "answer.period"
    lines = [
        phrase(key, language, **answer),
        phrase("answer.band", language, shortest=shortest_s, longest=longest_s),
    ]
    for law in (answer, *answer["other_laws"]):
        lines.append(phrase("answer.law", language, **{**law, "law": law_name(law["law"])}))
    if answer["storeys"] is not None:
        values = {**answer, "risk": phrase(f"risk.{answer['risk']}", language).lower()}
        verdict = phrase("answer.building", language, percent=100 * answer["probability"], **values)
        lines += ["", answer["plan_advice"], verdict]
    return lines


def place_lines(study: Study, answer: Mapping[str, Any]) -> list[str]:
    """The storey answer of a place, its zone, and the value of each map there."""
    language = study.settings.output.language
    lines = [phrase("answer.place", language, **answer)]
    if not answer["supported"]:
        lines.append(phrase("answer.unsupported", language))
    lines += [*answer_lines(answer, language), ""]
    if answer["zone_id"]:
        zone = {"zone_id": answer["zone_id"], "advice": answer["zone_advice"]}
        lines.append(phrase("answer.zone", language, **zone))
    values = answer["rasters"]
    for name, value in values.items():
        is_listed = study.rasters[name].is_map and not name.endswith("_sigma")
        if value is not None and name != "period" and is_listed:
            lines.append(_value_line(study, answer, name, language))
    if "sds" in values and values["sds"] is None and values["vs30"] is not None:
        lines.append(phrase("answer.site_specific", language))
    return lines


def _value_line(study: Study, answer: Mapping[str, Any], name: str, language: Language) -> str:
    value = answer["rasters"][name]
    shown = value if isinstance(value, str) else format_number(float(f"{value:.3g}"), language)
    remarks = []
    if (sigma := answer["rasters"].get(f"{name}_sigma")) is not None:
        remarks.append(phrase("answer.sigma", language, sigma=sigma))
    if name in answer["unsupported_rasters"]:
        remarks.append(phrase("answer.far_value", language))
    return f"{raster_title(study, name)}: {shown}" + (f" ({'; '.join(remarks)})" if remarks else "")
