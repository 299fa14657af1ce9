"""Which column holds which field, and in which unit, from the words of its header."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache

from microzone.model import fields as known
from microzone.model import header_words
from microzone.model.fields import Field
from microzone.model.kinds import EVERY_FIELD
from microzone.model.words import closest, squash, words
from microzone.readers.tables.corrections import corrected_count, would_mislead

_KNOWN_UNITS = (
    *known.LENGTH,
    *known.SPEED,
    *known.TIME,
    *known.HERTZ,
    *known.MASS_DENSITY,
    *known.PRESSURE,
)
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]?")
# With one of these words, a header is about a field but does not hold it: `f0 min`, `Bodrum Kat`.
_QUALIFIERS = frozenset(
    """min max maks std stddev stdev sd sigma error err hata sapma diff fark cov ratio orani lower
    upper alt ust low high log ln vp bodrum basement underground alti roof cati yuksekligi height
    alani area derinligi derinlik depth kotu tarihi date type tipi turu building bina structure
    yapi ta tb sampling ornekleme class sinifi g gal normal sensor jeofon geophone filtre
    filter pencere window kayit nyquist muestreo campionamento
    sotanos interrati below""".split()  # noqa: SIM905
)
_SERIAL_WORDS = frozenset(("no", "nr", "numarasi", "id", "number", "sample", "numune", "nomor"))
_TIMES = frozenset(("time", "arrival", "sure", "suresi", "zaman", "zamani", "tiempo", "tempo"))
_LEVELS = frozenset(("elevation", "elev", "kot", "kotu", "rakim", "cota", "quota", "elevasi"))
# In `s_time_ms`, ms is not metres a second; and heights above the sea are no depths.
_DENIALS = {"vs": _TIMES, "vs30": _TIMES} | {each.name: _LEVELS for each in known.DEPTH_FIELDS}
# Whole numbers of a log that are no blows.
_OF_DRILLING = ("dia", "diameter", "cap", "capi", "rqd", "tcr", "scr", "recovery", "year", "%")
_DENIALS |= {each.name: _LEVELS.union(_OF_DRILLING) for each in known.BLOW_COUNTS}
_MIDDLE_WORDS = frozenset(("mid", "middle", "midpoint", "middepth", "center", "centre", "orta"))
_SCATTER = ("sigma", "std", "error", "hata", "sapma", "uncertain")
# `Depth (feet bgs)`, `Depth mbgl`, `Depth below ground surface`.
_BELOW_GROUND = re.compile(
    r"(?i)(?:(?<![a-z])|(?<=\bm)|(?<=\bft))(?:b\.?g\.?[sl]\.?|(?:dal )?p\.c\.|"
    r"below (?:the )?(?:ground(?: surface| level)?|surface|grade))(?![a-z])"
)
_PERCENTS = frozenset(each.name for each in known.LABORATORY)
_SHAPEFILE_NAME_LENGTH = 10
_LAYER_WORDS = frozenset(("layer", "tabaka", "katman"))


def unit_named(text: str, units: Iterable[str] = _KNOWN_UNITS) -> str | None:
    """The one of `units` that `text` spells.

    >>> unit_named("m/sn"), unit_named("gr/cm³"), unit_named("Ak")
    ('m/s', 'g/cm3', None)
    """
    spellings = _spellings(tuple(units))
    return spellings.get(words(text)) or spellings.get((squash(text),))


@cache
def _spellings(units: tuple[str, ...]) -> dict[tuple[str, ...], str]:
    spelled = {
        words(spelling): unit
        for unit in units
        for spelling in (unit, *known.UNIT_SPELLINGS.get(unit, "").split())
    }
    joined = {("".join(parts),): unit for parts, unit in spelled.items()}
    per = {(parts[0], "per", *parts[1:]): unit for parts, unit in spelled.items() if parts[1:]}
    return joined | per | spelled


@dataclass(frozen=True)
class Header:
    """A header taken apart: `Hakim Periyot (T0) [sn]` has a name, a remark and a unit."""

    name: tuple[str, ...]
    remarks: tuple[str, ...]
    unit: str | None

    @cached_property
    def keys(self) -> set[str]:
        """What is looked up among a field's aliases."""
        name = "".join(self.name)
        if _QUALIFIERS.intersection(word for remark in self.remarks for word in words(remark)):
            return {name + squash("".join(self.remarks))}
        return {name, name + squash("".join(self.remarks))}


@lru_cache(maxsize=20_000)
def parse_header(text: str, units: tuple[str, ...]) -> Header:
    text = _BELOW_GROUND.sub("", text[:200]) if units else text[:200]
    unit, remarks = None, []
    for inside in _BRACKETS.findall(text):
        found = _unit_in(inside, units)
        unit = found or unit
        if not found and not squash(inside).isdigit():
            remarks.append(inside)
    # A number in brackets is part of the name: `Vs (30)` is not Vs.
    name = words(
        _BRACKETS.sub(lambda found: f" {found[1]} " * squash(found[1]).isdigit() + " ", text)
    )
    for length in (3, 2, 1):
        ending = _spellings(units).get(name[-length:]) if len(name) > length else None
        if ending and unit in (None, ending):
            unit, name = ending, name[: -length - (name[-length - 1] == "in")]
            break
    return Header(name, tuple(remarks), unit)


def _unit_in(remark: str, units: tuple[str, ...]) -> str | None:
    parts = re.split("[,;]", remark)
    spellings = (remark, parts[-1], parts[0], re.sub(r"(?i)^\s*(?:in|en) ", "", remark))
    return next(filter(None, (unit_named(text, units) for text in spellings)), None)


def header_of(text: str, wanted: Field) -> Header:
    return parse_header(text, tuple(wanted.units))


@dataclass
class Match:
    """The columns, by position, that each field's name stands for."""

    columns: dict[str, int] = field(default_factory=dict)
    named: set[str] = field(default_factory=set)
    """Fields whose column the user named."""
    inferred: set[str] = field(default_factory=set)
    """Fields found by a keyword only."""
    vague: set[str] = field(default_factory=set)
    """Fields found by a header of last resort."""
    rivals: dict[str, list[int]] = field(default_factory=dict)
    """Fields with several candidates."""
    layers: dict[str, dict[int, int]] = field(default_factory=dict)
    """Numbered columns, by layer."""
    reserves: dict[str, list[int]] = field(default_factory=dict)
    """Further columns of last resort, best first."""

    def offers(self, wanted: Field) -> bool:
        return any(wanted.name in found for found in (self.columns, self.rivals, self.layers))

    def move(self, held: Field, meant: Field | None) -> None:
        """Give the column of one field to another, or to none."""
        column = self.columns.pop(held.name)
        for marked in (self.named, self.inferred, self.vague):
            marked.discard(held.name)
        if meant:
            self.columns[meant.name] = column

    @property
    def score(self) -> float:
        """How much the row looks like a header."""
        vague = len(self.inferred) + len(self.rivals)
        return len(self.columns) - len(self.inferred) + len(self.layers) + 0.6 * vague


def find_header(name: str, headers: Sequence[str]) -> list[int]:
    """The columns that a user means by `name`: as typed, else in any case, else without a unit."""

    def bare(text: str) -> str:
        return "".join(parse_header(text, _KNOWN_UNITS).name)

    for form in (str.strip, squash, bare):
        wanted = squash(name) if form is bare else form(name)
        if wanted and (found := [i for i, text in enumerate(headers) if form(text) == wanted]):
            return found
    # A column without a header goes by its number.
    number = int(name) if name.strip().isdecimal() and len(name) < 9 else 0
    if 0 < number <= len(headers) and headers[number - 1] in ("", unnamed_header(number)):
        return [number - 1]
    return []


def unnamed_header(number: int) -> str:
    return f"column {number}"


def match_columns(
    headers: Sequence[str], fields: Sequence[Field], named: Mapping[str, str]
) -> Match:
    """Give each field its column: by the user's word, by alias, by last resort, by keyword."""
    match = Match()
    free = {i: text for i, text in enumerate(headers) if any(map(str.isalnum, text[:200]))}

    def settle(wanted: Field, found: list[int]) -> None:
        if len(found) == 1:
            match.columns[wanted.name] = found[0]
        elif found:
            match.rivals[wanted.name] = found
        for column in found:
            free.pop(column, None)

    for wanted in fields:
        if wanted.name in named and (found := find_header(named[wanted.name], headers)):
            # What a header says it was corrected for outranks the name that it was given.
            is_count = wanted in (known.SPT_N, known.N60, known.N1_60)
            meant = (is_count and corrected_count(headers[found[0]])) or wanted
            settle(meant, found)
            match.named.add(meant.name)
    # An empty header says that the file does not have the field.
    fields = [wanted for wanted in fields if named.get(wanted.name) != ""]
    free = {i: _uncut(text) for i, text in free.items()}
    if all(drive in fields and drive.name not in match.named for drive in known.DRIVES):
        for drive, column in zip(known.DRIVES, _drives(free), strict=False):
            settle(drive, [column])
    for wanted in (each for each in known.BLOW_COUNTS if each in fields and not match.offers(each)):
        settle(wanted, [i for i, text in free.items() if corrected_count(text) is wanted])
    for search in (_by_alias, _by_last_resort, _by_layer, _by_keyword):
        for wanted in fields:
            if match.offers(wanted) and (search is not _by_layer or wanted.name in match.named):
                continue
            found = search(wanted, free)
            if search is _by_layer:
                _settle_layers(match, wanted, found, free)
                continue
            settle(wanted, found)
            if search is _by_last_resort and found:
                match.vague.add(wanted.name)
                rest = dict(free)
                while more := _by_last_resort(wanted, rest):
                    match.reserves.setdefault(wanted.name, []).append(more[0])
                    del rest[more[0]]
            if search is _by_keyword and len(found) == 1:
                match.inferred.add(wanted.name)
    if (pair := {known.TOP.name, known.BOTTOM.name}) <= match.columns.keys():
        match.vague -= pair  # Alone, `To` may be a period and `Alt` a height.
    is_lone_easting = match.offers(known.EASTING) and not match.offers(known.NORTHING)
    if is_lone_easting and known.SPT_N.name in match.vague & match.columns.keys():
        match.move(known.SPT_N, known.NORTHING)
    return match


@cache
def _aliases(wanted: Field) -> str:
    return ",".join(filter(None, [wanted.aliases, header_words.ALIASES.get(wanted.name)]))


@cache
def _last_resort(wanted: Field) -> str:
    further = header_words.LAST_RESORT.get(wanted.name, "")
    if wanted.name != known.SITE_ID.name:
        return ",".join(filter(None, [wanted.last_resort, further]))
    # `Titik` names the sites better than a plain `No` does.
    specific, comma, generic = wanted.last_resort.partition(" name, ad,")
    return f"{specific},{further},{comma}{generic}"


@cache
def _keywords(wanted: Field) -> str:
    return ",".join(filter(None, [wanted.keywords, header_words.KEYWORDS.get(wanted.name)]))


@cache
def _keys(listed: str) -> tuple[str, ...]:
    return tuple(squash(alias) for alias in listed.split(",") if alias.strip())


@lru_cache(maxsize=20_000)
def _uncut(text: str) -> str:
    """The header that a Shapefile cut to ten letters, where only one field has such a header."""
    if len(text) != _SHAPEFILE_NAME_LENGTH or not re.fullmatch(r"\w+[^\W_]", text):
        return text
    longer = {
        alias: wanted
        for wanted in EVERY_FIELD
        for alias in _keys(f"{_aliases(wanted)},{_last_resort(wanted)}")
        if alias.startswith(squash(text))
    }
    is_whole = any(squash(text) == squash(wanted.name) for wanted in EVERY_FIELD)
    if is_whole or squash(text) in longer or len(set(longer.values())) != 1:
        return text
    return min(longer, key=lambda alias: (len(alias), alias))


def _drives(free: Mapping[int, str]) -> list[int]:
    """Three columns in a row such as `N15, N30, N45`, where N30 is not the test's N."""
    names = {i: "".join(parse_header(text, ("cm",)).name) for i, text in free.items()}
    stems = ("", "n", *_keys(_aliases(known.SPT_N)))
    for i, name in names.items():
        for ends in (("15", "30", "45"), ("15",) * 3, ("1", "2", "3")):
            stem = name.removesuffix(ends[0])
            if stem in stems and all(names.get(i + n) == stem + end for n, end in enumerate(ends)):
                return [i, i + 1, i + 2]
    return []


@cache
def _plain_names(wanted: Field) -> frozenset[str]:
    """The aliases, also with a symbol before or after them: `Hakim Periyot To`."""
    aliases = _keys(f"{wanted.name},{_aliases(wanted)}")
    pairs = [(a, symbol) for a in aliases for symbol in aliases if len(symbol) == 2 < len(a)]
    return frozenset((*aliases, *(a + b for a, b in pairs), *(b + a for a, b in pairs)))


def _by_alias(wanted: Field, free: Mapping[int, str]) -> list[int]:
    aliases = _plain_names(wanted)
    found = [i for i, text in free.items() if not _keys_of(text, wanted).isdisjoint(aliases)]
    if wanted.units and found and all(foreign_remarks(free[i], wanted) for i in found):
        # `rho (Vs, Su)` is a correlation, when `Unit Weight (kN/m3)` stands beside it.
        vague = _by_last_resort(wanted, free)
        return [] if any(header_of(free[i], wanted).unit for i in vague) else found
    # The thirtieth layer, among numbered columns.
    is_layer = wanted is known.VS30 and any(_squashed(text)[:4] == "vs29" for text in free.values())
    return [] if is_layer else found


def _by_last_resort(wanted: Field, free: Mapping[int, str]) -> list[int]:
    keys = {
        i: _keys_of(text, wanted)
        for i, text in (free.items() if _last_resort(wanted) else ())
        # `T (°C)` is not a period.
        if wanted.kind == "text" or not foreign_remarks(text, wanted)
    }
    present = set().union(*keys.values())
    best = next((alias for alias in _keys(_last_resort(wanted)) if alias in present), None)
    return [i for i in keys if best in keys[i]]


def header_hint(text: str, wanted: Field, *, by_unit: bool = True) -> float:
    """How strongly a header that is none of a field's aliases suggests it; below 0, it denies."""
    header = header_of(text, wanted)
    parts = {*header.name, *words(" ".join(header.remarks))}
    names = set(_keys(f"{wanted.name},{_aliases(wanted)},{_keywords(wanted)}"))
    if would_mislead(text, wanted) or (not header.unit and any(map(unit_named, header.remarks))):
        return -3.0
    if parts & _DENIALS.get(wanted.name, frozenset()) and not parts & {"depth", "derinlik"}:
        return -3.0
    if wanted in (known.TOP, known.BOTTOM, known.THICKNESS) and names_middles(text):
        return -3.0
    hint = 0.0
    if parts & names or any(name in squash(text) for name in names if len(name) > 5):
        hint = 3.0
    elif parts.intersection(_keys(_last_resort(wanted))):
        hint = 2.0
    elif any(word in squash(text) for word in _keys(_keywords(wanted)) if len(word) > 2):
        hint = 0.9
    elif closest(text, [name for name in names if len(name) > 3], cutoff=0.75):
        hint = 1.5
    own_words = set(words(f"{wanted.name} {_aliases(wanted)}"))
    if any(part.startswith(_SCATTER) for part in parts):
        return -2.0
    hint -= 2.5 * bool((parts - own_words) & (_QUALIFIERS | _SERIAL_WORDS))
    # Many columns are in metres, but few in seconds, hertz or metres a second.
    return hint + (0.0 if not (header.unit and by_unit) else 0.5 if wanted.unit == "m" else 2.0)


def names_middles(text: str) -> bool:
    """Whether a header of depths says that they are the middles of the layers."""
    return not _MIDDLE_WORDS.isdisjoint(words(text[:200]))


def foreign_remarks(text: str, wanted: Field) -> list[str]:
    """What a header says in brackets that is neither a unit of the field nor a name of it."""
    names = _keys(f"{wanted.name},{_aliases(wanted)},{_last_resort(wanted)}")
    return [r for r in header_of(text, wanted).remarks if squash(r) not in ("", *names)]


def _keys_of(text: str, wanted: Field) -> set[str]:
    keys = header_of(text, wanted).keys | {_squashed(text)}
    return keys | {key.replace("%", "") for key in keys} if wanted.name in _PERCENTS else keys


@lru_cache(maxsize=20_000)
def _squashed(text: str) -> str:
    return squash(text[:200])


def _by_keyword(wanted: Field, free: Mapping[int, str]) -> list[int]:
    found = []
    for i, text in free.items() if _keywords(wanted) else ():
        header = header_of(text, wanted)
        parts = {*header.name, *words(" ".join(header.remarks))}
        # `Vs 30` is an average, and a long header is a sentence.
        unfit = parts & _QUALIFIERS or (wanted.per_layer and any(map(str.isdigit, parts)))
        # `SPT No` counts the tests.
        unfit = unfit or (wanted is not known.SITE_ID and parts & _SERIAL_WORDS)
        unfit = unfit or (wanted is not known.SPT_N and would_mislead(text, wanted))
        if parts.intersection(_keys(_keywords(wanted))) and not unfit and len(parts) <= 6:
            found.append(i)
    return found


def _layer_of(text: str, wanted: Field) -> int | None:
    name = "".join(word for word in header_of(text, wanted).name if word not in _LAYER_WORDS)
    parts = re.fullmatch(r"([0-9]{0,4})(\D+)([0-9]{0,4})", name)
    aliases = _keys(f"{wanted.name},{_aliases(wanted)},{_last_resort(wanted)}")
    if parts and parts[2] in aliases and bool(parts[1]) != bool(parts[3]):
        return int(parts[1] or parts[3])
    return None


def _by_layer(wanted: Field, free: Mapping[int, str]) -> list[int]:
    return [i for i, text in free.items() if wanted.per_layer and _layer_of(text, wanted)]


def _settle_layers(match: Match, wanted: Field, found: list[int], free: dict[int, str]) -> None:
    by_layer = {_layer_of(free[column], wanted) or 0: column for column in found}
    if len(by_layer) < len(found):
        match.rivals.setdefault(wanted.name, found)
    elif 1 in by_layer:
        # Vs10 and Vs30 are averages, not the tenth and thirtieth layers.
        by_layer = {
            n: column for n, column in by_layer.items() if n % 5 or n - 1 in by_layer or not n
        }
        match.layers[wanted.name] = by_layer
        for column in by_layer.values():
            del free[column]
