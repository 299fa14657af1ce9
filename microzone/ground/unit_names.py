"""Whether the name of a geological unit says rock or soil, in English or Turkish."""

import re
import unicodedata

# Any of these outranks a word for rock: "limestone scree" and "ayrışmış granit" are not rock.
_SOIL = re.compile(
    r"\b(?:alluvi\w+|colluvi\w+|(?:land|back|rock)?fill|made ground|reclaim\w+|soils?|clays?|silts?"
    r"|sands?|gravels?|peat|mud|loess|till|moraine|scree|talus|debris|dunes?|beach|marsh|swamp"
    r"|terraces?|fans?|ash|pumice|landslides?|residual|regolith|saprolite|weathered|decomposed"
    r"|unconsolidated|loose|(?:poorly|weakly) (?:cemented|consolidated)"
    r"|aluvyon\w*|koluvyon\w*|dolgu\w*|zemin\w*|topra[kg]\w*|kil(?:ler|leri|i)?|silt(?:ler|leri|i)?"
    r"|kum(?:lar|lari|u|ul\w*|sal)?|cakil(?:lar|lari|i)?|turba|camur|moloz\w*|dokuntu\w*|plaj\w*"
    r"|bataklik|taraca\w*|seki\w?|yelpaze\w*|kul|pomza|heyelan\w*|reziduel|regolit|arena|ayrismis"
    r"|gevsek|(?:az|zayif) (?:tutturulmus|cimentolu)|tutturulmamis|pekismemis)\b"
)
_ROCK = re.compile(
    r"\b(?:(?:bed)?rocks?|basement|(?:sand|silt|clay|mud|lime|dolo)stones?|shales?|granit\w*"
    r"|basalts?|andesites?|dacites?|schists?|gneiss\w*|marbles?|chalk|conglomerates?|gr[ae]ywackes?"
    r"|dolomit\w*|rhyolites?|slates?|phyllites?|quartzites?|(?:grano)?diorites?|gabbros?|flysch"
    r"|serpentinit\w*|peridotit\w*|ophiolites?|volcanics|lavas?|ignimbrit\w*|travertines?"
    r"|(?:ana ?)?kaya(?:si|lar|lari)?|kayac\w*|(?:kum|silt|kil|camur|kirec|cakil)tas\w+|seyl\w*"
    r"|bazalt\w*|andezit\w*|dasit\w*|sist(?:i|ler|leri)?|gnays\w*|mermer(?:i|ler|leri)?|konglomera\w*"
    r"|grovak\w*|kalker\w*|riyolit\w*|kuvarsit\w*|(?:grano)?diyorit\w*|gabro\w*|serpantinit\w*"
    r"|ofiyolit\w*|volkanit\w*|metamorfit\w*|fillit\w*|flis(?:i)?|aglomera\w*|traverten\w*)\b"
)
_HARMLESS = re.compile(r"\b(?:slightly weathered|az ayrismis)\b")
_STONE = re.compile(r"\b(kum|silt|kil|camur|kirec|cakil) (?=tas)")
_QUATERNARY = re.compile(r"Q[a-zçğıöşü]{0,4}\d?")


def names_rock(symbol: str, description: str = "") -> bool | None:
    """True for rock, False for soil, and None if the name says neither.

    Marl and tuff can be either, and a formation's name says nothing.

    >>> [names_rock(*name) for name in [("Jkb", "Kireçtaşı"), ("Qal",), ("Tm", "Kayaş formasyonu")]]
    [True, False, None]
    """
    letters = unicodedata.normalize("NFKD", f"{symbol}; {description}".replace("ı", "i"))
    text = "".join(letter for letter in letters if not unicodedata.combining(letter)).lower()
    text = _STONE.sub(r"\1", _HARMLESS.sub("", text.replace("_", " ")))
    if _SOIL.search(text):
        return False
    if _ROCK.search(text):
        return True
    return False if _QUATERNARY.fullmatch(symbol.strip()) else None
