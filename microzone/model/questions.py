"""What only the user can settle about an input, as data that a terminal or a dialog can ask."""

from collections.abc import Mapping
from dataclasses import dataclass

from microzone.model.phrases import Language, Message, phrase

Answer = Mapping[str, str]
"""Settings of one input, by dotted name: `{"columns.period": "T_median"}`."""

KIND = "kind"
"""The one key of an answer that is no setting: which kind of input a file is."""

_MOST_CHOICES_LISTED = 12
_WITHOUT_SHELL_MARKS = str.maketrans(dict.fromkeys('"$`\\!', " "))


@dataclass(frozen=True)
class Choice:
    """One answer on offer, with a few of the values that it would read."""

    label: Message
    answer: Answer
    samples: tuple[str, ...] = ()

    def text(self, language: Language) -> str:
        label = self.label.text(language)
        return f"{label}: {'; '.join(self.samples)}" if self.samples else label


@dataclass(frozen=True)
class Question:
    """A question about one input. Its place is that of the finding or error that carries it.

    Attributes
    ----------
    setting
        The setting of the input that takes an answer other than the choices.
    choices
        The likeliest first.
    coordinates
        Of a question about the CRS, the middle of the numbers in question.
    kind, number
        Which input of the project it is about: `[[kind]]`, counted from 1.
    """

    text: Message
    setting: str
    choices: tuple[Choice, ...] = ()
    coordinates: tuple[float, float] | None = None
    kind: str | None = None
    number: int = 1

    @property
    def is_crs(self) -> bool:
        return self.setting == "crs"

    def flag_lines(self, language: Language) -> list[str]:
        """The choices as a command line would give them, one a line."""
        lines = [
            f"  {' '.join(self._flag(*item) for item in choice.answer.items())}"
            f"    {choice.text(language)}"
            for choice in self.choices[:_MOST_CHOICES_LISTED]
            if KIND not in choice.answer
        ]
        if lines and (more := len(self.choices) - len(lines)):
            lines.append(phrase("question.more_choices", language, count=more))
        return lines

    def _flag(self, setting: str, value: str) -> str:
        section, _, field = setting.partition(".")
        if setting == "crs":
            return f"--crs {value}"
        if section == "columns" and value:
            flag, text = "--column", f"{field}={value}"
        else:
            flag, text = "--set", f"{self.kind or 'input'}.{setting}={value}"
        text = "".join(letter if letter.isprintable() else " " for letter in text)
        if all(letter.isalnum() or letter in "=._/-" for letter in text):
            return f"{flag} {text}"
        # Headers are matched without their punctuation, so what a shell would act on can go.
        return f'{flag} "{text.translate(_WITHOUT_SHELL_MARKS)}"'
