"""The maps that the page offers, in groups, and the one that it opens on."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict

import numpy as np
import pandas as pd

from microzone.model.phrases import phrase
from microzone.model.rasters import RasterInfo
from microzone.model.study import Study
from microzone.publish.cartography import legends
from microzone.publish.cartography.areas import area_legend, area_maps
from microzone.publish.cartography.themes import Theme, themes
from microzone.publish.webmap.blocks import Blocks
from microzone.publish.webmap.columns import Packed

_GROUPS = ("planning", "resonance", "liquefaction", "ground", "response", "uncertainty")
_USUAL_STOREYS = 5

# Where the report's section of a quantity is not where a reader looks for its map.
_GROUP_OF = {
    "shaking": "resonance",
    "water_depth": "liquefaction",
    "water_level": "liquefaction",
    "scenarios": "response",
    **dict.fromkeys(("strain", "strain_regression", "sds", "sd1", "ss", "s1"), "response"),
}


def list_maps(blocks: Blocks, study: Study, painted: Mapping[str, Packed]) -> list[Packed]:
    """Maps of polygons name their `layer`. `painted` has each raster's legend and classes."""
    known = themes(study)
    maps = [
        *(_coded_areas(blocks, study, known[layer]) for layer in area_maps(study)),
        *_areas_by_action(blocks, study),
        *(
            _raster_map(study, theme) | painted[name]
            for name, theme in known.items()
            if name in painted
        ),
    ]
    return sorted(maps, key=lambda each: _GROUPS.index(each["group"]))


def first_map(study: Study, maps: list[Packed]) -> str:
    """The first planning map that tells places apart; failing that, the ground's period."""
    actions = study.record.get("actions", {})
    # Without liquefaction, the draft can only ask for a detailed study of all soil.
    wanted = ["suitability"] if actions.get("liquefaction_assessed") else []
    # The map of all heights is that of the tallest, which few people build.
    usual = [first for first, _ in actions.get("height_classes", ()) if first <= _USUAL_STOREYS]
    wanted += [f"zone_actions_{first}" for first in usual[-1:]]
    telling = {each["name"] for each in maps if len(each["legend"]) > 1}
    return next((name for name in wanted if name in telling), study.base_map)


def _group(info: RasterInfo) -> str:
    section = info.quantity.section
    return _GROUP_OF.get(info.kind) or _GROUP_OF.get(section, section)


def _raster_map(study: Study, theme: Theme) -> Packed:
    return {
        "name": theme.name,
        "group": _group(study.rasters[theme.name]),
        "title": theme.title,
        "note": legends.raster_note(study, theme.name),
        "unsupported_row": _row_of(study, "unsupported", theme.origin or theme.name),
        "doubt": theme.doubt,
        "doubtful_row": _row_of(study, "doubtful", theme.doubt),
    }


def _row_of(study: Study, layer: str, raster: str) -> int | None:
    names = list(study.layer(layer)["raster"]) if study.record["layers"].get(layer) else []
    return names.index(raster) if raster in names else None


def _coded_areas(blocks: Blocks, study: Study, theme: Theme) -> Packed:
    legend = area_legend(study, theme.name)
    keys = {each.code: (each.colour, each.label) for each in legend.classes}
    return {
        "name": theme.name,
        "layer": theme.name,
        "group": "planning" if theme.stamp else "ground",
        "title": legend.title,
        "note": theme.note,
        "stamp": theme.stamp,
        "edge": asdict(legend.edge),
        **_classes(blocks, study.layer(theme.name)[legend.column], keys),
    }


def _areas_by_action(blocks: Blocks, study: Study) -> Iterator[Packed]:
    """The zones for any height and for each class of height, and the plan for its own heights."""
    if "actions" not in study.record:
        return
    language, zones, districts = study.settings.output.language, study.zones, study.districts
    # Buildings are drawn over these maps in the same colours.
    shade = legends.faded if study.record["layers"]["buildings"] else str
    keys = {
        action: (
            shade(colour),
            phrase(f"action.{action}", language),
        )
        for action, colour in legends.ACTION_COLOURS.items()
    }

    def described(name: str, layer: str, actions: pd.Series, title: str) -> Packed:
        return {
            "name": name,
            "layer": layer,
            "group": "planning",
            "title": title,
            "note": phrase(f"webmap.note.{layer}", language),
            "edge": asdict(legends.ZONE_LINE),
            **_classes(blocks, actions, keys),
        }

    if len(zones):
        title = phrase("webmap.title.zones", language, most=study.record["actions"]["max_storeys"])
        yield described("zone_actions", "zones", zones["action"], title)
        by_height = study.layer("zone_heights").set_index("zone_id")
        for (first, last), rows in by_height.groupby(["storeys_from", "storeys_to"]):
            counts = f"{first}–{last}" if first != last else str(first)
            title = phrase("webmap.title.zone_heights", language, counts=counts)
            actions = rows["action"].reindex(zones["zone_id"])
            yield described(f"zone_actions_{first}", "zones", actions, title)
    if "plan_storeys" in districts and (has_plan := districts["plan_storeys"].notna()).any():
        title = phrase("webmap.title.plan", language)
        yield described("plan_actions", "districts", districts["action"].where(has_plan), title)


def _classes(blocks: Blocks, codes: pd.Series, keys: Mapping[str, tuple[str, str]]) -> Packed:
    """The keys that occur, and each row's place among them; -1 for a row that is left blank."""
    used = [code for code in keys if (codes == code).any()]
    return {
        "legend": [dict(zip(("colour", "label"), keys[code], strict=True)) for code in used],
        "classes": blocks.add_integers(np.asarray(pd.Index(used).get_indexer(pd.Index(codes)))),
    }
