"""Read the TOML file of one building."""

import tomllib
from pathlib import Path

from pydantic import ValidationError

from microzone.model.building_file import BuildingFile
from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.settings.load import explain_faults
from microzone.readers.formats.encodings import decode_text


def read_building_file(path: Path) -> BuildingFile:
    """The checked description; paths in it are relative to the file."""
    place = Place(str(path))
    try:
        content = tomllib.loads(decode_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"This is not a building file in TOML: {error}. Put text in quotes, and write "
            "decimals with a point and paths with /.",
            place,
        ) from None
    try:
        return BuildingFile.model_validate(content, context={"folder": path.parent})
    except ValidationError as error:
        raise InputError(explain_faults(error, BuildingFile), place) from None
