import io
import shutil
from base64 import b64encode
from zipfile import ZipFile

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.transforms import Bbox
from PIL import Image
from shapely.affinity import scale

from microzone.model.errors import InputError
from microzone.model.logo import read_logo
from microzone.publish.cartography.areas import area_legend
from microzone.publish.cartography.districts import districts_title
from microzone.publish.cartography.legends import FAULT_LINE, raster_legend
from microzone.publish.cartography.themes import themes
from microzone.publish.print.labels import Labels, Lettering
from microzone.publish.print.sheets import write_sheets
from tests.support.printed import Sheet, page_texts, variant
from tests.support.signed_town import (
    CONTACT,
    FAULT,
    FAULT_NORTHING,
    FIRM,
    LOGO_COLOUR,
    SIGNERS,
    SOUTH,
    WEST,
)

RASTERS = ["lpi", "period", "period_sigma", "liquefaction_status", "shaking_01_05", "elevation"]


@pytest.fixture(scope="module")
def study(signed_study, tmp_path_factory):
    study = variant(signed_study, tmp_path_factory.mktemp("signed_sheets"), RASTERS)
    study.settings = signed_study.settings
    write_sheets(study)
    return study


@pytest.fixture(scope="module")
def texts(study):
    return page_texts(study.folder / "sheets.pdf")


def number(study, name):
    return list(themes(study)).index(name)


def test_every_sheet_has_the_title_block_uncut_and_the_uncertainty_comes_last(texts):
    for text in texts:
        assert all(" ".join(words.split()) in text for words in (FIRM, "The city", *SIGNERS))
    assert "DRAFT" in texts[0] and "not assessed" in texts[0] and "flood" in texts[0]
    assert "Section A–A′" in texts[-3] and "Section B–B′" in texts[-2]
    assert "90 % range, as a factor" in texts[-1].replace("\N{NO-BREAK SPACE}", " ")


def test_a_map_names_its_sites_its_lines_and_what_was_left_out(study, texts):
    text = texts[number(study, "period")]
    assert set(themes(study)["period"].sites.rows(study)["site_id"]) < set(text.split())
    expected = ("MASW-2", "Excluded sites", FAULT, "Geological contacts", "Plan blocks", "A′")
    assert [words for words in (*expected, "Height contours, every 1 m") if words not in text] == []
    assert "only an indication" in texts[number(study, "shaking_01_05")]


def test_units_faults_and_the_logo_are_printed_in_place_and_no_words_overlap(study):
    sheet = Sheet(study.folder / "sheets.pdf", number(study, "geology") + 1)
    northings = SOUTH + np.arange(10, 690, 7)
    for each, easting in zip(area_legend(study, "geology").classes, (-15, 15), strict=True):
        assert (
            np.mean(sheet.colours_at(0 * northings + CONTACT + easting, northings) == each.colour)
            > 0.6
        )
    eastings = WEST + np.arange(10, 690, 7)
    assert (
        np.mean(sheet.colours_at(eastings, 0 * eastings + FAULT_NORTHING) == FAULT_LINE.colour)
        > 0.7
    )
    rows, columns = np.nonzero((sheet.pixels == list(bytes.fromhex(LOGO_COLOUR[1:]))).all(axis=2))
    assert np.ptp(columns) / np.ptp(rows) == pytest.approx(300 / 120, rel=0.03)

    # Poppler's boxes are some three times as high as the letters.
    boxes = [scale(shapely.box(*word[1:]), 0.95, 0.3) for word in sheet.words]
    first, second = shapely.STRtree(boxes).query(boxes, "intersects")
    assert [
        (sheet.words[a][0], sheet.words[b][0]) for a, b in zip(first, second, strict=True) if a < b
    ] == []


def test_a_status_has_words_and_its_own_colours(study):
    classes = raster_legend(study, "liquefaction_status").classes
    assert [each.label for each in classes] == ["Clear", "Not cleared", "Liquefiable"]
    greens = [bytes.fromhex(each.colour[1:])[1] for each in classes]
    assert greens == sorted(greens, reverse=True)


@given(
    st.lists(
        st.tuples(st.floats(0, 40), st.floats(0, 40), st.text("Wİi-1", min_size=1, max_size=9)),
        max_size=30,
    )
)
def test_names_stay_in_the_frame_and_off_each_other_and_the_markers(sites):
    labels, points = Labels(Bbox.from_bounds(0, 0, 40, 40)), [site[:2] for site in sites]
    labels.avoid(points, 1)
    placed = [labels.place_beside(name, (x, y), 1, Lettering(6)) for x, y, name in sites]
    boxes = shapely.box(*labels.boxes.T)
    assert len(boxes) == sum(placed) and (len(sites) != 1 or placed == [True])
    assert shapely.box(0, 0, 40, 40).covers(boxes).all()
    assert shapely.union_all(boxes).area == pytest.approx(shapely.area(boxes).sum())
    assert not any(shapely.dwithin(boxes, shapely.Point(point), 0.99).any() for point in points)


@pytest.mark.parametrize(
    "header, file, stated, title",
    [
        ("ADA_NO", "imar_plani.shp", "auto", "Plan blocks"),
        ("Ada Parsel", "imar.shp", "auto", "Parcels"),
        ("ADI", "Mahalleler.shp", "auto", "Districts"),
        ("ADI", "Adalar ilçesi.shp", "district", "Districts"),
        ("name", "adana.shp", "auto", "Plan blocks"),  # By their 4 ha.
    ],
)
def test_districts_are_called_what_they_are(study, header, file, stated, title):
    named = variant(study, study.folder, settings={"district_kind": stated})
    named.record["rows"] = [{"kind": "districts", "path": file, "columns": {"name": header}}]
    assert districts_title(named) == title


@pytest.mark.parametrize(
    "content, said", [(None, "is not there"), (b"\x89PNG\r\n\x1a\n", "as a picture")]
)
def test_a_missing_or_broken_logo_stops_check_and_run(cli, small_project, tmp_path, content, said):
    if content:
        (tmp_path / "logo.png").write_bytes(content)
    asked = ("--set", f"title_block.logo={tmp_path / 'logo.png'}")
    for done in (
        cli("check", small_project, *asked),
        cli("run", small_project, *asked, "--out", tmp_path / "out"),
    ):
        assert done.status == 2 and said in done.stderr and "logo.png" in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_logo_is_whole_and_on_white_or_is_refused(signed_study, tmp_path):
    Image.new("RGBA", (2400, 600), (0, 0, 0, 0)).save(tmp_path / "clear.png")
    logo = read_logo(tmp_path / "clear.png")
    assert (logo.width_px, logo.height_px) == (600, 150)
    assert Image.open(io.BytesIO(logo.png)).getpixel((5, 5)) == (255, 255, 255)
    whole = shutil.copy(signed_study.settings.title_block.logo, tmp_path / "cut.png")
    whole.write_bytes(whole.read_bytes()[:200])
    with pytest.raises(InputError, match="as a picture"):
        read_logo(whole)


def test_a_moved_study_keeps_its_logo_and_takes_another_signer(cli, signed_study, tmp_path):
    moved = shutil.copytree(signed_study.folder, tmp_path / "sent/out")
    asked = ("--set", "output.products=qgis", "--set", "title_block.signatures=Another")
    assert cli("publish", moved, *asked).status == 0
    project = ZipFile(moved / "microzonation.qgz").read("microzonation.qgs")
    logo = b64encode(read_logo(signed_study.settings.title_block.logo).png)
    assert logo in project and b"Another" in project
