"""Export a finished study in another program's format."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path

from microzone.model.disk import patiently
from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.gdal_paths import plain_route
from microzone.model.layers import EXPORT_FOLDER
from microzone.model.phrases import Message, message
from microzone.model.study import Study
from microzone.model.words import closest, squash
from microzone.pipeline.workspace import Progress, no_progress
from microzone.publish.store.output_folder import claim_folder


@dataclass(frozen=True)
class Format:
    """`writer` is named, not imported, so that each format loads only its own libraries.

    `suffix` is that of a format that is one file.
    """

    name: str
    writer: str
    synonyms: tuple[str, ...]
    suffix: str = ""


FORMATS = (
    Format(
        "shapefile", "publish.export.shapefile:write_shapefiles", ("shp", "shape", "esrishapefile")
    ),
    Format("geojson", "publish.export.geojson:write_geojson", ("json",)),
    Format("kmz", "publish.export.kmz:write_kmz", ("kml", "googleearth"), ".kmz"),
    Format("dxf", "publish.export.dxf:write_dxf", ("cad", "autocad", "netcad"), ".dxf"),
    Format("xlsx", "publish.export.workbook:write_workbook", ("excel", "xls"), ".xlsx"),
    Format("openquake", "commands.site_model:write_site_model", ("oq", "sitemodel")),
)
_INSTEAD = {
    "csv": "table", "ods": "table", "dwg": "cad", "ncz": "cad", "pdf": "stored", "html": "stored",
    "gpkg": "stored", "geopackage": "stored", "tif": "stored", "geotiff": "stored",
}  # fmt: skip
_FILE_SUFFIXES = (".shp", ".geojson", ".json", ".kmz", ".kml", ".dxf", ".xlsx", ".xls", ".csv")


@dataclass(frozen=True)
class Exported:
    files: list[Path]
    notes: list[Message]


def parse_formats(texts: Sequence[str]) -> list[Format]:
    """The formats that these name, in any case, singly or with commas between.

    >>> [each.name for each in parse_formats(["ESRI Shapefile", ".KML,excel", "xlsx"])]
    ['shapefile', 'kmz', 'xlsx']
    """
    known = {name: each for each in FORMATS for name in (each.name, *each.synonyms)}
    found = []
    for text in ",".join(texts).split(","):
        word = squash(text)
        if word not in known:
            names = ", ".join(each.name for each in FORMATS)
            hint: Message | str = ""
            if word in _INSTEAD:
                hint = message(f"export.instead.{_INSTEAD[word]}")
            elif near := closest(word, known):
                hint = message("export.instead.nearest", name=known[near].name)
            said = message("export.unknown_format", name=text, names=names, hint=hint)
            raise InputError(said, Place("--format"))
        found.append(known[word])
    return list(dict.fromkeys(found))


def export_study(
    study: Study, chosen: Format, out: Path | None = None, progress: Progress = no_progress
) -> Exported:
    """Write to the folder `out`, or to the file `out` if the format is one file."""
    folder, file_name = out or study.folder / EXPORT_FOLDER, ""
    if folder.suffix.lower() in _FILE_SUFFIXES and not folder.is_dir():
        if folder.suffix.lower() != chosen.suffix:
            key = "export.wrong_suffix" if chosen.suffix else "export.several_files"
            raise InputError(message(key, name=chosen.name), Place(str(folder)))
        folder, file_name = folder.parent, folder.name
    advance = partial(progress, message("console.exporting", name=chosen.name))
    advance(0, 1)
    module, function = chosen.writer.split(":")
    write = getattr(import_module(f"microzone.{module}"), function)
    inputs = {(study.folder / name).resolve() for name in study.record["input_hashes"]}
    with claim_folder(folder, "export.failed") as output:
        staging = output.staging
        with plain_route(staging) as route:
            notes = write(study, route, advance)
        if file_name:
            patiently(next(staging.glob(f"*{chosen.suffix}")).rename, staging / file_name)
        return Exported(output.deliver(inputs, export=file_name or chosen.name)[0], notes)
