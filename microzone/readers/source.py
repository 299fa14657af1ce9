"""One input, with its own options laid over those that all inputs share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from microzone.model.settings.inputs import InputFile, InputSettings, ReadingOptions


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

    @property
    def columns(self) -> dict[str, str]:
        return self.shared.columns | self.own.columns
