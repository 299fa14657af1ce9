"""All that the page's scripts know of a study, with the numbers of its blocks of data."""

from dataclasses import asdict
from typing import Any

from microzone.model.actions import FLAT_CURVE_PERIOD_S, PGA_PER_SS, Condition
from microzone.model.ground_periods import BUILDABLE_S_PER_STOREY, PERIOD_RASTERS
from microzone.model.kinds import SOURCES
from microzone.model.layers import PRODUCT_FILES
from microzone.model.phrases import catalogue
from microzone.model.quantities import RANGE_Z
from microzone.model.study import Study
from microzone.model.suitability import strictness
from microzone.publish.cartography import legends
from microzone.publish.cartography.areas import area_maps
from microzone.publish.cartography.districts import district_kind
from microzone.publish.cartography.lithology_colours import LITHOLOGY_COLOURS
from microzone.publish.cartography.overlays import district_line
from microzone.publish.cartography.suitability import code_title
from microzone.publish.text.answers import listed_rasters
from microzone.publish.text.caveats import main_caveat
from microzone.publish.webmap.blocks import Blocks
from microzone.publish.webmap.columns import CHUNK_ROWS
from microzone.publish.webmap.layers import pack_layers
from microzone.publish.webmap.maps import first_map, list_maps
from microzone.publish.webmap.projection import Projection
from microzone.publish.webmap.rasters import pack_rasters
from microzone.publish.webmap.shapes import WORLD_UNITS

_PHRASES = (
    "webmap.", "advice.", "answer.", "verdict.", "reason.", "risk.", "law.", "law_name.",
    "height.", "governs.", "ground_period.", "layer.", "source.", "risk_key.",
    "legend.", "summary.screening", "field.risk", "field.building_period_s", "field.period_ratio",
    "field.probability", "field.governing_period", "print.no_value", "number.", "cause.", "area.",
    "action.", "liquefaction_missing.", "liquefaction_status.", "zf_reason.",
    "field.shaking_ratio", "shaking.", "field.action", "lithology.", "log.", "suitability.draft",
    "report.zones.on_share", "report.zones.in_places",
)  # fmt: skip
_STROKES = {
    "map_area": legends.BOUNDARY_LINE,
    "geology": legends.CONTACT_LINE,
    "faults": legends.FAULT_LINE,
    "zones": legends.ZONE_LINE,
    "contours": legends.CONTOUR_LINE,
    "buildings": legends.BUILDING_OUTLINE,
    "unsupported": legends.HATCH_LINE,
}


def describe_study(blocks: Blocks, study: Study, title: str) -> dict[str, Any]:
    """Writes the study's data to `blocks` on the way."""
    record, output = study.record, study.settings.output
    projection = Projection(study.crs, record["grid"])
    grid, rasters, painted = pack_rasters(blocks, study)
    maps, has_districts = list_maps(blocks, study, painted), record["layers"].get("districts")
    strokes = _STROKES | ({"districts": district_line(study)} if has_districts else {})
    looks = ("action", "risk") if "counts" in record.get("actions", {}) else ("risk",)
    counts = {"action": record.get("actions", {}), "risk": record["resonance"]}
    return {
        "title": title,
        "base_map": study.base_map,
        "language": output.language,
        "phrases": {
            key: text
            for key, text in catalogue(output.language).items()
            if key.startswith(_PHRASES)
        },
        "version": record["version"],
        "date": record["created"][:10],
        "crs": record["crs"],
        "basemap": {"url": output.basemap_url, "credit": output.basemap_credit},
        "chunk_rows": CHUNK_ROWS,
        "world_units": WORLD_UNITS,
        "range_z": RANGE_Z,
        "resonance": record["resonance"],
        "actions": record.get("actions"),
        "conditions": {str(each.name).lower(): each.value for each in Condition},
        "flat_curve_period_s": FLAT_CURVE_PERIOD_S,
        "pga_per_ss": PGA_PER_SS,
        "period_rasters": PERIOD_RASTERS,
        "buildable_s_per_storey": BUILDABLE_S_PER_STOREY,
        "listed_rasters": listed_rasters(study),
        "caveat": main_caveat(record).text(output.language),
        "laws": list(record["resonance"]["laws"]),
        "projection": projection.fit_to_study(),
        "grid": grid,
        "rasters": rasters,
        "maps": maps,
        "first_map": first_map(study, maps),
        "looks": {
            name: asdict(legends.BUILDING_LOOKS[name]) | {"counts": counts[name].get("counts")}
            for name in looks
        },
        "concerns": _concerns(study),
        "district_kind": district_kind(study) if has_districts else None,
        "report": PRODUCT_FILES["report"] if "report" in output.products else None,
        "layers": pack_layers(blocks, study, projection),
        "sites_by_source": record["counts"]["sites_by_source"],
        "style": {
            "risk_colours": legends.RISK_COLOURS,
            "action_colours": legends.ACTION_COLOURS,
            "source_colours": {source: kind.colour for source, kind in SOURCES.items()},
            "source_shapes": {source: kind.marker for source, kind in SOURCES.items()},
            "suggestion_colour": legends.SUGGESTION_COLOUR,
            "excluded_colour": legends.EXCLUDED_COLOUR,
            "lithology_colours": LITHOLOGY_COLOURS,
            "halo_colour": legends.HALO_COLOUR,
            "hatch_spacing_mm": legends.HATCH_SPACING_MM,
            "strokes": {name: asdict(stroke) for name, stroke in strokes.items()},
        },
    }


def _concerns(study: Study) -> list[tuple[str, str]]:
    """The draft's codes that are not plainly suitable, the strictest first, with their titles."""
    listed = study.layer("suitability")["codes"] if "suitability" in area_maps(study) else ()
    codes = {code for each in listed for code in each.split(", ") if strictness(code)}
    return [
        (code, code_title(code, study.settings.output.language))
        for code in sorted(codes, key=lambda code: (-strictness(code), code))
    ]
