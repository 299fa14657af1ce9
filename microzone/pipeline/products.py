"""The outputs for people, each made from the stored study alone."""

from importlib import import_module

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
