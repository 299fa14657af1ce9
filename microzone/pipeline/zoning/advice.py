"""The advice for a zone or a district, and the detail behind it, as the columns of its layer."""

from collections.abc import Iterable
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from microzone.model.actions import ACTIONS
from microzone.model.arrays import Indices, Mask
from microzone.pipeline.actions.heights import AreaHeights
from microzone.pipeline.actions.sentences import area_advice, area_facts
from microzone.pipeline.layer_columns import NewColumns, row_texts, whole_numbers
from microzone.pipeline.zoning.areas import AreaGround

MOSTLY_KNOWN = 0.9


def advice_columns(ground: AreaGround, heights: AreaHeights) -> NewColumns:
    """The action and the advice, then every count that is in a band anywhere in each area."""
    facts, actions = area_facts(heights)
    firsts = np.array([first for first, _ in heights.screening.height_classes])
    columns = {
        "action": action_names(actions.max(axis=0)),
        "action_from": whole_numbers(np.fmin.reduce(np.where(actions.T, firsts, np.nan), axis=1)),
        "advice": row_texts(partial(area_advice, heights.screening), *facts),
    }
    for suffix, allowed in (("", ground.allowed), ("_90", ground.allowed_90)):
        columns[f"avoid_from{suffix}"] = whole_numbers(allowed.lowest + 1)
        columns[f"avoid_to{suffix}"] = whole_numbers(allowed.highest - 1)
    return columns | {
        "avoid_storeys": _marked_counts(ground.is_in_band),
        "avoid_storeys_90": _marked_counts(ground.is_unclear),
        "uncleared_from": whole_numbers(ground.open_from.lowest),
        "lower_bound_share": ground.lower_bound_share.round(6),
        "no_amplification_share": ground.no_amplification_share.round(3),
        "unsupported_share": ground.unsupported_share.round(3),
    }


def height_table(heights: AreaHeights, named: Indices) -> pd.DataFrame:
    """A row for each area and class of height. The index is the area's place.

    `named` holds the actions that the advice names.
    """
    tables = (
        pd.DataFrame(
            {
                "storeys_from": first,
                "storeys_to": last,
                "shaking_ratio": heights.ratio[number].round(3),
                "shaking_sigma_ln": heights.sigma_ln[number].round(3),
                "resonance_share": heights.resonance_share[number].round(3),
                "action": action_names(named[number]),
                "strictest_action": action_names(actions.highest),
                **{f"{a}_share": actions.share[:, n].round(3) for n, a in enumerate(ACTIONS)},
            }
        )
        for number, ((first, last), actions) in enumerate(
            zip(heights.screening.height_classes, heights.actions, strict=True)
        )
    )
    return pd.concat(tables)


def action_names(action: Indices) -> Any:
    return pd.array(ACTIONS, dtype="str").take(action)


def count_ranges(counts: Iterable[Any]) -> str:
    """Rising whole numbers in short.

    >>> count_ranges([2, 3, 4, 9]), count_ranges([])
    ('2–4, 9', '')
    """
    runs = ([n for _, n in run] for _, run in groupby(enumerate(counts), lambda p: p[1] - p[0]))
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)


def _marked_counts(chosen: Mask) -> Any:
    """The counts that each row marks, such as "2–4, 9–25"."""
    packed = np.ascontiguousarray(np.packbits(chosen, axis=1))
    _, first, row = np.unique(packed.view(f"V{packed.shape[1]}")[:, 0], True, True)
    return pd.array([count_ranges(np.flatnonzero(chosen[n])) for n in first], dtype="str").take(row)
