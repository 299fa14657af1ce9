"""A study as a folium map, for a notebook."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import folium
import pandas as pd
from geopandas import GeoDataFrame

from microzone.model.columns import brief_columns, column_of
from microzone.model.kinds import SOURCES
from microzone.model.phrases import format_number, phrase
from microzone.model.study import Study
from microzone.publish.cartography.column_titles import column_title, value_labels
from microzone.publish.cartography.legends import NO_VALUE_COLOUR, RISK_COLOURS, raster_legend

# folium holds each feature as text, and a notebook stalls on many more.
_MOST_BUILDINGS = 5000


def notebook_map(study: Study) -> folium.Map:
    """Zones, unsupported ground, buildings and sites, each with its values on hovering."""
    output, legend = study.settings.output, raster_legend(study, study.base_map)
    page = folium.Map(tiles=None, control_scale=True, prefer_canvas=True)
    tiles = re.sub(r"\{(?![a-z]\})", "%7B", output.basemap_url)
    folium.TileLayer(tiles, attr=_inert(output.basemap_credit), control=False).add_to(page)

    def add(name: str, rows: GeoDataFrame, colours: Iterable[str], columns: Sequence[str]) -> None:
        rows = rows.assign(_colour=list(colours))[~(rows.geometry.isna() | rows.is_empty)]
        title = phrase(f"layer.{name}", output.language)
        if len(rows) > _MOST_BUILDINGS and name == "buildings":
            rows = rows.sort_values("inspection_rank").head(_MOST_BUILDINGS)
            title = phrase("layer.first_buildings", output.language, count=len(rows))
        if not rows.empty:
            tips = [_tooltip(study, name, row) for row in rows[list(columns)].to_dict("records")]
            _layer(rows[["_colour", "geometry"]].assign(tip=tips), title).add_to(page)

    zones, far, buildings = study.zones, study.layer("unsupported"), study.buildings
    if len(zones):
        fills = (legend.classes[n].colour for n in legend.class_numbers(zones["period_median_s"]))
        add("zones", zones, fills, ["zone_id", "period_min_s", "period_max_s", "advice"])
    far = far[far["raster"] == study.base_map]
    add("unsupported", far, [NO_VALUE_COLOUR] * len(far), [])
    if len(buildings):
        brief = [column.name for column in brief_columns("buildings") if column.name in buildings]
        add("buildings", buildings, buildings["risk"].map(RISK_COLOURS), brief)
    brief = [column.name for column in brief_columns("sites") if column.name in study.sites]
    marks = (SOURCES[source].colour for source in study.sites["source"])
    add("sites", study.sites, marks, ["site_id", "source", *brief])
    folium.LayerControl().add_to(page)
    west, south, east, north = study.layer("map_area").to_crs(4326).total_bounds.tolist()
    page.fit_bounds([[south, west], [north, east]])
    return page


def _layer(rows: GeoDataFrame, title: str) -> folium.GeoJson:
    def style(feature: Any) -> dict[str, Any]:
        fill = feature["properties"]["_colour"]
        return {"fillColor": fill, "fillOpacity": 0.7, "color": "#333333", "weight": 0.5}

    return folium.GeoJson(
        rows.to_crs(4326),
        name=title,
        style_function=style,
        marker=folium.CircleMarker(radius=4, fill=True),
        tooltip=folium.GeoJsonTooltip(["tip"], labels=False, style="width:24em;white-space:normal"),
    )


def _tooltip(study: Study, layer: str, row: dict[str, Any]) -> str:
    language = study.settings.output.language
    lines = [f"<b>{_inert(phrase(f'layer.{layer}', language))}</b>"]
    for name, value in row.items():
        if isinstance(value, float) and not pd.isna(value):
            value = format_number(value, language, column_of(layer, name).format or ".3g")
        if not pd.isna(value) and value != "":
            shown = value_labels(layer, name, language).get(value, value)
            lines.append(_inert(f"{column_title(layer, name, language)}: {shown}"))
    return "<br>".join(lines)


def _inert(text: str) -> str:
    """Text that means nothing to HTML, to a script, or to folium, which runs data as a template.

    >>> _inert("{{ 7*7 }} <b>")
    '&#123;&#123; 7&#42;7 &#125;&#125; &#60;b&#62;'
    """
    return re.sub(r"[^\w .,:]", lambda match: f"&#{ord(match[0])};", text)
