"""The log of one borehole, cone sounding or Vs profile."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from microzone.model.phrases import Language, format_number, phrase
from microzone.publish.cartography.stroke import Stroke
from microzone.publish.figures.kit import BLUE, ORANGE, wording
from microzone.publish.figures.panels import TEXT_PT, WATER, Panel, Scale
from microzone.publish.print.page import Page, wrap

WIDTH_MM = 165.0

_LEFT_MM, _HEAD_MM, _FOOT_MM = 10.0, 16.0, 2.0
_MM_PER_M, _HEIGHTS_MM, _DEEPEST_SHEET_M = 8.0, (40.0, 176.0), 36.0
_NO_SCALE, _BLOWS = Scale(0, 1), Scale(0, 50, (0, 15, 30, 50))
_SAFETY = Scale(0, 2, (0, 0.5, 1, 1.5, 2))
_CURVE, _LIMIT = Stroke("#1a1a1a", 0.25), Stroke(ORANGE, 0.3)
_MOST_LISTED_LAYERS, _DEEPEST_CHECK_M = 16, 20.0


@dataclass(frozen=True)
class Borehole:
    """Tables by depth, any of which may be empty. `checks` are those of liquefaction.

    `water_m` is NaN where no water was read, and `safety_factor` without an earthquake.
    """

    name: str
    depth_m: float
    water_m: float
    safety_factor: float
    intervals: pd.DataFrame
    tests: pd.DataFrame
    samples: pd.DataFrame
    checks: pd.DataFrame


def borehole_sheets(hole: Borehole, language: Language) -> Iterator[Figure]:
    """A deep hole takes several sheets."""
    count = int(np.ceil(hole.depth_m / _DEEPEST_SHEET_M))
    span_m = np.ceil(hole.depth_m / count)
    for top_m in span_m * np.arange(count):
        yield _borehole_sheet(hole, top_m, top_m + span_m, language)


def _borehole_sheet(hole: Borehole, top_m: float, bottom_m: float, language: Language) -> Figure:
    say = wording("log", language)
    height_mm = float(np.clip(_MM_PER_M * (bottom_m - top_m), *_HEIGHTS_MM))
    columns = {"": (_NO_SCALE, 11), say("description"): (_NO_SCALE, 46)}
    if len(hole.samples):
        columns[say("samples")] = _NO_SCALE, 36
    if len(hole.tests):
        columns |= {"N": (_NO_SCALE, 13), say("blows"): (_BLOWS, 27)}
    if is_checked := len(hole.checks) > 0 and top_m < _DEEPEST_CHECK_M:
        columns[say("safety")] = _SAFETY, 25
    panels = _panels(hole.name, columns, top_m, bottom_m, height_mm, language)
    pattern, words = panels[""], panels[say("description")]

    def on_sheet(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[rows["depth_m"].between(top_m, bottom_m, "right" if top_m else "both")]

    if len(hole.intervals):
        ends = hole.intervals[["top_m", "bottom_m"]].clip(top_m, bottom_m)
        is_shown = ends["bottom_m"] > ends["top_m"]
        intervals, ends = hole.intervals[is_shown], ends[is_shown]
        for (upper, lower), kind in zip(pattern.y(ends), intervals["kind"], strict=True):
            pattern.page.lithology(Bbox([[pattern.box.x0, lower], [pattern.box.x1, upper]]), kind)
        words.notes(ends.mean(axis=1), [*intervals["text"]])
    if len(hole.samples):
        samples = on_sheet(hole.samples)
        panels[say("samples")].notes(samples["depth_m"], [*samples["text"]], 6)
    if len(hole.tests):
        tests, graph = on_sheet(hole.tests), panels[say("blows")]
        panels["N"].notes(tests["depth_m"], [*tests["text"]])
        blows = tests["blows"].mask(tests["refusal"], _BLOWS.end).clip(upper=_BLOWS.end)
        graph.line(blows, tests["depth_m"], Stroke("#777777", 0.15))
        for is_refusal, shape in ((False, "circle"), (True, "square")):
            chosen = tests["refusal"] == is_refusal
            graph.dots(blows[chosen], tests["depth_m"][chosen], "#1a1a1a", shape)
    if is_checked:
        checks, safety = on_sheet(hole.checks), panels[say("safety")]
        safety.upright(hole.safety_factor, _LIMIT)
        for fails, colour, shape in ((False, BLUE, "circle"), (True, ORANGE, "diamond")):
            chosen = checks[(checks["outcome"] == "liquefies") == fails]
            safety.dots(chosen["factor_of_safety"], chosen["depth_m"], colour, shape)
    if top_m <= (water_m := max(hole.water_m, 0)) <= bottom_m:
        _mark_water(water_m, [pattern, *(p for p in panels.values() if p.across.ticks)])
    return pattern.page.figure


def cone_log(
    name: str, readings: pd.DataFrame, water_m: float, safety_factor: float, language: Language
) -> Figure:
    """A panel for each quantity that the readings have."""
    say, depth_m = wording("log", language), readings["depth_m"]
    given = readings.reindex(columns=["fs_kpa", "u2_kpa", "behaviour_index", "factor_of_safety"])
    curves = {
        say("tip"): readings["qc_kpa"] / 1000,
        say("sleeve"): given["fs_kpa"],
        say("pore_pressure"): given["u2_kpa"],
        say("behaviour"): given["behaviour_index"],
        say("safety"): given["factor_of_safety"].clip(upper=_SAFETY.end),
    }
    curves = {title: values for title, values in curves.items() if values.notna().any()}
    fixed = {say("safety"): _SAFETY, say("behaviour"): Scale(1, 4, (1, 2, 3, 4))}
    columns = {t: (fixed.get(t) or Scale.covering(values), 1) for t, values in curves.items()}
    panels = _panels(name, columns, 0, max(np.ceil(depth_m.max()), 1), 72, language)
    for title, values in curves.items():
        panels[title].line(values, depth_m, _CURVE)
    if safety := panels.get(say("safety")):
        safety.upright(safety_factor, _LIMIT)
        # A line would not show one reading that fails between two that were not assessed.
        fails = given["factor_of_safety"] < safety_factor
        safety.dots(given["factor_of_safety"][fails], depth_m[fails], ORANGE, "diamond", 1.1)
    if max(water_m, 0) <= depth_m.max():
        _mark_water(max(water_m, 0), [*panels.values()])
    return next(iter(panels.values())).page.figure


def profile_log(name: str, layers: pd.DataFrame, language: Language) -> Figure:
    """A last layer without a base is drawn dashed."""
    say, tops_m, vs_m_s = wording("log", language), layers["top_m"], layers["vs_m_s"]
    known_m = np.nanmax([tops_m.iloc[-1], layers["bottom_m"].iloc[-1]])
    depth_m = max(30, 5 * np.ceil(1.1 * known_m / 5))
    columns = {phrase("axis.vs", language): (Scale.covering(1.05 * vs_m_s, 6), 3)}
    if is_listed := len(layers) <= _MOST_LISTED_LAYERS:
        columns[say("layers")] = _NO_SCALE, 2
    graph, *listing = _panels(name, columns, 0, depth_m, 44, language).values()
    edges_m = np.column_stack([tops_m, layers["bottom_m"].fillna(known_m)])
    graph.line(np.repeat(vs_m_s.to_numpy(), 2), edges_m.ravel(), Stroke(BLUE, 0.5))
    graph.line([vs_m_s.iloc[-1]] * 2, [known_m, depth_m], Stroke(BLUE, 0.3, (1.2, 1.0)))
    if is_listed:
        texts = [
            f"{depths(top, bottom, language)}: {format_number(vs, language, '.0f')} m/s"
            for top, bottom, vs in zip(tops_m, layers["bottom_m"], vs_m_s, strict=True)
        ]
        listing[0].notes((tops_m + layers["bottom_m"].fillna(depth_m)) / 2, texts)
    return graph.page.figure


def depths(top_m: float, bottom_m: float, language: Language) -> str:
    """
    >>> depths(1.5, 3, "tr"), depths(30, np.nan, "en")
    ('1,5–3 m', '> 30 m')
    """
    top, bottom = (format_number(round(depth, 2), language) for depth in (top_m, bottom_m))
    return f"> {top} m" if np.isnan(bottom_m) else f"{top}–{bottom} m"


def titled_page(name: str, height_mm: float) -> Page:
    page = Page(WIDTH_MM, height_mm)
    page.paragraph(0.5, height_mm, wrap(name, WIDTH_MM - 1, 10, True, most_lines=1), 10, True)
    return page


def _panels(
    name: str,
    columns: dict[str, tuple[Scale, int]],
    top_m: float,
    bottom_m: float,
    height_mm: float,
    language: Language,
) -> dict[str, Panel]:
    """Framed panels side by side, by title. Each column has a scale and a share of the width."""
    page = titled_page(name, _FOOT_MM + height_mm + _HEAD_MM)
    depth, panels, left_mm = (
        Scale.of_depth(top_m, bottom_m, height_mm),
        dict[str, Panel](),
        _LEFT_MM,
    )
    unit_mm = (WIDTH_MM - _LEFT_MM - 1.2) / sum(share for _, share in columns.values())
    for title, (scale, share) in columns.items():
        box = Bbox.from_bounds(left_mm, _FOOT_MM, share * unit_mm, height_mm)
        side_title = "" if panels else phrase("axis.depth", language)
        panels[title], left_mm = Panel(page, box, scale, depth, language), box.x1
        panels[title].frame(title, side_title)
    return panels


def _mark_water(depth_m: float, panels: Sequence[Panel]) -> None:
    for panel in panels:
        panel.level(depth_m, WATER)
    first = panels[0]
    x, y = first.box.x1 - 3, float(first.y(depth_m))
    first.page.text(x, y + 0.1, "▼", TEXT_PT + 2, ha="center", color=BLUE)
