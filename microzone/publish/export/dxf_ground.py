"""The ground in a CAD drawing: units, the draft of suitability, faults, relief and sections."""

import shapely

from microzone.model.phrases import phrase
from microzone.model.study import Study
from microzone.publish.cartography.areas import area_legend, area_maps
from microzone.publish.cartography.legends import EXCLUDED_COLOUR
from microzone.publish.cartography.overlays import LINES, has_overlay, overlay_title, section_ends
from microzone.publish.export.drawing import Drawing
from microzone.publish.export.features import label_points

Keys = list[tuple[str, str]]
"""The layers that the legend explains, and its words for them."""


def draw_ground(drawing: Drawing, study: Study) -> Keys:
    """Only the faults start switched on: the rest would hide the zones."""
    keys = [key for name in area_maps(study) for key in _areas(drawing, study, name)]
    for name in ("relief", "sections", "faults"):
        if has_overlay(study, name):
            layer = drawing.line_layer(name, LINES[name], on=name == "faults")
            drawing.trace(layer, study.layer(name).geometry)
            _name_lines(drawing, study, name, layer)
            keys += [(layer, overlay_title(study, name))] if name == "faults" else []
    if has_overlay(study, "excluded_sites"):
        layer, height_m = (
            drawing.layer("excluded_sites", EXCLUDED_COLOUR),
            2 * drawing.metres_per_mm,
        )
        sites = study.layer("excluded_sites").dropna(subset="geometry")
        drawing.trace(layer, sites.geometry)
        for point, name in zip(sites.geometry, sites["site_id"], strict=True):
            drawing.write(layer, point.x, point.y + 1.4 * height_m, [str(name)], height_m)
    return keys


def _areas(drawing: Drawing, study: Study, name: str) -> Keys:
    legend, areas, keys = area_legend(study, name), study.layer(name).explode(), []
    for number, each in enumerate(legend.classes, 1):
        layer = drawing.layer(f"{name}_fill", each.colour, suffix=str(number), on=False, clear=True)
        drawing.fill(layer, areas.geometry[areas[legend.column] == each.code])
        keys.append((layer, f"{legend.title}: {each.label}"))
    drawing.trace(drawing.line_layer(name, legend.edge, on=False), areas.geometry)
    layer = drawing.layer(f"{name}_labels", on=False)
    stamp = [phrase("suitability.stamp", drawing.language)] if name == "suitability" else []
    for point, text in zip(label_points(areas), areas[legend.label_column], strict=True):
        drawing.write(layer, point.x, point.y, [text, *stamp], 3 * drawing.metres_per_mm)
    return keys


def _name_lines(drawing: Drawing, study: Study, name: str, layer: str) -> None:
    lines, height_m = study.layer(name), 3 * drawing.metres_per_mm
    texts = (
        lines["elevation_m"].map("{:g}".format) if name == "relief" else lines["name"].fillna("")
    )
    for line, text in zip(lines.geometry, texts, strict=True):
        shares = (
            dict(zip((0, 1), section_ends(text), strict=True))
            if name == "sections"
            else {0.5: text}
        )
        for share, words in shares.items():
            if words:
                point = shapely.line_interpolate_point(line, share, normalized=True)
                plain = words.replace("′", "'")  # The drawing's code page has no prime.
                drawing.write(layer, point.x, point.y + height_m, [plain], height_m)
