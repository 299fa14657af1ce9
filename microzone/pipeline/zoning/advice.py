"""The storeys to avoid in a zone or a district, as the columns of its layer."""

from functools import partial

import shapely

from microzone.model.arrays import Floats
from microzone.model.phrases import Language, phrase
from microzone.pipeline.buildings.laws import Rules, storeys_to_avoid
from microzone.pipeline.layer_columns import NewColumns, row_texts, whole_numbers
from microzone.pipeline.surfaces.ground_maps import GroundMaps
from microzone.publish.text.advice import storey_advice
from microzone.surface.contours import Geometries


def advice_columns(
    rules: Rules, language: Language, ground: GroundMaps, allowed: Floats, polygons: Geometries
) -> NewColumns:
    """The storeys to avoid under the main law, as numbers and in words."""
    stated_up_to = rules.stated_up_to_storeys(rules.main)
    advice = row_texts(partial(storey_advice, language, rules.main.name, stated_up_to), *allowed)
    shapely.prepare(ground.unsupported)
    is_far = shapely.intersects(ground.unsupported, polygons)
    advice[is_far] = advice[is_far] + " " + phrase("advice.unsupported", language)
    avoided = {name: whole_numbers(counts) for name, counts in storeys_to_avoid(allowed).items()}
    return {**avoided, "advice": advice}
