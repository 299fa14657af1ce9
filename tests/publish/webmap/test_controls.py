"""Using the page in Chromium: layers, filter, search, basemap, keyboard and phone."""

# ruff: noqa: F811

import io
import math
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from PIL import Image

from microzone.model.study import Study
from microzone.publish.cartography.legends import RISK_COLOURS
from microzone.publish.webmap import write_web_map
from tests.support.browser import MapPage
from tests.support.web_maps import degrees, open_map, window, with_map  # noqa: F401

HOSTILE_CREDIT = "<img src=x onerror=alert(1)> {{ 7*7 }}"


@pytest.fixture(scope="module")
def study(small_study, tmp_path_factory):
    return with_map(small_study, tmp_path_factory.mktemp("controls"))


def middle_of(study, building):
    return degrees(study, building.geometry.centroid.x, building.geometry.centroid.y)


def test_buildings_take_their_risks_colour_and_can_be_filtered(study, open_map):
    viewer, buildings = open_map(study), study.buildings
    for layer in ("sites", "districts"):
        viewer.tick(f"show-{layer}", False)
    middles = buildings.centroid
    x, y = viewer.on_screen(*degrees(study, middles.x, middles.y)).astype(int)
    colours = np.array([int(RISK_COLOURS[risk][1:], 16) for risk in buildings.risk])
    assert (viewer.picture()[y, x] == colours).all()

    viewer.tick("risk-high", False)
    is_high = (buildings.risk == "high").to_numpy()
    np.testing.assert_array_equal(viewer.picture()[y, x] == colours, ~is_high)
    assert viewer.page.locator("#risk-high ~ .count").text_content() == str(is_high.sum())
    hidden = viewer.click(*middle_of(study, buildings[is_high].iloc[0]))
    assert hidden.locator(".building").count() == 0


def test_every_overlay_and_the_opacity_change_the_picture_and_nothing_is_fetched(study, open_map):
    viewer = open_map(study)
    before = viewer.picture()[:, 300:]
    for layer in ("zones", "contours", "districts", "sites", "survey_suggestions", "buildings"):
        viewer.tick(f"show-{layer}", not viewer.page.is_checked(f"#show-{layer}"))
        before, earlier = viewer.picture()[:, 300:], before
        assert (before != earlier).sum() > 300, layer
    assert set(viewer.page.locator(".label.zones span").all_text_contents()) & set(
        study.zones.zone_id
    )
    viewer.page.fill("#opacity", "30")
    assert (viewer.picture()[:, 300:] != before).mean() > 0.3
    options = viewer.page.locator("#raster option").evaluate_all("all => all.map(o => o.value)")
    assert set(options) == {"", *(name for name, info in study.rasters.items() if info.is_map)}
    assert viewer.requests == []


def test_the_scale_bar_is_true(study, open_map):
    viewer, grid = open_map(study), study.record["grid"]
    bar = viewer.page.locator(".leaflet-control-scale-line")
    metres = float(bar.text_content().removesuffix(" m"))
    x, _ = viewer.on_screen(
        *degrees(study, grid["west"] + np.array([0, metres]), [grid["north"]] * 2)
    )
    assert bar.bounding_box()["width"] == pytest.approx(x[1] - x[0], abs=1.5)


def test_search_finds_ids_names_and_coordinates(study, open_map):
    viewer, site = open_map(study), study.sites.iloc[7]
    for text, part, heading in (
        ("b00042", ".building", "B00042"),
        (site.site_id, ".site", site.site_id),
        ("CARSI", ".district", "Çarşı"),
    ):
        viewer.find(text)
        assert heading in viewer.answer().locator(f"{part} h2").text_content()
    east, north, x, y = site.longitude, site.latitude, site.geometry.x, site.geometry.y
    with_commas = f"{east}; {north}".replace(".", ",")
    for text in (f"{east},{north}", f"{north}, {east}", with_commas, f"{x} {y}", f"{y}, {x}"):
        viewer.find(text)
        assert f"Longitude {east:.6f}, latitude {north:.6f}" in viewer.answer().text_content()

    matches = viewer.page.locator("#matches")
    viewer.find("B0010")
    matches.get_by_text("… and 2 more.").wait_for()
    matches.get_by_text("B00103").click()
    assert "B00103" in viewer.answer().locator(".building h2").text_content()
    for text, complaint in (("nowhere", "No building"), ("10, 10", "is off the map")):
        viewer.find(text)
        matches.get_by_text(complaint).wait_for()


def test_the_keyboard_alone_moves_the_map_and_asks(study, open_map):
    viewer = open_map(study)
    page, centre = viewer.page, "microzone.map.getCenter().lng"
    for _ in range(40):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.id") == "leaflet_map":
            break
    assert page.is_visible("#crosshair")
    first = page.evaluate(centre)
    page.evaluate(
        "void (window.moved = new Promise(r => microzone.map.once('moveend', () => r())))"
    )
    page.keyboard.press("ArrowRight")
    page.evaluate("moved")
    moved = page.evaluate(centre)
    assert moved > first
    page.keyboard.press("Enter")
    assert f"Longitude {moved:.6f}" in viewer.answer().text_content()
    for _ in range(8):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.id") == "storeys":
            break
    page.keyboard.type("4")
    assert "Resonance risk" in page.text_content("#verdict")
    page.keyboard.press("Escape")
    assert page.is_hidden("#answer")
    assert page.evaluate("document.activeElement.id") == "leaflet_map"


def test_a_phone_shows_the_map_and_answers_a_tap(study, window):
    phone = {"viewport": {"width": 360, "height": 680}, "is_mobile": True, "has_touch": True}
    viewer = MapPage(window.page.context.browser, device_scale_factor=2, **phone)
    viewer.open(study.folder / "map.html")
    page, building = viewer.page, study.buildings.iloc[100]
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("#leaflet_map").bounding_box()["height"] > 550
    page.tap("#legend summary")
    assert "Dominant period" in page.inner_text("#legend")
    page.tap("#legend summary")
    page.tap("#menu")
    assert page.is_visible("#raster")
    page.tap("#menu")
    viewer.look_at(*middle_of(study, building))
    page.touchscreen.tap(*viewer.on_screen(*middle_of(study, building)).ravel())
    assert building.building_label in viewer.answer().locator(".building h2").text_content()
    page.wait_for_function(
        """() => document.querySelector(".pin").getBoundingClientRect().bottom
            < document.querySelector("#answer").getBoundingClientRect().top"""
    )
    assert viewer.faults == []


class Chequerboard(BaseHTTPRequestHandler):
    """Tiles at /z/x/y.png, red or blue by the parity of x + y; anything else is refused."""

    def do_GET(self):
        parts = self.path.removesuffix(".png").split("/")[1:]
        if not all(part.isdigit() for part in parts):
            self.send_error(403)
            return
        tile = io.BytesIO()
        Image.new("RGB", (256, 256), ("red", "blue")[sum(map(int, parts[1:])) % 2]).save(
            tile, "png"
        )
        self.send_response(200)
        self.end_headers()
        self.wfile.write(tile.getvalue())

    def log_message(self, *_):
        pass


@pytest.fixture
def with_basemap(study, tmp_path):
    """The study, with its street map at a path on a tile server of our own."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Chequerboard) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()

        def made(path):
            url = f"http://127.0.0.1:{server.server_port}/{path}"
            output = {"basemap_url": url, "basemap_credit": HOSTILE_CREDIT}
            record = {**study.record, "settings": {**study.record["settings"], "output": output}}
            changed = Study(with_map(study, tmp_path).folder, record)
            write_web_map(changed)
            return changed

        yield made
        server.shutdown()


def test_the_basemap_waits_for_its_click_and_then_lies_true(with_basemap, open_map):
    study = with_basemap("{z}/{x}/{y}.png")
    viewer = open_map(study)
    assert viewer.requests == []
    viewer.tick("basemap")
    assert viewer.page.input_value("#opacity") == "50"
    assert viewer.page.text_content("#credit") == HOSTILE_CREDIT
    viewer.show_raster("")
    for layer in ("buildings", "sites", "districts", "map_area"):
        viewer.tick(f"show-{layer}", False)
    viewer.page.wait_for_function("!document.querySelector('img:not(.leaflet-tile-loaded)')")
    # OpenStreetMap's own formula for the tile of a place.
    tiles = 2 ** viewer.page.evaluate("microzone.map.getZoom()")
    longitude, latitude = (
        study.sites.longitude.to_numpy(),
        np.radians(study.sites.latitude.to_numpy()),
    )
    column = tiles * (longitude + 180) / 360
    row = tiles * (1 - np.log(np.tan(latitude) + 1 / np.cos(latitude)) / math.pi) / 2
    x, y = viewer.on_screen(longitude, np.degrees(latitude)).astype(int)
    clear = (np.abs(np.array([column, row]) % 1 - 0.5) < 0.49).all(axis=0)
    expected = np.where((column.astype(int) + row.astype(int)) % 2, 0x0000FF, 0xFF0000)
    np.testing.assert_array_equal(viewer.picture()[y, x][clear], expected[clear])


def test_openstreetmaps_policy_is_told_before_anything_is_fetched(study, tmp_path, open_map):
    viewer = open_map(with_map(study, tmp_path))
    assert viewer.page.is_visible("#basemap-policy")
    assert viewer.requests == []


def test_a_refused_basemap_is_explained(with_basemap, open_map):
    viewer = open_map(with_basemap("{z}/{x}/{y}.png?key={key}"))
    viewer.tick("basemap")
    viewer.page.get_by_text("The street map did not load").wait_for()
    viewer.page.goto("about:blank")
    assert viewer.requests
    viewer.faults[:] = [fault for fault in viewer.faults if "Failed to load resource" not in fault]
