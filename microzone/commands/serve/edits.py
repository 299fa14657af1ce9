"""The changes that the panel makes to a project file."""

from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any

import geopandas as gpd
import shapely
import tomlkit

from microzone.commands.serve.inputs import start_project
from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.kinds import PROFILES, SECTIONS, SOURCES, TERRAIN, VS30_POINTS
from microzone.model.phrases import Language, message
from microzone.model.settings import answers
from microzone.model.settings.load import PROJECT_FILE
from microzone.model.settings.project import IGNORED
from microzone.model.settings.section import relative_path
from microzone.model.study import Study
from microzone.model.words import plain_id

DRAWN_FOLDER = "from_qgis"

# Inputs that are one setting each.
_SETTINGS = {
    TERRAIN: (TERRAIN, "elevation"),
    "hazard": ("hazard", "grid"),
    "logo": ("title_block", "logo"),
}


def save_answers(folder: Path, given: Sequence[Sequence[str]]) -> None:
    """Each is the arguments of `microzone answer`. They are saved all together or not at all."""
    with answers.editing(folder) as document:
        for address, *assignments in given:
            answer = dict(text.split("=", 1) for text in assignments)
            answers.put_answer(document, address, answer, Place(PROJECT_FILE))


def use_input(
    folder: Path, language: Language, kind: str, options: Mapping[str, str], is_used: bool
) -> None:
    """Add an input, or ignore it, or stop ignoring it."""
    if not (folder / PROJECT_FILE).exists():
        start_project(folder, language, even_empty=True)
    path = Path(options["path"]).resolve()
    written = {
        key: relative_path(Path(value).resolve(), folder) if key in ("path", "positions") else value
        for key, value in options.items()
    }
    section, key = _SETTINGS.get(kind, (kind, "path"))

    def is_it(table: Mapping[str, Any]) -> bool:
        named = (folder / str(table.get(key, "")).replace("\\", "/")).resolve()
        part, own = (each.get("sheet") or each.get("layer") for each in (options, table))
        # A table may name a folder or a pattern, of which the panel lists each file.
        return (named in (path, *path.parents) or path.match(str(named))) and own in (None, part)

    with answers.editing(folder) as document:
        same = [t for t in answers.tables_of(document, section) if key in t and is_it(t)]
        if not same and kind in _SETTINGS:
            same = [table := document.setdefault(section, tomlkit.table())]
            table[key] = written["path"]
            for stale in ("crs", "unit") if kind == TERRAIN else ():  # Of the earlier file.
                answers.remove_key(table, stale)
            table.update({"crs": written["crs"]} if kind == TERRAIN and "crs" in written else {})
        elif not same:
            answers.add_table(document, kind, written | ({} if is_used else {IGNORED: True}))
        for table in same:
            if is_used:
                answers.remove_key(table, IGNORED)
            else:
                table[IGNORED] = True


def exclude_site(folder: Path, site: Mapping[str, Any], reason: str) -> None:
    """The kind and the file are written only where another site has the same id."""
    entry = {"site": site["id"], "reason": reason}
    if site["is_shared"]:
        entry |= {"kind": _kind_of(site), "file": Path(site["file"]).name}
    with answers.editing(folder) as document:
        for table in _exclusions(document, site):
            answers.remove_table(document, "exclude", table)
        answers.add_table(document, "exclude", entry)


def include_site(folder: Path, site: Mapping[str, Any]) -> None:
    with answers.editing(folder) as document:
        if not (tables := _exclusions(document, site)):
            said = message("plugin.revise.cancelled_in_file", name=site["id"])
            raise InputError(said, Place(site["file"]))
        for table in tables:
            answers.remove_table(document, "exclude", table)


def _exclusions(document: Mapping[str, Any], site: Mapping[str, Any]) -> list[Any]:
    return [
        table
        for table in answers.tables_of(document, "exclude")
        if plain_id(str(table.get("site", ""))) == plain_id(site["id"])
        and table.get("kind") in (None, _kind_of(site))
        and Path(table.get("file") or site["file"]).name == Path(site["file"]).name
    ]


def _kind_of(site: Mapping[str, Any]) -> str:
    kind = SOURCES[site["source"]]
    return (PROFILES if kind is VS30_POINTS else kind).name


def keep_section(
    folder: Path, study: Study, points: Sequence[tuple[float, float]], name: str
) -> None:
    """Make a drawn line an input, so that the report and the sheets have its section."""
    paths = (folder / DRAWN_FOLDER / f"section-{number}.geojson" for number in count(1))
    path = next(path for path in paths if not path.exists())
    line = gpd.GeoDataFrame({"name": [name]}, geometry=[shapely.LineString(points)], crs=study.crs)
    path.parent.mkdir(exist_ok=True)
    path.write_text(line.to_json(to_wgs84=True, drop_id=True), encoding="utf-8")
    with answers.editing(folder) as document:
        answers.add_table(document, SECTIONS.name, {"path": relative_path(path, folder)})
