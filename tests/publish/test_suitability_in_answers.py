import json

import geopandas as gpd
import shapely

from microzone.pipeline.suitability.carried import carry_suitability
from microzone.pipeline.workspace import StageResult
from tests.support.signed_town import FAULT_NORTHING, WEST


def test_a_place_its_building_and_its_block_give_the_draft_s_codes(cli, signed_study):
    on_fault, draft = (
        shapely.Point(WEST + 100, FAULT_NORTHING + 5),
        signed_study.layer("suitability"),
    )
    (codes,) = draft["codes"][draft.contains(on_fault)]
    assert codes.startswith("AJE")

    place = gpd.GeoSeries([on_fault], crs=signed_study.crs).to_crs(4326)[0]
    asked = ("query", signed_study.folder, "--at", f"{place.x},{place.y}")
    assert json.loads(cli(*asked, "--json").stdout)["suitability_codes"] == codes
    assert f"draft of suitability gives {codes}" in cli(*asked).stdout

    buildings = gpd.GeoDataFrame(geometry=[on_fault.buffer(3), None, shapely.Point(0, 0)])
    stage = StageResult(layers={"suitability": draft}, record=signed_study.record)
    carried = carry_suitability(stage, {"buildings": buildings}).layers["buildings"]
    assert carried["suitability_codes"].fillna("").tolist() == [codes, "", ""]

    blocks = signed_study.districts
    is_near = blocks.bounds["miny"] <= FAULT_NORTHING + 100
    assert blocks["suitability_codes"].str.contains("ÖA-1.2").tolist() == is_near.tolist()
