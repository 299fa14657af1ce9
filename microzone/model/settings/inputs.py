"""Where the input files are and how to read them."""

from pydantic import Field

from microzone.model.settings.section import ProjectPath, Section


class ReadingOptions(Section):
    """How to read a file that does not say so itself."""

    crs: str | None = Field(None, description="CRS of files that do not state theirs")
    encoding: str | None = Field(None, description="Text encoding, such as cp1254")
    columns: dict[str, str] = Field({}, description="The header of each field")
    units: dict[str, str] = Field({}, description="The unit of each field")


class InputFile(ReadingOptions):
    """One `[[hvsr]]`, `[[profiles]]` or other input table. Its options outrank `[input]`."""

    path: ProjectPath = Field(description="The file")
    sheet: str | None = Field(None, description="Sheet of a workbook")
    layer: str | None = Field(None, description="Layer of a GIS file")
    positions: ProjectPath | None = Field(None, description="Table of positions, joined by id")


class InputSettings(ReadingOptions):
    """`[input]`: options for every file; `--crs`, `--column` and `--strict` set these."""

    strict: bool = Field(False, description="Stop at a bad row instead of setting it aside")
