"""Draw a cross-section of a stored study along any line."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.layers import PRODUCT_FILES
from microzone.model.phrases import message
from microzone.model.sections import mapped_span
from microzone.model.study import Study
from microzone.publish.figures.kit import save_figure
from microzone.publish.print.rendering import plain_style
from microzone.publish.sections import cut_section
from microzone.publish.sections.sheet import section_sheet
from microzone.publish.store.output_folder import writing_file

_DEGREES = "EPSG:4326"


def draw_section(
    study: Study,
    points: Sequence[tuple[float, float]],
    path: Path,
    *,
    crs: str | None = None,
    name: str = "A–A′",
    within_m: float | None = None,
) -> list[Finding]:
    """Write one sheet. The points are longitude and latitude, or easting and northing in `crs`."""
    if path.resolve() == (study.folder / PRODUCT_FILES["sheets"]).resolve():
        raise InputError(message("section.own_file"), Place(str(path)))
    section = cut_section(study, _line(study, points, crs), name, within_m=within_m)
    findings: list[Finding] = []
    inputs = [study.folder / name for name in study.record["input_hashes"]]
    with plain_style(), writing_file(path, inputs, findings) as staged:
        save_figure(section_sheet(study, section).figure, staged)
    return findings


def _line(
    study: Study, points: Sequence[tuple[float, float]], crs: str | None
) -> shapely.LineString:
    if len(set(points)) < 2:
        raise InputError(message("section.two_points"), Place("--at"))
    try:
        to_study = Transformer.from_crs(
            CRS.from_user_input(crs or _DEGREES), study.crs, always_xy=True
        )
    except ProjError:
        raise InputError(message("section.bad_crs", crs=crs), Place("--crs")) from None
    outline, (first, second) = study.layer("map_area").geometry.iloc[0], np.transpose(points)
    lines = []
    for order in ((first, second), (second, first)):
        corners = np.column_stack(to_study.transform(*order))
        is_real = np.isfinite(corners).all()
        lines.append(mapped_span(shapely.LineString(corners), outline) if is_real else None)
    if lines[0] is None:
        key = "section.off_map" if lines[1] is None else "section.swapped"
        raise InputError(message(key), Place("--at"))
    return lines[0]
