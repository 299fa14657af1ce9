"""Whatever users' layers hold reaches the page as it is: text, numbers and shapes."""

# ruff: noqa: F811

import io
import re
from importlib.resources import files

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import CRS, Transformer

from microzone.model.phrases import catalogue
from microzone.model.study import Study
from microzone.publish.cartography.legends import ACTION_COLOURS, NO_VALUE_COLOUR
from microzone.publish.webmap import write_web_map
from microzone.publish.webmap.blocks import Blocks
from microzone.publish.webmap.columns import CHUNK_ROWS
from microzone.publish.webmap.description import describe_study
from microzone.publish.webmap.projection import Projection
from tests.support.level_town import SOUTH, WEST, plot, run_town
from tests.support.web_maps import (  # noqa: F401
    degrees,
    facts,
    open_map,
    table_rows,
    window,
    with_map,
)

HOSTILE = [
    "{{ 7*7 }}",
    "{% if",
    "</script><script>alert(1)</script>",
    "${x}",
    "`tick`",
    "<img src=x onerror=alert(1)>",
    "<!--</title>",
    "__proto__",
    "{name:g} $& \\ 'Şişli' \"🏠\"",
]
TITLE = " ".join(HOSTILE)


def town_place(study, east_m, north_m):
    return degrees(study, WEST + east_m, SOUTH + north_m)


def test_users_text_stays_text(tmp_path, open_map):
    buildings = [
        {"building_id": text, "storeys": 4, **dict.fromkeys(HOSTILE, text)}
        | {"geometry": plot(east_m=30 + 30 * number)}
        for number, text in enumerate(HOSTILE)
    ]
    districts = [{"name": TITLE, HOSTILE[5]: TITLE, "geometry": plot(400, 400, 0, 0)}]
    settings = {"name": TITLE, "output.products": ["map"]}
    study = run_town(tmp_path, buildings=buildings, districts=districts, settings=settings)
    viewer = open_map(study, "#layers=districts&map=")
    assert viewer.page.title() == viewer.page.text_content("h1") == TITLE
    viewer.look_at(*town_place(study, 200, 200), zoom=18)
    assert viewer.page.text_content(".label.of-districts") == TITLE
    for text in HOSTILE:
        viewer.find(text)
        part = viewer.answer().locator(".building")
        assert part.locator("h2").text_content() == f"Existing building{text}"
        shown = facts(part)
        assert [shown[column] for column in HOSTILE] == [[text]] * len(HOSTILE)
    viewer.page.reload()
    assert part.locator("h2").text_content() == f"Existing building{text}"
    assert facts(viewer.answer().locator(".district"))[HOSTILE[5]] == [TITLE]
    viewer.find(TITLE * 2)
    viewer.page.locator("#matches .caution").wait_for()
    assert TITLE * 2 in viewer.page.text_content("#matches")
    assert viewer.page.locator("img").count() == 0


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return run_town(tmp_path_factory.mktemp("town"), buildings=[{"storeys": 4}])


def with_buildings(town, folder, geometries, **columns):
    """The town's map, with its one building repeated in these shapes."""
    rows = pd.DataFrame(town.buildings).iloc[[0] * len(geometries)].reset_index(drop=True)
    rows = rows.assign(building_label=[f"B{row}" for row in rows.index], **columns)
    buildings = gpd.GeoDataFrame(rows.drop(columns="geometry"), geometry=geometries, crs=town.crs)
    study = Study(with_map(town, folder).folder, town.record, {"buildings": buildings})
    write_web_map(study)
    return study


def test_holes_parts_points_and_missing_shapes(town, tmp_path, open_map):
    courtyard = plot(60, 60, 20, 20).difference(plot(30, 30, 35, 35))
    shapes = [
        None,
        courtyard,
        shapely.MultiPolygon(
            [plot(20, 20, 120, 20), shapely.transform(courtyard, lambda c: c + 120)]
        ),
        shapely.Point(WEST + 300, SOUTH + 50),
        shapely.Polygon(),
        shapely.GeometryCollection([shapely.MultiPolygon([plot(20, 20, 300, 300)])]),
    ]
    study = with_buildings(town, tmp_path, shapes)
    viewer = open_map(study)
    expected = {
        (25, 25): "B1", (50, 50): None, (130, 30): "B2", (145, 145): "B2", (170, 170): None,
        (130, 90): None, (300, 50): "B3", (310, 310): "B5",
    }  # fmt: skip
    x, y = viewer.on_screen(*town_place(study, *np.array(list(expected)).T)).astype(int)
    is_filled = viewer.picture()[y, x] == int(ACTION_COLOURS[town.buildings.action[0]][1:], 16)
    assert is_filled.tolist() == [label is not None for label in expected.values()]
    for place, label in expected.items():
        headings = viewer.click(*town_place(study, *place)).locator(".building h2")
        assert headings.all_text_contents() == ([f"Existing building{label}"] if label else [])
    viewer.find("B0")
    assert viewer.answer().locator(".card, .place").count() == 1


def test_columns_of_every_type_survive_beyond_the_first_chunk(town, tmp_path, open_map):
    count = CHUNK_ROWS + 50
    row = np.arange(count)
    points = shapely.points(WEST + 2 * (row % 200), SOUTH + 2 * (row // 200))
    study = with_buildings(
        town,
        tmp_path,
        shapely.buffer(points, 0.8, cap_style="square"),
        parcel=pd.Series(2**62 + row, dtype="Int64").mask(row == count - 2),
        basement=-row,
        flats=pd.Series(row, dtype="Int64").mask(row % 2 == 0),
        area=np.where(row == 3, np.inf, row + 0.125),
        share=np.float32(0.1),
        listed=pd.Series(row % 2 == 1, dtype="boolean").mask(row == 0),
        built=pd.Timestamp("1999-08-17") + pd.to_timedelta(row, "D"),
        street=[f"Şehit {number % 7}. Sokak 🏠" for number in row],
        nothing=None,
    )
    viewer = open_map(study)
    x, y = viewer.on_screen(*degrees(study, points[-1].x, points[-1].y)).astype(int)
    assert (
        viewer.picture()[y[0] - 1 : y[0] + 2, x]
        == int(ACTION_COLOURS[town.buildings.action[0]][1:], 16)
    ).any()

    def own_columns(label):
        viewer.find(label)
        return {
            k: v[0] for k, v in facts(viewer.answer().locator(".building details").last).items()
        }

    last = count - 1
    assert own_columns(f"B{last}") == {
        "storeys": "4",
        "parcel": str(2**62 + last),
        "basement": str(-last),
        "flats": str(last),
        "area": f"{last}.125",
        "share": "0.1",
        "listed": "Yes",
        "built": str((pd.Timestamp("1999-08-17") + pd.Timedelta(days=last)).date()),
        "street": f"Şehit {last % 7}. Sokak 🏠",
    }
    assert not {"flats", "listed", "nothing"} & set(own_columns("B0"))


@pytest.fixture(scope="module")
def profiles_alone(tmp_path_factory):
    """The middle profile is marked ZF."""
    settings = {"hazard.ss": 1.0, "hazard.s1": 0.3, "output.products": ["map"]}
    return run_town(tmp_path_factory.mktemp("profiles"), marked=[4], settings=settings)


def test_a_study_of_profiles_alone_offers_only_what_it_has(profiles_alone, open_map):
    study = profiles_alone
    first = (study.folder / "map.html").read_bytes()
    write_web_map(study)
    assert (study.folder / "map.html").read_bytes() == first
    viewer = open_map(study)
    assert viewer.page.locator("#show-buildings, #show-districts, #look, #report").count() == 0
    answer = viewer.click(*town_place(study, 30, 30))
    assert "0.4 s" in answer.locator(".periods h2").text_content()
    assert ["2–6", "Check in design"] in [r[:2] for r in table_rows(answer.locator(".place table"))]


def test_ground_without_a_value_is_grey_and_is_not_called_safe(profiles_alone, open_map):
    study = profiles_alone
    viewer = open_map(study)
    viewer.show_raster("sds")
    assert "not a sign of safety" in viewer.page.text_content("#key")
    x, y = viewer.on_screen(*town_place(study, 240, 240)).astype(int)
    assert viewer.picture()[y, x] == int(NO_VALUE_COLOUR[1:], 16)
    text = viewer.click(*town_place(study, 240, 240)).text_content()
    assert "not a sign of safety" in text and "needs a site-specific study" in text


def test_every_phrase_that_the_scripts_name_is_sent_to_the_page(town):
    scripts = (files("microzone.publish.webmap") / "page").iterdir()
    source = "".join(script.read_text("utf-8") for script in scripts)
    tables = "|".join({key.partition(".")[0] for key in catalogue()})
    named = set(re.findall(rf'"((?:{tables})\.[\w.]+)"', source))
    sent = set(describe_study(Blocks(io.BytesIO()), town, "")["phrases"])
    causes = town.record["actions"]["causes"]
    named |= {f"webmap.cause.{c}" for c in causes if causes[c] != "none" and c != "no_size"}
    assert named - sent == set()
    assert {key for key in sent if re.fullmatch(r"webmap\.\w+", key)} - named == {"webmap.loading"}
    assert not [key for key in sent if key.startswith("webmap.") and "output." in catalogue()[key]]


@pytest.mark.parametrize(
    ("code", "west", "north", "width_m"),
    [
        (5254, 424_000, 4_480_000, 100),
        (32748, 680_000, 9_330_000, 60_000),
        (31370, 140_000, 180_000, 30_000),
        (3035, 6_000_000, 2_300_000, 400_000),
        (3460, 2_120_000, 4_040_000, 30_000),  # Fiji, across the 180th meridian
    ],
)
def test_the_pages_polynomials_equal_proj(code, west, north, width_m):
    grid = {"west": west, "north": north, "rows": 100, "columns": 100, "cell_m": width_m / 100}
    projection = Projection(CRS(code), grid)
    fit = projection.fit_to_study()
    across, down = np.random.default_rng(code).uniform(0, width_m, (2, 500))
    to_study = Transformer.from_crs(4326, code, always_xy=True)
    longitude, latitude = to_study.transform(west + across, north - down, direction="INVERSE")
    mercator = Transformer.from_crs(4326, 3857, always_xy=True).transform(longitude, latitude)
    world = 0.5 + np.array(mercator).T * [1, -1] / (2 * np.pi * 6_378_137)
    u, v = (((world - fit["centre"] + 0.5) % 1 - 0.5) / fit["reach"]).T
    found = [np.polynomial.polynomial.polyval2d(u, v, fit[key]) for key in ("easting", "northing")]
    np.testing.assert_allclose(found, to_study.transform(longitude, latitude), rtol=0, atol=1e-5)
    assert fit["error_m"] < 1e-5 and max(np.abs(u).max(), np.abs(v).max()) < 1
