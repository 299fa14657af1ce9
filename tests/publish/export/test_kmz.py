import io
from xml.etree import ElementTree
from zipfile import ZipFile

import geopandas as gpd
import numpy as np
import pytest
from PIL import Image

from microzone.model.rasters import sample_raster
from microzone.publish.cartography.legends import NO_VALUE_COLOUR, RISK_COLOURS, raster_legend
from tests.support.odd_study import SOUTH, TEXTS, WEST


def opened(folder):
    with ZipFile(folder / "microzonation.kmz") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    assert next(iter(files)) == "doc.kml"
    return ElementTree.fromstring(files["doc.kml"]), files


def test_libkml_reads_the_zones_and_buildings_back(exported, small_study):
    path = exported(small_study, "kmz")[0] / "microzonation.kmz"
    zones = gpd.read_file(path, layer="Zones").to_crs(small_study.crs)
    assert list(zones["Name"]) == list(small_study.zones["zone_id"])
    assert list(zones["advice"]) == list(small_study.zones["advice"])
    assert zones.hausdorff_distance(small_study.zones.geometry).max() < 0.01
    high = small_study.buildings.query("risk == 'high'")
    read = gpd.read_file(path, layer="High")
    assert list(read["Name"]) == list(high["building_label"])
    assert list(read["site_t_s"].astype(float)) == pytest.approx(list(high["site_period_s"]), 5e-3)


def test_styles_follow_the_legend_and_all_links_stay_inside(exported, small_study):
    document, files = opened(exported(small_study, "kmz")[0])
    styles = {style.get("id"): style for style in document.findall(".//{*}Style")}
    assert {link.text[1:] for link in document.findall(".//{*}styleUrl")} <= set(styles)
    assert {link.text for link in document.findall(".//{*}href")} == set(files) - {"doc.kml"}
    _, blue, green, red = bytes.fromhex(styles["risk_high"].findtext("{*}PolyStyle/{*}color"))
    assert f"#{bytes([red, green, blue]).hex()}" == RISK_COLOURS["high"]


def test_a_raster_is_draped_in_its_place_though_the_crs_is_turned(exported, odd_study):
    document, files = opened(exported(odd_study, "kmz")[0])
    link = "files/map_period.png"
    overlay = next(
        o for o in document.findall(".//{*}GroundOverlay") if o.findtext(".//{*}href") == link
    )
    west, south, east, north = (
        float(overlay.findtext(f".//{{*}}{edge}")) for edge in ("west", "south", "east", "north")
    )
    pixels = np.asarray(Image.open(io.BytesIO(files[link])).convert("RGBA"))
    easting, northing = np.meshgrid(
        WEST + np.array([30, 110, 510]), SOUTH + np.arange(110, 1900, 20)
    )
    places = gpd.GeoSeries.from_xy(easting.ravel(), northing.ravel(), crs=odd_study.crs)
    values = sample_raster(odd_study.raster_path("period"), places.x, places.y)
    places = places.to_crs(4326)
    rows = ((north - places.y) / (north - south) * pixels.shape[0]).astype(int)
    columns = ((places.x - west) / (east - west) * pixels.shape[1]).astype(int)
    classes = raster_legend(odd_study, "period").classes
    expected = [next(c.colour for c in classes if value <= c.upper) + "ff" for value in values]
    assert len(set(expected)) > 3
    assert ["#" + bytes(rgba).hex() for rgba in pixels[rows, columns]] == expected
    assert pixels[0, 0, 3] == 0


def test_holes_in_a_raster_are_grey_and_not_clear(exported, odd_study):
    _, files = opened(exported(odd_study, "kmz")[0])
    grey = (*bytes.fromhex(NO_VALUE_COLOUR[1:]), 255)
    for name, has_holes in (("site_class", True), ("vs30", False)):
        picture = Image.open(io.BytesIO(files[f"files/map_{name}.png"])).convert("RGBA")
        assert (grey in [colour for _, colour in picture.getcolors()]) == has_holes


def test_every_building_is_there_and_no_text_is_html(exported, odd_study):
    document, _ = opened(exported(odd_study, "kmz")[0])
    buildings = [
        mark
        for mark in document.findall(".//{*}Placemark")
        if "#risk_" in mark.findtext("{*}styleUrl")
    ]
    notes = {mark.findtext(".//{*}Data[@name='Yapi_yukse']/{*}value") for mark in buildings}
    assert {note.replace("\u2060", "") for note in notes} == {t.replace("\x07", " ") for t in TEXTS}
    assert sum(len(mark.findall(".//{*}innerBoundaryIs")) for mark in buildings) == 1
    everything = "".join(document.itertext())
    assert not any(tag in everything for tag in ("<img", "<b>", "<i>"))
