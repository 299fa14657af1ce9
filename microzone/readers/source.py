"""One input, with its own options laid over those that all inputs share."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from microzone.model.settings.inputs import InputFile, InputSettings
from microzone.readers.values.numbers import DecimalMark


@dataclass(frozen=True)
class Source:
    """A file's own options must fit it. Shared ones apply where they do."""

    own: InputFile
    shared: InputSettings
    working_crs: str | None = None
    """Stands in for the CRS of projected numbers that have none."""
    frame: pd.DataFrame | None = None
    """A table in memory that is read instead of the file."""
    headers_seen: list[str] = field(default_factory=list)

    @property
    def path(self) -> Path:
        return self.own.path

    @property
    def crs(self) -> str | None:
        return self.own.crs or self.shared.crs

    @property
    def encoding(self) -> str | None:
        return self.own.encoding or self.shared.encoding

    @property
    def decimal(self) -> DecimalMark | None:
        return self.own.decimal or self.shared.decimal

    @property
    def axis_order(self) -> str | None:
        return self.own.axis_order or self.shared.axis_order

    @property
    def columns(self) -> dict[str, str]:
        return self.shared.columns | self.own.columns
