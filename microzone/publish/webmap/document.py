"""The page round the data: folium's map, with Leaflet and our own styles and scripts inlined."""

import html
import re
from importlib.resources import files

import folium

from microzone.model.phrases import Language, phrase

# They share one scope, and the last one starts the page.
_SCRIPTS = (
    "blocks", "tables", "wording", "elements", "grid", "shapes", "resonance", "advice",
    "actions", "answers", "tiles", "symbols", "raster_painter", "building_painter",
    "overlay_painters", "labels", "charts", "hole_logs", "facts", "feature_cards", "area_cards",
    "ground_cards", "place_section", "answer_panel", "legend", "basemap", "controls", "coordinates",
    "search", "view", "address", "print", "main",
)  # fmt: skip
_STYLES = ("layout", "controls", "answer", "print")


def page_start(title: str, language: Language) -> str:
    """The page up to its blocks of data, with the body left open."""
    leaflet = re.sub(r"//# sourceMappingURL=\S+", "", _read("vendor/leaflet.js"))
    styles = [_read("vendor/leaflet.css"), *(_read(f"page/{name}.css") for name in _STYLES)]
    head, body, map_script = re.split("</head>|</body>|</html>", _folium_frame())[:3]
    return "\n".join(
        [
            head.replace("<html>", f'<html lang="{language}">'),
            f"<title>{html.escape(title)}</title>",
            '<link rel="icon" href="data:,">',
            f"<style>\n{''.join(styles)}</style>",
            f"<script>\n/* Leaflet\n{_read('vendor/LICENSE')}*/\n{leaflet}</script>",
            f"</head>{body}",
            f'<p id="notice">{html.escape(phrase("webmap.loading", language))}</p>',
            map_script,
        ]
    )


def page_end(study_block: int) -> str:
    """Our scripts, started on the block that describes the study."""
    scripts = "\n".join(_read(f"page/{name}.js") for name in _SCRIPTS)
    program = f'"use strict";\n{scripts}\nstart(leaflet_map, {study_block});'
    return f"<script>\n(() => {{\n{program}\n}})();\n</script>\n</body>\n</html>\n"


def _folium_frame() -> str:
    """An empty map. folium evaluates its content as a template, so it is given none of a user's."""
    leaflet_map = folium.Map(
        tiles=None,
        font_size="13px",
        zoom_control=False,
        attribution_control=False,
        fade_animation=False,
    )
    leaflet_map.default_js, leaflet_map.default_css, leaflet_map.glyphicons_css = [], [], ""
    frame: str = leaflet_map.get_root().render()
    # A fixed name makes the file repeatable, and people must be able to enlarge the text.
    frame = frame.replace(leaflet_map.get_name(), "leaflet_map")
    return frame.replace(", maximum-scale=1.0, user-scalable=no", "")


def _read(name: str) -> str:
    return files(__package__).joinpath(*name.split("/")).read_text(encoding="utf-8")
