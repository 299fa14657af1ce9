"""Surfaces from scattered sites: kriging, its validation, and survey planning."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from microzone.surface.kriging import FittedKriging, Kriging
    from microzone.surface.planning import Targets, suggest_sites
    from microzone.surface.records import (
        Scores,
        SourceSummary,
        Structure,
        Suggestion,
        Summary,
        Validation,
        Variogram,
    )

__all__ = [
    "FittedKriging",
    "Kriging",
    "Scores",
    "SourceSummary",
    "Structure",
    "Suggestion",
    "Summary",
    "Targets",
    "Validation",
    "Variogram",
    "suggest_sites",
]

# Loaded on first use, so that laying out a grid does not wait for SciPy and Numba.
_HOMES = {
    "FittedKriging": "kriging",
    "Kriging": "kriging",
    "Scores": "records",
    "SourceSummary": "records",
    "Structure": "records",
    "Suggestion": "records",
    "Summary": "records",
    "Validation": "records",
    "Variogram": "records",
    "Targets": "planning",
    "suggest_sites": "planning",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
