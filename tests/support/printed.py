"""Studies to print, and PDFs measured as poppler renders them."""

import copy
import io
import shutil
import subprocess

import numpy as np
import pytest
from lxml import html
from PIL import Image

from microzone.model.study import Study


def variant(study, folder, rasters=None, settings=None, layers=None):
    """The study in another folder, with only some rasters, other `[output]` settings or layers."""
    record = copy.deepcopy(study.record)
    record["settings"]["output"].update(settings or {})
    if rasters:
        record["rasters"] = {name: record["rasters"][name] for name in rasters}
    layers = {name: study.layer(name) for name in record["layers"]} | (layers or {})
    record["layers"] = {name: len(layer) for name, layer in layers.items()}
    if folder != study.folder:
        shutil.copytree(study.folder / "rasters", folder / "rasters")
    return Study(folder, record, layers)


def poppler(program, *arguments):
    if not shutil.which(program):
        pytest.skip(f"{program} (poppler-utils) is not on the PATH")
    done = subprocess.run([program, *map(str, arguments)], capture_output=True, check=True)
    assert done.stderr == b""
    return done.stdout


def page_texts(path):
    pages = poppler("pdftotext", "-raw", "-enc", "UTF-8", path, "-").decode().split("\f")[:-1]
    return [" ".join(page.split()) for page in pages]


class Sheet:
    """One page. Places are in millimetres from its top left corner."""

    PIXELS_PER_MM = 6

    def __init__(self, path, number):
        pages = ("-f", number, "-l", number)
        picture = poppler("pdftoppm", "-r", 25.4 * self.PIXELS_PER_MM, *pages, path)
        self.pixels = np.asarray(Image.open(io.BytesIO(picture)))
        page = html.fromstring(poppler("pdftotext", "-bbox", *pages, path, "-")).find(".//page")
        mm = 25.4 / 72
        self.size_mm = float(page.get("width")) * mm, float(page.get("height")) * mm
        self.words = [
            (word.text, *(float(word.get(side)) * mm for side in ("xmin", "ymin", "xmax", "ymax")))
            for word in page
        ]

    def grid(self):
        """Easting against x, and northing against y, as straight lines through the labels."""
        numbers = [word for word in self.words if word[0].isdigit() and len(word[0]) > 5]
        eastings = [(float(t), (x0 + x1) / 2) for t, x0, y0, x1, y1 in numbers if x1 - x0 > y1 - y0]
        northings = [
            (float(t), (y0 + y1) / 2) for t, x0, y0, x1, y1 in numbers if x1 - x0 < y1 - y0
        ]
        assert len(eastings) > 1 and len(northings) > 1
        return [np.polyfit(*np.transpose(labels), 1) for labels in (eastings, northings)]

    def colours_at(self, eastings, northings):
        across, down = self.grid()
        columns = (np.polyval(across, eastings) * self.PIXELS_PER_MM).astype(int)
        rows = (np.polyval(down, northings) * self.PIXELS_PER_MM).astype(int)
        return np.array(["#" + bytes(rgb).hex() for rgb in self.pixels[rows, columns]])


def map_names(study):
    """The rasters that are drawn: neither masks nor copies of another."""
    return [name for name, info in study.rasters.items() if info.is_map]
