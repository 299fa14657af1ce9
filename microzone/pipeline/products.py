"""The outputs for people, each made from the stored study alone."""

from importlib import import_module

from microzone.model.findings import Finding
from microzone.model.phrases import message
from microzone.model.settings.output import Product
from microzone.model.study import Study

# Named, not imported: a run that skips a product also skips loading its libraries.
_WRITERS: dict[Product, tuple[str, str]] = {
    "qgis": ("microzone.publish.qgis", "write_qgis_project"),
    "map": ("microzone.publish.webmap", "write_web_map"),
    "report": ("microzone.pipeline.commands.report", "write_report"),
    "sheets": ("microzone.publish.print.sheets", "write_sheets"),
}


def write_product(product: Product, study: Study) -> None:
    module, function = _WRITERS[product]
    getattr(import_module(module), function)(study)


def missing_plan_maps(study: Study) -> list[Finding]:
    """A warning if plan sheets were asked for of a map that the study does not have."""
    output, layers = study.settings.output, study.record["layers"]
    names = [n for n in output.scale_maps if n not in study.rasters and not layers.get(n)]
    said = message("series.missing", names=", ".join(names))
    return [Finding("warning", said)] if names and output.scale else []
