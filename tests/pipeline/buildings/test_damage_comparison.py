import numpy as np
import pytest
from lxml import html

from benchmarks.damage import compare
from microzone.commands.report import write_report
from tests.support.level_town import run_town


def test_damage_is_counted_by_risk_ratio_and_height(tmp_path):
    # On ground of 0.4 s: 4 storeys are at high risk, 6 on the band's upper edge, 20 clear of it.
    rows = [(4, "Ağır hasarlı")] * 9 + [(4, "None"), (6, "2"), (None, "Yıkık"), (4, "?"), (4, "xx")]
    rows += [(20, "hasarsız")] * 9 + [(20, "collapse")]
    buildings = [{"storeys": storeys, "Hasar Durumu": damage} for storeys, damage in rows]
    points = tmp_path / "hv.csv"
    points.write_text(
        "easting,northing,period\n420000,4480000,0.4\n420300,4480000,0.4\n420100,4480200,0.4\n"
    )
    settings = {"profiles": [], "hvsr": [{"path": points}]}
    study = run_town(tmp_path, buildings=buildings, settings=settings)

    damage = study.record["damage"]
    assert {row["group"]: row["counts"] for row in damage["by_risk"]} == {
        "high": [1, 0, 0, 9, 0, 0],
        "moderate": [0, 0, 1, 0, 0, 0],
        "low": [9, 0, 0, 0, 0, 1],
        "unknown": [0, 0, 0, 0, 0, 1],
    }
    assert [row["group"] for row in damage["by_ratio"]] == [[0.8, 1.2], [1.2, 1.5], [3, None]]
    assert [sum(row["counts"]) for row in damage["by_storeys"]] == [11, 10]
    assert damage["difference"][0] == pytest.approx(9 / 11 - 1 / 10)
    assert study.findings.query("code == 'unread_damage'")["message"].str.contains("'xx'").all()

    write_report(study)
    page = html.parse(study.folder / "report.html").getroot()
    answer = " ".join(page.get_element_by_id("resonance").text_content().split())
    assert "to 82 % of the buildings in the resonance band, and to 10 % of those called" in answer
    assert "fared worse" in answer
    assert "11 buildings with heavy damage or collapse, 9 are in the band and 1 are" in answer
    assert page.get_element_by_id("figure-damage") is not None


def test_every_grade_of_the_2023_survey_is_read(reference_data, tmp_path):
    study = compare(reference_data / "damage", "turkiye_2023", tmp_path, [])
    counts = np.sum([row["counts"] for row in study.record["damage"]["by_risk"]], axis=0)
    assert counts.tolist() == [0, 147, 169, 102, 9, 3]
