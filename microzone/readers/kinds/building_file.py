"""Read the TOML file of one building."""

from pathlib import Path

from microzone.model.building_file import BuildingFile
from microzone.model.findings import Place
from microzone.model.settings.faults import validated
from microzone.model.settings.load import parse_toml
from microzone.readers.formats.encodings import decode_text


def read_building_file(path: Path) -> BuildingFile:
    """The checked description; paths in it are relative to the file."""
    place = Place(str(path))
    return validated(BuildingFile, parse_toml(decode_text(path), place), place, folder=path.parent)
