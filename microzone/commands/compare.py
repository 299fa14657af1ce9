"""What differs between two studies: their inputs, their maps and their verdicts."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
from rasterio.errors import RasterioError

from microzone.commands.table_files import check_targets
from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.json_data import plain_data
from microzone.model.layers import EXPORT_FOLDER, GEOPACKAGE
from microzone.model.phrases import message
from microzone.model.study import Study
from microzone.pipeline.revision.input_changes import compare_files, compare_settings, compare_sites
from microzone.pipeline.revision.map_changes import MapChange, compare_maps, shown_maps
from microzone.pipeline.revision.verdict_changes import VerdictChanges, compare_verdicts
from microzone.publish.store.output_folder import LEDGER, writing_file
from microzone.publish.store.record_file import read_record
from microzone.publish.store.study_files import write_layers
from microzone.publish.text.changes import change_causes, change_summary

_HOW = ("moved", "gained", "lost")
_DAMAGE = (InputError, LookupError)


@dataclass(frozen=True)
class Comparison:
    """`facts` is what `--json` prints, less the lists of features."""

    facts: dict[str, Any]
    maps: list[MapChange]
    verdicts: dict[str, VerdictChanges]

    def as_data(self) -> dict[str, Any]:
        listed = {}
        for name, each in self.verdicts.items():
            rows = each.changed.drop(columns="geometry").astype(object)
            features = rows.where(rows.notna(), None).to_dict("records")
            listed[name] = self.facts[name] | {"features": features}
        return dict(plain_data(self.facts | listed))


def compare_studies(old: Study, new: Study, *, is_brief: bool = False) -> Comparison:
    """A brief comparison looks only at the kriged maps, and at fewer of their cells."""
    names = [n for n in shown_maps(new) if not is_brief or f"{n}_sigma" in new.rasters]
    try:
        maps = list(compare_maps(old, new, names, 100_000 if is_brief else 1_000_000))
    except RasterioError as error:
        raise InputError(message("publish.incomplete"), Place(str(error))) from error
    maps = [each for each in maps if any(getattr(each, how).any() for how in _HOW)]
    maps.sort(key=lambda each: (each.limit != "sigma", -each.share(each.moved)))
    verdicts = {name: compare_verdicts(old, new, name) for name in ("buildings", "districts")}
    facts = {
        **{
            name: {key: study.record[key] for key in ("created", "version")}
            for name, study in (("old", old), ("new", new))
        },
        "inputs": compare_files(old, new),
        "sites": compare_sites(old, new),
        "settings": compare_settings(old, new),
        "maps": [
            {"name": each.name, "limit": each.limit}
            | {f"{how}_share": each.share(getattr(each, how)) for how in _HOW}
            for each in maps
        ],
        "maps_added": [name for name in shown_maps(new) if name not in old.rasters],
        "maps_removed": [name for name in shown_maps(old) if name not in new.rasters],
        **{name: _verdict_facts(each) for name, each in verdicts.items()},
    }
    return Comparison(facts, maps, verdicts)


def earlier_study(folder: Path) -> Study | None:
    """The study that a run is about to replace. A damaged one must not stop the run."""
    with suppress(*_DAMAGE):
        if record := read_record(folder):
            study = Study(folder, record)
            study.layer("zones")
            return study
    return None


def changes_since(folder: Path, new: Study) -> tuple[list[str], list[Finding]]:
    """Two lines on how a new study differs from that in `folder`, and what it makes outdated."""
    if not (old := earlier_study(folder)):
        return [], []
    try:
        facts = compare_studies(old, new, is_brief=True).facts
    except _DAMAGE:
        return [], []
    exports = folder / EXPORT_FOLDER
    is_outdated = change_causes(facts) and (exports / LEDGER).exists()
    outdated = Finding("warning", message("compare.old_exports"), Place(str(exports)))
    return change_summary(facts, new), [outdated] if is_outdated else []


def _verdict_facts(changes: VerdictChanges) -> dict[str, Any]:
    steps = []
    for field in changes.fields:
        pairs = changes.changed[[f"{field}_old", f"{field}_new"]].astype("str").fillna("")
        steps += [
            {"field": field, "old": was or None, "new": now or None, "count": int(count)}
            for (was, now), count in pairs.value_counts().items()
            if was != now
        ]
    counts = {"changed": len(changes.changed), "added": changes.added, "removed": changes.removed}
    return counts | {"steps": steps}


def write_changes(comparison: Comparison, old: Study, new: Study, path: Path) -> list[Finding]:
    """A GeoPackage of the ground where a map changed, and of the changed buildings and blocks."""
    own = [study.folder / GEOPACKAGE for study in (old, new)]
    if path.suffix.lower() != ".gpkg":
        raise InputError(message("compare.not_gpkg"), Place(str(path)))
    check_targets([path], own, ".gpkg")
    rows = [
        (each.name, how, each.outline(cells))
        for each in comparison.maps
        for how in _HOW
        if (cells := getattr(each, how)).any()
    ]
    ground = gpd.GeoDataFrame(rows, columns=["raster", "change", "geometry"], crs=new.crs)
    layers = {f"changed_{name}": each.changed for name, each in comparison.verdicts.items()}
    findings: list[Finding] = []
    with writing_file(path, own, findings) as staged:
        write_layers(staged, {"changed_ground": ground, **layers})
    return findings
