"""Build XML in which any text, however odd, stays text."""

import re
from xml.etree.ElementTree import Element, SubElement

# XML 1.0 cannot hold these at all, not even escaped.
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_TRIGGERS = re.compile(r"\[(?=%)|\$(?=CURRENT_DATE|\[)|<(?=[A-Za-z/!?])|&(?=#?\w+;)")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"})
_WORD_JOINER = "\u2060"


def inert(text: str) -> str:
    r"""Text that QGIS and Google Earth show as it is.

    An invisible mark breaks what they would take for an expression, a placeholder or HTML.

    >>> inert("[% 7*7 %] <b>"), inert("T <1 s")
    ('[\u2060% 7*7 %] <\u2060b>', 'T <1 s')
    """
    return _TRIGGERS.sub(rf"\g<0>{_WORD_JOINER}", text)


def add(parent: Element, tag: str, text: object = None, /, **attributes: object) -> Element:
    """Append a child. Booleans become 1 and 0; a last `_` is dropped from an attribute's name."""
    child = SubElement(parent, tag)
    set_attributes(child, **attributes)
    if text is not None:
        child.text = _as_text(text)
    return child


def escaped(text: str) -> str:
    """For XML that is written by hand, as an element's text or in an attribute's double quotes."""
    return _FORBIDDEN.sub(" ", text).translate(_ENTITIES)


def set_attributes(element: Element, /, **attributes: object) -> None:
    for name, value in attributes.items():
        element.set(name.removesuffix("_"), _as_text(value))


def _as_text(value: object) -> str:
    return _FORBIDDEN.sub(" ", str(int(value) if isinstance(value, bool) else value))
