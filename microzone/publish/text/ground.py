"""What the summary and the report's first page both say of the ground."""

import math

from microzone.model.kinds import HVSR
from microzone.model.phrases import Message, message
from microzone.model.study import Study

_NOTABLE_DIFFERENCE = 1.2
_LARGEST_AS_PERCENT = 1.6


def typical_error(rmse_ln: float) -> Message:
    """As a percentage, unless it is so large that only a factor is true in both directions.

    >>> typical_error(0.1).text(), typical_error(1.1).text()
    ('11 %', 'a factor of 3.0')
    """
    factor = math.exp(rmse_ln)
    if factor > _LARGEST_AS_PERCENT:
        return message("summary.as_factor", factor=factor)
    return message("summary.as_percent", percent=100 * (factor - 1))


def untested_method(study: Study) -> list[Message]:
    """Sites that agree with each other may all be off together, unless they were measured."""
    is_measured = study.record["surfaces"]["period"]["reference"] == HVSR.source
    return [] if is_measured else [message("summary.method_untested")]


def fundamental_period(study: Study) -> list[Message]:
    """A sentence on the fundamental period, if its range is not that of the mapped one."""
    mapped, own = study.rasters["period"], study.rasters.get("period_fundamental")
    if not (own and own.minimum and own.maximum and mapped.minimum and mapped.maximum):
        return []
    ratios = own.minimum / mapped.minimum, own.maximum / mapped.maximum
    bound = study.rasters.get("period_lower_bound")
    if all(1 / _NOTABLE_DIFFERENCE < ratio < _NOTABLE_DIFFERENCE for ratio in ratios):
        return []
    key = "summary.fundamental_bound" if bound and bound.maximum else "summary.fundamental"
    return [message(key, shortest=own.minimum, longest=own.maximum)]
