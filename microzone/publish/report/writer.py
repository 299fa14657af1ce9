"""Put a study's numbers, tables and figures into its language."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import pandas as pd
from matplotlib.figure import Figure

from microzone.model.layers import GEOPACKAGE
from microzone.model.phrases import Message, catalogue, format_number, message, phrase
from microzone.model.study import Study
from microzone.model.worker import Worker
from microzone.publish.cartography.districts import district_kind
from microzone.publish.cartography.legends import ACTION_COLOURS, RISK_COLOURS, range_factor
from microzone.publish.cartography.themes import Bounds, themes
from microzone.publish.print.keys import KeyGroup
from microzone.publish.print.page import keep_percent
from microzone.publish.print.picture import MapPictures
from microzone.publish.print.rendering import to_png
from microzone.publish.report.blocks import Cell, Column, Picture, Size
from microzone.publish.report.plain_words import names_the_program, without_program_words

Item = TypeVar("Item")

NOTHING = "—"
DOCUMENT_WIDTH_MM = 165.0

_DPI = 200
_DOCUMENT_MAP_HEIGHT_MM = {"large": 135, "medium": 105, "small": 68}
# Drawn about as wide as a phone, where labels are then 10 to 12 pixels high. Screens enlarge them.
_PAGE_MAP_MM, _PAGE_MAP_PT = 100.0, 9.0
_PAGE_MAP_DPI = {"large": 280, "medium": 220, "small": 180}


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
    """`is_document` is for the report that is handed in: it has every row of each table, and says
    nothing of the program's settings."""

    def __init__(
        self,
        study: Study,
        comparison: PeriodComparison,
        worker: Worker,
        *,
        is_document: bool = False,
        progress: Callable[[Message, int, int], object] = lambda *_: None,
    ) -> None:
        self._worker, self._progress, self.is_document = worker, progress, is_document
        self.study, self.record, self.comparison = study, study.record, comparison
        self.resonance = study.record["resonance"]
        self.language = study.settings.output.language
        self.themes = themes(study)
        self._maps: dict[tuple[float, Bounds], MapPictures] = {}

    def label(self, key: str, /, **values: object) -> str:
        """Any phrase, by its full key."""
        said = phrase(key, self.language, **values)
        # Judged by the phrase before it is filled in, so that a user's text decides nothing.
        is_technical = self.is_document and names_the_program(catalogue().get(key, ""))
        return self.stored(said) if is_technical else keep_percent(said)

    def text(self, said: Message) -> str:
        return self.stored(said.text(self.language))

    def stored(self, said: str) -> str:
        """Sentences that were worded for the program's user, such as a finding."""
        return keep_percent(without_program_words(said) if self.is_document else said)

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

    def action(self, name: str) -> Cell:
        return Cell(self.label(f"action.{name}"), ACTION_COLOURS[name])

    def words(self, key: str, cells: Iterable[str | Cell]) -> Column:
        return Column(self.say(f"column.{key}"), list(cells))

    def districts(self, names: Iterable[object]) -> Column:
        """Headed as neighbourhoods, plan blocks or parcels, whichever they are."""
        return self.words(district_kind(self.study), map(short, names))

    def figures(self, key: str, cells: Iterable[str | Cell]) -> Column:
        """A column of numbers that are already worded."""
        return Column(self.say(f"column.{key}"), list(cells), is_numeric=True)

    def numbers(self, key: str, values: Iterable[float], spec: str = ",.0f") -> Column:
        return self.figures(key, (self.number(value, spec) for value in values))

    def percents(self, key: str, shares: Iterable[float], spec: str = ".0f") -> Column:
        return self.figures(key, (self.percent(share, spec) for share in shares))

    def most(self, rows: int) -> int:
        """How many rows a table may have: these on the page, and all in the document."""
        return sys.maxsize if self.is_document else rows

    def the_rest(self, shown: int, total: int, layer: str) -> str:
        """Where to find the rows that a table leaves out."""
        if shown >= total:
            return ""
        return self.say("the_rest", shown=shown, total=total, layer=layer, file=GEOPACKAGE)

    def layer(self, name: str) -> pd.DataFrame:
        """Empty if the study has no such layer, as those of earlier releases have not."""
        return self.study.layer(name) if self.record["layers"].get(name) else pd.DataFrame()

    def counting(self, items: Sequence[Item]) -> Iterator[Item]:
        """Show progress through things that each take a figure."""
        for done, item in enumerate(items):
            self._progress(message("progress.figures"), done, len(items))
            yield item

    def chart(
        self,
        name: str,
        figure: Figure,
        caption: str,
        title: str = "",
        legend: Sequence[KeyGroup] = (),
    ) -> Picture:
        """Without a `title` it takes the phrase `report.figure.<name>`."""
        png, width_mm = self._worker.submit(to_png, figure, _DPI), figure.get_figwidth() * 25.4
        title = title or self.say(f"figure.{name}")
        return Picture(name, png, title, caption, legend, "chart", width_mm)

    def map(self, name: str, size: Size = "large") -> Picture:
        theme = self.themes[name]
        if self.is_document:
            width_mm, text_pt, dpi = _document_map_mm(theme.bounds, size), 7.5, _DPI
        else:
            width_mm, text_pt, dpi = _PAGE_MAP_MM, _PAGE_MAP_PT, _PAGE_MAP_DPI[size]
        if (key := (width_mm, theme.bounds)) not in self._maps:
            self._maps[key] = MapPictures(self.study, theme.bounds, width_mm, text_pt)
        maps = self._maps[key]
        legend = maps.draw(theme)
        note = self.stored(theme.note).replace("−%", "−\N{WORD JOINER}%")
        png = self._worker.submit(to_png, maps.page.figure, dpi)
        return Picture(name, png, theme.title, note, legend, size, width_mm)


def _document_map_mm(bounds: Bounds, size: Size) -> float:
    """A width at which a tall map still shares its page with text, or with a second small one."""
    west, south, east, north = bounds
    shape = min((north - south) / (east - west), 0.95)
    return min(DOCUMENT_WIDTH_MM, _DOCUMENT_MAP_HEIGHT_MM[size] / shape)


def short(text: object, longest: int = 120) -> str:
    """A user's name or id, cut to what a table's cell can hold."""
    whole = NOTHING if pd.isna(text) else str(text)
    return whole if len(whole) <= longest else whole[: longest - 1] + "…"


def filled(columns: Sequence[Column]) -> list[Column]:
    """Without the columns that hold nothing."""
    return [each for each in columns if any(cell not in (NOTHING, "") for cell in each.cells)]


def joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
