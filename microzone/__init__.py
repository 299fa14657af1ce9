"""Seismic microzonation: from ground surveys to period maps and buildings at risk."""

from microzone.model.version import __version__

__all__ = ["__version__"]
