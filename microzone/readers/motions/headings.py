"""What the lines above plain columns state: unit, time step, count, peak, scale and direction."""

import re
from dataclasses import dataclass
from functools import cached_property

from microzone.model.words import fold
from microzone.readers.motions.accelerograms import NUMBER, acceleration_unit, as_float, is_oriented

DELIMITER = re.compile(r"[,;|\t]")

_IS = r"""[ \t=:;,"]+"""
_BRACKETED = r"(?: ?[(\[](?P<unit>[^)\]]*)[)\]])?"
_VALUE = rf"{_BRACKETED}{_IS}(?P<value>{NUMBER})(?![\d.]) ?(?P<after>[^\s,;\"]*)"
_STEP_NAMES = (
    r"\bdt|time[ _]?(?:step|interval|increment)|delta[ _]?t?\b|sampl\w+[ _](?:interval|period)"
    r"|(?:spaced|intervals?) (?:at|of)|zaman (?:adimi|araligi)|ornekleme araligi"
    r"|(?:\bstep|(?:points|samples) at)(?=[^\n\d]{1,10}0?\.\d)"
)
_STEP = re.compile(rf"(?:{_STEP_NAMES}){_VALUE}")
_RATE_NAMES = r"sampl\w+[ _]?(?:rate|freq\w*)|sampled at|\bfs|\bsps|ornekleme (?:frekansi|hizi)"
_RATE = re.compile(rf"(?:{_RATE_NAMES}){_VALUE}")
_RATE_BY_UNIT = re.compile(rf"(?P<value>{NUMBER}) ?(?:sps\b|(?:samples?|points) ?(?:per|/) ?s)")
_SIZES_BEFORE_NAMES = re.compile(rf"(\d+)[ ,]+({NUMBER})[ ,]+npts[ ,]+dt")
_SAMPLES = r"(?:data ?points|points|samples|values|data)"
_COUNT_NAMES = rf"\bnpts|\bndata|(?:no\.?|number)(?: of)? {_SAMPLES}|(?:veri|ornek|nokta) sayisi"
_COUNT = re.compile(
    rf"(?:{_COUNT_NAMES}){_IS}(\d+)\b|(?<![\d.])(\d+) (?:points|samples)(?! ?(?:per|/|a ))"
)
_PEAK_NAMES = (
    r"\bpga|(?:peak|max\w*\.?)(?: ground)? acc\w*\.?|en buyuk ivme"
    rf"|\b(?:peak|max\w*\.?)(?: value)?(?={_IS}{NUMBER} ?(?:g|gal|[cm]?m/s\S*2)\b)"
)
_PEAK = re.compile(rf"(?:{_PEAK_NAMES}){_VALUE}")
_SCALE = re.compile(rf"(?:scal\w+ factor|conversion factor|multiplier|olcek carpani){_VALUE}")
_DIRECTION = re.compile(
    r"\b(?:comp(?:onent)?|channel|direction|dir|orientation|bilesen|yon)\b[ .=:]+([\w-]+)"
    r"|\b(vertical|dusey)\b"
)
# From the surest way of naming a unit to the vaguest.
_UNIT_STATEMENTS = (
    re.compile(r"""(?:units?(?: of| are)?|birimi?)[\s=:;,"(\[]+(?:in )?([^\s,;")\]]+)"""),
    re.compile(r"[(\[]([^)\]]*)[)\]]"),
    re.compile(r"(?:\bin |\b(?:acc\w*|ivme)[,:] |(?<![\w/])(?=gal\b|[cm]?m/s))([^\s,;)]+)"),
)
_UNIT_SUFFIX = re.compile(r"(?:^|[_ /])(g|mg|gal|[cm]?m[_/]s\S?2)$")
_OTHER_TITLE = re.compile(r"(?:velocity|displacement) (?:time|record|data|series|history)")
_OTHER_UNIT = re.compile(r"counts?|[mu]?v(olts?)?|digits?|lsb|([cmnu]?m|in|ft)(/s(n|ec)?)?")


@dataclass(frozen=True)
class Heading:
    """The filled lines above the first sample."""

    lines: list[str]

    @cached_property
    def text(self) -> str:
        """Folded, with decimal points."""
        text = fold("\n".join(line[:500] for line in self.lines))
        text = _SIZES_BEFORE_NAMES.sub(r"npts \1 dt \2", text)
        return text if re.search(r"\d\.\d", text) else re.sub(r"(?<=\d),(?=\d)", ".", text)

    @property
    def step_s(self) -> float | None:
        if step := _STEP.search(self.text):
            in_ms = (step["unit"] or step["after"]).startswith("ms")
            return as_float(step["value"]) / (1000 if in_ms else 1)
        rate = _RATE.search(self.text) or _RATE_BY_UNIT.search(self.text)
        return 1 / as_float(rate["value"]) if rate and as_float(rate["value"]) else None

    @property
    def count(self) -> int | None:
        found = _COUNT.search(self.text)
        return int(found[1] or found[2]) if found else None

    @property
    def peak(self) -> tuple[str, str | None] | None:
        """The one peak that is stated, as printed, and its unit if that is given."""
        found = list(_PEAK.finditer(self.text))
        if len(found) != 1:
            return None
        return found[0]["value"], acceleration_unit(found[0]["unit"] or found[0]["after"])

    @property
    def scale(self) -> float:
        found = _SCALE.search(self.text)
        return as_float(found["value"]) if found else 1.0

    @property
    def direction(self) -> str:
        """The one direction that is named, or nothing."""
        named = {label or word for label, word in _DIRECTION.findall(self.text)}
        labels = list(filter(is_oriented, named))
        return labels[0].upper() if len(labels) == 1 else ""

    @property
    def units(self) -> set[str]:
        """The units of acceleration that it gives the samples, as opposed to their peak."""
        text = _PEAK.sub("", self.text)
        for statement in _UNIT_STATEMENTS:
            if units := set(filter(None, map(acceleration_unit, statement.findall(text)))):
                return units
        return set()

    @property
    def states_other_quantity(self) -> bool:
        """Whether it says that the samples are counts, volts, velocities or displacements."""
        if _OTHER_TITLE.search(self.text) and not (self.units or re.search("acc|ivme", self.text)):
            return True
        stated = [unit.rstrip(".") for unit in _UNIT_STATEMENTS[0].findall(self.text)]
        return any(map(_OTHER_UNIT.fullmatch, stated)) and not any(map(acceleration_unit, stated))

    def column_names(self, width: int) -> list[str]:
        """From the last line, with the one above if it is all units; or any line of labels."""
        table = [_cells(line, width) for line in ["", "", *self.lines]]
        for cells in reversed(table):
            if len(cells) == width and any(map(_is_label, cells)) and width > 2:
                labels = cells
                break
        else:
            labels = [""] * width
        above, last = table[-2:]
        if len(last) != width or any(re.fullmatch(NUMBER, cell) for cell in last):
            return labels
        if len(above) == width and any(acceleration_unit(cell.strip("()[]")) for cell in last):
            return [
                f"{name} ({unit.strip('()[]')})" for name, unit in zip(*table[-2:], strict=True)
            ]
        return last


def column_unit(name: str) -> str | None:
    """The unit of acceleration in a column's name: `acc (g)`, `ivme_gal`."""
    suffix = _UNIT_SUFFIX.findall(fold(name))
    stated = [*_UNIT_STATEMENTS[1].findall(name), *(unit.replace("_", "/") for unit in suffix)]
    return next(filter(None, map(acceleration_unit, stated)), None)


def holds_other_quantity(name: str) -> bool:
    """Whether a column's name says that it is no acceleration."""
    units = _UNIT_STATEMENTS[1].findall(fold(name))
    is_named = re.search(r"(\b|_)(vel|hiz)|disp|deplas|yer.?deg|^counts?$", fold(name))
    is_other = is_named or any(_OTHER_UNIT.fullmatch(unit) for unit in units if unit != "v")
    return bool(is_other) and not column_unit(name)


def _is_label(cell: str) -> bool:
    """Whether a word of a heading is the label of a vertical column, which no prose would be."""
    return bool(re.fullmatch(r"(U|UD|U-D|UP|Z|V|[A-Z]{2}Z) ?(\(.*\))?", cell))


def _cells(line: str, width: int) -> list[str]:
    """A line as `width` names, if any way of parting it gives that many."""
    line = line.strip(" \t#,;|")
    listed = line.rpartition(":")[2]
    is_spaced = ":" not in line and not (width > 1 and re.search(r"[,;|]", line))
    ways = (
        DELIMITER.split(line) if width > 1 else [],
        re.findall(r"\S+(?: [(\[].*?[)\]])?", line) if is_spaced else [],
        re.split(r" {2,}", line) if width > 1 and is_spaced else [],
        re.findall(r"[^\s,;]+(?: [(\[].*?[)\]])?", listed) if width > 1 else [],
    )
    return next(([cell.strip(' "') for cell in way] for way in ways if len(way) == width), [])
