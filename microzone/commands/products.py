"""The outputs for people, each made from the stored study alone."""

import time
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from importlib import import_module

from pandas import DataFrame
from shapely import Geometry

from microzone.model.findings import Finding
from microzone.model.host import release_memory
from microzone.model.layers import SAVED_LOGO
from microzone.model.logo import read_logo
from microzone.model.phrases import message
from microzone.model.settings.output import Product
from microzone.model.settings.project import Settings
from microzone.model.settings.surface import ComputeSettings
from microzone.model.study import Study
from microzone.model.worker import Worker, open_worker
from microzone.pipeline.workspace import Progress
from microzone.publish.store.study_files import write_geopackage
from microzone.surface.threads import usable_cores

# Named, not imported: a run that skips a product also skips loading its libraries.
_WRITERS: dict[Product, tuple[str, str]] = {
    "report": ("microzone.commands.report", "write_report"),
    "docx": ("microzone.commands.report", "write_word_report"),
    "sheets": ("microzone.publish.print.sheets", "write_sheets"),
    "qgis": ("microzone.publish.qgis", "write_qgis_project"),
    "map": ("microzone.publish.webmap", "write_web_map"),
}
# These come first, so that the worker renders their figures while the rest is written.
_RENDERED: tuple[Product, ...] = ("report", "docx", "sheets")
_RENDERING = (
    "microzone.publish.print.rendering",
    "microzone.publish.print.marks",
    "matplotlib.backends.backend_pdf",
)


def worker_for(
    products: Sequence[Product], compute: ComputeSettings
) -> AbstractContextManager[Worker]:
    """Open it early, so that it loads its libraries while the inputs are read."""
    is_useful = (compute.workers or usable_cores()) > 1 and set(_RENDERED) & set(products)
    return open_worker(_RENDERING if is_useful else ())


def check_products(settings: Settings, outline: Geometry) -> None:
    """Refuse before the work starts what would stop a product after it."""
    check_product_files(settings)
    if settings.output.scale:
        from microzone.publish.print.series import plan_series  # Loads matplotlib.

        plan_series(settings, outline)


def check_product_files(settings: Settings) -> None:
    output = settings.output
    if settings.title_block.logo:
        read_logo(settings.title_block.logo)
    if "docx" in output.products and (output.template or output.outline):
        from microzone.publish.report.word import check_files

        check_files(output)


def write_products(
    worker: Worker,
    study: Study,
    products: Sequence[Product],
    progress: Progress,
    unsaved: Mapping[str, DataFrame] | None = None,
) -> dict[str, float]:
    """Write the products, and the GeoPackage of any `unsaved` layers. Returns their seconds."""
    for name in study.record["layers"]:
        study.layer(name)  # Before a product opens the GeoPackage to write.
    if logo := study.settings.title_block.logo:
        (study.folder / SAVED_LOGO).write_bytes(read_logo(logo).png)
    steps: list[str] = [product for product in _WRITERS if product in products]
    if unsaved:
        steps.insert(sum(step in _RENDERED for step in steps), "store")
    seconds = {}
    try:
        for done, step in enumerate(steps):
            start = time.perf_counter()
            if step in _WRITERS:
                progress(message("progress.products"), done, len(steps))
                write_product(step, study, worker, progress)
            else:
                progress(message("progress.store"), 0, 0)
                write_geopackage(study.folder, unsaved or {})
            release_memory()
            seconds[step] = round(time.perf_counter() - start, 3)
        worker.finish()
    finally:
        worker.stop()  # After a failure, the caller clears away the files that it is writing.
    return seconds


def write_product(product: Product, study: Study, worker: Worker, progress: Progress) -> None:
    module, function = _WRITERS[product]
    helpers = [worker] * (product in _RENDERED) + [progress] * (product == "docx")
    getattr(import_module(module), function)(study, *helpers)


def missing_plan_maps(study: Study) -> list[Finding]:
    """A warning if plan sheets were asked for of a map that the study does not have."""
    if not (study.settings.output.scale and (asked := study.settings.output.scale_maps)):
        return []
    from microzone.publish.cartography.themes import themes

    maps = themes(study)
    names = [name for name in asked if name not in maps]
    return [Finding("warning", message("series.missing", names=", ".join(names)))] if names else []
