"""Before a run: the earthquake, the maps that will be made, and what each of the others needs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from qgis.PyQt.QtWidgets import QScrollArea

from .build import say
from .form_fields import Data, Fields
from .widgets import button, column, label


class MapsPage(QScrollArea):
    def __init__(self, save: Callable[[], object]) -> None:
        super().__init__()
        self._save = save
        self.fields: Fields | None = None
        self._asked: object = None
        self.setWidgetResizable(True)

    def fill(self, maps: Sequence[Data], form: Data | None, folder: Path) -> None:
        """What was typed stays, unless the project's own values have changed."""
        asked = form and (folder, [form["fields"][name] for name in form["earthquake"]])
        if not asked or asked != self._asked:
            self._asked = asked
            self.fields = Fields(form, form["earthquake"], folder) if form else None
        parts = [self.fields, button("save_values", self._save)] if self.fields else []
        if missing := _missing_lines(maps):
            parts += [label(say("plugin.maps.missing"), bold=True), *map(label, missing)]
        if made := [f"✓ {each['title']}" for each in maps if not each["needs"]]:
            parts += [label(say("plugin.maps.made"), bold=True), label("\n".join(made))]
        holder = column(*parts, *[label(say("plugin.maps.unknown"))] * (not maps))
        holder.layout().setContentsMargins(8, 2, 8, 2)
        holder.layout().addStretch()
        self.setWidget(holder)

    def forget_typing(self) -> None:
        self._asked = None

    def changed(self) -> dict[str, Any]:
        return self.fields.changed() if self.fields else {}


def _missing_lines(maps: Sequence[Data]) -> list[str]:
    return [
        say("plugin.maps.needs", title=each["title"], needs="; ".join(each["needs"]))
        for each in maps
        if each["needs"]
    ]
