"""The answers of `storeys` and `query` in words, from the data that `--json` prints."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from microzone.model.ground_periods import PERIOD_RASTERS
from microzone.model.phrases import Language, Message, format_number, message, phrase
from microzone.model.quantities import LOG, Transform
from microzone.model.verdict_words import law_name
from microzone.publish.cartography.legends import local_decimals, raster_title, sigma_raster
from microzone.publish.text.advice import Answer
from microzone.publish.text.liquefaction import place_cautions

if TYPE_CHECKING:
    from microzone.model.study import Study


def answer_lines(answer: Answer, language: Language) -> list[str]:
    """The ground's periods, the advice for it, and the verdict of a building."""
    lines = [said.text(language) for said in _period_lines(answer)]
    for law in (answer, *answer["other_laws"]):
        names = {"law": law_name(law["law"]), "formula": local_decimals(law["formula"], language)}
        lines.append(phrase("answer.law", language, advice=law["advice"], **names))
    if answer["storeys"] is not None:
        is_known = answer["risk"] != "unknown" and "probability_unknown" not in answer["remarks"]
        against = answer["governing_period"]
        if against == "fundamental" and answer["period_is_lower_bound"]:
            against = "lower_bound"
        values = {
            **answer,
            "risk": phrase(f"risk.{answer['risk']}", language).lower(),
            "ground": message(f"answer.against.{against}", period=answer["governing_period_s"]),
            "chance": _chance(answer["probability"] if is_known else None),
        }
        lines += [
            "",
            *_height_lines(answer, language),
            phrase("answer.building", language, **values),
        ]
    return lines


def _height_lines(answer: Answer, language: Language) -> Iterator[str]:
    yield answer["plan_advice"]
    if ratio := answer.get("shaking_ratio"):
        spread = _range(LOG, ratio, answer["shaking_sigma_ln"])
        yield phrase("answer.shaking", language, ratio=ratio, range=spread)
    if answer.get("shaking_ratio_1d"):
        yield phrase("answer.shaking_1d", language, **answer)


def place_lines(study: Study, answer: Answer) -> list[str]:
    """The storey answer of a place, its zone, the value of each map there, and the main caveat."""
    language, values = study.settings.output.language, answer["rasters"]
    lines = [phrase("answer.place", language, **answer)]
    if answer.get("geology_unit"):
        lines.append(phrase("answer.unit", language, unit=answer["geology_unit"]))
    if not answer["supported"]:
        lines.append(phrase("answer.unsupported", language))
    if answer["site_period_s"] is not None:
        lines += [*answer_lines(answer, language), ""]
    elif answer.get("storeys"):
        lines += _height_lines(answer, language)
    elif answer["action"]:
        lines.append(answer["action_advice"])
    if codes := answer.get("suitability_codes"):
        reason = answer["suitability_reason"]
        lines.append(phrase("answer.suitability", language, codes=codes, reason=reason))
    if answer["zone_id"]:
        zone = {"zone_id": answer["zone_id"], "advice": answer["zone_advice"]}
        lines.append(phrase("answer.zone", language, **zone))
    lines += [
        _value_line(study, answer, name)
        for name in listed_rasters(study)
        if values[name] is not None
    ]
    lines += place_cautions(values, language)
    if answer["shaking_ratio"]:
        lines.append(phrase("shaking.not_for_design", language))
        if answer["shaking_is_indicative"]:
            lines[-1] += " " + phrase("shaking.indication", language)
    return [*lines, "", answer["caveat"]]


def listed_rasters(study: Study) -> list[str]:
    """The maps whose values follow a place's answer: all but those that it has already given."""
    judged = ("mapped", *study.record["resonance"].get("ground_periods", ()))
    of_classes = [f"{name}_probability" for name, info in study.rasters.items() if info.classes]
    return [
        name
        for name, info in study.rasters.items()
        if info.is_map
        and info.kind not in ("sigma", "storeys", "period_at_least")
        and PERIOD_RASTERS.get(name) not in judged
        and name not in of_classes
    ]


def _period_lines(answer: Answer) -> Iterator[Message]:
    def band(period_s: float) -> Message:
        shortest_s, longest_s = (limit * period_s for limit in answer["band"])
        return message("answer.band", shortest=shortest_s, longest=longest_s)

    mapped = answer["site_period_s"], answer["site_sigma_ln"]
    yield message("answer.period_with_sigma" if mapped[1] else "answer.period", **answer)
    if not answer["period_is_lower_bound"] or answer["ground_periods"][0]["kind"] == "mapped":
        yield band(mapped[0])
    for each in answer["ground_periods"]:
        name, period_s = message(f"ground_period.{each['kind']}"), each["period_s"]
        if each["is_lower_bound"]:
            yield message("answer.lower_bound", name=name, period=period_s)
        elif (period_s, each["sigma_ln"]) != mapped:
            spread = _range(LOG, period_s, each["sigma_ln"])
            values = {"name": name, "period": period_s, "range": spread, "band": band(period_s)}
            yield message("answer.further_period", **values)


def _chance(probability: float | None) -> Message:
    """A probability in words that claim no certainty."""
    if probability is None:
        return message("answer.chance.unknown")
    percent = 100 * probability
    size = "least" if percent < 1 else "most" if percent > 99 else "percent"
    return message(f"answer.chance.{size}", percent=percent)


def _range(transform: Transform, value: float, sigma: float) -> Message:
    low, high = (float(f"{end:.3g}") for end in transform.range_90(value, sigma))
    return message("answer.range", low=low, high=high)


def _value_line(study: Study, answer: Answer, name: str) -> str:
    language, info = study.settings.output.language, study.rasters[name]
    value, sigma = answer["rasters"][name], answer["rasters"].get(sigma_raster(study, info))
    if name == "liquefaction_probability":
        value = _chance(value).text(language)
    elif name == "liquefaction_status":
        value = phrase(f"liquefaction_status.{value}", language)
    shown = value if isinstance(value, str) else format_number(float(f"{value:.3g}"), language)
    remarks = []
    if info.classes and (probability := answer["rasters"].get(f"{name}_probability")) is not None:
        remarks.append(phrase("answer.likely", language, chance=_chance(probability)))
    elif info.kind == "water_depth" and answer["rasters"].get("water_lower_bound"):
        remarks.append(phrase("answer.dry_holes", language))
    elif answer["rasters"].get(mask := info.quantity.doubtful_on):
        remarks.append(phrase(f"legend.doubt.{mask}", language))
    elif sigma is not None:
        remarks.append(_range(info.quantity.transform, value, sigma).text(language))
    if name in answer["unsupported_rasters"]:
        remarks.append(phrase("answer.far_value", language))
    return f"{raster_title(study, name)}: {shown}" + (f" ({'; '.join(remarks)})" if remarks else "")
