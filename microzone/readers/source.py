"""One input, with its own options laid over those that all inputs share."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from microzone.model.settings.inputs import InputFile, InputSettings, ReadingOptions
from microzone.model.words import plain_id


def at_site(field: str, site_id: str) -> str:
    """How `units` and `confirmed` name a field at one site.

    >>> at_site("qc", "CPT 2.1")
    'qc@CPT-2-1'
    """
    return field + "@" + re.sub(r"\W+", "-", site_id)


def _site_in(key: str, field: str) -> str | None:
    name, at, site = key.partition("@")
    return plain_id(site) if at and name == field else None


@dataclass(frozen=True)
class Source:
    """A file's own options must fit it. Shared ones apply where they do."""

    own: InputFile
    shared: InputSettings
    working_crs: str | None = None
    """Stands in for the CRS of projected numbers that have none."""
    frame: pd.DataFrame | None = None
    """A table in memory that is read instead of the file."""
    need_positions: bool = False
    """Whether rows that cannot be placed on a map are of no use."""
    headers_seen: list[str] = field(default_factory=list)
    excluded: Mapping[str, str] = field(default_factory=dict)
    """Why the project excludes a site, by its plain id."""
    sites_seen: list[Any] = field(default_factory=list)
    """The `SiteRows` of each of its tables, whether they are in use or not."""
    depth_units: set[str] = field(default_factory=set)
    """The units that the headers of a file of holes state for its depths."""
    unread_sheets: list[Any] = field(default_factory=list)
    """The `Sheet`s of the file that were not read."""
    is_ours: bool = False
    """Whether we made the `frame` from the user's records."""

    @property
    def path(self) -> Path:
        return self.own.path

    @cached_property
    def options(self) -> InputSettings:
        """The shared options, overridden by those that the file has."""
        own = {name: getattr(self.own, name) for name in ReadingOptions.model_fields}
        return self.shared.model_copy(update={name: own[name] for name in own if own[name]})

    def confirms(self, field: str) -> bool:
        """Whether the field's values are to be taken as they stand. Our own tables always are."""
        return self.is_ours or field in (*self.own.confirmed, *self.shared.confirmed)

    def site_units(self, field: str) -> dict[str, str]:
        """The units that single sites have for a field, by their plain ids."""
        units = (self.shared.units | self.own.units).items()
        return {site: unit for key, unit in units if (site := _site_in(key, field))}

    def settles(self, field: str, site_id: str) -> bool:
        """Whether the user has confirmed the field at this site, or given it a unit there."""
        confirmed = [_site_in(key, field) for key in (*self.own.confirmed, *self.shared.confirmed)]
        return plain_id(site_id) in (*confirmed, *self.site_units(field))

    @property
    def columns(self) -> dict[str, str]:
        return self.shared.columns | self.own.columns
