"""What a log's words say of a soil beyond its kind, in English or Turkish."""

import re
import unicodedata
from functools import lru_cache

# Pockets and traces of a thing do not make a layer of it.
_LESSER = re.compile(
    r"(?i)\b(?:with|occasional|rare|traces?|pockets?|lenses)\b[^,;.]*|slightly organic|\bno peat"
    r"|(?:az|yer yer) (?:turba|organik)|turba (?:bant|mercek|seviye|ara ?kat|iz)\w*"
)
_ORGANIC = re.compile(
    r"(?i:\b(?:peat|turba|gambut)\b|highly organic|organik (?:icerigi )?(?:yuksek )?kil\b"
    r"|\borganic (?:\w+ )?clay)|\b(?:P[Tt]|OH)\b"
)
_FILL = re.compile(r"(?i)\b(?:(?:back|land|rock)?fill|made ground|rubble|dolgu\w*)\b")
# Rock logs use the same word for what fills their joints.
_JOINT_FILL = re.compile(r"(?i)\bdolgulu\b|\b(?:catlak|eklem|joint|fracture) (?:dolgu\w*|fill)")
_LOOSE = re.compile(r"(?i)\b(?:loose|gevsek)\b")
_COARSE = re.compile(
    r"(?i:\b(?:gravel\w*|cobbl\w*|boulder\w*|rubble|rockfill|bricks?|concrete|cakil\w*|blo[kg]\w*"
    r"|moloz\w*|tugla\w*|beton\w*))|\bG[WPMC]\b"
)
_HIGH_PLASTICITY = re.compile(
    r"(?i:\bhigh(?:ly)?[ -]plastic|\bfat clay|\byuksek plasti|\bplastisitesi (?:cok )?yuksek"
    r"|\byagli kil)|\b[CM][HVE]\b"
)
_LOWER_PLASTICITY = re.compile(r"(?i:\b(?:low|dusuk)\b[^,;.]{0,20}plasti)|\b[CM]L\b")
_VERY_HIGH_PLASTICITY = re.compile(
    r"(?i:\b(?:very|extremely) high(?:ly)?[ -]plastic|\b(?:cok|asiri|son derece) yuksek plasti"
    r"|\bplastisitesi cok yuksek)|\b[CM][VE]\b"
)


@lru_cache(maxsize=4096)
def _plain(description: str) -> str:
    letters = unicodedata.normalize("NFKD", description.replace("ı", "i"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def describes_organic(description: str) -> bool:
    """Peat, or clay with much organic matter."""
    return bool(_ORGANIC.search(_LESSER.sub("", _plain(description))))


def describes_fill(description: str) -> bool:
    """Ground that people put there.

    >>> [describes_fill(text) for text in ("Yapay DOLGU", "fill, rubble", "kil dolgulu kireçtaşı")]
    [True, True, False]
    """
    return bool(_FILL.search(_JOINT_FILL.sub("", _plain(description))))


def describes_loose(description: str) -> bool:
    return bool(_LOOSE.search(_plain(description)))


def describes_stones(description: str) -> bool:
    """Gravel or larger pieces, which can block a sampler."""
    return bool(_COARSE.search(_plain(description)))


def describes_high_plasticity(description: str) -> bool:
    """Soil that no laboratory would find nearly non-plastic.

    >>> [describes_high_plasticity(text) for text in ("Yüksek plastisiteli kil", "CH", "CL-CH")]
    [True, True, False]
    """
    text = _plain(description)
    return bool(_HIGH_PLASTICITY.search(text)) and not _LOWER_PLASTICITY.search(text)


def describes_very_high_plasticity(description: str) -> bool:
    """A liquid limit over 70 %, at which the plasticity index may well pass 50."""
    return bool(_VERY_HIGH_PLASTICITY.search(_plain(description)))
