"""Compare a stored study's periods between methods and between sources, and write its report."""

import pandas as pd

from microzone.model.kinds import HVSR
from microzone.model.study import Study
from microzone.model.worker import Worker
from microzone.pipeline.workspace import Progress, no_progress
from microzone.publish.report import write_page
from microzone.publish.report.writer import PeriodComparison

_METHODS = ("travel_time", "rms", "mean", "mexico", "japan", "exact")
_PAIR_DISTANCE_M = 250.0


def write_report(study: Study, worker: Worker | None = None) -> None:
    write_page(study, _compare_periods(study), worker or Worker())


def write_word_report(
    study: Study, worker: Worker | None = None, progress: Progress = no_progress
) -> None:
    from microzone.publish.report.word import write_document  # Loads python-docx.

    write_document(study, _compare_periods(study), worker or Worker(), progress)


def _compare_periods(study: Study) -> PeriodComparison:
    sites = study.sites
    periods_s = pd.DataFrame({method: sites[f"period_{method}_s"] for method in _METHODS}).dropna()
    differences = periods_s.div(periods_s["exact"], axis=0) - 1
    pairs = _nearby_pairs(sites, study.record["surfaces"][study.base_map]["reference"])
    return PeriodComparison(periods_s, differences, pairs, _PAIR_DISTANCE_M)


def _nearby_pairs(sites: pd.DataFrame, reference: str | None) -> pd.DataFrame:
    """Each site of another source, with the period of the reference site that is next to it."""
    if reference == HVSR.source and "period_fundamental_s" in sites:  # As they join the map.
        is_column = sites["source"] != reference
        sites = sites.assign(
            period_s=sites["period_fundamental_s"].where(is_column, sites["period_s"])
        )
    placed = sites[sites.geometry.notna() & (sites["period_s"] > 0)]
    own, others = placed[placed["source"] == reference], placed[placed["source"] != reference]
    other, nearest = own.sindex.nearest(
        others.geometry, return_all=False, max_distance=_PAIR_DISTANCE_M
    )
    return others.iloc[other].assign(reference_s=own["period_s"].to_numpy()[nearest])
