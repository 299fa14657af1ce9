"""`map.html`: the study as one web page that works from disk, with no network."""

from importlib.resources import files

import folium
import numpy as np
from pyproj import Transformer

from microzone.model.legends import raster_legend
from microzone.model.study import Study


def write_web_map(study: Study) -> None:
    """Write `map.html` into the study's folder."""
    page = folium.Map(tiles=None, control_scale=True)
    page.default_js, page.default_css, page.glyphicons_css = [], [], ""
    classes = raster_legend(study, "period").classes
    zones = study.zones[["period_median_s", "geometry"]].to_crs(4326)
    index = np.searchsorted([each.upper for each in classes], zones["period_median_s"])
    zones["colour"] = [classes[each].colour for each in index]
    folium.GeoJson(zones, lambda zone: {"color": zone["properties"]["colour"]}).add_to(page)
    to_degrees = Transformer.from_crs(study.crs, 4326, always_xy=True)
    west, south, east, north = to_degrees.transform_bounds(*study.zones.total_bounds)
    page.fit_bounds([[south, west], [north, east]])
    script, style = (
        (files(__package__) / "vendor" / name).read_text(encoding="utf-8")
        for name in ("leaflet.js", "leaflet.css")
    )
    head = f"<head><style>{style}</style><script>{script}</script>"
    html = page.get_root().render().replace("<head>", head, 1)
    (study.folder / "map.html").write_text(html, encoding="utf-8")
