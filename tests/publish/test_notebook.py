import copy
from importlib.resources import files

import folium
import pytest

from microzone import Study
from tests.support.browser import OfflinePage, find_chromium, launch_chromium
from tests.support.odd_study import TEXTS

HOSTILE = (*TEXTS[:7], "{{ 7*7 }}", "{% if", "</script><b>", "`${alert(1)}`")
LEAFLET = files("microzone.publish.webmap") / "vendor"
READ_TIPS = """name => Object.values(window[name]._layers).filter(layer => layer.getTooltip())
    .flatMap(group => group.getLayers()
        .map(each => group.getTooltip()._content(each).textContent))"""


def test_the_notebook_map_shows_every_layer_and_users_text_as_text(small_study, tmp_path):
    if not find_chromium():
        pytest.skip("Chromium is not on the PATH")
    sites = small_study.sites.copy()
    sites.loc[: len(HOSTILE) - 1, "site_id"] = HOSTILE
    record = copy.deepcopy(small_study.record)
    record["settings"]["output"]["basemap_credit"] = "{% <img src=x onerror=alert(1)>"
    record["settings"]["output"]["basemap_url"] = "http://127.0.0.1:1/{z}/{x}/{y}.png?{{7*7}}"
    shown = Study(small_study.folder, record, {"sites": sites}).explore()
    assert isinstance(shown, folium.Map)
    for tiles in [n for n, each in shown._children.items() if isinstance(each, folium.TileLayer)]:
        shown._children[tiles].show = False
    shown.default_js = [("leaflet", (LEAFLET / "leaflet.js").as_uri())]
    shown.default_css = [("leaflet_css", (LEAFLET / "leaflet.css").as_uri())]
    shown.save(tmp_path / "explore.html")
    with launch_chromium() as browser:
        tab = OfflinePage(browser)
        tab.page.goto((tmp_path / "explore.html").as_uri())
        tips = tab.page.evaluate(READ_TIPS, shown.get_name())
        tab.page.screenshot(path=tmp_path / "explore.png")
    assert [fault for fault in tab.faults if "ERR_FILE_NOT_FOUND" not in fault] == []
    counts = small_study.record["layers"]
    assert len(tips) >= counts["zones"] + counts["buildings"] + counts["sites"]
    for text in HOSTILE:
        assert any(f": {text}" in tip for tip in tips), text
