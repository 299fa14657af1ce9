"""A new map or column needs only its values, its declaration and its phrases."""

# ruff: noqa: F811

import shutil
import sqlite3
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest
import rasterio

import microzone
from microzone.commands.report import write_report
from microzone.model.columns import COLUMNS, Column
from microzone.model.phrases import catalogue
from microzone.model.quantities import LOG_KEEPING_ZERO, QUANTITIES, UNTRANSFORMED, Quantity
from microzone.model.rasters import RasterInfo
from microzone.publish.cartography.legends import raster_legend
from microzone.publish.cartography.themes import themes
from microzone.publish.export.kmz import write_kmz
from microzone.publish.export.short_names import short_names
from microzone.publish.print.sheets import write_sheets
from microzone.publish.qgis import write_qgis_project
from microzone.publish.webmap import write_web_map
from tests.support.printed import page_texts, variant
from tests.support.web_maps import degrees, facts, open_map, window  # noqa: F401

FORMAT_1 = Path(__file__).parents[1] / "fixtures/format1"
NEW = (
    Quantity("lean", "m", "lean_at_site_m", transform=UNTRANSFORMED),
    Quantity("damp", "", "damp", transform=LOG_KEEPING_ZERO, breaks=(0, 5, 15)),
    Quantity("veil", is_map=False),
)
# Name, kind, origin and value.
RASTERS = (
    ("lean", "lean", "lean", -2),
    ("lean_sigma", "sigma", "lean", 0.5),
    ("damp", "damp", "damp", 0),
    ("damp_sigma", "sigma", "damp", 0.5),
    ("veil", "veil", "", 1),
)
PHRASES = {
    "raster.lean": "Lean (m)",
    "raster.damp": "Dampness",
    "print.note.lean": "How it leans.",
    "field.lean_at_site_m": "Lean here (m)",
}


@pytest.fixture
def study(tmp_path, monkeypatch):
    for quantity in NEW:
        monkeypatch.setitem(QUANTITIES, quantity.kind, quantity)
    for key, text in PHRASES.items():
        for phrases in (catalogue(), catalogue("en")):
            monkeypatch.setitem(phrases, key, text)
    lean = Column("lean_at_site_m", "lean_m", "lean_sigma_m", UNTRANSFORMED, shown=("web", "brief"))
    monkeypatch.setitem(COLUMNS, "sites", (*COLUMNS["sites"], lean))

    stored = microzone.open_study(shutil.copytree(FORMAT_1 / "study", tmp_path / "out"))
    sites = stored.sites.assign(lean_at_site_m=-1.0, lean_sigma_m=1.0, damp=0.0)
    kept = ["period", "period_sigma"]
    study = variant(stored, stored.folder, kept, {"language": "en"}, {"sites": sites})
    with rasterio.open(study.raster_path("period")) as raster:
        profile, is_blank = raster.profile, raster.read(1, masked=True).mask
    surfaces = {"period": study.record["surfaces"]["period"]}
    for name, kind, origin, value in RASTERS:
        with rasterio.open(study.raster_path(name), "w", **profile) as raster:
            raster.write(np.where(is_blank, profile["nodata"], value).astype("float32"), 1)
        info = asdict(replace(RasterInfo.of(kind), origin=origin, minimum=value, maximum=value))
        study.record["rasters"][name] = {key: info[key] for key in info.keys() - {"name"}}
        surfaces |= {name: surfaces["period"]} if name == origin else {}
    study.record["surfaces"] = surfaces
    return study


def test_a_sigma_is_worded_on_its_own_scale(study):
    # 1.645 × 0.5 = 0.822, and exp(0.822) = 2.28.
    for name, title, label in (
        ("lean_sigma", "Lean (m): 90 % range, plus or minus", "0.822"),
        ("damp_sigma", "Dampness: 90 % range of 1 + the value, as a factor", "2.28"),
    ):
        legend = raster_legend(study, name)
        assert (legend.title, [each.label for each in legend.classes]) == (title, [label])
    assert themes(study)["lean"].note.startswith("How it leans. The 90 % range of a value is ±0.82")
    assert raster_legend(study, "damp").classes[0].label == "≤ 0"
    assert len(themes(study)["damp"].sites.rows(study)) == len(study.sites), "zeros count"


def test_new_maps_reach_every_product_and_a_mask_reaches_none(study):
    for write in (write_sheets, write_report, write_qgis_project):
        write(study)
    write_kmz(study, study.folder)
    products = [
        " ".join(page_texts(study.folder / "sheets.pdf")),
        (study.folder / "report.html").read_text("utf-8"),
        ZipFile(study.folder / "microzonation.qgz").read("microzonation.qgs").decode(),
        ZipFile(study.folder / "microzonation.kmz").read("doc.kml").decode(),
    ]
    for text in products:
        assert all(words in text for words in ("Lean (m)", "How it leans.", "Dampness"))
        assert "veil.tif" not in text and "raster.veil" not in text
    assert all("Lean here (m)" in text for text in products[2:])
    assert short_names("sites", ["lean_at_site_m"]) == {"lean_at_site_m": "lean_m"}


def test_the_web_map_lists_new_maps_and_gives_their_ranges(study, open_map):
    write_web_map(study)
    shown = open_map(study)
    listed = shown.page.locator("#raster option").evaluate_all("all => all.map(o => o.value)")
    assert listed == ["period", "lean", "damp", "period_sigma", "lean_sigma", "damp_sigma", ""]
    shown.show_raster("lean")
    assert "How it leans." in shown.page.inner_text("#key")
    shown.find(study.sites["site_id"][0])
    site = facts(shown.answer().locator(".site"))
    assert site["Lean here (m)"] == ["-1", "90 % range -2.64–0.645"]
    middle = study.layer("map_area").representative_point()[0]
    ground = facts(shown.click(*degrees(study, middle.x, middle.y)).locator(".ground"))
    assert {title: cells[1].partition(";")[0] for title, cells in ground.items()} == {
        "Lean (m)": "90 % range -2.82–-1.18",
        "Dampness": "90 % range 0–1.28",
    }


def test_maps_show_only_the_sites_that_they_used(tmp_path):
    settings = {"surface.sources": ["profile"], "output.products": ["qgis"]}
    study = microzone.run(FORMAT_1 / "microzone.toml", out=tmp_path / "out", settings=settings)
    project = ZipFile(study.folder / "microzonation.qgz").read("microzonation.qgs").decode()
    maps = themes(study)
    expected = {"period": "profile", "site_class": "profile", "vs30_sigma": "profile", "kg": "hvsr"}
    with closing(sqlite3.connect(study.folder / "microzonation.gpkg")) as database:
        for name, source in expected.items():
            used, where = maps[name].sites.rows(study), maps[name].sites.sql()
            assert set(used["source"]) == {source}
            assert len(used) == study.record["surfaces"][maps[name].origin]["count"]
            rows = database.execute(f"SELECT fid - 1 FROM sites WHERE {where}")
            assert [row for (row,) in rows] == used.index.tolist()
            assert where.replace(">", "&gt;") in project
