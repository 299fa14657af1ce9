"""A finished study in at most five sentences, for a planner."""

from collections.abc import Mapping
from typing import Any

from microzone.model.actions import ACTIONS, NOTABLE_SHARE, SHAKING_BANDS_S
from microzone.model.layers import PRODUCT_FILES
from microzone.model.phrases import Message, joined, message, phrase
from microzone.model.record import ActionRecord
from microzone.model.study import Study
from microzone.publish.text.caveats import main_caveat
from microzone.publish.text.liquefaction import headline

_LEAST_SHARE = 0.005
# A sliver of a zone must not stand for the town.
_LEAST_ZONE_SHARE = 0.02


def summarise(study: Study) -> list[str]:
    """What the study found, and which files to open."""
    language = study.settings.output.language
    return [*summary_lines(study), "", phrase("summary.folder", language, folder=study.folder)] + [
        f"  {name:<18} {phrase(f'summary.open_{product}', language)}"
        for product, name in PRODUCT_FILES.items()
        if product in study.settings.output.products
    ]


def summary_lines(study: Study) -> list[str]:
    return [each.text(study.settings.output.language) for each in summary_sentences(study)]


def summary_sentences(study: Study) -> list[Message]:
    """What was found and where, with the larger hazard first; what to do; and the main caveat."""
    if not (actions := study.record.get("actions")):
        return [*_before_actions(study), message("summary.screening"), main_caveat(study.record)]
    found = [_shaking(study, actions), _liquefaction(study, actions)]
    if _liquefaction_leads(actions):
        found.reverse()
    return [*found, *_what_to_do(study, actions), main_caveat(study.record)]


def ground_sentence(study: Study) -> Message:
    """How much was mapped, and the range of the main map."""
    name = study.base_map
    info, sites = study.rasters[name], study.record["surfaces"][name]["count"]
    ends = {"lowest": info.minimum, "highest": info.maximum}
    return message(f"summary.{name}", km2=_area_km2(study), sites=sites, **ends)


def _area_km2(study: Study) -> float:
    return float(f"{study.record['mapped_area_m2'] / 1e6:.3g}")


def _liquefaction_leads(actions: ActionRecord) -> bool:
    """It asks for more studies than shaking does, on a notable share or on most of what matters."""
    share, of_area = actions["shares"]["liquefiable"], actions.get("area_shares", {})
    others = 1 - of_area.get("none", 1) - share
    return share >= max(_LEAST_SHARE, of_area.get("study", 0) - share, min(others, NOTABLE_SHARE))


def _liquefaction(study: Study, actions: ActionRecord) -> Message:
    if not actions["liquefaction_assessed"]:
        return message("summary.liquefaction.unassessed")
    found = [name for name in ("liquefiable", "not_cleared") if actions["shares"][name] > 0]
    percents = {name: max(100 * actions["shares"][name], 1) for name in found}
    return message(
        f"summary.liquefaction.{'both' if len(found) == 2 else ''.join(found) or 'clear'}",
        magnitude=study.record["liquefaction"]["rules"]["magnitude"],
        where=_where(actions, found[0]) if found else "",
        **percents,
    )


def _where(actions: ActionRecord, what: str) -> Message | str:
    region = actions["regions"][what]
    return region and message("summary.mostly_in", region=message(f"region.{region}"))


def _shaking(study: Study, actions: ActionRecord) -> Message:
    values = {"km2": _area_km2(study), "most": actions["max_storeys"]}
    if not study.record["layers"].get("zone_heights"):
        ratio = max(study.rasters[name].maximum or 0.0 for name in SHAKING_BANDS_S)
        where = _where(actions, "shaking")
        return message("summary.shaking.no_zones", ratio=ratio, where=where, **values)
    rows, share = _zone_heights(study)
    rows = rows[share >= min(_LEAST_ZONE_SHARE, share.max())]
    top = rows.loc[rows["shaking_ratio"].fillna(0).idxmax()]
    if not top["shaking_ratio"] >= actions["limits"]["check_ratio"]:
        return message("summary.shaking.slight", **values)
    return message(
        "summary.shaking.strong",
        ratio=top["shaking_ratio"],
        counts=_counts(top["storeys_from"], top["storeys_to"]),
        zone=top["zone_id"],
        **values,
    )


def _what_to_do(study: Study, actions: ActionRecord) -> list[Message]:
    said = []
    if counts := actions.get("counts"):
        total = sum(counts.values())
        said.append(message("summary.do.buildings", total=total, advice=_listed("count", counts)))
    elif study.record["layers"].get("zone_heights"):
        said.append(_by_area(study))
    if counts := actions.get("plan_counts"):
        total = sum(counts.values())
        return [*said, message("summary.do.plans", total=total, advice=_listed("count", counts))]
    return [*said, message("summary.do.zones" if len(study.zones) else "summary.screening")]


def _by_area(study: Study) -> Message:
    """The shares of the area for the lowest class of height, and for the most affected other."""
    rows, share = _zone_heights(study)
    weight = 100 * share
    percents = (
        rows[[f"{name}_share" for name in ACTIONS]].set_axis(ACTIONS, axis=1).mul(weight, axis=0)
    )
    percents = (
        percents.groupby([rows["storeys_from"], rows["storeys_to"]]).sum().round().astype(int)
    )
    shown = dict.fromkeys([percents.index[0], percents["none"][::-1].idxmin()])
    clauses = (
        message(
            "summary.do.heights",
            counts=_counts(*ends),
            advice=_listed("percent", percents.loc[ends].to_dict()),
        )
        for ends in shown
    )
    return message("summary.do.area", clauses=joined(clauses, "; "))


def _zone_heights(study: Study) -> tuple[Any, Any]:
    """That table, and the share of the area that each row's zone has; 0 if it was edited away."""
    rows, area_m2 = study.layer("zone_heights"), study.zones.groupby("zone_id")["area_m2"].sum()
    return rows, rows["zone_id"].map(area_m2 / area_m2.sum()).fillna(0)


def _counts(first: int, last: int) -> str:
    return f"{first}–{last}" if last > first else str(first)


def _listed(unit: str, amounts: Mapping[str, int]) -> Message:
    """Each action with its amount, the strictest first."""
    *others, last = [
        message(f"summary.for.{name}", amount=message(f"summary.{unit}", number=amounts[name]))
        for name in reversed(ACTIONS)
        if amounts[name]
    ] or [message("summary.for.none", amount=message(f"summary.{unit}", number=0))]
    return message("advice.and", others=joined(others, ", "), last=last) if others else last


def _before_actions(study: Study) -> list[Message]:
    """A study of release 1.1 or earlier knows resonance alone."""
    said, counts = [ground_sentence(study)], study.record["resonance"].get("counts")
    if counts and (judged := counts["total"] - counts["unknown"]):
        in_band = counts["high"] + counts["moderate"]
        said.append(message("summary.buildings", in_band=in_band, judged=judged, **counts))
    if "liquefaction" in study.record:
        said.append(headline(study.record["liquefaction"]))
    return said
