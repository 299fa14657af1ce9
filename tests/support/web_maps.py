"""Fixtures for the web map's tests, which share one browser for each module."""

import shutil

import pytest
from pyproj import Transformer

import microzone
from microzone.publish.webmap import write_web_map
from tests.support.browser import MapPage, find_chromium, launch_chromium


def with_map(study, folder):
    """A stored copy of a study, with its web map."""
    copy = microzone.open_study(shutil.copytree(study.folder, folder / "out"))
    write_web_map(copy)
    return copy


def degrees(study, easting, northing):
    to_study = Transformer.from_crs(4326, study.crs, always_xy=True)
    return to_study.transform(easting, northing, direction="INVERSE")


def facts(part):
    """The rows of the tables in a part of the answer: title, then value and any remark."""
    script = """rows => rows.map(({cells: [title, value]}) =>
        [title.textContent, [...value.childNodes].map(node => node.textContent)])"""
    return dict(part.locator(".facts tr").evaluate_all(script))


def table_rows(table):
    """Each cell's words under the titles, without the smaller remarks."""
    script = """rows => rows.slice(1).map(row => [...row.cells].map(cell => [...cell.childNodes]
        .filter(node => node.nodeName !== "SMALL").map(node => node.textContent).join("")))"""
    return table.locator("tr").evaluate_all(script)


@pytest.fixture(scope="module")
def window():
    """One window serves a whole module, since opening it costs more than most tests."""
    pytest.importorskip("playwright")
    if not find_chromium():
        pytest.skip("Chromium is not on the PATH, and MICROZONE_CHROMIUM does not name it")
    with launch_chromium() as browser:
        yield MapPage(browser, viewport={"width": 1024, "height": 600})


@pytest.fixture
def open_map(window):
    """Opens a study's map. The test fails on a console error or a request off this machine."""
    window.faults.clear()
    window.requests.clear()
    yield lambda study, address="": window.open(study.folder / "map.html", address)
    assert not window.faults, window.faults
