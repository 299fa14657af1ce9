"""Text whose columns are kept apart by their position alone, so that a cell may be blank."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from microzone.readers.tables.sheet import COMMENT, count_numbers

_LINES_JUDGED = 5000
_WIDEST_LINE = 5000

Span = tuple[int, int]


def with_tabs(lines: Sequence[str], header: int, cell: re.Pattern[str]) -> str | None:
    """The text with a tab between its columns, if they stand under the `cell`s of line `header`."""
    heads = [found.span() for found in cell.finditer(lines[header])]
    rows = [line for line in lines[header + 1 :][:_LINES_JUDGED] if _is_row(line, cell)]
    if len(heads) < 2 or not rows or max(map(len, rows)) > _WIDEST_LINE:
        return None
    if all(re.match(r" *[\w.-]+, ", row) for row in rows):
        # Some programs both align their values and put a comma after each.
        lines, rows = ([line.replace(", ", "  ") for line in each] for each in (lines, rows))
    if (cuts := _cuts(heads, rows)) is None:
        return None

    def cut(line: str) -> list[str]:
        if any(line[position : position + 1].strip() for position in cuts):
            return [line]  # A note or a rule, which runs across the columns.
        cells = (line[start:end].strip() for start, end in pairwise([0, *cuts, len(line)]))
        return [text if text.strip("-") else "" for text in cells]

    for row in rows:
        cells = cut(row)
        # Two numbers in one cell show that the values do not follow their headers.
        if any(count_numbers(text.split()) == len(text.split()) > 1 for text in cells):
            return None
    return "\n".join([*lines[:header], *("\t".join(cut(line)) for line in lines[header:])])


def _is_row(line: str, cell: re.Pattern[str]) -> bool:
    cells = [found[0].rstrip(",") for found in cell.finditer(line)]
    return len(cells) > 1 and count_numbers(cells) > 0 and not re.match(COMMENT, cells[0])


def _cuts(heads: Sequence[Span], rows: Sequence[str]) -> list[int] | None:
    """Between each two headers, a position in the widest strip that is blank in every row."""
    is_blank = np.ones(max(heads[-1][1], *map(len, rows)), bool)
    for row in rows:
        is_blank[: len(row)] &= np.frombuffer(row.encode("utf-32-le", "replace"), "<u4") == ord(" ")
    pattern = "".join(" " if blank else "x" for blank in is_blank)
    strips = [found.span() for found in re.finditer(" +", pattern)]
    cuts = []
    for (_, left), (right, _) in pairwise(heads):
        between = [
            (end - start, max(start, left)) for start, end in strips if start < right and end > left
        ]
        if not between:
            return None
        cuts.append(max(between)[1])
    return cuts
