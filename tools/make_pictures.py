"""Make the manual's pictures from the example city, with the programs that users have.

    python -m tools.make_pictures [sheet browser figures qgis plugin] [--language tr] [--out DIR]

`browser` needs Chromium. `qgis` and `plugin` need xvfb, xdotool and qgis (or MICROZONE_QGIS).
`plugin` does the whole job with a mouse and a keyboard, on a synthetic town or on a copy of the
folder --survey, in EPSG:5254. With --set-up it really presses Set up, which downloads 1.3 GB.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from matplotlib.transforms import Bbox
from PIL import Image

import microzone
from microzone.publish.cartography.themes import themes
from microzone.publish.plugin import write_plugin
from microzone.publish.print.legend import draw_legend
from microzone.publish.print.page import wrap
from microzone.publish.print.picture import MapPictures
from microzone.publish.print.rendering import plain_style, to_png
from tests.support.untidy_town import write_untidy_town

ROOT = Path(__file__).resolve().parents[1]
PLACE = "29.125,40.44"
WIDEST_PIXELS = 1400
# No news is fetched.
QGIS_SETTINGS = r"""
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
[locale]
overrideFlag=true
userLocale={language}
"""


def sheet(study: microzone.Study, folder: Path) -> None:
    """The map of buildings at risk, with its legend."""
    map_mm, panel_mm = 200, 72
    title = "Dominant period and buildings at risk"
    caution = "Example city: synthetic data. No number here was measured."
    with plain_style():
        theme = themes(study)["buildings"]
        picture = MapPictures(study, theme.bounds, map_mm, text_pt=9, beside_mm=panel_mm)
        legend, page = picture.draw(theme), picture.page
        left, width = map_mm + 3, panel_mm - 4
        top = page.paragraph(left, picture.height_mm - 1, wrap(title, width, 12, True), 12, True)
        top = page.paragraph(left, top - 1, wrap(caution, width, 9), 9)
        draw_legend(page, legend, Bbox.from_extents(left, 2, left + width, top - 5), 9)
        (folder / "example-map.png").write_bytes(to_png(page.figure, dpi=130))


def browser(study: microzone.Study, folder: Path) -> None:
    """The web map after a click, and the top of the report."""
    from playwright.sync_api import sync_playwright

    program = os.environ.get("MICROZONE_CHROMIUM") or shutil.which("chromium")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program)
        page = chromium.new_page(viewport={"width": 1400, "height": 860}, offline=True)
        page.goto(f"{(study.folder / 'map.html').as_uri()}#at={PLACE}&storeys=6")
        page.wait_for_selector("#answer .place")
        page.evaluate("microzone.map.zoomOut(2, {animate: false}) && null")
        page.evaluate("microzone.map.panBy([120, 0], {animate: false}) && null")
        page.wait_for_selector('#leaflet_map[aria-busy="false"]')
        page.screenshot(path=folder / "web-map.png")
        page.set_viewport_size({"width": 920, "height": 900})
        page.goto((study.folder / "report.html").as_uri())
        page.screenshot(path=folder / "report.png")


def figures(study: microzone.Study, folder: Path) -> None:
    """What `query`, `building` and `liquefaction` draw."""
    building = ROOT / "docs/examples/five-storeys.toml"
    for arguments in (
        ("query", study.folder, "--at", PLACE, "--storeys", "6", "--figure", "storeys.png"),
        ("building", building, "--figure", "building.png"),
        ("liquefaction", ROOT / "layers", "--site", "SK-005", "--figures", "logs"),
    ):
        command = [sys.executable, "-m", "microzone", *arguments]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    next(folder.glob("logs/*SK*.png")).rename(folder / "liquefaction.png")


def qgis(study: microzone.Study, folder: Path) -> None:
    """The study's own project."""
    _in_qgis(folder, study.settings.output.language, PROJECT=study.folder / "microzonation.qgz")


def plugin(folder: Path, language: str, survey: Path | None) -> None:
    """The tutorial's pictures. Those in another language than English end in its code."""
    write_plugin(folder / "microzone_qgis.zip")
    town = folder / "Örnek ilçe"
    if survey:
        shutil.copytree(survey, town)
    else:
        write_untidy_town(town, 2000, hvsr=60, profiles=14, boreholes=12, buildings=900)
    _in_qgis(folder, language, SURVEY=town, SUFFIX="" if language == "en" else f"-{language}")


def _in_qgis(folder: Path, language: str, **told: object) -> None:
    settings = folder / "profiles/default/QGIS/QGIS3.ini"
    settings.parent.mkdir(parents=True, exist_ok=True)
    settings.write_text(QGIS_SETTINGS.format(language=language), "utf-8")
    variables = {
        "QGIS_CUSTOM_CONFIG_PATH": str(folder),
        "PATH": f"/usr/bin:{os.environ['PATH']}",
        "PYTHONPATH": "",
        "TMPDIR": str(settings.parent),  # Else QGIS marks the study's layers as temporary.
        "LC_ALL": "C.UTF-8",
        **{f"TOUR_{name}": str(value) for name, value in told.items()},
    }
    screen = ("xvfb-run", "--auto-servernum", "--server-args=-screen 0 1400x860x24 -dpi 96")
    program = os.environ.get("MICROZONE_QGIS", "qgis")
    tour = (program, "--nologo", "--noversioncheck", "--code", ROOT / "tools/plugin_tour.py")
    subprocess.run([*screen, *tour], env=os.environ | variables, check=True)


def main() -> None:
    makers = {maker.__name__: maker for maker in (sheet, browser, figures, qgis)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=[*makers, "plugin"])
    parser.add_argument("--survey", type=Path)
    parser.add_argument("--language", default="en")
    parser.add_argument("--set-up", action="store_true")
    parser.add_argument("--out", type=Path, default=ROOT / "docs/images")
    options = parser.parse_args()
    os.environ["REALLY_SET_UP"] = "yes" if options.set_up else ""
    with tempfile.TemporaryDirectory(prefix="qgis") as scratch:
        folder = Path(scratch)
        settings = {
            "output.language": options.language,
            "output.products": ["qgis", "map", "report"],
        }
        if of_example := [part for part in options.parts if part != "plugin"]:
            study = microzone.run(ROOT / "layers", out=folder / "example", settings=settings)
        for part in of_example:
            makers[part](study, folder)
        if "plugin" in options.parts:
            plugin(folder, options.language, options.survey)
        for path in sorted(folder.glob("*.png")):
            picture = Image.open(path).convert("RGB")
            picture.thumbnail((WIDEST_PIXELS, WIDEST_PIXELS), Image.Resampling.LANCZOS)
            small = options.out / path.name
            picture.quantize(256, Image.Quantize.FASTOCTREE).save(small, optimize=True)
            print(f"{path.name}: {small.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
