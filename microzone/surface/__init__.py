"""Surfaces from scattered sites: kriging, its validation, and survey planning."""

from microzone.surface.kriging import FittedKriging, Kriging
from microzone.surface.planning import Targets, suggest_sites

__all__ = ["FittedKriging", "Kriging", "Targets", "suggest_sites"]
