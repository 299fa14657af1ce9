"""The web map against folium.GeoJson, on a synthetic city whose footprints have holes and parts.

    python -m benchmarks.webmap [--quick]

First paint runs from the start of navigation until every building in view has been drawn and a
frame shown; a screenshot then confirms that they are there. Both pages show the whole city, from
disk, in the same Chromium. folium's page carries the buildings alone, with five columns and its
Leaflet inlined; ours also carries every raster, the other layers, and more columns.
"""

import argparse
import shutil
import statistics
import tempfile
import time
from importlib.resources import files
from pathlib import Path

import folium
import geopandas as gpd
import numpy as np
import shapely

import microzone
from benchmarks.measure import measure
from microzone.publish.cartography.legends import RISK_COLOURS
from microzone.publish.webmap import write_web_map
from tests.support.browser import MapPage, OfflinePage, find_chromium, launch_chromium
from tests.support.make_city import City, write_city

PAINT_TARGET, SIZE_TARGET = 30, 10
# Smooth: nineteen frames in twenty come at 20 a second or faster.
FRAME_TARGET_MS = 50
PEER_COLUMNS = ["building_label", "storeys_used", "period_ratio", "probability", "risk"]
WIDTH_M, CELL_M = 11_500, 20

# Resolves on the second frame after the page says that it has drawn.
WATCH_FOR_PAINT = """window.painted = new Promise((resolve) => {
    const frame = () => (%s)
        ? requestAnimationFrame(() => resolve(performance.now() / 1000))
        : requestAnimationFrame(frame);
    frame();
});"""
OURS_DRAWN = """document.querySelector('#leaflet_map[aria-busy="false"]')"""
PEER_DRAWN = (
    "document.readyState !== 'loading' && document.querySelector('.leaflet-overlay-pane path')"
)
PAN = """async () => {
    const frames = [];
    for (const by of [[900, 0], [0, 600], [-1800, 0], [0, -1200], [900, 600]]) {
        let moving = true;
        microzone.map.once("moveend", () => (moving = false));
        microzone.map.panBy(by, {animate: true, duration: 1, easeLinearity: 1});
        for (let last = performance.now(); moving; ) {
            await new Promise(requestAnimationFrame);
            frames.push(-last + (last = performance.now()));
        }
    }
    return frames;
}"""


def make_study(folder: Path, count: int) -> Path:
    """One footprint in ten has a courtyard, and one in ten has an annex."""
    city = City(width_m=WIDTH_M)
    project = write_city(folder, city, hvsr=300, buildings=count, layer_format="gpkg")
    buildings = gpd.read_file(folder / "buildings.gpkg")
    shapes = buildings.geometry.to_numpy().copy()
    rings = shapely.get_coordinates(shapes).reshape(count, 5, 2)
    middles = rings[:, :4].mean(axis=1, keepdims=True)
    small = middles + 0.3 * (rings - middles)
    shapes[::10] = shapely.polygons(rings[::10], shapely.linearrings(small[::10])[:, None])
    beside = small + 0.7 * (rings[:, 1:2] - rings[:, :1])
    shapes[5::10] = shapely.multipolygons(
        np.column_stack([shapes[5::10], shapely.polygons(beside[5::10])])
    )
    buildings.set_geometry(shapes, crs=buildings.crs).to_file(folder / "buildings.gpkg")
    return microzone.run(project, settings={"surface.cell_m": CELL_M, "output.products": []}).folder


def write_ours(folder: Path) -> float:
    """Seconds of processor time, with the buildings in memory as they are in a run."""
    study = microzone.open_study(folder)
    study.layer("buildings")
    start = time.process_time()
    write_web_map(study)
    return time.process_time() - start


def write_peer(folder: Path) -> float:
    buildings = microzone.open_study(folder).buildings[[*PEER_COLUMNS, "geometry"]]
    start = time.process_time()
    page = folium.Map(tiles=None)
    page.default_js, page.default_css = [], []
    layer = folium.GeoJson(
        buildings,
        style_function=lambda feature: {
            "color": RISK_COLOURS[feature["properties"]["risk"]],
            "fillOpacity": 1,
            # Without an outline, a footprint smaller than a pixel is not drawn at all.
            "weight": 1,
        },
    ).add_to(page)
    page.fit_bounds(layer.get_bounds())
    vendor = files("microzone.publish.webmap") / "vendor"
    script, style = ((vendor / f"leaflet.{kind}").read_text("utf-8") for kind in ("js", "css"))
    head = f"<head><style>{style}</style><script>{script}</script>"
    text = page.get_root().render().replace("<head>", head, 1)
    (folder / "folium.html").write_text(text, encoding="utf-8")
    return time.process_time() - start


def first_paint_s(browser, path: Path, drawn: str) -> float:
    viewer = OfflinePage(browser)
    viewer.page.set_default_timeout(0)
    viewer.page.add_init_script(WATCH_FOR_PAINT % drawn)
    viewer.page.goto(path.as_uri())
    seconds = viewer.page.evaluate("painted")
    # Only buildings have strong colours, and the side bar's keys are left out.
    channels = viewer.picture()[:, 320:, None] >> [16, 8, 0] & 255
    strong = (np.ptp(channels, axis=2) > 120).sum()
    viewer.page.close()
    if viewer.faults or strong < 2000:
        raise SystemExit(
            f"{path.name} did not draw in {seconds:.1f} s: {strong} pixels, {viewer.faults}"
        )
    return seconds


def slow_frames_ms(browser, path: Path) -> list[float]:
    """The 95th percentile of frame times while panning, at the first zoom and closer ones."""
    viewer = MapPage(browser).open(path)
    found = []
    for _ in range(5):
        found.append(float(np.percentile(viewer.page.evaluate(PAN), 95)))
        viewer.page.evaluate("void microzone.map.zoomIn(1, {animate: false})")
        viewer.wait_until_drawn()
    viewer.page.close()
    return found


def verdict(is_met: bool) -> str:
    return "met" if is_met else "MISSED"


def compare(browser, folder: Path, count: int) -> None:
    print(f"{count:,} footprints    write CPU s   peak MB   size MB   first paint s")
    sizes, paints = [], []
    for name, write, file, drawn, repeats in (
        ("microzone", write_ours, "map.html", OURS_DRAWN, 3),
        ("folium.GeoJson", write_peer, "folium.html", PEER_DRAWN, 1),
    ):
        written, path = measure(write, folder), folder / file
        sizes.append(path.stat().st_size / 1e6)
        paints.append(
            statistics.median(first_paint_s(browser, path, drawn) for _ in range(repeats))
        )
        figures = (
            f"{written.result:12.1f}{written.peak_mb:10.0f}{sizes[-1]:10.1f}{paints[-1]:16.2f}"
        )
        print(f"{name:21}{figures}", flush=True)
    for what, (ours, peer), target in (
        ("sooner", paints, PAINT_TARGET),
        ("smaller", sizes, SIZE_TARGET),
    ):
        print(f"{peer / ours:.1f} times {what}; target {target}: {verdict(peer / ours >= target)}")


def pan(browser, folder: Path, count: int) -> None:
    written, path = measure(write_ours, folder), folder / "map.html"
    print(
        f"\n{count:,} footprints: written in {written.result:.1f} s of CPU, "
        f"{path.stat().st_size / 1e6:.1f} MB, "
        f"first paint {first_paint_s(browser, path, OURS_DRAWN):.2f} s"
    )
    frames = slow_frames_ms(browser, path)
    print(
        f"95th percentile frame while panning, at five zooms: {np.round(frames).tolist()} ms; "
        f"target {FRAME_TARGET_MS}: {verdict(max(frames) <= FRAME_TARGET_MS)}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--quick", action="store_true", help="a tenth of the footprints")
    share = 10 if parser.parse_args().quick else 1
    if not find_chromium():
        raise SystemExit("No Chromium: put it on the PATH, or name it in MICROZONE_CHROMIUM.")
    if share > 1:
        print("The targets are for the full size.")
    with tempfile.TemporaryDirectory() as scratch, launch_chromium() as browser:
        city = Path(scratch, "city")
        for run, count in ((compare, 100_000 // share), (pan, 500_000 // share)):
            run(browser, measure(make_study, city, count).result, count)
            shutil.rmtree(city)


if __name__ == "__main__":
    main()
