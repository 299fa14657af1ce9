"""The difference between two studies in words, from the data that `compare --json` prints."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from microzone.model.phrases import Language, Message, joined, message, phrase
from microzone.model.study import Study
from microzone.model.words import quoted, shorten
from microzone.publish.cartography.column_titles import column_title, value_labels
from microzone.publish.cartography.legends import raster_title

Facts = Mapping[str, Any]

_MOST_NAMED = 8


def change_causes(facts: Facts) -> list[Message]:
    counts = {kind: sum(map(len, facts[kind].values())) for kind in ("inputs", "sites")}
    counts["settings"] = len(facts["settings"])
    causes = [message(f"compare.count.{kind}", count=n) for kind, n in counts.items() if n]
    if (version := facts["old"]["version"]) != facts["new"]["version"]:
        causes.append(message("compare.count.version", version=version))
    return causes


def change_summary(facts: Facts, new: Study) -> list[str]:
    """The two lines with which a run over an earlier study ends."""
    causes = change_causes(facts)
    first = (
        message("compare.since", causes=joined(causes, ", ")) if causes else message("compare.same")
    )
    moved = [each for each in facts["maps"] if each["limit"] == "sigma" and each["moved_share"]]
    maps = message("compare.no_map_moved")
    if moved:
        most = {"title": raster_title(new, moved[0]["name"]), **_percent(moved[0]["moved_share"])}
        maps = message("compare.maps_moved", count=len(moved), **most)
    changed = {name: facts[name]["changed"] for name in ("buildings", "districts")}
    verdicts = message(
        "compare.verdicts" if any(changed.values()) else "compare.no_verdict", **changed
    )
    return [said.text(new.settings.output.language) for said in (first, joined([maps, verdicts]))]


def change_lines(facts: Facts, old: Study, new: Study) -> list[str]:
    language = new.settings.output.language
    parts = {
        "inputs": _names(facts["inputs"]),
        "sites": _names(facts["sites"]),
        "settings": map(_setting, facts["settings"]),
        "maps": _maps(facts, old, new),
        **{name: _verdicts(name, facts[name], language) for name in ("buildings", "districts")},
    }
    lines = change_summary(facts, new)
    for part, said in parts.items():
        if items := [f"  {each.text(language)}" for each in said]:
            lines += ["", message(f"compare.part.{part}").text(language), *items]
    return lines


def _percent(share: float) -> dict[str, float]:
    return {"percent": round(100 * share) if share >= 0.01 else float(f"{100 * share:.1g}")}


def _names(names: Facts) -> Iterator[Message]:
    for how, listed in names.items():
        if listed:
            yield message(f"compare.{how}", names=quoted(listed, _MOST_NAMED))


def _setting(change: Facts) -> Message:
    def shown(value: object) -> Message | str:
        is_unset = value is None or value == []
        return (
            message("compare.unset")
            if is_unset
            else shorten(json.dumps(value, ensure_ascii=False), 200)
        )

    return message(
        "compare.setting", name=change["name"], old=shown(change["old"]), new=shown(change["new"])
    )


def _maps(facts: Facts, old: Study, new: Study) -> Iterator[Message]:
    for each in facts["maps"]:
        keys = {"moved": each["limit"], "gained": "gained", "lost": "lost"}
        said = [
            message(f"compare.map.{key}", **_percent(share))
            for how, key in keys.items()
            if (share := each[f"{how}_share"])
        ]
        yield joined([raster_title(new, each["name"]), joined(said, "; ")], ": ")
    for how, study in (("added", new), ("removed", old)):
        if titles := [raster_title(study, name) for name in facts[f"maps_{how}"]]:
            yield message(f"compare.{how}", names="; ".join(titles))


def _verdicts(layer: str, facts: Facts, language: Language) -> Iterator[Message]:
    for how in ("added", "removed"):
        if facts[how]:
            yield message(f"compare.{how}", names=facts[how])
    for field in dict.fromkeys(step["field"] for step in facts["steps"]):
        title, labels = column_title(layer, field, language), value_labels(layer, field, language)
        labels |= {"True": phrase("report.yes", language), "False": phrase("report.no", language)}
        for step in [step for step in facts["steps"] if step["field"] == field][:_MOST_NAMED]:
            ends = {
                end: labels.get(step[end], step[end]) or message("compare.unset")
                for end in ("old", "new")
            }
            yield message("compare.step", title=title, count=step["count"], **ends)
