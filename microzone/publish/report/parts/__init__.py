"""Every part that an outline can name. Each is titled by the phrase `report.section.<name>`."""

from collections.abc import Callable
from functools import partial

from microzone.publish.report.blocks import Blocks
from microzone.publish.report.parts import (
    annexes,
    answer,
    atlas,
    basis,
    buildings,
    conclusions,
    damage,
    ground,
    liquefaction,
    resonance,
    shaking,
    suitability,
    survey,
    trust,
    zoning,
)
from microzone.publish.report.writer import Writer

Part = Callable[[Writer], Blocks]

WITH_PERIODS: dict[str, Part] = {
    "resonance": resonance.resonance,
    "buildings": buildings.where,
    "zones": zoning.zones,
    "plans": zoning.plans,
    "inspect": buildings.inspect_first,
    "inspection_list": buildings.inspection_list,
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
    "area": survey.area,
    "work": survey.work,
    "excluded": survey.excluded,
    "building_stock": survey.building_stock,
    "boreholes": survey.boreholes,
    "cones": survey.cones,
    "laboratory": survey.laboratory,
    "profiles": survey.profiles,
    "hv_points": survey.hv_points,
    "slope": partial(atlas.maps_of, part="slope"),
    "geology": ground.geology,
    "faults": ground.faults,
    "sections": ground.sections,
    "bedrock": ground.bedrock,
    "units": ground.units,
    "groundwater": ground.groundwater,
    "vs30": partial(atlas.maps_of, part="vs30"),
    "site_class": ground.site_class,
    "period": partial(atlas.maps_of, part="period"),
    "amplification": partial(atlas.maps_of, part="amplification"),
    "other_maps": partial(atlas.small_maps, part="other_maps"),
    "maps": atlas.ministry_list,
    "hazard": shaking.hazard,
    "shaking": shaking.shaking,
    "suitability": suitability.suitability,
    "suitability_reasons": suitability.reasons,
    "plan_notes": suitability.plan_notes,
    "conclusions": conclusions.conclusions,
    **WITH_PERIODS,
    "validation": trust.validation,
    "findings": basis.findings,
    "assumptions": basis.assumptions,
    "limits": basis.limits,
    "references": basis.references,
    "borehole_logs": annexes.borehole_logs,
    "cone_logs": annexes.cone_logs,
    "laboratory_table": annexes.laboratory_table,
    "profile_logs": annexes.profile_logs,
    "hv_curves": annexes.hv_curves,
    "liquefaction_tables": annexes.liquefaction_tables,
}
