"""Each sounding as a layered Vs profile."""

import numpy as np
import pandas as pd

from microzone.ground import vs_from_cpt
from microzone.ground.cones import CLAY_LIKE_INDEX, behaviour_index
from microzone.ground.liquefaction.logs import sleeve_friction_kpa, stresses
from microzone.model.settings.parts import SitePart
from microzone.model.survey import Survey
from microzone.pipeline.liquefaction.logs import cone_logs, rules_of

_LAYER_M = 1.0
# Robertson's relation tends to zero in the softest mud, and one such reading would set the period.
_SLOWEST_M_S = 40.0


def layers_from_cones(survey: Survey, settings: SitePart) -> pd.DataFrame:
    """Layers of about a metre, each with the travel time of its readings.

    The first layer reaches up to the surface, and a gap is shared between its neighbours.
    """
    logs, rules = cone_logs(survey, settings), rules_of(settings)
    holes, depth_m, state = logs.holes, logs.holes.depth_m, stresses(logs, rules)
    stress_kpa = (state["total_stress_kpa"], state["test_day_stress_kpa"])
    cone_kpa = (logs.qt_kpa, sleeve_friction_kpa(logs, rules))
    vs_m_s = vs_from_cpt(depth_m, *stress_kpa, *cone_kpa, relation=settings.cone.correlation)
    top_m = (depth_m + holes.above(depth_m, -depth_m[holes.first])) / 2
    # The last part of a metre joins the layer above: that layer is what gets extended downwards.
    last = np.maximum(depth_m[holes.last] // _LAYER_M - 1, 0)[holes.hole]
    readings = pd.DataFrame(
        {
            "site": survey.cpt["site"],
            "layer": np.minimum(depth_m // _LAYER_M, last),
            "thickness_m": holes.below(top_m, depth_m[holes.last]) - top_m,
            "slowness": 1 / np.maximum(vs_m_s, _SLOWEST_M_S),
            "index": behaviour_index(*cone_kpa, *stress_kpa),
        }
    )
    means = {"thickness_m": "sum", "slowness": "mean", "index": "median"}
    layers = readings.groupby(["site", "layer"], as_index=False).agg(means)
    return layers[["site", "thickness_m"]].assign(
        vs_m_s=1 / layers["slowness"],
        density_kg_m3=np.nan,
        soil=np.where(layers["index"] > CLAY_LIKE_INDEX, "clay", "sand"),
        plasticity_index=np.nan,
    )
