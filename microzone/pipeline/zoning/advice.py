"""The storeys to avoid in a zone or a district, as the columns of its layer."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from microzone.model.arrays import Floats, Mask
from microzone.pipeline.buildings.laws import Rules
from microzone.pipeline.layer_columns import NewColumns, row_texts, whole_numbers
from microzone.pipeline.zoning.areas import AreaGround
from microzone.pipeline.zoning.sentences import AreaFacts, LawFacts, area_advice, count_ranges

MOSTLY_KNOWN = 0.9


def advice_columns(rules: Rules, ground: AreaGround) -> NewColumns:
    """Every count that is in a band anywhere in each area, as numbers and in words."""
    columns = {}
    for suffix, allowed in (("", ground.allowed), ("_90", ground.allowed_90)):
        columns[f"avoid_from{suffix}"] = whole_numbers(allowed.lowest + 1)
        columns[f"avoid_to{suffix}"] = whole_numbers(allowed.highest - 1)
    mapped, open_from = ground.mapped_share, ground.open_from.lowest
    kinds = {
        kind: row_texts(_span, each.lowest, each.highest) for kind, each in ground.by_kind.items()
    }
    facts = AreaFacts(
        is_mapped=~np.isnan(ground.mapped_s.lowest),
        in_band=marked_counts(ground.is_in_band),
        unclear=marked_counts(ground.is_unclear),
        in_band_mostly=marked_counts(ground.in_band_share > mapped[:, None] / 2),
        tallest=np.fmax.reduce([each.highest for each in ground.by_kind.values()]),
        open_from=open_from,
        lower_bound_pct=percent(ground.lower_bound_share, at_least=~np.isnan(open_from)),
        no_amplification_pct=np.round(100 * ground.no_amplification_share),
        unsupported_pct=np.round(100 * ground.unsupported_share),
        is_partly_mapped=mapped < MOSTLY_KNOWN,
        **kinds,
    )
    return columns | {
        "avoid_storeys": pd.array(facts.in_band, dtype="str"),
        "avoid_storeys_90": pd.array(facts.unclear, dtype="str"),
        "uncleared_from": whole_numbers(open_from),
        "lower_bound_share": ground.lower_bound_share.round(6),
        "no_amplification_share": ground.no_amplification_share.round(3),
        "unsupported_share": ground.unsupported_share.round(3),
        "advice": row_texts(partial(area_advice, law_facts(rules)), *facts),
    }


def law_facts(rules: Rules) -> LawFacts:
    return LawFacts(rules.main.name, rules.main.formula, rules.stated_up_to_storeys(rules.main))


def percent(share: Floats, at_least: Any = False) -> Floats:
    """Whole percent, but never none for some, nor all for nearly all."""
    rounded = np.clip(np.round(100 * share), 1, np.where(share > 1 - 1e-6, 100, 99))
    return np.where((share > 0) | at_least, rounded, 0)


def marked_counts(chosen: Mask) -> Any:
    """The counts that each row marks, such as "2–4, 9–25"."""
    packed = np.ascontiguousarray(np.packbits(chosen, axis=1))
    _, first, row = np.unique(packed.view(f"V{packed.shape[1]}")[:, 0], True, True)
    return np.array([count_ranges(np.flatnonzero(chosen[n])) for n in first], object)[row]


def _span(first: float, last: float) -> str:
    return "" if np.isnan(first) else count_ranges(range(int(first), int(last) + 1))
