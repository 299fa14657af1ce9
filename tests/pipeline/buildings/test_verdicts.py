from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

from microzone.model.actions import CONDITIONS
from microzone.model.columns import RESERVED_COLUMNS
from microzone.model.errors import InputError
from microzone.model.ground_periods import ground_rasters
from microzone.model.phrases import catalogue
from microzone.model.rasters import Raster, RasterInfo, sample_raster
from microzone.pipeline.actions.maps import ShakingMaps
from microzone.pipeline.buildings.footprints import plan_sides_m, standing_points
from microzone.pipeline.buildings.laws import Rules
from microzone.pipeline.buildings.periods import Note
from microzone.pipeline.buildings.verdicts import check_buildings
from microzone.pipeline.read import read_inputs
from microzone.pipeline.surfaces.raster_writing import derive_raster
from microzone.pipeline.workspace import Coverage, Mapped, Workspace
from microzone.structures.ground_periods import Remark
from microzone.structures.systems import structural_system
from tests.support.level_town import SOUTH, WEST, plot, run_town
from tests.support.made_up_areas import screening

# On ground of 0.4 s the band is 0.2 to 0.6 s. Row, then law, period, risk and part of the reason.
CASES = {
    "below": (
        {"storeys": "1"},
        "flexible",
        0.1,
        "low",
        "unlikely. This does not mean that it is safe",
    ),
    "lower end": ({"storeys": "2"}, "flexible", 0.2, "moderate", "In the"),
    "middle": ({"storeys": "4"}, "flexible", 0.4, "high", "close to"),
    "upper end": ({"storeys": "6"}, "flexible", 0.6, "moderate", "In the"),
    "just above": ({"storeys": "7"}, "flexible", 0.7, "possible", "too near"),
    "tall": ({"storeys": "13"}, "flexible", 1.3, "low", "outside the heights"),
    "range around": ({"storeys": "1-9"}, "flexible", 0.4, "high", "range 1–9"),
    "range touching": ({"storeys": "6-9"}, "flexible", 0.6, "moderate", "used: 6"),
    "open": ({"storeys": "10+"}, "flexible", 1.0, "low", "lower end is used: 10"),
    "height": ({"height": 13.0}, "flexible", 0.4, "high", "from its height: 4"),
    "odd height": ({"storeys": "4", "height": 90.0}, "flexible", 0.4, "high", "disagree"),
    "measured": ({"storeys": "13", "measured_period": 0.41}, "measured", 0.41, "high", "measured"),
    "steel": ({"height": 16.0, "structure": "Çelik"}, "tbdy_steel", 0.64, "possible", "Outside"),
    "walls": ({"height": 16.0, "structure": "C2M"}, "rigid", 0.488, "moderate", "for rigid"),
    "concrete": ({"storeys": "4", "structure": "betonarme"}, "flexible", 0.4, "high", "close"),
    "odd word": ({"storeys": "4", "structure": "{x}"}, "flexible", 0.4, "high", "not recognised"),
    "empty": ({}, None, np.nan, "unknown", "no storey count"),
    "junk": ({"storeys": "fix me"}, None, np.nan, "unknown", "could not be read"),
    "nowhere": ({"storeys": "4", "geometry": None}, "flexible", 0.4, "unknown", "no position"),
    "away": (
        {"storeys": "4", "geometry": plot(east_m=9000)},
        "flexible",
        0.4,
        "unknown",
        "off the",
    ),
}
ROWS = [{"building_id": name, **case[0]} for name, case in CASES.items()]


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return run_town(tmp_path_factory.mktemp("town"), buildings=ROWS)


@pytest.mark.parametrize("name", CASES)
def test_each_kind_of_building(town, name):
    _, law, period_s, risk, reason = CASES[name]
    building = town.buildings.set_index("building_id").loc[name]
    assert building["period_law"] == law or (law is None and pd.isna(building["period_law"]))
    assert building["building_period_s"] == pytest.approx(period_s, nan_ok=True)
    assert building["risk"] == risk
    assert reason in building["reason"]
    if risk == "unknown":
        assert building[["in_band", "probability", "inspection_rank"]].isna().all()
    else:
        assert building["in_band"] == (risk in ("high", "moderate"))


def test_rows_keep_their_order_and_columns_and_are_counted(town):
    assert town.buildings["building_id"].tolist() == list(CASES)
    assert town.buildings["storeys"][6] == "1-9"
    resonance = town.record["resonance"]
    assert resonance["counts"] == {"total": len(CASES), **town.buildings["risk"].value_counts()}
    assert resonance["expected_in_resonance"] == pytest.approx(town.buildings["probability"].sum())
    assert {"buildings_off_map", "buildings_unknown_structure"} <= set(town.findings["code"])


def test_inspection_goes_by_risk_and_then_by_the_storeys_at_stake(town):
    ranked = town.buildings.dropna(subset="inspection_rank").sort_values("inspection_rank")
    assert ranked["inspection_rank"].tolist() == list(range(1, len(ranked) + 1))
    assert ranked["building_id"].iloc[0] == "measured"
    assert ranked["risk"].drop_duplicates().tolist() == ["high", "moderate", "possible"]
    assert ranked["risk"].ne(ranked["risk"].shift()).sum() == 3


def test_older_buildings_are_inspected_first_and_an_odd_year_is_questioned(tmp_path):
    years = ["2015", "1.968", "1990'lar", "0", "eski", "12.05.1979", "87"]
    study = run_town(tmp_path, buildings=[{"storeys": 4, "Yapım Yılı": year} for year in years])
    # Those without a year go at the median, between 1979 and 1990.
    assert study.buildings["inspection_rank"].tolist() == [7, 1, 6, 3, 4, 2, 5]
    assert study.findings["code"].tolist().count("unread_year") == 2


def test_the_storey_raster_takes_a_stored_period_for_the_round_one(town):
    path = town.raster_path("storeys_flexible")
    bands = [sample_raster(path, WEST + 150, SOUTH + 150, band).item() for band in (1, 2, 3, 4)]
    assert bands[:2] == [1, 7]
    assert bands[2] <= 1 and bands[3] >= 9
    assert town.zones[["avoid_from", "avoid_to"]].drop_duplicates().to_numpy().tolist() == [[2, 6]]


def test_a_named_law_judges_every_building_but_those_the_user_maps(tmp_path):
    rows = [{"height": 16, "structure": term} for term in ("steel", "YIĞMA", "Tip-A", "what")]
    laws = {"masonry": "0.02H", "tip a": "rigid"}
    settings = {"resonance.law": ["ec8", "0.075N"], "resonance.structure_laws": laws}
    study = run_town(tmp_path, buildings=rows, settings=settings)
    assert study.buildings["period_law"].tolist() == ["ec8", "0.02H^1", "rigid", "ec8"]
    assert study.buildings["reason"].str.contains("not stated for").tolist() == [1, 0, 0, 0]
    assert {"storeys_ec8", "storeys_0_075n"} <= set(study.rasters)


def test_plan_width_takes_the_worse_direction(tmp_path):
    plans = [plot(9, 36), plot(16, 100), shapely.Point(WEST + 150, SOUTH + 150)]
    rows = [{"height": 24 if not i else 18, "geometry": plan} for i, plan in enumerate(plans)]
    buildings = run_town(
        tmp_path, buildings=rows, settings={"resonance.law": "plan_width"}
    ).buildings
    expected_s = [0.09 * 24 / 6, 0.09 * 18 / 4, 0.09 * 18 / 15**0.5]
    assert buildings["building_period_s"].tolist() == pytest.approx(expected_s)
    assert "assumed" in buildings["reason"][2]


def test_the_local_law_is_fitted_and_used_on_request(tmp_path):
    rows = [{"storeys": n, "measured_period": 0.06 * n * 1.1 ** (-1) ** n} for n in range(2, 14)]
    rows.append({"storeys": 8})
    usual = run_town(tmp_path, buildings=rows)
    fit = usual.record["resonance"]["local_law"]
    assert fit["height_exponent"] == pytest.approx(1, abs=0.06)
    assert usual.buildings["period_law"].iloc[-1] == "flexible"

    local = run_town(tmp_path, buildings=rows, settings={"resonance.law": "local"})
    last = local.buildings.iloc[-1]
    assert last["building_period_s"] == pytest.approx(0.48, rel=0.02)
    assert last["building_sigma_ln"] == fit["sigma_ln"] == pytest.approx(0.11, abs=0.01)
    assert "storeys_local" in local.rasters
    with pytest.raises(InputError, match="at least 10 buildings"):
        run_town(tmp_path, buildings=rows[:5], settings={"resonance.law": "local"})


def test_a_bare_period_column_is_not_passed_over_in_silence(tmp_path):
    rows = [{"storeys": 13, "Periyot (s)": 0.41}]
    unread = run_town(tmp_path / "unread", buildings=rows)
    assert unread.buildings["period_law"][0] == "flexible"
    assert unread.layer("findings")["code"].tolist().count("buildings_period_unread") == 1
    named = {"input.columns": {"measured_period": "Periyot (s)"}}
    read = run_town(tmp_path / "read", buildings=rows, settings=named)
    assert read.buildings["building_period_s"][0] == pytest.approx(0.41)
    assert "buildings_period_unread" not in read.layer("findings")["code"].tolist()


def test_a_wrong_law_stops_the_run_before_it_writes(tmp_path):
    with pytest.raises(InputError, match="Did you mean rigid"):
        run_town(tmp_path, settings={"resonance.structure_laws": {"steel": "rijid"}})
    assert not (tmp_path / "out").exists()


def test_ground_far_from_the_survey_is_said_to_be_a_guess_in_turkish_too(tmp_path):
    rows = [{"storeys": "4-5"}, {"storeys": "4", "geometry": plot(east_m=2800)}]
    boundary = [{"geometry": plot(3000, 400, 0, 0)}]
    study = run_town(
        tmp_path, buildings=rows, boundary=boundary, settings={"output.language": "tr"}
    )
    assert study.buildings["reason"].str.contains("noktalarından uzak").tolist() == [False, True]
    assert study.zones["advice"][0].startswith("Ölçülmemiş kesimde (yaklaşık %75)")


def test_softened_ground_gets_a_verdict_of_its_own(town):
    judged = {
        name: Raster(town.rasters[name], town.raster_path(name))
        for name in ground_rasters(town.rasters)
    }
    workspace, info = Workspace(None, None, None), RasterInfo(*["period_softened"] * 2)
    judged[info.name] = derive_raster(workspace, info, [judged["period"]], lambda s: 2 * s)
    period = Mapped(judged["period"], judged["period_sigma"], Coverage("profile", 1000, None))
    area = SimpleNamespace(geology=None)
    maps = SimpleNamespace(
        judged=judged, base=period, amplification=None, area=area, sites=None, period_surface=None
    )
    judged[CONDITIONS] = Raster(town.rasters[CONDITIONS], town.raster_path(CONDITIONS))
    shaking = ShakingMaps(
        screening=screening(), judged=judged, ground=maps, missing=None, computed=None
    )
    rules, buildings = Rules(town.settings.resonance), read_inputs(town.settings).buildings
    result = check_buildings(town.settings.interaction, rules, buildings, None, maps, None, shaking)
    checked = result.buildings.set_index("building_id")
    columns = ["risk", "risk_softened", "period_ratio_softened"]
    assert checked.loc["open", columns].tolist() == ["low", "moderate", pytest.approx(1.25)]
    assert checked.loc["range around", columns].tolist() == ["high", "high", pytest.approx(0.875)]
    assert checked.loc["away", "risk_softened"] == "unknown"


def test_every_added_column_is_reserved_and_has_an_alias(small_study):
    own = {"buildings": {"building_id", "storeys", "structure"}, "districts": {"name", "Kat"}}
    for layer, reserved in RESERVED_COLUMNS.items():
        assert set(small_study.layer(layer)) - set(reserved) == {*own[layer], "geometry"}
        assert {f"field.{name}" for name in reserved} <= catalogue().keys()
    assert {f"reason.{note.name.lower()}" for note in (*Note, *Remark)} <= catalogue().keys()


def test_buildings_agree_with_the_storey_raster_under_them(small_study):
    buildings = small_study.buildings.query("period_law == 'flexible' and risk != 'unknown'")
    points = standing_points(buildings.geometry.to_numpy())
    path = small_study.raster_path("storeys_flexible")
    up_to, start, up_to_90, start_90 = (sample_raster(path, *points, band) for band in (1, 2, 3, 4))
    storeys = buildings["storeys_used"]
    assert buildings["in_band"].tolist() == ((storeys > up_to) & (storeys < start)).tolist()
    clear = buildings["probability"][(storeys <= up_to_90) | (storeys >= start_90)]
    assert len(clear) and clear.max() <= 0.1


def test_points_and_sides_of_awkward_footprints():
    ell = shapely.union(plot(4, 30), plot(20, 4))
    courtyard = plot(30, 40).difference(plot(10, 20, 160, 160))
    pair = shapely.MultiPolygon([plot(10, 10), plot(10, 10, east_m=180)])
    plans = np.array([shapely.affinity.rotate(plan, 33) for plan in (plot(), ell, courtyard, pair)])
    assert shapely.contains_xy(plans, *standing_points(plans)).all()
    sides = plan_sides_m(np.array([None, *plans, shapely.Point(0, 0)]))
    expected = [[np.nan, 10, 20, 30, 10, np.nan], [np.nan, 20, 30, 40, 40, np.nan]]
    np.testing.assert_allclose(sides, expected, atol=0.01)


def test_real_inventories(reference_data):
    """OpenStreetMap's words in Jakarta and HAZUS codes in Alameda."""
    hazus = pd.read_csv(reference_data / "alameda" / "buildings.csv")["StructureType"]
    assert all(map(structural_system, hazus.unique()))
    osm = pyogrio.read_dataframe(reference_data / "jakarta" / "buildings.gpkg")["STRUCTURE"]
    assert osm.dropna().map(structural_system).value_counts().to_dict() == {"masonry": 1163}
