"""The log of a station of Japan's K-NET: a line a metre, with the layers' names at the side."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from microzone.model.fields import VS
from microzone.model.phrases import message
from microzone.readers.tables.sheet import Sheet, Vocabulary

_HEADER = re.compile(r"(?m)^ *(N-Value) +(P,S-Velocity) +(Density) +Soil Column")
_METRE = re.compile(r" *(\d+)m\b")
_LAYER = re.compile(r"\d+\.\d+m.*")


def is_station_log(text: str) -> bool:
    return bool(_HEADER.search(text[:1000]))


def read_station_log(path: Path, text: str, vocabulary: Vocabulary) -> Sheet:
    """Each line stands for the metre above its depth. A value belongs to the nearest header."""
    header = next(_HEADER.finditer(text))
    blows, speeds, density = (np.array(header.span(n)) - header.start() for n in (1, 2, 3))
    names = ["spt_n", "vp (m/s)", "vs (m/s)", "density (g/cm3)"]
    ends = np.array([blows[1], speeds.mean(), speeds[1], density[1]])
    records = {}
    for number, line in enumerate(text.split("\n"), 1):
        if depth := _METRE.match(line):
            values = re.compile(r"\S+").finditer(_LAYER.sub("", line), depth.end())
            found = {names[np.abs(ends - value.end()).argmin()]: value[0] for value in values}
            records[number] = {"depth (m)": depth[1], **found}
    # Where either would do, the measured velocities are worth more than the blows.
    wanted = names[2:] if VS in vocabulary.fields else names[:1]
    table = pd.DataFrame([*records.values()], columns=["depth (m)", *wanted], dtype="str")
    table = table[table[wanted[0]].notna().to_numpy()].fillna("")
    rows = np.array([*records], np.intp)[table.index]
    headers = ["bottom (m)" if VS in vocabulary.fields else "depth (m)", *wanted]
    cells = table.set_axis(range(len(headers)), axis="columns").reset_index(drop=True)
    sheet = Sheet(path, None, headers, cells, rows, delimiter=",")
    sheet.tell("note", message("finding.soil_column_unread"))
    return sheet
