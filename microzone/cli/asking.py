"""Ask questions in a terminal."""

import sys

from microzone.cli import console
from microzone.model.findings import Finding
from microzone.model.phrases import message, phrase
from microzone.model.questions import KIND, Answer, Question


def can_ask() -> bool:
    """Whether someone would see a question and could type the answer."""
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stderr))


def ask(finding: Finding, question: Question) -> Answer | None:
    """The answer, or None if the user passes. No choice is a default: none is taken unread."""
    language = console.language
    console.tell("\n" + finding.place.before(question.text, language))
    for number, choice in enumerate(question.choices, 1):
        console.tell(f"  {number:>2}. {choice.text(language)}")
    takes_text = question.is_crs or question.setting.startswith(("columns.", "positions"))
    form = "crs" if question.is_crs else "text" if takes_text else "number"
    prompt = phrase(f"question.prompt.{form}", language, setting=question.setting)
    while True:
        print(prompt, end=" ", file=sys.stderr, flush=True)
        if not (typed := sys.stdin.readline().strip()):
            return None
        if typed.isdecimal() and 0 < int(typed) <= len(question.choices):
            return question.choices[int(typed) - 1].answer
        # A small number is a slip of the finger, not an EPSG code or a header.
        if takes_text and question.setting != KIND and not (typed.isdecimal() and len(typed) < 4):
            return {question.setting: typed}
        console.tell(message("question.not_a_choice", text=typed))
