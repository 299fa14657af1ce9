"""A site's own log or curve, as the report's annexes draw it, and a section along a drawn line."""

import base64
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from microzone.commands.section import draw_section
from microzone.commands.serve.results import NO_COMPARISON
from microzone.model.errors import InputError
from microzone.model.phrases import message
from microzone.model.study import Study
from microzone.model.worker import Worker
from microzone.publish.cartography.column_titles import column_title
from microzone.publish.print.rendering import plain_style
from microzone.publish.report.blocks import Picture
from microzone.publish.report.parts import annexes
from microzone.publish.report.writer import Item, Writer

_RECORDS = (annexes.borehole_logs, annexes.cone_logs, annexes.profile_logs, annexes.hv_curves)
# Each with its format, and the column that says when it is only "at least".
_FACTS = {
    "period_s": (".2f", "period_is_lower_bound"),
    "amplitude": (".1f", ""),
    "vs30_m_s": (".0f", ""),
    "water_depth_m": (".1f", "water_is_lower_bound"),
    "lpi": (".1f", "lpi_is_lower_bound"),
}


class _OneSite(Writer):
    """The annexes draw the sites that they count, each with its feature id."""

    fid = 0

    def counting(self, items: Sequence[Item]) -> Iterator[Item]:
        return (item for item in items if isinstance(item, tuple) and item[0] == self.fid)


def site_record(study: Study, number: int) -> dict[str, Any]:
    writer, site = _OneSite(study, NO_COMPARISON, Worker()), study.sites.iloc[number]
    writer.fid = number + 1
    with plain_style():
        blocks = [block for record in _RECORDS for block in record(writer)]
    facts = [
        f"{column_title('sites', name, writer.language)}: "
        f"{'≥ ' if site.fillna(0).get(bound) else ''}{writer.number(site[name], spec)}"
        for name, (spec, bound) in _FACTS.items()
        if pd.notna(site.get(name))
    ]
    return {
        "facts": facts,
        "pictures": [_text(block.png()) for block in blocks if isinstance(block, Picture)],
    }


def section(
    study: Study, points: Sequence[tuple[float, float]], name: str, path: Path | None
) -> dict[str, Any]:
    """Write the sheet to `path`, or else give it as a picture."""
    with TemporaryDirectory() as scratch:
        target, corners = path or Path(scratch, "section.png"), [(x, y) for x, y in points]
        try:
            findings = draw_section(study, corners, target, crs=study.crs.to_wkt(), name=name)
        except InputError as error:
            # Its own words are about the command's flags.
            is_line = error.place.file == "--at"
            raise InputError(message("plugin.revise.bad_line")) if is_line else error from None
        return {
            "pictures": [] if path else [_text(target.read_bytes())],
            "notes": [each.text(study.settings.output.language) for each in findings],
        }


def _text(png: bytes) -> str:
    return base64.b64encode(png).decode()
