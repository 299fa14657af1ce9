"""The outputs for people, each made from the stored study alone."""

import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from copy import copy
from functools import partial
from importlib import import_module

from geopandas import GeoDataFrame

from microzone.model.findings import Finding
from microzone.model.gdal_paths import plain_route
from microzone.model.host import release_memory
from microzone.model.phrases import message
from microzone.model.settings.output import Product
from microzone.model.settings.surface import ComputeSettings
from microzone.model.study import Study
from microzone.pipeline.processes import Processes, open_processes
from microzone.pipeline.workspace import Progress
from microzone.publish.store.geotiff import bounded_cache
from microzone.publish.store.study_files import write_geopackage
from microzone.surface.threads import usable_cores

# Named, not imported: a run that skips a product also skips loading its libraries.
# Child processes take them from the end, so the short web map goes to whoever is free first.
_WRITERS: dict[Product, tuple[str, str]] = {
    "qgis": ("microzone.publish.qgis", "write_qgis_project"),
    "sheets": ("microzone.publish.print.sheets", "write_sheets"),
    "map": ("microzone.publish.webmap", "write_web_map"),
    "report": ("microzone.pipeline.commands.report", "write_report"),
}
_DRAWN: tuple[Product, ...] = ("report", "sheets")  # By matplotlib, which holds the GIL.
_MOST_ROWS_TO_COPY = 20_000


def processes_for(
    products: Sequence[Product], compute: ComputeSettings, rows: int
) -> AbstractContextManager[Processes]:
    """Open these early, so that they load their libraries while the study is computed.

    A child holds a copy of the study, so one of many `rows` of sites and buildings gets none.
    """
    slow = [_WRITERS[name][0] for name in _DRAWN if name in products]
    count = min(compute.workers or usable_cores(), 1 + len(slow), len(set(products)))
    return open_processes(count if rows <= _MOST_ROWS_TO_COPY else 1, slow)


def write_products(
    processes: Processes,
    study: Study,
    products: Sequence[Product],
    progress: Progress,
    *,
    is_stored: bool = True,
) -> dict[str, float]:
    """Write the products, and the GeoPackage unless it `is_stored`. Returns each one's seconds."""
    for name in study.record["layers"]:
        study.layer(name)  # From here on the GeoPackage is written, so no one may read it.
    steps = [*(() if is_stored else ("store",)), *(p for p in _WRITERS if p in products)]
    if not is_stored:
        progress(message("progress.store"), 0, 0)

    def run(steps: Sequence[str]) -> dict[str, float]:
        in_geopackage = [step for step in steps if step in ("store", "qgis")]
        jobs = [in_geopackage] if in_geopackage else []
        jobs += [[step] for step in steps if step not in in_geopackage]

        def tell(done: int) -> None:
            if products:
                progress(message("progress.products"), done, len(jobs))

        timed = processes.run([partial(_write, copy(study), job) for job in jobs], tell)
        return {step: seconds for job in timed for step, seconds in job.items()}

    drawn = [step for step in steps if step in _DRAWN]
    if processes.has_children or not drawn or study.settings.compute.workers == 1:
        return run(steps)
    stored = _write(study, [step for step in steps if step == "store"])
    for product in products:
        import_module(_WRITERS[product][0])  # Two threads that import at once can see half a module.
    with bounded_cache(), ThreadPoolExecutor(1) as beside:
        others = [step for step in steps if step not in (*stored, *drawn)]
        meanwhile = beside.submit(_write, _for_another_thread(study), others)
        return stored | run(drawn) | meanwhile.result()


def _for_another_thread(study: Study) -> Study:
    """Shapely locks and unlocks the arrays that it reads, so each thread needs its own."""
    layers = {name: study.layer(name).copy(deep=False) for name in study.record["layers"]}
    for layer in layers.values():
        if isinstance(layer, GeoDataFrame):
            layer[layer.geometry.name] = layer.geometry.array.copy()
    own = Study(study.folder, study.record, layers)
    own.settings = study.settings
    return own


def write_product(product: Product, study: Study) -> None:
    module, function = _WRITERS[product]
    getattr(import_module(module), function)(study)


def _write(study: Study, steps: Sequence[str]) -> dict[str, float]:
    seconds = {}
    for step in steps:
        start = time.perf_counter()
        if step in _WRITERS:
            write_product(step, study)
        else:
            with plain_route(study.folder) as folder:
                write_geopackage(
                    folder, {name: study.layer(name) for name in study.record["layers"]}
                )
        release_memory()
        seconds[step] = round(time.perf_counter() - start, 3)
    return seconds


def missing_plan_maps(study: Study) -> list[Finding]:
    """A warning if plan sheets were asked for of a map that the study does not have."""
    output, layers = study.settings.output, study.record["layers"]
    names = [n for n in output.scale_maps if n not in study.rasters and not layers.get(n)]
    said = message("series.missing", names=", ".join(names))
    return [Finding("warning", said)] if names and output.scale else []
