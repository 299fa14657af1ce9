"""Which maps a run would make, and what each of the others needs."""

from microzone.model.phrases import Language, phrase
from microzone.model.settings.project import Settings
from microzone.pipeline.preflight import Plan
from microzone.pipeline.surfaces.bedrock import count_depths
from microzone.pipeline.surfaces.map_area import FEWEST_SITES, has_vs30_alone

_TYPED = ("magnitude", "hazard")


def outlook(settings: Settings, plan: Plan, language: Language) -> list[dict[str, object]]:
    """Each map is named after its raster or layer. `is_asked` if numbers alone are lacking."""
    return [
        {
            "name": name,
            "title": phrase(f"outlook.map.{name}", language),
            "needs": [phrase(f"outlook.needs.{each}", language) for each in lacking],
            "is_asked": bool(lacking) and set(lacking) <= set(_TYPED),
        }
        for name, lacking in _lacking(settings, plan).items()
    ]


def _lacking(settings: Settings, plan: Plan) -> dict[str, list[str]]:
    table = plan.sites.table[plan.sites.table.geometry.notna()]
    has_hazard = bool(settings.hazard.ss or settings.hazard.grid)
    has = {
        "periods": not has_vs30_alone(table),
        "vs30": table["vs30_m_s"].count() >= FEWEST_SITES,
        "amplitudes": table["kg"].count() >= FEWEST_SITES,
        "water": table["water_depth_m"].count() >= FEWEST_SITES,
        "rock": count_depths(settings.bedrock, settings.period, plan.area, plan.sites)
        >= FEWEST_SITES,
        "tests": bool(table["source"].isin(("borehole", "cpt")).any()),
        "magnitude": settings.liquefaction.magnitude is not None,
        "hazard": has_hazard,
        "elevation": plan.area.elevation is not None,
    } | {
        kind: bool(getattr(settings, kind))
        for kind in ("buildings", "districts", "geology", "faults")
    }
    needs = {
        "period": ["periods"],
        "zones": ["periods"],
        "vs30": ["vs30"],
        "shaking_01_05": [],
        "liquefaction_status": [
            "tests",
            "magnitude",
            *["hazard"] * (not settings.liquefaction.pga_g),
        ],
        "sds": ["vs30", "hazard"],
        "water_depth": ["water"],
        "bedrock_depth": ["rock"],
        "kg": ["amplitudes"],
        "slope": ["elevation"],
        **{kind: [kind] for kind in ("geology", "faults", "buildings", "districts")},
    }
    return {name: [each for each in wanted if not has[each]] for name, wanted in needs.items()}
