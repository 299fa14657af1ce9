"""Errors that are shown to users as they are, without a traceback."""

from microzone.model.findings import NOWHERE, Place
from microzone.model.phrases import Message


class MicrozoneError(Exception):
    """The job cannot be finished, for a cause that the message explains (exit status 1)."""


class InputError(MicrozoneError):
    """A file, flag or setting cannot be used (exit status 2).

    `cause` says what is wrong and how to mend it; `place` says where.
    """

    def __init__(self, cause: Message | str, place: Place = NOWHERE) -> None:
        super().__init__(cause, place)
        self.cause = cause
        self.place = place

    def __str__(self) -> str:
        place = self.place.text()
        return f"{place}: {self.cause}" if place else str(self.cause)
