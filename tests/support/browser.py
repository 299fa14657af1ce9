"""A real Chromium, cut off from the network, and a web map open in it."""

import io
import os
import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

import numpy as np
from PIL import Image

BARE = "#layers=&map="
"""The address of a map with nothing on it: painting is most of the cost of a page."""

_PROGRAMS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
_DRAWN = '#leaflet_map[aria-busy="false"]'


def find_chromium():
    """The program that MICROZONE_CHROMIUM names, else one on the PATH; None without one."""
    named = os.environ.get("MICROZONE_CHROMIUM")
    return next(filter(None, map(shutil.which, [named] if named else _PROGRAMS)), None)


@contextmanager
def launch_chromium():
    from playwright.sync_api import sync_playwright

    # No name resolves, so the browser's own background requests go nowhere either.
    offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=[offline])
        try:
            yield browser
        finally:
            browser.close()


class OfflinePage:
    """`faults` gathers console errors, dialogs, and requests for anything off this machine."""

    def __init__(self, browser, **options):
        self.page = browser.new_page(**{"viewport": {"width": 1280, "height": 800}, **options})
        self.page.emulate_media(reduced_motion="reduce")
        self.faults, self.requests = [], []
        self.page.on("console", self._log)
        self.page.on("pageerror", lambda error: self.faults.append(error.stack))
        self.page.on(
            "dialog", lambda dialog: (self.faults.append(dialog.message), dialog.dismiss())
        )
        self.page.route(lambda url: not url.startswith(("file:", "data:", "blob:")), self._route)

    def _log(self, message):
        if message.type in ("error", "warning"):
            self.faults.append(message.text)

    def _route(self, route):
        self.requests.append(route.request.url)
        if urlsplit(route.request.url).hostname == "127.0.0.1":
            route.continue_()
        else:
            self.faults.append(f"blocked {route.request.url}")
            route.abort()

    def picture(self):
        """The screen as rows of `0xRRGGBB`."""
        pixels = np.asarray(Image.open(io.BytesIO(self.page.screenshot())).convert("RGB"), int)
        return pixels @ [1 << 16, 1 << 8, 1]


class MapPage(OfflinePage):
    def open(self, path, address=""):
        if address and self.page.url.startswith(path.as_uri()):
            self.page.goto("about:blank")  # Or the page would not be loaded anew.
        self.page.goto(path.as_uri() + address)
        self.wait_until_drawn()
        return self

    def follow(self, address):
        """Change the address of the open page, and return any complaint about it."""
        script = """async hash => {
            const changed = new Promise(resolve => addEventListener("hashchange", resolve));
            const said = document.getElementById("matches");
            said.replaceChildren("…");
            location.hash = hash;
            await changed;
            while (said.textContent === "…") await new Promise(resolve => setTimeout(resolve));
            return said.textContent;
        }"""
        return self.page.evaluate(script, address)

    def wait_until_drawn(self):
        self.page.wait_for_selector(_DRAWN, state="attached")

    def look_at(self, longitude, latitude, zoom=19):
        script = "([x, y, zoom]) => void microzone.map.setView([y, x], zoom, {reset: true})"
        self.page.evaluate(script, [longitude, latitude, zoom])
        self.wait_until_drawn()

    def on_screen(self, longitudes, latitudes):
        """Screen x and y of places, in fractions of a pixel."""
        script = """([xs, ys]) => {
            const {map} = microzone, frame = map.getContainer().getBoundingClientRect();
            const corner = map.getPixelBounds().min.subtract([frame.left, frame.top]);
            return xs.map((x, i) => map.project([ys[i], x]).subtract(corner)).map(p => [p.x, p.y]);
        }"""
        places = [np.atleast_1d(values).tolist() for values in (longitudes, latitudes)]
        return np.array(self.page.evaluate(script, places)).T

    def click(self, longitude, latitude):
        """Click a place, centred so that no control is hit, and return the panel that answers."""
        self.page.keyboard.press("Escape")
        script = "([x, y]) => void microzone.map.panTo([y, x], {animate: false})"
        self.page.evaluate(script, [longitude, latitude])
        self.page.mouse.click(*self.on_screen(longitude, latitude).ravel())
        return self.answer()

    def find(self, text):
        script = """text => {
            document.dispatchEvent(new KeyboardEvent("keydown", {key: "Escape"}));
            Object.assign(document.getElementById("search"), {value: text}).form.requestSubmit();
        }"""
        self.page.evaluate(script, text)

    def answer(self):
        self.page.wait_for_selector('#answer[aria-busy="false"]')
        return self.page.locator("#answer")

    def tick(self, *names, checked=True):
        script = """([names, checked]) => names.map(name => document.getElementById(name))
            .forEach(box => box.checked === checked || box.click())"""
        self.page.evaluate(script, [names, checked])
        self.wait_until_drawn()

    def show_ground_alone(self, name):
        """One map in its full colours, with nothing on it."""
        script = "() => [...document.querySelectorAll('[id^=show-]')].map(box => box.id)"
        self.tick(*self.page.evaluate(script), checked=False)
        self.page.add_style_tag(content=".label, .leaflet-control { display: none }")
        self.page.fill("#opacity", "100")
        self.show_raster(name)

    def show_raster(self, name):
        self.page.select_option("#raster", name)
        self.wait_until_drawn()
