"""Draw docs/images/example-map.png: the example city's period map and its flagged buildings."""

import tempfile
from pathlib import Path

from matplotlib.transforms import Bbox

import microzone
from microzone.publish.cartography.themes import themes
from microzone.publish.print.legend import draw_legend
from microzone.publish.print.page import plain_style, to_png, wrap
from microzone.publish.print.picture import MapPictures

ROOT = Path(__file__).resolve().parents[1]
MAP_MM, PANEL_MM = 200, 62
TITLE = "Dominant period and buildings at risk"
CAUTION = "Example city: synthetic data. No number here was measured."


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, plain_style():
        study = microzone.run(ROOT / "layers", out=folder, settings={"output.products": []})
        theme = themes(study)["buildings"]
        picture = MapPictures(study, theme.bounds, MAP_MM, text_pt=9, beside_mm=PANEL_MM)
        legend, page = picture.draw(theme), picture.page
        left, width = MAP_MM + 3, PANEL_MM - 4
        top = page.paragraph(left, picture.height_mm - 1, wrap(TITLE, width, 12, True), 12, True)
        top = page.paragraph(left, top - 1, wrap(CAUTION, width, 9), 9)
        draw_legend(page, legend, Bbox.from_extents(left, 2, left + width, top - 5), 9)
        png = to_png(page.figure, dpi=170)
    path = ROOT / "docs/images/example-map.png"
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(png)
    print(f"{path.relative_to(ROOT)}: {len(png) / 1000:.0f} kB")


if __name__ == "__main__":
    main()
