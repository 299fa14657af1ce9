"""Errors that are shown to users as they are, without a traceback."""

from microzone.model.findings import NOWHERE, Place
from microzone.model.phrases import Language, Message, message
from microzone.model.questions import Question


class MicrozoneError(Exception):
    """The job cannot be finished, for a cause that the message explains (exit status 1).

    Parameters
    ----------
    cause
        What is wrong and how to mend it. `str(error)` gives it in English, after the place.
    place
        Where in the user's files it is. Both are kept as attributes.
    """

    def __init__(self, cause: Message | str, place: Place = NOWHERE) -> None:
        super().__init__(cause, place)
        self.cause = cause
        self.place = place

    def text(self, language: Language = "en") -> str:
        """Word the error for its reader.

        Parameters
        ----------
        language
            "en" or "tr".

        Returns
        -------
        str
            The place, the cause and the remedy.
        """
        return self.place.before(self.cause, language)

    def __str__(self) -> str:
        return self.text()


class InputError(MicrozoneError):
    """A file, flag or setting cannot be used (exit status 2).

    Parameters
    ----------
    cause, place
        As in `MicrozoneError`.
    question
        What the user could be asked to settle it, such as a file's CRS.
    """

    def __init__(
        self, cause: Message | str, place: Place = NOWHERE, *, question: Question | None = None
    ) -> None:
        super().__init__(cause, place)
        self.question = question

    def text(self, language: Language = "en") -> str:
        """Word the error for its reader.

        Parameters
        ----------
        language
            "en" or "tr".

        Returns
        -------
        str
            The place, the cause and the remedy, and under them any flags that would settle it.
        """
        choices = self.question.flag_lines(language) if self.question else []
        return "\n".join([super().text(language), *choices])


def bad_flag(flag: str, text: str, form: Message | str, example: str) -> InputError:
    """The error for a flag whose value is not written in the right form."""
    return InputError(message("console.bad_flag", flag=flag, text=text, form=form, example=example))
