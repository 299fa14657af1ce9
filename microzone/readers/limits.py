"""Sizes beyond which an input is refused at once. All are far above real use."""

from pathlib import Path

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.phrases import message

MEGABYTE = 1_000_000
MAX_TEXT_BYTES = 1000 * MEGABYTE
MAX_GIS_BYTES = 8000 * MEGABYTE
MAX_UNPACKED_BYTES = 2000 * MEGABYTE
MAX_ARCHIVE_MEMBERS = 10_000
MAX_ROWS = 10_000_000
MAX_COLUMNS = 2000
MAX_CELLS = 200_000_000
MAX_WORKBOOK_CELLS = 50_000_000
MAX_LAYERS = 5000


def check_file(path: Path, max_bytes: int | None = None) -> None:
    """Refuse what is not a plain, readable file with something, but not too much, in it."""
    place = Place(path.name)
    try:
        if not path.exists():
            raise InputError(message("reading.no_file", path=str(path)), place)
        if not path.is_file():
            raise InputError(message("reading.not_a_file"), place)
        size = path.stat().st_size
        path.open("rb").close()
    except OSError as error:
        raise InputError(message("reading.cannot_open", cause=error.strerror), place) from error
    if size == 0:
        raise InputError(message("reading.empty_file"), place)
    check_limit("megabytes", size / MEGABYTE, (max_bytes or MAX_TEXT_BYTES) / MEGABYTE, place)


def check_limit(what: str, count: float, limit: float, place: Place) -> None:
    if count > limit:
        unit = message(f"reading.limit.{what}")
        raise InputError(message("reading.too_large", what=unit, count=count, limit=limit), place)


def check_shape(rows: int, columns: int, place: Place) -> None:
    check_limit("rows", rows, MAX_ROWS, place)
    check_limit("columns", columns, MAX_COLUMNS, place)
    check_limit("cells", rows * columns, MAX_CELLS, place)
