"""The structural system that a word in a building inventory stands for."""

import re
import unicodedata

# None leaves the choice to the study's main law, which is a law of concrete frames.
SYSTEM_LAWS: dict[str, str | None] = {
    "concrete": None,
    "concrete_wall": "rigid",
    "steel": "tbdy_steel",
    "masonry": "tbdy_other",
    "timber": "tbdy_other",
    "other": "tbdy_other",
}

# The first match wins: "concrete block" is masonry, "steel frame" is no concrete frame, and a
# "concrete frame with masonry infill" is no masonry.
_TERMS = (
    ("concrete", r"c[13][lmh]?"),
    ("concrete_wall", r"c2[lmh]?"),
    ("steel", r"s[123][lmh]?"),
    ("other", r"s[45][lmh]?|pc[12][lmh]?|mh"),
    ("masonry", r"rm[12][lmh]?|urm[lmh]?|(concrete|cement) (block|masonry)s?|gaz ?beton"),
    ("masonry", r"beton (briket|blok)"),
    ("timber", r"w1a?|w2"),
    ("other", r"pre ?cast|prefab\w*|prekast|mobile home|composite|kompozit|karma"),
    ("steel", r"(?<!reinforced )steel(?! reinforced)|metal|celik"),
    ("timber", r"wood(en)?|timber(ed)?|log|bamboo|ahsap|bagdadi|himis"),
    ("concrete_wall", r"(shear|concrete|rc) walls?|tunnel form|dual system|perde\w*|tunel kali\w+"),
    ("concrete", r"concrete|r ?c|betonarme|b ?a|bak"),
    ("masonry", r"masonry|bricks?|(sand|lime)?stone|adobe|mud|rammed earth"),
    ("masonry", r"yigma|kar?gir|kerpic|tugla|tas|briket"),
    ("concrete", r"beton|karkas|cerceve\w*"),
)
# What a roof, a floor or an infill is made of says nothing of what carries the building.
_OTHER_PARTS = re.compile(
    r"\b\w+ (roof\w*|floors?|slabs?|infill\w*|cladding|veneer|bracing"
    r"|cati\w*|doseme\w*|dolgu\w*|kaplama\w*|hatil\w*)\b"
)


def plain_words(text: str) -> str:
    """Lower-case words without accents or punctuation, so that spellings of one term agree.

    >>> plain_words("YIĞMA (Kâgir)")
    'yigma kagir'
    """
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i"))
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", bare))


def structural_system(term: str) -> str | None:
    """The system of an English, Turkish, OpenStreetMap or HAZUS term; None if it is not known.

    >>> [structural_system(term) for term in ("Betonarme", "C2M", "confined_masonry", "yes")]
    ['concrete', 'concrete_wall', 'masonry', None]
    """
    words = plain_words(term)
    return _first_system(_OTHER_PARTS.sub("", words)) or _first_system(words)


def _first_system(words: str) -> str | None:
    return next((system for system, terms in _TERMS if re.search(rf"\b({terms})\b", words)), None)
