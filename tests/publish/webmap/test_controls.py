"""Using the page in Chromium: layers, search, address, paper, small screens and streets."""

# ruff: noqa: F811

import io
import math
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from lxml import html
from PIL import Image

from microzone.commands.report import write_report
from microzone.publish.cartography.legends import BUILDING_LOOKS
from microzone.publish.webmap import write_web_map
from tests.support.browser import BARE, MapPage
from tests.support.printed import page_texts, poppler, variant
from tests.support.web_maps import degrees, open_map, window, with_map  # noqa: F401

HOSTILE_CREDIT = "<img src=x onerror=alert(1)> {{ 7*7 }}"


@pytest.fixture(scope="module")
def study(small_study, tmp_path_factory):
    return with_map(small_study, tmp_path_factory.mktemp("controls"))


def middle_of(study, building):
    return degrees(study, building.geometry.centroid.x, building.geometry.centroid.y)


def test_buildings_take_the_colour_of_their_action_or_risk_and_can_be_filtered(study, open_map):
    viewer, buildings = open_map(study, "#layers=buildings&map=period"), study.buildings
    middles = buildings.centroid
    x, y = viewer.on_screen(*degrees(study, middles.x, middles.y)).astype(int)
    for look, code in (("action", "check"), ("risk", "high")):
        colours = np.array([int(BUILDING_LOOKS[look].colours[c][1:], 16) for c in buildings[look]])
        viewer.tick(f"{look}-{code}", checked=False)
        is_hidden = (buildings[look] == code).to_numpy()
        np.testing.assert_array_equal(viewer.picture()[y, x] == colours, ~is_hidden)
        assert viewer.page.text_content(f"#{look}-{code} ~ .count") == str(is_hidden.sum())
        if look == "action":
            viewer.page.select_option("#look", "risk")
    hidden = viewer.click(*middle_of(study, buildings[is_hidden].iloc[0]))
    assert hidden.locator(".building").count() == 0


def test_every_overlay_and_the_opacity_change_the_picture_and_nothing_is_fetched(study, open_map):
    viewer = open_map(study, "#layers=&map=period")
    before = viewer.picture()[:, 320:]
    for layer in ("zones", "contours", "districts", "sites", "survey_suggestions"):
        viewer.tick(f"show-{layer}")
        before, earlier = viewer.picture()[:, 320:], before
        assert (before != earlier).sum() > 300, layer
    assert set(viewer.page.locator(".of-zones").all_text_contents()) & set(study.zones.zone_id)
    viewer.page.fill("#opacity", "30")
    assert (viewer.picture()[:, 320:] != before).mean() > 0.3
    script = "all => all.map(option => [option.value, option.parentNode.label])"
    groups = dict(viewer.page.locator("#raster option").evaluate_all(script))
    assert groups.keys() > {name for name, info in study.rasters.items() if info.is_map}
    assert next(iter(groups.values())) == groups["zone_actions"] == "Planning"
    assert groups["shaking_04_08"] == groups["period"] != groups["vs30"] != groups["vs30_sigma"]
    assert viewer.requests == []


def test_the_scale_bar_is_true(study, open_map):
    viewer, grid = open_map(study, BARE), study.record["grid"]
    bar = viewer.page.locator(".leaflet-control-scale-line")
    metres = float(bar.text_content().removesuffix(" m"))
    x, _ = viewer.on_screen(
        *degrees(study, grid["west"] + np.array([0, metres]), [grid["north"]] * 2)
    )
    assert bar.bounding_box()["width"] == pytest.approx(x[1] - x[0], abs=1.5)


def test_search_finds_ids_and_names_and_a_failure_closes_the_answer(study, open_map):
    viewer, site = open_map(study, BARE), study.sites.iloc[7]
    for text, heading in (("b00042", "B00042"), (site.site_id, site.site_id), ("CARSI", "Çarşı")):
        viewer.find(text)
        assert heading in viewer.answer().locator(".chosen h2").text_content()
    matches = viewer.page.locator("#matches")
    viewer.find("B001")
    matches.get_by_text("… and 70 more.").wait_for()
    matches.get_by_text("B00103").click()
    assert "B00103" in viewer.answer().locator(".chosen h2").text_content()
    viewer.page.fill("#search", "nowhere")
    viewer.page.press("#search", "Enter")
    matches.get_by_text("No building").wait_for()
    assert viewer.page.is_hidden("#answer")
    viewer.find(re.search(r"such as (.+?), or", matches.text_content())[1])
    assert viewer.answer().locator(".place .heights").count() == 1


SEARCH_EACH = """async texts => {
    const found = [], field = document.getElementById("search");
    for (const text of texts) {
        document.dispatchEvent(new KeyboardEvent("keydown", {key: "Escape"}));
        field.dispatchEvent(new Event("input", {bubbles: true}));
        Object.assign(field, {value: text}).form.requestSubmit();
        const shown = () => document.querySelector("#answer:not([hidden]) .position, #matches p");
        while (!shown()) await new Promise(resolve => setTimeout(resolve));
        found.push(shown().textContent);
    }
    return found;
}"""


def test_search_reads_coordinates_as_people_write_them(study, open_map):
    viewer, site = open_map(study, BARE), study.sites.iloc[7]
    # 29°07′30″ and 40°26′06″ exactly.
    here = "Longitude 29.125000, latitude 40.435000"
    spellings = [
        "29.125,40.435", "40.435, 29.125", "29,125; 40,435", "29,125 40,435", "(40.435, 29.125)",
        "[29.125 40.435]", "40.435° N, 29.125° E", "N 40.435 E 29.125", "40,435°K 29,125°D", here,
        "Boylam 29,125000, enlem 40,435000", "lat: 40.435, lon: 29.125", "40°26.1′N 29°7.5′E",
        "40°26'06\"N 29°07'30\"E", "40° 26’ 6” 29° 7’ 30”", "40 26 06 N 29 07 30 E",
    ]  # fmt: skip
    x, y = site.geometry.x, site.geometry.y
    at_site = f"Longitude {site.longitude:.6f}, latitude {site.latitude:.6f}"
    expected = {
        **dict.fromkeys(spellings, here),
        **dict.fromkeys([f"{x} {y}", f"X={y} m, Y={x} m"], at_site),
        **dict.fromkeys(["29.125, −40.435", "40.435 S 29.125 E", "40.435 E 29.125 N"], "is off"),
        **dict.fromkeys(["40°86′N 29°7′E", "40.435 N 29.125 N", "29.125 40.435 7"], "is called"),
    }
    for text, said in zip(expected, viewer.page.evaluate(SEARCH_EACH, [*expected]), strict=True):
        assert expected[text] in said, text


DESCRIBE = """() => [
    [...document.querySelectorAll("#controls :is(input, select), #answer:not([hidden]) input")]
        .map(field => (field.type === "checkbox" ? field.checked : field.value)),
    document.querySelector("#answer:not([hidden])")?.textContent ?? null,
    microzone.map.getZoom(),
    Object.values(microzone.map.getCenter()).map(degrees => degrees.toFixed(4)),
]"""


def test_reload_and_back_restore_the_view_and_the_button_copies_it(study, open_map):
    viewer = open_map(study)
    page, plain = viewer.page, viewer.page.evaluate(DESCRIBE)
    assert "#" not in page.url
    viewer.show_raster("vs30")
    page.select_option("#look", "risk")
    viewer.tick("risk-low", "show-sites", checked=False)
    page.fill("#opacity", "40")
    place = middle_of(study, study.buildings.query("risk == 'high'").iloc[0])
    viewer.look_at(*place, zoom=17)
    viewer.click(*place).locator("#storeys").fill("7")
    chosen, link = page.evaluate(DESCRIBE), page.url
    assert "Existing building" in chosen[1] and "7 storeys" in chosen[1]
    page.evaluate("void (navigator.clipboard.writeText = async (text) => (window.copied = text))")
    page.click(".share")
    assert page.evaluate("copied") == link and "file on a disk" in page.text_content("#shared")
    page.evaluate("void (navigator.clipboard.writeText = () => Promise.reject())")
    page.click(".share")
    assert page.input_value("#link") == link

    page.reload()
    viewer.answer()
    assert page.evaluate(DESCRIBE) == chosen
    page.fill("#search", "Çarşı")
    page.press("#search", "Enter")
    page.wait_for_selector(".district.chosen")
    page.go_back()
    page.wait_for_selector(".place")
    assert (page.evaluate(DESCRIBE), page.url) == (chosen, link)
    page.evaluate("history.go(-2)")
    page.wait_for_selector("#answer", state="hidden")
    assert page.evaluate(DESCRIBE) == plain


def test_a_damaged_address_opens_the_plain_map_and_says_so(study, open_map):
    viewer = open_map(study, "#view=29.125,40.435,17&at=29.125,40.435&storeys=1")  # Cut short.
    assert "This link is damaged" in viewer.page.text_content("#matches")
    plain = viewer.page.evaluate(DESCRIBE)
    assert "#" not in viewer.page.url and plain[1] is None
    assert viewer.follow("#map=vs30") == "" and viewer.page.evaluate(DESCRIBE) != plain
    for damage in (
        "map=__proto__", "map=%E0%A4%A", "view=1,2&map=vs30", "view=29,95,12&map=vs30", "at=29.1,",
        "layers=sites,faults", "hide=high", "opacity=900", "storeys=2.5", "building=nobody",
        "building=B00001&n=2", "law=constructor", "colour=<img src=x>",
    ):  # fmt: skip
        assert "This link is damaged" in viewer.follow(damage), damage
    assert viewer.page.evaluate(DESCRIBE) == plain


def test_a_printed_page_holds_the_whole_town_its_legend_and_the_answer(study, open_map, tmp_path):
    building = study.buildings.iloc[study.buildings.centroid.x.argmax()]
    viewer = open_map(study, "#layers=buildings&opacity=100&map=period")
    viewer.click(*middle_of(study, building)).locator("#storeys").fill("6")
    viewer.page.evaluate("document.querySelectorAll('.card').forEach(card => (card.open = true))")
    viewer.page.pdf(path=(path := tmp_path / "map.pdf"), prefer_css_page_size=True)
    (text,) = page_texts(path)
    assert "(A4)" in str(poppler("pdfinfo", path))
    in_order = ("Dominant period (s)", "A new building here, 6 storeys", "Main caveat")
    assert sorted(in_order, key=text.index) == [*in_order] and building.building_label in text

    picture = Image.open(io.BytesIO(poppler("pdftoppm", "-r", "96", "-png", path)))
    pixels = np.asarray(picture.convert("RGB"), int)
    sides = np.flatnonzero((pixels.max(axis=2) < 150).sum(axis=1) > 0.6 * picture.width)
    top, bottom = sides[0], sides[sides > sides[0] + 100][0]
    frame = pixels[top + 2 : bottom - 1]
    rows, columns = np.nonzero(np.ptp(frame, axis=2) > 30)
    west, south, east, north = study.layer("map_area").total_bounds
    assert rows.min() > 0 and rows.max() < len(frame) - 1
    assert np.ptp(columns) / np.ptp(rows) == pytest.approx(
        (east - west) / (north - south), abs=0.06
    )
    ring = np.nonzero((frame[..., 0] < 60) & (frame[..., 1] > 200) & (frame[..., 2] > 230))[1]
    along = (building.geometry.centroid.x - west) / (east - west)
    assert (ring.mean() - columns.min()) / np.ptp(columns) == pytest.approx(along, abs=0.05)


def test_the_map_and_the_report_link_to_each_other(small_study, tmp_path, open_map):
    both = {"products": ["map", "report"]}
    study = variant(small_study, tmp_path, ["period", "period_sigma"], both)
    write_web_map(study)
    write_report(study)
    report = html.parse(tmp_path / "report.html")
    links = report.xpath("//figure//a/@href")
    assert {"map.html#map=period", "map.html#map=buildings"} < set(links)
    viewer = open_map(study)
    for link in links:
        assert viewer.follow(link.partition("#")[2]) == "", link
    for name in ("zone_actions_4", "period"):
        viewer.show_raster(name)
        file, anchor = viewer.page.get_attribute("#report", "href").split("#")
        assert file == "report.html" and report.xpath(f"//figure[@id='{anchor}']")


def test_the_keyboard_alone_moves_the_map_and_asks(study, open_map):
    viewer = open_map(study, BARE)
    page, centre = viewer.page, "microzone.map.getCenter().lng"
    page.focus("#controls summary")
    page.keyboard.press("Tab")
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
    assert "Resonance risk" in page.text_content(".verdict")
    page.keyboard.press("Escape")
    assert page.is_hidden("#answer")
    assert page.evaluate("document.activeElement.id") == "leaflet_map"


def test_on_a_phone_and_a_tablet_the_answer_and_its_place_are_in_sight(study, window):
    phone = {"viewport": {"width": 360, "height": 680}, "is_mobile": True, "has_touch": True}
    viewer = MapPage(window.page.context.browser, **phone)
    page = viewer.open(study.folder / "map.html").page
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("#leaflet_map").bounding_box()["height"] > 550
    assert re.search("tap a place.*Main caveat", page.inner_text("main .intro"), re.S)
    page.tap("#legend summary")
    assert "Buildings by action" in page.inner_text("#legend")
    page.tap("#legend summary")
    page.tap("#menu")
    assert page.is_visible("#raster") and page.is_visible(".share")
    page.tap("#menu")
    viewer.follow("#map=")
    script = """() => ["#answer", ".place h2", "#storeys", ".place .heights", ".pin"]
        .map(selector => document.querySelector(selector).getBoundingClientRect().toJSON())"""
    site = study.sites.iloc[7]
    for (width, height), place, card in (
        ((360, 680), middle_of(study, study.buildings.iloc[100]), ".building"),
        ((768, 1024), (site.longitude, site.latitude), ".site"),
    ):
        page.keyboard.press("Escape")
        page.set_viewport_size({"width": width, "height": height})
        page.wait_for_function(f"microzone.map.getSize().x === {width}")
        viewer.look_at(*place)
        page.touchscreen.tap(*viewer.on_screen(*place).ravel())
        assert viewer.answer().locator(f".place ~ {card}:not([open])").count() == 1
        panel, *lead, pin = page.evaluate(script)
        assert all(panel["top"] < part["top"] < part["bottom"] <= height for part in lead)
        assert pin["bottom"] < panel["top"] if width < 700 else pin["right"] < panel["left"] > 380
    page.close()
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
            changed = variant(study, tmp_path, ["period", "period_sigma"], output)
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
    viewer.show_ground_alone("")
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
    script = """() => {
        dispatchEvent(new Event("beforeprint"));
        return [document.querySelectorAll("#sheet .frame canvas").length, sheet.textContent];
    }"""
    canvases, printed = viewer.page.evaluate(script)
    assert canvases == 3 and HOSTILE_CREDIT in printed


def test_openstreetmaps_policy_is_told_before_anything_is_fetched(study, open_map):
    viewer = open_map(study, BARE)
    assert viewer.page.is_visible("#basemap-policy")
    assert viewer.requests == []


def test_a_refused_basemap_is_explained(with_basemap, open_map):
    viewer = open_map(with_basemap("{z}/{x}/{y}.png?key={key}"))
    viewer.tick("basemap")
    viewer.page.get_by_text("The street map did not load").wait_for()
    viewer.page.goto("about:blank")
    assert viewer.requests
    viewer.faults[:] = [fault for fault in viewer.faults if "Failed to load resource" not in fault]
