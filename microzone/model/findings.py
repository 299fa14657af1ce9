"""What the program noticed about the inputs and the results, and where."""

from dataclasses import dataclass, field
from typing import Literal

from microzone.model.finding_ranks import reading_order
from microzone.model.phrases import Language, Message, joined, message
from microzone.model.questions import Question

Severity = Literal["error", "set_aside", "warning", "note"]
"""Worst first: a file cannot be used; a row was left out; look at this; this was decided."""


@dataclass(frozen=True)
class Place:
    """Where in the user's files something is. A part that does not apply is None.

    Attributes
    ----------
    file, sheet
        The file, and the sheet or layer in it.
    row, column
        The row, counted from 1 as an editor shows it, and the column's header.
    site_id
        The site that it concerns.
    """

    file: str | None = None
    sheet: str | None = None
    row: int | None = None
    column: str | None = None
    site_id: str | None = None

    def as_message(self) -> Message:
        parts = [
            self.file,
            self.sheet and message("place.sheet", name=self.sheet),
            self.row and message("place.row", number=self.row),
            self.column and message("place.column", name=self.column),
            self.site_id and message("place.site", name=self.site_id),
        ]
        return joined((part for part in parts if part), ", ")

    def text(self, language: Language = "en") -> str:
        """Word the place for its reader.

        Parameters
        ----------
        language
            "en" or "tr".

        Returns
        -------
        str
            Its known parts, separated by commas.
        """
        return self.as_message().text(language)

    def before(self, cause: Message | str, language: Language = "en") -> str:
        """This place, if it is one, and then the cause."""
        said = cause if isinstance(cause, str) else cause.text(language)
        return f"{place}: {said}" if (place := self.text(language)) else said


NOWHERE = Place()


@dataclass(frozen=True)
class Finding:
    """One thing to tell the user. The message gives the cause and the remedy."""

    severity: Severity
    message: Message
    place: Place = NOWHERE
    question: Question | None = field(default=None, kw_only=True, compare=False)
    position: tuple[float, float] | None = field(default=None, kw_only=True, compare=False)
    """Longitude and latitude of the site or building that it concerns."""

    @property
    def code(self) -> str:
        """The kind of finding: the same in every language."""
        return self.message.key.rpartition(".")[2]

    @property
    def rank(self) -> tuple[int, ...]:
        return reading_order(self.severity, self.code, self.place.file is not None)

    def text(self, language: Language = "en") -> str:
        return self.place.before(self.message, language)
