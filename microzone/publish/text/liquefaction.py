"""What a liquefaction assessment rests on, as the workbook and the report state it."""

from collections.abc import Mapping
from typing import Any

from microzone.model.liquefaction import ZF_REASONS
from microzone.model.phrases import Language, Message, format_number, message, phrase
from microzone.model.record import LiquefactionRecord
from microzone.model.verdict_words import liquefaction_note

_ALWAYS = ("magnitude", "safety_factor", "design_water_depth_m", "water_rise_m")
_OF_KIND = {
    "spt": ("rod_above_ground_m", "borehole_factor", "sampler_factor", "plasticity_limit"),
    "cpt": ("clay_like_index", "fines_fit"),
}
_STAND_INS = {
    "water": "water_depth_m",
    "fines": "fines_pct",
    "energy": "energy_ratio_pct",
    "friction": "friction_ratio_pct",
    "unit_weight": "unit_weights_kn_m3",
}


def headline(record: LiquefactionRecord) -> Message:
    """The result in one sentence."""
    return message(
        "liquefaction.headline", **record["counts"], magnitude=record["rules"]["magnitude"]
    )


def water_lines(record: LiquefactionRecord) -> list[Message]:
    """Which water the answer rests on, and what a rise would give. Empty for an old study."""
    rules, rises = record["rules"], record.get("rise", [])
    is_raised = rules["water_rise_m"] or "design_water_depth_m" in rules
    said = [message("liquefaction.water_raised" if is_raised else "liquefaction.water_of_the_day")]
    more = [each for each in rises if each["liquefiable"] > record["counts"]["liquefiable"]]
    for each in {each["liquefiable"]: each for each in reversed(more)}.values():
        said.insert(1, message("liquefaction.after_rise", **each))
    if rises and not more:
        said.append(message("liquefaction.rise_adds_none", **rises[-1]))
    return said if rises else []


def place_cautions(values: Mapping[str, Any], language: Language) -> list[str]:
    """What the rasters' `values` at one place say of ZF and of liquefaction."""
    reason, said = values.get("zf_reason"), []
    has_no_spectrum = "sds" in values and values["sds"] is None and values["vs30"] is not None
    if reason is None and (has_no_spectrum or values.get("site_class") == "ZF"):
        said.append(message("answer.site_specific"))
    elif reason not in (None, "liquefiable"):
        key = "answer.may_be_zf" if reason == ZF_REASONS[-1] else "answer.zf"
        said.append(message(key, reason=message(f"zf_reason.{reason}")))
    # Studies of release 1.1 have only the mask.
    status = "liquefiable" if values.get("liquefiable") else values.get("liquefaction_status")
    missing, rise_m = values.get("liquefaction_missing"), values.get("liquefaction_rise")
    note = liquefaction_note(status, missing, rise_m)
    return [each.text(language) for each in (*said, note) if each]


def basis_rows(record: LiquefactionRecord, language: Language) -> dict[str, str]:
    """The methods, the earthquake and every assumption, each under its title."""

    def say(key: str, **values: object) -> str:
        return phrase(f"liquefaction.{key}", language, **values)

    def numbers(values: float | list[float], between: str = " / ") -> str:
        listed = values if isinstance(values, list | tuple) else [values]
        return between.join(dict.fromkeys(format_number(each, language, ".3g") for each in listed))

    rules, kinds = record["rules"], [kind for kind in _OF_KIND if record["counts"][kind]]
    rows = {say(f"basis.{kind}"): say(f"method.{_method(record, kind)}") for kind in kinds}
    source = "basis.pga_from_hazard" if record["pga_from_hazard"] else "basis.pga"
    rows[say(source)] = numbers(record["pga_g"], "–")
    for name in (*_ALWAYS, *(name for kind in kinds for name in _OF_KIND[kind])):
        if name in rules:
            rows[say(f"basis.{name}")] = numbers(rules[name])
    for name, count in record["assumed"].items():
        value = (rules | {"plasticity": 0, "mapped_water": count})[_STAND_INS.get(name, name)]
        rows[say(f"stand_in.{name}", count=count)] = numbers(value)
    return rows


def formula_rows(record: LiquefactionRecord, language: Language) -> dict[str, str]:
    """The equations of the calculation sheets, for whoever checks them."""
    keys = [f"{k}_{_method(record, k)}" for k in _OF_KIND if record["counts"][k]]
    if any("boulanger" in key for key in keys):
        keys.append("boulanger_idriss")
    rows: dict[str, str] = {}
    for key in (*keys, "indices"):
        lines = phrase(f"liquefaction.formulas.{key}", language).split("; ")
        rows |= {title: formula for title, _, formula in (line.partition(": ") for line in lines)}
    return rows


def _method(record: LiquefactionRecord, kind: str) -> str:
    return str(record["rules"]["method"]) if kind == "spt" else "boulanger_idriss"
