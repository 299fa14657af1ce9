"""The colours and words of the draft map of suitability for settlement."""

from microzone.model.phrases import Language, phrase
from microzone.model.study import Study
from microzone.model.suitability import code_phrase, family_of

# Green is suitable; the stricter a class, the darker it prints in grey.
_COLOURS = {
    "UA": "#e3f4d7", "UA-2": "#bfe3b4",
    "ÖA": "#f0d9a8", "ÖA-1.1": "#fdae61", "ÖA-1.2": "#f4a6c0", "ÖA-2": "#c9a77c",
    "ÖA-3": "#7fb8e0", "ÖA-4": "#b8dede", "ÖA-5": "#fee99a", "ÖA-5.2": "#d9cfc0",
    "ÖA-5.3": "#c6e2f5", "AJE": "#b5a5d8", "UOA": "#d7301f",
}  # fmt: skip
_OTHER_COLOUR = "#969696"


def code_colour(code: str) -> str:
    """A code that has no colour of its own takes that of the class above it.

    >>> code_colour("ÖA-2.3") == code_colour("ÖA-2.1") != code_colour("ÖA-3")
    True
    """
    wider = (code, code.partition(".")[0], family_of(code))
    return next((_COLOURS[each] for each in wider if each in _COLOURS), _OTHER_COLOUR)


def code_title(code: str, language: Language) -> str:
    """The code and its meaning."""
    return f"{code}: {code_phrase('code', code).text(language)}"


def not_assessed_text(study: Study) -> str:
    """The sentence that must stand beside the map."""
    language, hazards = study.settings.output.language, study.record["suitability"]["not_assessed"]
    names = ", ".join(phrase(f"suitability.hazard.{hazard}", language) for hazard in hazards)
    return phrase("suitability.not_assessed", language, hazards=names)
