"""Of a folder's rasters and pictures, which is the elevation model and which the logo."""

from collections.abc import Sequence
from pathlib import Path

from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.kinds import TERRAIN
from microzone.model.logo import read_logo
from microzone.model.phrases import joined, message
from microzone.model.questions import KIND, Choice, Question
from microzone.model.settings.section import relative_path
from microzone.model.words import plain_id, quoted, squash
from microzone.readers.formats.rasters import RASTER_SUFFIXES, is_raster, read_user_raster

_OF_HEIGHTS = """dem dtm sym sam mdt mde dgm mnt srtm aster alos copernicus fabdem lidar topo
    topografya elev elevation height heights terrain yukseklik kot rakim elevasi"""
# What is worked out from heights, and models that include the roofs.
_OF_OTHER_THINGS = "slope egim aspect baki hillshade golge kabartma dsm ndsm"
_PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".gif", ".webp", ".tif", ".tiff")


def is_grid(path: Path) -> bool:
    """Whether a file is a raster, though grids are also saved as `.txt`."""
    try:
        return path.suffix.lower() in (*RASTER_SUFFIXES, ".txt") and is_raster(path)
    except InputError:
        return False


def find_elevation(grids: Sequence[Path], folder: Path, findings: list[Finding]) -> Path | None:
    """The one raster that is named as an elevation model. Otherwise it is a question."""
    candidates = []
    for path in grids:
        try:
            candidates += [] if read_user_raster(path).is_picture else [path]
        except InputError as error:
            # A TIFF that lies nowhere is usually a scanned page.
            if _names_heights(path):
                cause = message("finding.not_in_project", cause=error.cause)
                findings.append(Finding("warning", cause, Place(relative_path(path, folder))))
    named = list(filter(_names_heights, candidates))
    if len(named) == 1:
        return named[0]
    if names := [relative_path(path, folder) for path in named or candidates]:
        choices = (Choice(joined([n]), {KIND: TERRAIN, "elevation": n}) for n in names)
        question = Question(message("question.which_elevation"), KIND, tuple(choices))
        cause = message("init.elevation_unclear", names=quoted(names, 8))
        findings.append(Finding("note", cause, Place(names[0]), question=question))
    return None


def _names_heights(path: Path) -> bool:
    words = set(plain_id(path.stem).split())
    is_named = path.suffix.lower() == ".hgt" or words & set(_OF_HEIGHTS.split())
    return bool(is_named) and words.isdisjoint(_OF_OTHER_THINGS.split())


def is_logo(path: Path) -> bool:
    is_named = any(word in squash(path.stem) for word in ("logo", "amblem"))
    return is_named and path.suffix.lower() in _PICTURE_SUFFIXES


def find_logo(logos: Sequence[Path], folder: Path, findings: list[Finding]) -> Path | None:
    if len(logos) > 1:
        names = quoted((relative_path(path, folder) for path in logos), 8)
        findings.append(Finding("note", message("init.several_logos", names=names)))
    elif logos:
        try:
            read_logo(logos[0])
        except InputError as error:
            cause = message("finding.not_in_project", cause=error.cause)
            findings.append(Finding("warning", cause, Place(relative_path(logos[0], folder))))
        else:
            return logos[0]
    return None
