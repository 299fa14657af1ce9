"""The panel's questions and findings, in the form that `check --json` prints."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from qgis.gui import QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QFrame,
    QLineEdit,
    QListView,
    QListWidget,
    QListWidgetItem,
    QScrollArea,
    QStyle,
    QVBoxLayout,
)

from .build import say
from .layer_inputs import crs_text
from .widgets import button, column, drop_down, label, place_text, tip

Data = Mapping[str, Any]

_MOST_ROWS_LISTED = 50
_POSITION = Qt.ItemDataRole.UserRole
_ICONS = {
    "error": QStyle.StandardPixmap.SP_MessageBoxCritical,
    "note": QStyle.StandardPixmap.SP_MessageBoxInformation,
}


class Question(QFrame):
    """Nothing is chosen for the user: a likely guess that is wrong would give a likely map."""

    def __init__(self, question: Data, split: Callable[[Data], object]) -> None:
        super().__init__()
        self.question, self.choices = question, drop_down()
        self.choices.addItem(say("plugin.choose"))
        for number, choice in enumerate(question["choices"], 1):
            samples = "; ".join(choice["samples"])
            text = f"{choice['label']}: {samples}" if samples else choice["label"]
            self.choices.addItem(text)
            self.choices.setItemData(number, tip(text), Qt.ItemDataRole.ToolTipRole)
        self.crs = QgsProjectionSelectionWidget() if question["is_crs"] else None
        self.typed = None if self.crs or question["choices"] else QLineEdit()
        parts = [label(place_text(question["place"])), label(question["text"], bold=True)]
        parts += [self.choices] if question["choices"] else []
        if self.crs:
            self.crs.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
            self.crs.setNotSetText(say("plugin.other_crs"))
            self.crs.setMinimumWidth(1)
            # One answer at a time.
            self.crs.crsChanged.connect(
                lambda crs: crs.isValid() and self.choices.setCurrentIndex(0)
            )
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setToolTip(tip(question["cause"]))
        layout = QVBoxLayout(self)
        for part in filter(None, [*parts, self.crs, self.typed]):
            layout.addWidget(part)
        if question.get("parts"):
            layout.addWidget(button("one_by_one", lambda: split(question)))

    def answers(self) -> list[list[str]]:
        if not (answer := self._answer()):
            return []
        return [[part["input"], *answer[1:]] for part in self.question.get("parts", ())] or [answer]

    def _answer(self) -> list[str]:
        """The arguments of `microzone answer`; none while it is unanswered."""
        if number := self.choices.currentIndex():
            return list(self.question["choices"][number - 1]["arguments"])
        value = self.typed.text().strip() if self.typed else ""
        if self.crs and self.crs.crs().isValid():
            value = crs_text(self.crs.crs())
        address, setting = self.question["input"], self.question["setting"]
        return [address, f"{setting}={value}"] if value and address else []


class Questions(QScrollArea):
    def __init__(self) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        self.fill([])

    def fill(self, questions: Sequence[Data]) -> None:
        self.open = [Question(question, self._split) for question in questions]
        holder = column(*self.open or [label(say("plugin.no_questions"))])
        holder.layout().addStretch()
        self.setWidget(holder)

    def answers(self) -> list[list[str]]:
        return [answer for question in self.open for answer in question.answers()]

    def _split(self, shared: Data) -> None:
        asked = [each.question for each in self.open]
        parts = [part for each in asked for part in (each["parts"] if each is shared else [each])]
        QTimer.singleShot(0, lambda: self.fill(parts))  # The button that was pressed goes too.


class Findings(QListWidget):
    """Worst first. A click on one that has a position calls `go_to` with its degrees."""

    def __init__(self, go_to: Callable[[float, float], object]) -> None:
        super().__init__()
        self.setWordWrap(True)
        self.setAlternatingRowColors(True)
        self.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.itemClicked.connect(lambda item: (at := item.data(_POSITION)) and go_to(*at))
        self.itemActivated.connect(self.itemClicked)

    def fill(self, findings: Sequence[Data]) -> None:
        self.clear()
        order = ["error", "set_aside", "warning", "note"]
        for finding in sorted(findings, key=lambda each: order.index(each["severity"])):
            severity, place = finding["severity"], place_text(finding["place"])
            heading = ": ".join(filter(None, [say(f"severity.{severity}"), place]))
            item = self._add(f"{heading}\n{finding['text']}", finding)
            icon = _ICONS.get(severity, QStyle.StandardPixmap.SP_MessageBoxWarning)
            item.setIcon(self.style().standardIcon(icon))
            others = finding["rows"][1:]
            for each in others[:_MOST_ROWS_LISTED]:
                self._add(say("plugin.also", place=place_text(each)), each)
            if (more := len(others) - _MOST_ROWS_LISTED) > 0:
                self._add(say("plugin.more_rows", count=more), {})

    def _add(self, text: str, place: Data) -> Any:
        item = QListWidgetItem(text, self)
        if place.get("longitude") is not None:
            item.setData(_POSITION, [place["longitude"], place["latitude"]])
            item.setText(f"{text} {say('plugin.click_to_zoom')}")
        return item
