"""What was logged in the holes, as layers of the study: logs and sections are drawn from them."""

import pandas as pd

from microzone.ground.descriptions import describes_fill, describes_organic
from microzone.ground.soil_kinds import soil_kind
from microzone.model.survey import Survey

_OF_TESTS = ["site", "depth_m", "blows", "penetration_mm", "refusal", "soil"]
_OF_READINGS = ["site", "depth_m", "qc_kpa", "fs_kpa", "u2_kpa"]


def hole_tables(survey: Survey, *, with_cones: bool) -> dict[str, pd.DataFrame]:
    """The tables that have rows, each with its `site`."""
    intervals, samples, tests = survey.intervals, survey.samples, survey.spt[_OF_TESTS]
    tables = {
        "lithology": intervals.assign(kind=_kinds(intervals["description"])),
        "samples": samples.assign(kind=_kinds(samples["soil"])),
        "spt": tests.assign(kind=_kinds(tests["soil"])),
        **({"cone_readings": survey.cpt[_OF_READINGS]} if with_cones else {}),
    }
    return {name: table for name, table in tables.items() if len(table)}


def _kinds(descriptions: pd.Series) -> pd.Series:
    return descriptions.map({text: _kind(text) for text in descriptions.unique()}).astype("str")


def _kind(description: str) -> str:
    if describes_fill(description):
        return "fill"
    return "peat" if describes_organic(description) else soil_kind(description) or "unknown"
