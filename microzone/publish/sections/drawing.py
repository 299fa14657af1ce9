"""A section on paper: its scales, its axes, and the ground between them."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.path import Path
from matplotlib.transforms import Bbox
from numpy.typing import ArrayLike

from microzone.model.arrays import Floats
from microzone.model.phrases import format_number, phrase
from microzone.model.study import Study
from microzone.publish.cartography.areas import area_legend
from microzone.publish.cartography.legends import FAULT_LINE, LABEL_COLOUR, Stroke
from microzone.publish.cartography.overlays import section_ends
from microzone.publish.print.furniture import FRAME_LINE, THIN_LINE
from microzone.publish.print.keys import Key, KeyGroup, lithology_keys
from microzone.publish.print.page import (
    Page,
    box_path,
    line_height_mm,
    segments_path,
    text_width_mm,
    wrap,
)
from microzone.publish.print.view import round_up
from microzone.publish.sections.ground import Log, Section

_EXAGGERATIONS = (50, 40, 25, 20, 15, 12.5, 10, 8, 6, 5, 4, 3, 2.5, 2, 1.5, 1)
_SCALES = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5)
_SOIL_COLOUR, _ROCK_COLOUR, _RANGE_COLOUR = "#f7f1e1", "#c9d0de", "#e3e0e6"
_SURFACE_LINE = Stroke(LABEL_COLOUR, 0.4)
_BEDROCK_LINE = Stroke("#3b4a6b", 0.4)
_RANGE_LINE = Stroke("#3b4a6b", 0.12, (0.8, 0.8))
_WATER_LINE = Stroke("#0064d2", 0.35, (2.0, 0.8))
_GRID_LINE = Stroke("#d9d9d9", 0.1)
_UNIT_BAND_MM = 1.6
_LONGEST_NAME_MM = 24.0
_LEAST_DEPTH_M = 10.0
_DEEPEST_RANGE = 1.6
"""A range is shown down to this many times the greatest mapped depth."""
_COMPASS = ("n", "ne", "e", "se", "s", "sw", "w", "nw")


class Drawing:
    """A section as large as fits in `room`, from its foot up; `height_mm` is what it takes.

    With the `zoom` of a sheet of paper, its scale is round there.
    """

    def __init__(
        self, study: Study, section: Section, room: Bbox, text_pt: float, zoom: float | None = None
    ) -> None:
        self.study, self.section, self.text_pt = study, section, text_pt
        self.language = study.settings.output.language
        self._line_mm, self._log_mm = line_height_mm(text_pt), 3.6 if zoom else 2.2
        self._name_pt, self._is_sheet = text_pt - 1.5, zoom is not None
        names_mm = [text_width_mm(self._name(log), self._name_pt) for log in section.logs]
        self._headroom_mm = max(names_mm, default=0) + _UNIT_BAND_MM + 4
        self._bar_mm = self._line_mm * bool(section.units)
        left_mm, below_mm, above_mm = 4 * self._line_mm, 2.9 * self._line_mm, 1.6 * self._line_mm
        width_mm = room.width - left_mm - self._line_mm
        most_mm = room.height - below_mm - above_mm - self._bar_mm - self._headroom_mm

        self._low_m, high_m = self._heights_m()
        inner_mm = width_mm - 2 * self._log_mm
        self.scale = 1000 * max(section.line.length / inner_mm, (high_m - self._low_m) / most_mm)
        if zoom:
            self.scale = zoom * round_up(self.scale / zoom, _SCALES)
        true_mm = 1000 * (high_m - self._low_m) / self.scale
        # On a sheet the vertical scale must be round as well.
        fitting = (times for times in _EXAGGERATIONS if times * true_mm <= most_mm)
        self.exaggeration = next(
            (t for t in fitting if not zoom or _is_round(self.scale / zoom / t)), 1
        )
        used_mm = 1000 * section.line.length / self.scale + 2 * self._log_mm
        self.frame = Bbox.from_bounds(
            room.x0 + left_mm + (width_mm - used_mm) / 2,
            room.y0 + below_mm,
            used_mm,
            self.exaggeration * true_mm + self._headroom_mm,
        )
        self.height_mm = self.frame.y1 + self._bar_mm + above_mm - room.y0
        self.logs = self._logs_with_room()

    @property
    def title(self) -> str:
        return self._say("title", name=self.section.name)

    @property
    def note(self) -> str:
        """What the reader must know of how it was drawn."""
        section = self.section
        (x0, y0), *_, (x1, y1) = section.line.coords
        said = [
            self._say("exaggerated", times=self.exaggeration) if self.exaggeration > 1 else "",
            self._say("ends", x0=x0, y0=y0, x1=x1, y1=y1),
            "" if section.has_relief else self._say("no_relief"),
            self._say("logs" if self.logs else "no_logs", metres=section.corridor_m),
        ]
        if hidden := len(section.logs) - len(self.logs):
            said.append(self._say("crowded", count=hidden))
        if section.water or section.bedrock:
            said.append(self._say("levels"))
        if section.bedrock and len(section.units) > 1:
            said.append(self._say("contacts"))
        if section.units or section.faults:
            said.append(self._say("surface_only"))
        return " ".join(filter(None, said))

    def x_mm(self, along_m: ArrayLike) -> Floats:
        return np.asarray(self.frame.x0 + self._log_mm + np.multiply(along_m, 1000 / self.scale))

    def y_mm(self, height_m: ArrayLike) -> Floats:
        above_m = np.asarray(height_m, float) - self._low_m
        return np.asarray(self.frame.y0 + 1000 * self.exaggeration * above_m / self.scale)

    def draw(self, page: Page) -> list[KeyGroup]:
        """Draw it, and return the legend of exactly what is on it."""
        self._axes(page)
        page.window = self.frame
        keys = [*self._bedrock(page), *self._water(page)]
        page.window = None
        units = self._units(page)
        page.shape(self._trace(self.section.surface_m), line=_SURFACE_LINE)
        keys += self._faults(page)
        logs = self._logs(page)
        page.shape(box_path(self.frame), line=FRAME_LINE)
        groups = [
            (self._say("units"), units),
            (self._say("holes_offset" if self._is_sheet else "holes"), logs),
            ("", keys),
        ]
        return [KeyGroup(title, keys) for title, keys in groups if keys]

    def _heights_m(self) -> tuple[float, float]:
        section = self.section
        depths_m = [np.full(section.along_m.shape, _LEAST_DEPTH_M)]
        depths_m += [level.depth_m for level in (section.water, section.bedrock) if level]
        if rock := section.bedrock:
            depths_m.append(np.minimum(rock.most_m, _DEEPEST_RANGE * np.nanmax(rock.depth_m)))
        feet_m = [section.surface_at(log.along_m) - log.depth_m for log in section.logs]
        low_m = np.nanmin([*feet_m, np.nanmin(section.surface_m - np.array(depths_m))])
        high_m = np.nanmax(section.surface_m)
        return float(low_m - 0.05 * (high_m - low_m)), float(high_m)

    def _logs_with_room(self) -> list[Log]:
        """Where two would overlap, the nearer to the line is drawn."""
        apart_mm, kept = max(self._log_mm + 0.6, line_height_mm(self._name_pt)), list[Log]()
        for log in self.section.logs:
            gaps_mm = np.abs(self.x_mm([each.along_m for each in kept]) - self.x_mm(log.along_m))
            if (gaps_mm >= apart_mm).all() and not math.isnan(self.section.surface_at(log.along_m)):
                kept.append(log)
        return kept

    def _axes(self, page: Page) -> None:
        section, frame, size_pt, line_mm = self.section, self.frame, self.text_pt - 1, self._line_mm
        metres_per_mm = self.scale / 1000
        step_m = round_up(4.2 * line_mm * metres_per_mm)
        for along_m in np.arange(0, section.line.length + 0.1, step_m):
            x = float(self.x_mm(along_m))
            page.shape(segments_path([x, frame.y0, x, frame.y0 - 1]), line=THIN_LINE)
            page.text(x, frame.y0 - 1.6, self._number(along_m), size_pt, ha="center", va="top")
        metres_per_mm /= self.exaggeration
        step_m, top_m = (
            round_up(2.2 * line_mm * metres_per_mm),
            self._low_m + frame.height * metres_per_mm,
        )
        heights_m = step_m * np.arange(self._low_m // step_m + 1, top_m // step_m + 1)
        for height_m in heights_m if section.has_relief else heights_m[heights_m <= 0]:
            y, shown = float(self.y_mm(height_m)), height_m if section.has_relief else -height_m
            page.shape(segments_path([frame.x0, y, frame.x1, y]), line=_GRID_LINE)
            page.shape(segments_path([frame.x0 - 1, y, frame.x0, y]), line=THIN_LINE)
            page.text(frame.x0 - 1.6, y, self._number(shown), size_pt, ha="right", va="center")
        upright = self._say("height" if section.has_relief else "depth")
        middle_x, middle_y = frame.x0 + frame.width / 2, frame.y0 + frame.height / 2
        page.text(frame.x0 - 3.2 * line_mm, middle_y, upright, size_pt, ha="center", rotation=90)
        under = f"{self._say('distance')} · {self._say('exaggeration', times=self.exaggeration)}"
        page.text(middle_x, frame.y0 - 2.4 * line_mm, under, size_pt, ha="center")

        (x0, y0), *_, (x1, y1) = section.line.coords
        octant = round(math.degrees(math.atan2(x1 - x0, y1 - y0)) / 45)
        y = frame.y1 + self._bar_mm + 0.4 * line_mm
        for end, turn, x in zip(section_ends(section.name), (4, 0), frame.intervalx, strict=True):
            (name,) = wrap(end, max(frame.width / 3, 10), self.text_pt, True, 1) or [""]
            text = f"{name} ({self._say(f'compass.{_COMPASS[(octant + turn) % 8]}')})"
            page.text(x, y, text, self.text_pt + 1, True, ha="left" if turn else "right")

    def _bedrock(self, page: Page) -> list[Key]:
        if not (rock := self.section.bedrock):
            return []
        surface_m = self.section.surface_m
        top_m, least_m, most_m = (surface_m - d for d in (rock.depth_m, rock.least_m, rock.most_m))
        page.shape(self._band(surface_m, top_m), _SOIL_COLOUR)
        page.shape(self._band(top_m, np.full(top_m.shape, self._low_m)), _ROCK_COLOUR)
        keys = [
            Key(self._say("soil"), colour=_SOIL_COLOUR),
            Key(self._say("bedrock"), colour=_ROCK_COLOUR),
            Key(self._say("bedrock_top"), "line", line=_BEDROCK_LINE),
        ]
        if len(band := self._band(least_m, most_m)):
            page.shape(band, _RANGE_COLOUR)
            page.shape(self._trace(least_m), line=_RANGE_LINE)
            page.shape(self._trace(most_m), line=_RANGE_LINE)
            keys.append(Key(self._say("bedrock_range"), colour=_RANGE_COLOUR))
        page.shape(self._trace(top_m), line=_BEDROCK_LINE)
        if (np.isnan(top_m) & ~np.isnan(surface_m)).any():
            keys.append(Key(self._say("bedrock_unknown"), colour="#ffffff"))
        return keys

    def _water(self, page: Page) -> list[Key]:
        if not (water := self.section.water):
            return []
        page.shape(self._trace(self.section.surface_m - water.depth_m), line=_WATER_LINE)
        return [Key(self._say("water"), "line", line=_WATER_LINE)]

    def _units(self, page: Page) -> list[Key]:
        """A band on the surface, and a bar with their names over the frame."""
        section, frame = self.section, self.frame
        if not section.units:
            return []
        classes = {each.code: each for each in area_legend(self.study, "geology").classes}
        band_m = _UNIT_BAND_MM * self.scale / 1000 / self.exaggeration
        for start_m, end_m, unit in section.units:
            colour, (left, right) = classes[unit].colour, self.x_mm([start_m, end_m])
            page.window = Bbox.from_extents(left, frame.y0, right, frame.y1)
            page.shape(self._band(section.surface_m + band_m, section.surface_m), colour)
            page.window = None
            bar = Bbox.from_extents(left, frame.y1, right, frame.y1 + self._bar_mm)
            page.shape(box_path(bar), colour, THIN_LINE)
            if text_width_mm(unit, self._name_pt) < bar.width - 0.5:
                y = frame.y1 + self._bar_mm / 2
                page.text((left + right) / 2, y, unit, self._name_pt, ha="center", va="center")
        crossed = {unit for *_, unit in section.units}
        return [
            Key(each.label, colour=each.colour) for each in classes.values() if each.code in crossed
        ]

    def _faults(self, page: Page) -> list[Key]:
        """Above the ground only, since a fault's dip is not known."""
        names = []
        for along_m, name in self.section.faults:
            x, y = float(self.x_mm(along_m)), float(self.y_mm(self.section.surface_at(along_m)))
            if not math.isnan(y):
                page.shape(segments_path([x, y, x, y + 7]), line=FAULT_LINE)
                names.append(name)
        named = ", ".join(dict.fromkeys(filter(None, names)))
        label = self._say("fault_named", names=named) if named else self._say("fault")
        return [Key(label, "line", line=FAULT_LINE)] if names else []

    def _logs(self, page: Page) -> list[Key]:
        kinds, keys = set[str](), dict[str, Key]()
        places_mm = self.x_mm([log.along_m for log in self.logs])
        for log, x in zip(self.logs, places_mm.tolist(), strict=True):
            surface_m, half_mm = self.section.surface_at(log.along_m), self._log_mm / 2
            top, foot = self.y_mm([surface_m, surface_m - log.depth_m]).tolist()
            page.shape(
                box_path(Bbox([(x - half_mm, foot), (x + half_mm, top)])), "#ffffff", THIN_LINE
            )
            for upper_m, lower_m, kind in log.intervals[["top_m", "bottom_m", "kind"]].to_numpy():
                upper, lower = self.y_mm([surface_m - upper_m, surface_m - lower_m])
                if upper > lower:
                    page.lithology(Bbox([(x - half_mm, lower), (x + half_mm, upper)]), kind)
                    kinds.add(kind)
            if log.intervals.empty:
                keys["bare"] = Key(self._say("no_lithology"), colour="#ffffff")
            if pd.notna(log.water_m) and log.water_m <= log.depth_m:
                y = float(self.y_mm(surface_m - log.water_m))
                page.markers([x - half_mm - 0.9, y + 0.9], "water", _WATER_LINE.colour, 1.8)
                keys["water"] = Key(self._say("water_found"), "water", _WATER_LINE.colour)
            y = top + _UNIT_BAND_MM + 1
            page.text(x, y, self._name(log), self._name_pt, va="center", rotation=90)
            has_room = not ((places_mm > x) & (places_mm < x + self._log_mm + 6)).any()
            if self._is_sheet and has_room and self._blows(page, log, x + half_mm + 0.4):
                keys["blows"] = Key(self._say("blows"), "none")
        return [*lithology_keys(kinds, self.language), *(keys[name] for name in sorted(keys)[::-1])]

    def _blows(self, page: Page, log: Log, x: float) -> bool:
        """All of a hole's counts or none, since a choice among them could hide the weakest."""
        tests = log.tests.sort_values("depth_m")
        levels = self.y_mm(self.section.surface_at(log.along_m) - tests["depth_m"].to_numpy(float))
        size_pt = min(5.5, np.abs(np.diff(levels)).min(initial=9) / line_height_mm(0.72))
        if tests.empty or size_pt < 3.5:
            return False
        for y, blows, is_refusal in zip(levels, tests["blows"], tests["refusal"], strict=True):
            text = "R" if is_refusal is True else "" if pd.isna(blows) else f"{blows:.0f}"
            page.text(x, y, text, round(size_pt, 1), va="center")
        return True

    def _name(self, log: Log) -> str:
        (name,) = wrap(log.name, _LONGEST_NAME_MM, self._name_pt, most_lines=1) or [""]
        return f"{name} ({log.offset_m:.0f} m)" if self._is_sheet else name

    def _trace(self, heights_m: Floats) -> Path:
        return _joined(Path(points) for (points,) in self._stretches(heights_m))

    def _band(self, upper_m: Floats, lower_m: Floats) -> Path:
        rings = (np.vstack([a, b[::-1], a[:1]]) for a, b in self._stretches(upper_m, lower_m))
        return _joined(Path(ring, closed=True) for ring in rings)

    def _stretches(self, *heights_m: Floats) -> Iterator[list[Floats]]:
        """The points of these lines on the page, for each stretch where all of them are known."""
        known = np.flatnonzero(np.isfinite(heights_m).all(axis=0))
        for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
            if run.size > 1:
                xs = self.x_mm(self.section.along_m[run])
                yield [np.column_stack([xs, self.y_mm(each[run])]) for each in heights_m]

    def _number(self, value: float) -> str:
        return format_number(round(value, 6) + 0.0, self.language)

    def _say(self, key: str, **values: object) -> str:
        return phrase(f"section.{key}", self.language, **values)


def _joined(paths: Iterator[Path]) -> Path:
    return Path.make_compound_path(*paths)


def _is_round(scale: float) -> bool:
    return math.isclose(scale, float(f"{scale:.2g}")) or math.isclose(
        scale, round_up(0.999 * scale, (1.25,))
    )
