"""Where the input files are and how to read them."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from microzone.model.kinds import SURVEY_KINDS
from microzone.model.settings.section import ProjectPath, Section
from microzone.model.words import fold

if TYPE_CHECKING:
    SurveyName = str
else:
    SurveyName = Literal[tuple(kind.name for kind in SURVEY_KINDS)]


class ReadingOptions(Section):
    """How to read a file that does not say so itself."""

    sheet: str | None = Field(None, description="Sheet of a workbook")
    layer: str | None = Field(None, description="Layer of a GIS file")
    crs: str | None = Field(None, description="CRS of files that do not state theirs")
    encoding: str | None = Field(None, description="Text encoding, such as cp1254")
    decimal: Literal["point", "comma"] | None = Field(
        None, description="The decimal mark, where 1.234 could be read both ways"
    )
    axis_order: Literal["x_east", "x_north"] | None = Field(
        None, description="What the column X holds; setting it also stops swaps being undone"
    )
    positions: ProjectPath | None = Field(None, description="Table of positions, joined by id")
    columns: dict[str, str] = Field({}, description="The header of each field")
    units: dict[str, str] = Field({}, description="The unit of each field")
    layout: Literal["rows", "site_columns"] | None = Field(
        None, description="Whether sites run down the rows or across the columns; else detected"
    )
    confirmed: tuple[str, ...] = Field(
        (), description="Fields whose values are right, though they look like something else"
    )


class InputFile(ReadingOptions):
    """One `[[hvsr]]`, `[[profiles]]` or other input table. Its options outrank `[input]`."""

    path: ProjectPath = Field(description="The file")


class GeologyFile(InputFile):
    """One `[[geology]]` table. Its lists outrank the column `is_rock` and our own judgement."""

    rock: tuple[str, ...] = Field((), description="Units that are rock, by symbol or name")
    soil: tuple[str, ...] = Field((), description="Units that are soil, by symbol or name")


class Exclusion(Section):
    """One `[[exclude]]`: a site that takes part in nothing, and is listed with its reason."""

    site: str = Field(min_length=1, description="The id of the site")
    reason: str = Field(min_length=1, description="Why it is left out, as the report will say it")
    kind: SurveyName | None = Field(None, description="Its kind of input, if ids repeat")
    file: str | None = Field(None, description="The name of its file, if ids repeat")

    _is_optional: bool = False

    @property
    def is_optional(self) -> bool:
        """Whether its site may be absent, since only some of the project's inputs are read."""
        return self._is_optional

    def as_optional(self) -> "Exclusion":
        copy = self.model_copy()
        copy._is_optional = True
        return copy

    def concerns(self, kind: str, path: Path) -> bool:
        named = self.file and self.file.replace("\\", "/").rpartition("/")[2]
        return self.kind in (None, kind) and (not named or fold(named) == fold(path.name))


class InputSettings(ReadingOptions):
    """`[input]`: options for every file; `--crs`, `--column` and `--strict` set these."""

    strict: bool = Field(False, description="Stop at a bad row instead of setting it aside")
    stray_distance_km: float = Field(
        20.0,
        gt=0,
        le=40_000,
        description="A site nearer than this to the rest is never taken for a stray",
    )
