import base64
import io
import re

import numpy as np
import pandas as pd
import pytest
import shapely
from lxml import html
from PIL import Image
from rasterio.features import geometry_mask

import microzone
from microzone.commands.report import write_report
from microzone.model.actions import ACTIONS
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message, phrase
from microzone.model.rasters import read_raster
from microzone.pipeline.results import findings_table
from microzone.publish.report import writer
from microzone.publish.text.summary import summary_lines
from microzone.publish.text.wording import worded
from tests.support.browser import OfflinePage, find_chromium, launch_chromium
from tests.support.make_city import City, write_city
from tests.support.odd_study import NAME, TEXTS
from tests.support.printed import page_texts, variant

GROUND_ONLY = ["period", "period_sigma"]


class Report:
    def __init__(self, study):
        write_report(study)
        self.path = study.folder / "report.html"
        self.page = html.fromstring(self.path.read_text(encoding="utf-8"))
        self.sections = [section.get("id") for section in self.page.iter("section")]
        self.figures = [f.get("id").removeprefix("figure-") for f in self.page.iter("figure")]
        for link in self.page.xpath("//a/@href"):
            assert link[1:] in self.sections or link.startswith("map.html")
        assert not re.search(r"\b(nan|inf|NaN|None)\b(?! of)|<NA>", self.text("main"))

    def text(self, name):
        (element,) = self.page.xpath("//main" if name == "main" else f"//*[@id='{name}']")
        return words(element)

    def table(self, name):
        table = self.page.get_element_by_id(f"table-{name}")
        rows = [[words(cell) for cell in row] for row in table.iter("tr")]
        return pd.DataFrame(rows[1:], columns=rows[0])


def words(element):
    return " ".join(" ".join(element.itertext()).split())


@pytest.fixture(scope="module")
def report(small_study, tmp_path_factory):
    opened = microzone.open_study(small_study.folder)
    return Report(variant(opened, tmp_path_factory.mktemp("report")))


@pytest.fixture(scope="module")
def odd_report(odd_study, tmp_path_factory):
    return Report(variant(odd_study, tmp_path_factory.mktemp("odd_report"), GROUND_ONLY))


@pytest.fixture(scope="module")
def browser():
    if not find_chromium():
        pytest.skip("Chromium is not on the PATH")
    with launch_chromium() as launched:
        yield launched


def test_it_leads_with_the_summary_and_the_actions(small_study, report):
    assert report.sections[:2] == ["answer", "zones"]
    assert report.text("answer").startswith(" ".join(summary_lines(small_study)))
    counts = small_study.buildings["action"].value_counts()
    shown = report.table("actions")["Buildings"].astype(int)
    assert list(shown) == [counts.get(name, 0) for name in reversed(ACTIONS)]
    assert report.page.xpath("//*[@id='findings']//details//li")


def test_it_counts_the_buildings_at_risk_with_their_uncertainty(small_study, report):
    buildings = small_study.buildings
    risks = buildings["risk"].value_counts()
    judged, in_band = buildings["probability"].count(), buildings["in_band"].sum()
    share = f"{100 * in_band / judged:.0f} %"
    answer = report.text("resonance")
    assert (
        f"Of the {judged} buildings that could be judged, {in_band} ({share})"
        f" may resonate with their ground, {risks['high']} of them at high risk."
    ) in answer
    assert f"in resonance is about {buildings['probability'].sum():.0f}." in answer
    assert f"Another {risks['unknown']} of the 300" in answer
    assert "typically off by" in answer
    assert "Its 90 % range is" in answer
    assert "screening for planning, not a structural assessment" in answer
    table = report.table("risks").set_index("Risk")
    assert table["Buildings"].astype(int).to_dict() == risks.rename(str.title).to_dict()
    high = buildings.loc[buildings["risk"] == "high", "probability"].mean()
    assert table.loc["High", "Average probability of resonance"] == f"{100 * high:.0f} %"


def test_districts_are_ranked_by_their_buildings_in_the_band(small_study, report):
    table = report.table("districts").set_index("District").astype(int)
    assert (table["High"] + table["Moderate"]).is_monotonic_decreasing
    districts = small_study.districts.set_index("district_name")
    for risk in ("high", "moderate", "possible", "low", "unknown"):
        assert table[risk.title()].to_dict() == districts[f"buildings_{risk}"].to_dict()
    assert f"are in {table.index[0]} (" in report.text("resonance")


def test_each_zone_has_the_advice_that_the_study_stores(small_study, report):
    table, zones = report.table("zones"), small_study.zones
    assert table[["Zone", "Advice"]].equals(
        zones[["zone_id", "advice"]].set_axis(table.columns[:2], axis=1)
    )
    table, rows = report.table("zone_heights"), small_study.layer("zone_heights")
    for shown, row in zip(table.to_dict("records"), rows.itertuples(), strict=True):
        assert shown["Action"].startswith(phrase(f"action.{row.action}", "en"))
        assert (": " in shown["Action"]) == (row.action != row.strictest_action)
        assert shown["Shaking relative to rock"].startswith(f"{row.shaking_ratio:.2f}")
    assert "avoid" not in report.text("main").lower()
    assert "no design spectrum" in report.text("shaking")


def test_the_shares_of_a_district_agree_with_the_storey_raster(small_study, report):
    assert "district_shares" in report.figures
    up_to, transform = read_raster(small_study.raster_path("storeys_flexible"))
    start, _ = read_raster(small_study.raster_path("storeys_flexible"), 2)
    shares = small_study.layer("district_shares").query("storeys == 3")
    for fid, share in zip(shares["district_fid"], shares["in_band_share"], strict=True):
        inside = ~geometry_mask([small_study.districts.geometry[fid - 1]], up_to.shape, transform)
        assert share == pytest.approx(((up_to < 3) & (start > 3))[inside].mean(), abs=0.02)
    assert shares["in_band_share"].between(0.05, 0.95).any()


def test_the_plans_with_the_strictest_action_come_first(small_study, report):
    table, districts = report.table("plans"), small_study.districts.set_index("district_name")
    shown = districts.loc[table["District"]]
    assert list(table["Advice"]) == list(shown["plan_advice"])
    assert shown["action"].map(ACTIONS.index).is_monotonic_decreasing


def test_the_inspection_list_can_be_found_on_the_ground(small_study, report):
    table = report.table("inspect")
    first = small_study.buildings.sort_values("inspection_rank").head(25)
    assert [cell.split()[0] for cell in table["Building"]] == list(first["building_label"])
    places = table["Latitude, longitude"].str.split(", ", expand=True).astype(float)
    assert shapely.contains_xy(
        first.to_crs(4326).geometry.array, *places[[1, 0]].to_numpy().T
    ).all()
    period_s, factor = (
        first["governing_period_s"].iloc[0],
        np.exp(1.6449 * first["governing_sigma_ln"].iloc[0]),
    )
    assert (
        table["Ground's period (s)"][0]
        == f"{period_s:.2f} {period_s / factor:.2f}–{period_s * factor:.2f}"
    )
    assert f"25 of {small_study.buildings['inspection_rank'].count()} rows" in report.text(
        "inspect"
    )


def test_it_has_the_four_required_maps_and_every_chart(report):
    maps = ["buildings", "zones", "site_class", "vs30", "period", "amplification", "period_sigma"]
    charts = ["chart_flexible", "methods", "sources", "left_out", "variograms"]
    assert {*maps, *charts, "kg", "strain_020g", "sds", "storeys_flexible"} <= set(report.figures)
    given = report.table("ministry").set_index("Map")["In this study"]
    assert len(given) == 13
    assert set(given[["Dominant period", "Local site class", "Vs30", "Amplification"]]) == {"Yes"}
    assert set(given[["Flood hazard", "Suitability for settlement"]]) == {"No"}
    assert report.path.stat().st_size < 3e6


@pytest.mark.parametrize("name", ["buildings", "zones", "site_class", "period", "kg"])
def test_a_legend_s_colours_are_those_in_its_picture(report, name):
    figure = report.page.get_element_by_id(f"figure-{name}")
    png = base64.b64decode(figure.find(".//img").get("src").partition(",")[2])
    drawn = {
        "#" + bytes(rgb).hex() for _, rgb in Image.open(io.BytesIO(png)).convert("RGB").getcolors()
    }
    keys = set(figure.xpath(".//rect/@fill"))
    assert len(keys) > 1
    assert keys <= drawn


def test_the_six_methods_are_compared_with_the_exact_one(small_study, report):
    table, sites = report.table("methods").set_index("Method"), small_study.sites
    assert len(table) == 6
    assert (
        table.loc["Japanese code", "Median period (s)"] == f"{sites['period_japan_s'].median():.3f}"
    )
    ratio = (sites["period_travel_time_s"] / sites["period_exact_s"]).max()
    assert table.loc["Travel time", "Highest (%)"] == f"{100 * (ratio - 1):+.1f}"


def test_validation_agrees_with_the_sites_left_out(small_study, report):
    sites = small_study.sites.query("source == 'hvsr'")
    errors = np.log(sites["period_s"] / sites["neighbours_period_s"]).dropna()
    row = report.table("validation").iloc[0]
    assert (
        row["Typical error, one site left out"]
        == f"{100 * np.expm1(np.sqrt((errors**2).mean())):.0f} %"
    )
    inside = (errors.abs() <= 1.6449 * sites["neighbours_sigma_ln"].dropna()).mean()
    assert row["Inside the 90 % range"] == f"{100 * inside:.0f} %"


def test_interaction_shows_both_bases_and_what_was_assumed(small_study, report):
    high = report.table("interaction").iloc[0]
    for base in ("fixed", "flexible"):
        count = (small_study.buildings[f"risk_{base}_base"] == "high").sum()
        assert high[f"Buildings, on a {base} base"] == str(count)
    assumed = report.table("interaction_assumptions").set_index("Subject")["Assumed"]
    assert assumed["Mass of a storey (kg/m²)"] == "1,200"
    assert assumed["Foundation depth (m)"] == "1"


def test_long_tables_are_cut_and_say_where_the_rest_is(small_study, tmp_path):
    said = message("finding.disagrees", own=1.0, around=2.0)
    found = [Finding("warning", said, Place("a.csv", row=row)) for row in range(1, 5001)]
    layers = {
        name: small_study.layer(name).sample(count, replace=True, random_state=1, ignore_index=True)
        for name, count in (("districts", 3000), ("zones", 400))
    }
    layers["findings"] = worded(findings_table(found), "en")
    long = Report(variant(small_study, tmp_path, GROUND_ONLY, layers=layers))
    assert "60 of 3,000 rows. All are in the layer “districts”" in long.text("buildings")
    assert "100 of 400 rows" in long.text("zones")
    assert "40 of 3,000 rows" in long.text("plans")
    assert "a.csv, row 8: " in long.text("findings")
    assert "and 4,992 more of this kind" in long.text("findings")
    assert len(long.page.xpath("//tr")) < 400


def test_three_equal_points_give_a_report_that_says_what_is_missing(tmp_path):
    points = "site_id,longitude,latitude,period\nA,29,40,0.5\nB,29.01,40,0.5\nC,29,40.01,0.5\n"
    (tmp_path / "hvsr.csv").write_text(points, encoding="utf-8")
    settings = {"hvsr": [{"path": tmp_path / "hvsr.csv"}], "output.products": ["sheets"]}
    bare = Report(microzone.run(out=tmp_path / "out", settings=settings))
    assert not {"buildings", "plans", "inspect", "interaction", "response"} & set(bare.sections)
    assert "dominant period is 0.50 s" in bare.text("resonance")
    assert "No buildings were given" in bare.text("resonance")
    assert "could not be tested" in bare.text("resonance")
    assert bare.table("zones")["Advice"].str.startswith("1–7 storeys: check resonance").all()
    for said in ("site class map could not", "Vs30 map could not", "--profiles", "--hvsr"):
        assert said in bare.text("maps")
    assert "no Vs profiles or boreholes" in bare.text("methods")
    assert "one kind of measurement" in bare.text("sources")


def test_site_response_and_scenarios_have_their_sections(tmp_path):
    project = write_city(
        tmp_path, City(seed=3, width_m=1500), hvsr=0, profiles=8, boreholes=0, buildings=40
    )
    noise = np.random.default_rng(1).normal(size=512) * np.hanning(512)
    np.savetxt(tmp_path / "motion.txt", 0.1 * noise)
    quake = {
        "name": "<b>Gemlik",
        "magnitude": 7,
        "longitude": 29.4,
        "latitude": 40.6,
        "depth_km": 9,
    }
    response = {"motions": [tmp_path / "motion.txt"], "units": "g", "time_step_s": 0.01}
    response |= {"levels_g": [0.1, 0.2], "design_level_g": 0.2, "scenarios": [quake]}
    settings = {"response": response, "surface.cell_m": 50, "output.products": []}
    study = microzone.run(project, settings=settings)
    shaken = Report(study)
    assert {"response", "pga_020g", "period_softened", "scenario_1_pga_kanai"} <= set(
        shaken.figures
    )
    design = study.layer("site_response").query("level_g > 0.15 and trusted")["pga_g"]
    assert (
        shaken.table("levels").iloc[1, 2]
        == f"{design.median():.2f} {design.min():.2f}–{design.max():.2f}"
    )
    assert len(shaken.table("shaking_comparison")) == 3 * len(design)
    assert "equivalent-linear" in shaken.text("table-response_assumptions")
    assert "historical screening" in shaken.text("scenarios")
    assert shaken.table("scenarios")["Scenario"][0] == "<b>Gemlik"
    assert "computed by site response is mapped instead" in shaken.text("maps")
    flagged = study.buildings.query("risk in ('high', 'moderate', 'possible')")
    softened = (flagged["governing_period"] == "softened").sum()
    assert f"period under design shaking ({softened})" in shaken.text("resonance")
    counts = shaken.table("flags").set_index("Period that decided").iloc[:, 1:].astype(int)
    assert (counts.loc["Period under design shaking"].sum(), counts.sum(axis=None)) == (
        softened,
        len(flagged),
    )


def test_turkish_has_its_own_words_and_decimal_commas(odd_report):
    assert odd_report.page.get("lang") == "tr"
    assert "yapısal değerlendirme değildir" in odd_report.text("answer")
    assert re.fullmatch(r"\d,\d\d–\d,\d\d", odd_report.table("zones")["Periyot (s)"][0])
    assert not re.search(
        r"\b(the|and|of)\b",
        odd_report.text("main")
        .replace("Engineering and Science", "")
        .replace("Journal of", "")
        .replace("bell\x07 and", ""),
    )


def test_advice_for_ground_far_from_the_survey_is_marked(odd_report):
    # The last sites are at 1,900 m of 3,000 m and support 400 m: about half of the far district.
    near, far = odd_report.table("district_advice")["Öneri"]
    assert "Ölçülmemiş" not in near and "Ölçülmemiş kesimde (yaklaşık %50)" in far


def test_users_text_stays_text(odd_study, odd_report):
    assert odd_report.page.find(".//h1").text == NAME
    assert odd_report.page.xpath("//script | //*[@onerror] | //td//i[text()] | //h1/*") == []
    assert "<i>Çarşı</i>" in odd_report.text("table-districts")
    flagged = odd_study.buildings.dropna(subset="inspection_rank")["building_label"]
    assert set(flagged) & set(TEXTS[:3])
    for label in flagged:
        assert " ".join(label.split())[:100] in odd_report.text("table-inspect")


@pytest.mark.parametrize("which", ["report", "odd_report"])
def test_in_chromium_it_is_self_contained_fits_a_phone_and_prints_on_a4(
    request, browser, tmp_path, which
):
    viewer = OfflinePage(browser, viewport={"width": 360, "height": 700})
    page = viewer.page
    page.goto(request.getfixturevalue(which).path.as_uri())
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth") == 360

    width_px = page.evaluate("document.querySelector('#figure-zones .picture img').width")
    least_label_mm = (writer._PAGE_MAP_PT - 1.5) * 25.4 / 72
    assert least_label_mm * width_px / writer._PAGE_MAP_MM > 9

    page.emulate_media(media="print")
    page.set_viewport_size({"width": round((210 - 2 * 16) / 25.4 * 96), "height": 900})
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    page.pdf(path=tmp_path / "report.pdf", prefer_css_page_size=True)
    first_page = page_texts(tmp_path / "report.pdf")[0]
    assert re.search("structural assessment|yapısal değerlendirme", first_page)
    assert viewer.faults == viewer.requests == []
    page.close()
