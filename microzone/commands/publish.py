"""Make a stored study's products again, without its inputs."""

import copy
import shutil
from pathlib import Path

import tomli_w

from microzone.commands.products import missing_plan_maps, worker_for, write_products
from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.layers import GEOPACKAGE, PRODUCT_FILES, SAVED_SETTINGS
from microzone.model.phrases import message
from microzone.model.settings.load import Overrides, assign, validate_settings
from microzone.model.settings.output import OutputSettings
from microzone.model.study import Study
from microzone.pipeline.workspace import Progress
from microzone.publish.store.opening import open_study
from microzone.publish.store.output_folder import claim_output
from microzone.publish.store.study_files import write_record
from microzone.publish.store.swap import patiently

# The period's classes are the zones' limits, so they are a result, as the survey grid is.
_FIXED = ("folder", "period_breaks_s", "survey_grid_m")
_CHANGEABLE = [
    "name",
    *(f"output.{key}" for key in OutputSettings.model_fields if key not in _FIXED),
]


def publish_study(
    folder: Path, overrides: Overrides, progress: Progress
) -> tuple[list[Path], list[Finding]]:
    """The products that were made, and what to say. They arrive all together or not at all."""
    for name in map(".".join, overrides):
        if name not in _CHANGEABLE:
            raise InputError(message("publish.fixed", name=name, names=", ".join(_CHANGEABLE)))
    with claim_output(open_study(folder).folder) as output:
        stored = open_study(output.folder)  # A run may have ended before the folder was ours.
        record = copy.deepcopy(stored.record)
        asked: dict[str, object] = {}
        for keys, value in overrides.items():
            assign(asked, keys, value)
            assign(record["settings"], keys, value)
        validate_settings(asked, Place())  # Only the stored values may be out of today's bounds.
        staged = Study(output.staging, record)
        staged.settings = validate_settings(record["settings"], Place(), stored.folder, stored=True)
        products = [*dict.fromkeys(staged.settings.output.products or OutputSettings().products)]
        with worker_for(products, staged.settings.compute) as worker:
            borrowed = _copy_results(stored, output.staging)
            write_products(worker, staged, products, progress)
        for path in borrowed:
            if path.name != GEOPACKAGE or "qgis" not in products:  # It holds QGIS's styles.
                patiently(path.unlink)
        made = {*stored.settings.output.products, *products}
        record["settings"]["output"]["products"] = [
            p for p in OutputSettings().products if p in made
        ]
        (output.staging / SAVED_SETTINGS).write_text(tomli_w.dumps(record["settings"]), "utf-8")
        record["files"] = record.get("files", {}) | output.staged_hashes()
        write_record(output.staging, record)
        inputs = [(stored.folder / name).resolve() for name in record["input_hashes"]]
        findings = output.commit(inputs, keep_others=True)
    findings += missing_plan_maps(staged)
    if staged.settings.output.language != stored.settings.output.language:
        findings.append(Finding("warning", message("publish.stored_language")))
    return [stored.folder / PRODUCT_FILES[product] for product in products], findings


def _copy_results(study: Study, target: Path) -> list[Path]:
    (target / "rasters").mkdir()
    copies = []
    for path in (study.folder / GEOPACKAGE, *map(study.raster_path, study.rasters)):
        if not path.resolve().is_relative_to(study.folder) or not path.is_file():
            raise InputError(message("publish.incomplete"), Place(str(path)))
        copies.append(Path(shutil.copyfile(path, target / path.relative_to(study.folder))))
    return copies
