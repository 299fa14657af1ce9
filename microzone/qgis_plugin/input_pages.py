"""The panel's pages about the inputs, filled from what `check --json` prints."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from qgis.gui import QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QFrame,
    QHeaderView,
    QLineEdit,
    QListView,
    QListWidget,
    QListWidgetItem,
    QScrollArea,
    QStyle,
    QTreeWidget,
    QVBoxLayout,
)

from .algorithms import crs_text
from .build import build, say
from .widgets import column, drop_down, label, place_text, tip, tree_row

Data = Mapping[str, Any]

_MOST_ROWS_LISTED = 50
_MOST_FILES_EXPANDED = 8
_POSITION = Qt.ItemDataRole.UserRole
_ICONS = {
    "error": QStyle.StandardPixmap.SP_MessageBoxCritical,
    "note": QStyle.StandardPixmap.SP_MessageBoxInformation,
}


class Files(QTreeWidget):
    """Each file with what it was taken for, and under it the column that each field came from."""

    def __init__(self) -> None:
        super().__init__()
        self.setHeaderLabels([say(f"plugin.files.{key}") for key in ("file", "kind", "rows")])
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.header().setSectionResizeMode(2, QHeaderView.ResizeMode.ResizeToContents)

    def fill(self, files: Sequence[Data]) -> None:
        self.clear()
        for file in files:
            name = file["file"] + (f" [{file['sheet']}]" if file["sheet"] else "")
            rows = "" if file["rows_read"] is None else f"{file['rows_used']} / {file['rows_read']}"
            item = tree_row(self, [name, kind_name(file["taken_for"]), rows])
            item.setToolTip(0, tip(file["path"]))
            for field, header in file["columns"].items():
                tree_row(item, [str(header), field])
            item.setExpanded(len(files) <= _MOST_FILES_EXPANDED)


def kind_name(kind: str | None) -> str:
    if kind is None:
        return say("plugin.files.unused")
    return say(f"input_kind.{kind}" if kind in build()["kinds"] else f"source.{kind}")


class Question(QFrame):
    """Nothing is chosen for the user: a likely guess that is wrong would give a likely map."""

    def __init__(self, question: Data) -> None:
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

    def answer(self) -> list[str]:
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
        self.open = [Question(question) for question in questions]
        holder = column(*self.open or [label(say("plugin.no_questions"))])
        holder.layout().addStretch()
        self.setWidget(holder)

    def answers(self) -> list[list[str]]:
        return [answer for question in self.open if (answer := question.answer())]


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
