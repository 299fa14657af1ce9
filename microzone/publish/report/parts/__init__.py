"""Every part that an outline can name. Each is titled by the phrase `report.section.<name>`."""

from collections.abc import Callable

from microzone.publish.report.blocks import Blocks
from microzone.publish.report.parts import (
    answer,
    atlas,
    basis,
    buildings,
    damage,
    liquefaction,
    shaking,
    trust,
    zoning,
)
from microzone.publish.report.writer import Writer

Part = Callable[[Writer], Blocks]

WITH_PERIODS: dict[str, Part] = {
    "buildings": buildings.where,
    "zones": zoning.zones,
    "plans": zoning.plans,
    "inspect": buildings.inspect_first,
    "damage": damage.damage,
    "storeys": zoning.storey_charts,
    "interaction": shaking.interaction,
    "response": shaking.site_response,
    "scenarios": shaking.scenarios,
    "methods": trust.period_methods,
    "sources": trust.sources,
    "suggestions": trust.suggestions,
}
"""Those that a study of Vs30 alone has not."""

PARTS: dict[str, Part] = {
    "answer": answer.summary,
    "liquefaction": liquefaction.liquefaction,
    "maps": atlas.maps,
    **WITH_PERIODS,
    "validation": trust.validation,
    "findings": basis.findings,
    "assumptions": basis.assumptions,
    "limits": basis.limits,
    "references": basis.references,
}
