"""A drawing for CAD, in metres in the study's CRS, with a layer for each class."""

import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from microzone.model.kinds import SOURCES
from microzone.model.phrases import Message, format_number, message, phrase
from microzone.model.study import Study
from microzone.publish.cartography import legends
from microzone.publish.cartography.districts import districts_title
from microzone.publish.cartography.storey_labels import label_note
from microzone.publish.cartography.themes import crs_name, law_title
from microzone.publish.export.drawing import Drawing
from microzone.publish.export.dxf_ground import Keys, draw_ground
from microzone.publish.export.features import (
    STEM,
    Advance,
    cautions,
    far_ground,
    label_points,
    unplaced_notes,
    unwatched,
    zone_labels,
)
from microzone.publish.print.view import round_up

_PLOT_WIDTH_MM = 800
_BUILDING_TEXT_M = 1.5
_NOTE_LETTERS = 110
_LIQUEFIABLE_LINE = legends.Stroke("#d55e00", 0.7, (4, 1.5))


def write_dxf(study: Study, folder: Path, advance: Advance = unwatched) -> list[Message]:
    west, south, east, north = study.layer("map_area").total_bounds
    # Text and dashes are sized for a plot on a sheet of about A0.
    metres_per_mm = round_up(max(east - west, north - south) / _PLOT_WIDTH_MM, (1, 2, 2.5, 5))
    drawing = Drawing(study.settings.output.language, metres_per_mm)
    keys = _draw_zones(drawing, study)
    _draw_contours(drawing, study)
    keys += draw_ground(drawing, study)
    keys += _draw_borders(drawing, study)
    keys += _draw_liquefiable_ground(drawing, study)
    keys += _draw_buildings(drawing, study, advance)
    _draw_points(drawing, study)
    _label_areas(drawing, study)
    legend_left = east + 20 * metres_per_mm
    _draw_legend(drawing, study, keys, legend_left, north)
    drawing.save(folder / f"{STEM}.dxf", (west, south, legend_left + 300 * metres_per_mm, north))
    return [message("export.dxf_crs", crs=crs_name(study)), *unplaced_notes(study)]


def _draw_zones(drawing: Drawing, study: Study) -> Keys:
    if study.zones.empty:
        return []
    legend, zones = legends.raster_legend(study, "period"), study.zones
    classes, keys = legend.class_numbers(zones["period_median_s"]), []
    for number in np.unique(classes):
        entry = legend.classes[number]
        layer = drawing.layer("zone_fill", entry.colour, suffix=str(number + 1), clear=True)
        drawing.fill(layer, zones.geometry[classes == number])
        keys.append((layer, f"{legend.title}: {entry.label.replace('≤', '<=')}"))
    drawing.trace(drawing.line_layer("zones", legends.ZONE_LINE), zones.geometry)
    return keys


def _label_areas(drawing: Drawing, study: Study) -> None:
    zones, districts = study.zones, study.districts
    layer, labels = drawing.layer("zone_labels"), zone_labels(zones, drawing.language)
    for point, lines in zip(label_points(zones), labels, strict=True):
        drawing.write(layer, point.x, point.y, lines, 3 * drawing.metres_per_mm)
    if not districts.empty:
        layer = drawing.layer("district_labels")
        _label(drawing, layer, districts, "district_name", 5 * drawing.metres_per_mm, rise=2)


def _draw_contours(drawing: Drawing, study: Study) -> None:
    contours = study.layer("contours")
    if contours.empty:
        return
    # Mostly they lie under the zones' borders, so they start switched off.
    layer = drawing.line_layer("contours", legends.CONTOUR_LINE, on=False)
    drawing.trace(layer, contours.geometry)
    layer = drawing.layer("contour_labels", on=False)
    middles = contours.interpolate(0.5, normalized=True)
    for point, period_s in zip(middles, contours["period_s"], strict=True):
        text = f"{format_number(period_s, drawing.language)} s"
        drawing.write(layer, point.x, point.y, [text], 2 * drawing.metres_per_mm)


def _draw_borders(drawing: Drawing, study: Study) -> Keys:
    language, districts, keys = drawing.language, study.districts, []
    if not (far := far_ground(study)).empty:
        layer = drawing.line_layer("unsupported", legends.HATCH_LINE)
        drawing.fill(layer, far)
        keys.append((layer, phrase("legend.unsupported", language)))
    if not districts.empty:
        layer = drawing.line_layer("districts", legends.DISTRICT_LINE)
        drawing.trace(layer, districts.geometry)
        keys.append((layer, districts_title(study)))
    layer = drawing.line_layer("boundary", legends.BOUNDARY_LINE)
    drawing.trace(layer, study.layer("map_area").geometry)
    return keys


def _draw_liquefiable_ground(drawing: Drawing, study: Study) -> Keys:
    if "liquefiable" not in study.rasters:
        return []
    import rasterio.features  # Slow to import.

    with rasterio.open(study.raster_path("liquefiable")) as raster:
        marks = raster.read(1)
        patches = rasterio.features.shapes(marks, marks == 1, transform=raster.transform)
        outlines = [shapely.geometry.shape(patch) for patch, _ in patches]
    if not outlines:
        return []
    layer = drawing.line_layer("liquefiable", _LIQUEFIABLE_LINE)
    drawing.trace(layer, outlines)
    return [(layer, phrase("legend.liquefiable", drawing.language))]


def _draw_buildings(drawing: Drawing, study: Study, advance: Advance) -> Keys:
    buildings, language, keys = study.buildings, drawing.language, []
    if buildings.empty:
        return []
    ranked = buildings.loc[buildings["inspection_rank"].notna(), ["building_label", "geometry"]]
    done, total = 0, len(buildings) + len(ranked)
    for risk, colour in legends.RISK_COLOURS.items():
        layer = drawing.layer(f"buildings_{risk}", colour)
        shapes = buildings.geometry[buildings["risk"] == risk]
        # CAD has no white: that colour number plots black.
        if risk != "low":
            drawing.fill(layer, shapes[shapes.area > 0])
        drawing.trace(layer, shapes)
        advance(done := done + len(shapes), total)
        label = f"{phrase('field.risk', language)}: {phrase(f'risk_key.{risk}', language)}"
        keys.append((layer, label))
    layer = drawing.layer("building_labels", on=False)
    _label(drawing, layer, ranked, "building_label", _BUILDING_TEXT_M)
    return keys


def _draw_points(drawing: Drawing, study: Study) -> None:
    height_m, suggestions = 2 * drawing.metres_per_mm, study.layer("survey_suggestions")
    for source, sites in study.sites.groupby("source"):
        layer = drawing.layer(f"sites_{source}", SOURCES[source].colour)
        drawing.trace(layer, sites.geometry)
    _label(drawing, drawing.layer("site_labels"), study.sites, "site_id", height_m, rise=1.4)
    if not suggestions.empty:
        layer = drawing.layer("suggestions", legends.SUGGESTION_COLOUR, on=False)
        drawing.trace(layer, suggestions.geometry)
        _label(drawing, layer, suggestions, "rank", height_m, rise=1.4)


def _label(
    drawing: Drawing, layer: str, rows: pd.DataFrame, column: str, height_m: float, rise: float = 0
) -> None:
    """Write a column's values `rise` text heights above a point on each feature."""
    places, placed = shapely.get_coordinates(rows.representative_point(), return_index=True)
    for (easting, northing), text in zip(places.tolist(), rows[column].iloc[placed], strict=True):
        drawing.write(layer, easting, northing + rise * height_m, [str(text)], height_m)


def _draw_legend(drawing: Drawing, study: Study, keys: Keys, left: float, top: float) -> None:
    layer, mm, language = drawing.layer("legend"), drawing.metres_per_mm, drawing.language
    drawing.write(layer, left, top - 6 * mm, [legends.study_title(study)], 6 * mm, centred=False)
    northing = top - 14 * mm
    for shown, text in keys:
        northing -= 8 * mm
        swatch = shapely.box(left, northing - 2.5 * mm, left + 12 * mm, northing + 2.5 * mm)
        drawing.swatch(layer, swatch, like=shown)
        drawing.write(layer, left + 16 * mm, northing, [text], 3 * mm, centred=False)
    notes = [
        label_note(study.record).text(language),
        phrase(
            "zone_label.law", language, law=law_title(study, study.record["resonance"]["main_law"])
        ),
        *(line for said in cautions(study) for line in textwrap.wrap(said, _NOTE_LETTERS)),
        crs_name(study),
    ]
    drawing.write(
        layer, left, northing - (8 + 2.25 * len(notes)) * mm, notes, 3 * mm, centred=False
    )
