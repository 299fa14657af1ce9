"""What must be said beside the maps of shaking and the tables of actions."""

from microzone.model.phrases import Message, message
from microzone.model.study import Study


def shaking_notes(study: Study) -> list[Message]:
    """What the ratio is, the earthquake that it is for, and what it is not. Empty without it."""
    if not (actions := study.record.get("actions")):
        return []
    source = "default" if actions["pga_is_default"] else "given"
    return [
        message("shaking.meaning"),
        message(
            f"shaking.pga.{'grid' if actions['pga_from_grid'] else source}",
            pga=actions["rock_pga_g"],
        ),
        message("shaking.not_for_design"),
        message("shaking.indication"),
        message("shaking.not_hv"),
    ]


def action_notes(study: Study) -> list[Message]:
    """Whose limits the actions rest on, and the heights that they cover. Empty without them."""
    if not (actions := study.record.get("actions")):
        return []
    said = [message("shaking.limits", **actions["limits"], most=actions["max_storeys"])]
    return said + [message("area.unassessed")] * (not actions["liquefaction_assessed"])
