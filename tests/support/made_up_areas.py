"""Areas of made-up cells, judged as zones and districts are, without any raster."""

import numpy as np
import pandas as pd

from microzone.model.actions import CONDITIONS
from microzone.model.settings.buildings import ResonanceSettings
from microzone.pipeline.actions.screening import Screening
from microzone.pipeline.buildings.laws import Rules
from microzone.pipeline.zoning.advice import advice_columns
from microzone.pipeline.zoning.cells import add_up
from microzone.pipeline.zoning.plans import plan_columns
from microzone.publish.text.wording import worded
from microzone.structures.actions import Limits, height_classes
from microzone.surface.polygon_cells import Cells

RULES = Rules(ResonanceSettings())


def screening(most=12, ends=(3, 7, 12, 20), assessed=True):
    return Screening(RULES, Limits(), height_classes(ends, most), 0.3, False, False, assessed)


def gather(polygon, planned, rules=None, counts=1, conditions=0, **rasters):
    """Equal cells, given in two pieces. One that `counts` for 0 only touches its area's border."""
    rules, polygon = rules or screening(), np.asarray(polygon)
    values = {"period_sigma": 0.1, CONDITIONS: conditions, **rasters}
    values.setdefault("period_fundamental", values["period"])
    values = {name: np.broadcast_to(each, polygon.size) * 1.0 for name, each in values.items()}
    counts = np.broadcast_to(counts, polygon.size)
    ground, share = rules.ground(values), counts / np.bincount(polygon, counts)[polygon]
    pieces = [
        (Cells(polygon[rows], rows, rows, share[rows]), ground.take(rows))
        for rows in np.array_split(np.arange(polygon.size), 2)
    ]
    return *add_up(rules, pieces, len(planned), planned, are_zones=False), ground


def district(storeys, language="en", cells=4, **given):
    """The columns of one district."""
    planned = np.array([storeys], float)
    area, heights, _ = gather([0] * cells, planned, **given)
    columns = advice_columns(area, heights) | plan_columns(planned, area, heights)
    return worded(pd.DataFrame(columns), language).astype(object).iloc[0]
