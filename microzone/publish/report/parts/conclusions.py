"""The findings of all chapters, a point for each."""

from microzone.model.actions import ACTIONS
from microzone.publish.report.blocks import Blocks, Bullets
from microzone.publish.report.parts import ground, liquefaction, suitability
from microzone.publish.report.parts.atlas import class_shares, largest_classes
from microzone.publish.report.writer import Writer


def conclusions(writer: Writer) -> Blocks:
    def mapped(name: str) -> str:
        if name not in writer.study.rasters:
            return ""
        return largest_classes(writer, name, class_shares(writer, name))

    points = (
        mapped("slope"),
        ground.geology_finding(writer),
        ground.fault_finding(writer),
        ground.bedrock_finding(writer),
        ground.water_finding(writer),
        *map(mapped, ("vs30", "site_class", "period")),
        liquefaction.finding(writer),
        _actions(writer),
        suitability.finding(writer),
    )
    yield Bullets([point for point in points if point])


def _actions(writer: Writer) -> str:
    record = writer.record.get("actions")
    if not record or not (shares := record.get("area_shares")):
        return ""
    needed = (
        writer.say(
            "maps.class", label=writer.label(f"action.{name}"), share=writer.percent(shares[name])
        )
        for name in ACTIONS[::-1]
        if round(shares[name], 6)
    )
    return writer.say("zones.conclusion", most=record["max_storeys"], actions="; ".join(needed))
