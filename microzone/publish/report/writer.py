"""Put a study's numbers, tables and figures into its language."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd
from matplotlib.figure import Figure

from microzone.model.layers import GEOPACKAGE
from microzone.model.phrases import Message, format_number, phrase
from microzone.model.study import Study
from microzone.model.worker import Worker
from microzone.publish.cartography.legends import RISK_COLOURS, range_factor
from microzone.publish.cartography.themes import Bounds, themes
from microzone.publish.print.page import keep_percent
from microzone.publish.print.picture import MapPictures
from microzone.publish.print.rendering import to_png
from microzone.publish.report.blocks import Cell, Column, Picture, Size

NOTHING = "—"

_DPI = 200
_MAP_WIDTH_MM_AND_TEXT_PT = {"large": (178, 7.5), "medium": (150, 7.5), "small": (100, 6.5)}


@dataclass(frozen=True)
class PeriodComparison:
    """The sites' periods held against each other.

    `periods_s` has a column for each method, the exact one last, and `differences` the same as
    shares of the exact one. `pairs` are sites with the `reference_s` of a neighbour.
    """

    periods_s: pd.DataFrame
    differences: pd.DataFrame
    pairs: pd.DataFrame
    pair_distance_m: float


class Writer:
    def __init__(self, study: Study, comparison: PeriodComparison, worker: Worker) -> None:
        self._worker = worker
        self.study, self.record, self.comparison = study, study.record, comparison
        self.resonance = study.record["resonance"]
        self.language = study.settings.output.language
        self.themes = themes(study)
        self._maps: dict[tuple[Size, Bounds], MapPictures] = {}

    def label(self, key: str, /, **values: object) -> str:
        """Any phrase, by its full key."""
        return keep_percent(phrase(key, self.language, **values))

    def text(self, said: Message) -> str:
        return keep_percent(said.text(self.language))

    def say(self, key: str, /, **values: object) -> str:
        """One of the report's own phrases."""
        return self.label(f"report.{key}", **values)

    def number(self, value: float, spec: str = ",.0f") -> str:
        return NOTHING if pd.isna(value) else format_number(value, self.language, spec)

    def percent(self, share: float, spec: str = ".0f") -> str:
        """Never 0 or 100 % for what is merely close to it."""
        if pd.isna(share):
            return NOTHING
        if spec == ".0f" and (0 < share < 0.005 or 0.995 <= share < 1):
            sign, percent = ("<", 1) if share < 0.5 else (">", 99)
            return f"{sign}\N{NO-BREAK SPACE}{self.say('percent', number=percent)}"
        return self.say("percent", number=self.number(100 * share, spec))

    def span(self, low: float, high: float, *, spec: str = ".2f") -> str:
        first, last = self.number(low, spec), self.number(high, spec)
        return first if first == last else f"{first}–{last}"

    def with_range(self, median: float, sigma_ln: float) -> Cell:
        """A period over its 90 % range."""
        factor = range_factor(sigma_ln)
        return Cell(self.number(median, ".2f"), under=self.span(median / factor, median * factor))

    def risk(self, grade: str) -> Cell:
        return Cell(self.label(f"risk.{grade}"), RISK_COLOURS[grade])

    def words(self, key: str, cells: Iterable[str | Cell]) -> Column:
        return Column(self.say(f"column.{key}"), list(cells))

    def figures(self, key: str, cells: Iterable[str | Cell]) -> Column:
        """A column of numbers that are already worded."""
        return Column(self.say(f"column.{key}"), list(cells), is_numeric=True)

    def numbers(self, key: str, values: Iterable[float], spec: str = ",.0f") -> Column:
        return self.figures(key, (self.number(value, spec) for value in values))

    def percents(self, key: str, shares: Iterable[float], spec: str = ".0f") -> Column:
        return self.figures(key, (self.percent(share, spec) for share in shares))

    def the_rest(self, shown: int, total: int, layer: str) -> str:
        """Where to find the rows that a table leaves out."""
        if shown >= total:
            return ""
        return self.say("the_rest", shown=shown, total=total, layer=layer, file=GEOPACKAGE)

    def chart(self, name: str, figure: Figure, caption: str) -> Picture:
        return Picture(name, self._worker.submit(to_png, figure, _DPI), "", caption, size="chart")

    def map(self, name: str, size: Size = "large") -> Picture:
        theme = self.themes[name]
        if (key := (size, theme.bounds)) not in self._maps:
            self._maps[key] = MapPictures(
                self.study, theme.bounds, *_MAP_WIDTH_MM_AND_TEXT_PT[size]
            )
        maps = self._maps[key]
        legend, note = maps.draw(theme), keep_percent(theme.note).replace("−%", "−\N{WORD JOINER}%")
        png = self._worker.submit(to_png, maps.page.figure, _DPI)
        return Picture(name, png, theme.title, note, legend, size)


def short(text: object, longest: int = 120) -> str:
    """A user's name or id, cut to what a table's cell can hold."""
    whole = NOTHING if pd.isna(text) else str(text)
    return whole if len(whole) <= longest else whole[: longest - 1] + "…"


def joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
