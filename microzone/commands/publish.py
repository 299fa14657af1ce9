"""Make a stored study's products again, without its inputs."""

import copy
from pathlib import Path
from typing import get_args

from microzone.commands.products import (
    check_product_files,
    missing_plan_maps,
    worker_for,
    write_products,
)
from microzone.model.disk import patiently
from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.layers import GEOPACKAGE, PRODUCT_FILES, SAVED_LOGO
from microzone.model.phrases import message
from microzone.model.settings.load import Overrides, assign, validate_settings
from microzone.model.settings.output import OutputSettings, Product
from microzone.model.settings.project import Settings
from microzone.model.settings.section import relative_path
from microzone.model.settings.title_block import TitleBlockSettings
from microzone.model.study import Study
from microzone.pipeline.workspace import Progress
from microzone.publish.store.opening import open_study
from microzone.publish.store.output_folder import claim_output
from microzone.publish.store.study import copy_results
from microzone.publish.text.wording import change_language

# The period's classes are the zones' limits, so they are a result, as the survey grid is.
_FIXED = ("folder", "period_breaks_s", "survey_grid_m")
_PATHS = ("template", "outline", "logo")
_CHANGEABLE = [
    "name",
    *(f"output.{key}" for key in OutputSettings.model_fields if key not in _FIXED),
    *(f"title_block.{key}" for key in TitleBlockSettings.model_fields),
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
            is_path = keys[-1] in _PATHS and value and isinstance(value, str)
            # Typed paths count from the working folder, and stored ones from the study's.
            stored_value = relative_path(Path(str(value)), stored.folder) if is_path else value
            assign(record["settings"], keys, stored_value)
        validate_settings(asked, Place())  # Only the stored values may be out of today's bounds.
        staged = Study(output.staging, record)
        staged.settings = validate_settings(record["settings"], Place(), stored.folder, stored=True)
        products = [*dict.fromkeys(staged.settings.output.products or OutputSettings().products)]
        if ("title_block", "logo") not in overrides:
            staged.settings = _with_reachable_logo(staged.settings, stored.folder / SAVED_LOGO)
        check_product_files(staged.settings)
        # Products refer to each other, and to those that stay from before.
        made = {*stored.settings.output.products, *products}
        every = tuple(product for product in get_args(Product) if product in made)
        listed = staged.settings.output.model_copy(update={"products": every})
        staged.settings = staged.settings.model_copy(update={"output": listed})
        with worker_for(products, staged.settings.compute) as worker:
            borrowed = copy_results(stored, output.staging)
            old, new = stored.settings.output.language, staged.settings.output.language
            is_reworded = old != new and change_language(output.staging / GEOPACKAGE, old, new)
            write_products(worker, staged, products, progress)
        for path in borrowed:
            # The GeoPackage also holds QGIS's styles.
            if path.name != GEOPACKAGE or not (is_reworded or "qgis" in products):
                patiently(path.unlink)
        record["settings"]["output"]["products"] = list(every)
        _, findings = output.commit_study(record, keep_others=True)
    findings += missing_plan_maps(staged)
    if old != new and not is_reworded:
        findings.append(Finding("warning", message("publish.stored_language")))
    return [stored.folder / PRODUCT_FILES[product] for product in products], findings


def _with_reachable_logo(settings: Settings, saved: Path) -> Settings:
    """A study that was moved away from its logo takes the copy that it holds."""
    block = settings.title_block
    if not block.logo or block.logo.is_file() or not saved.is_file():
        return settings
    return settings.model_copy(update={"title_block": block.model_copy(update={"logo": saved})})
