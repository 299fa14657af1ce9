"""Text whose columns are known by their position. All the tables are synthetic."""

import numpy as np
import pytest

from tests.support.inputs import account, codes, layers_of

ALIGNED = """Velocities of 2001, by station

ID  Site          Lat       Long      Note    Vs30 (m/s)  Source
--  ------------  --------  --------  ------  ----------  ------
1   North Park 1  -41.210   174.710           217         Doe et al. (2001), Report 7, Vol. 2
2   North Park 2  -41.220   174.720   deep    234
3   Quay          -41.230   174.730           251         Doe et al. (2001), Report 7, Vol. 2

Note: the last 2 were measured at night, and all are in m/s.
"""
STATION = """       N-Value    P,S-Velocity   Density           Soil Column
                          (m/s)  (g/cm^3)
----------------------------------------------------------------------
   1m         4       900   150      1.80       0.00m -   2.00m  SF
   2m                 900   150      1.80       2.00m -   3.00m  G
   3m        12      1500   260      1.90
   4m
"""


def test_blank_cells_and_commas_do_not_shift_the_columns(read_text):
    survey = read_text("profiles", ALIGNED, need_positions=True)
    assert survey.sites["site_id"].tolist() == ["North Park 1", "North Park 2", "Quay"]
    assert survey.sites["vs30_m_s"].tolist() == [217, 234, 251]
    assert codes(survey, "warning") == []


def test_aligned_values_with_commas_under_a_header_without(read_text):
    text = """ No Thickness   Depth    Vp       Vs
         (m)      (m)    (m/s)    (m/s)
  1,    2.00,    2.00,  480.00,  180.00
  2,   18.00,   20.00, 1800.00,  430.00
  3, -------, -------, 3000.00, 1500.00"""
    layers = layers_of(read_text("profiles", text, columns={"site_id": ""}))
    assert layers == {"survey": [(2, 180), (18, 430), (np.inf, 1500)]}


@pytest.mark.parametrize("seed", range(12))
def test_any_aligned_table_with_gaps_is_read_as_written(read_text, seed):
    random = np.random.default_rng(seed)
    rows = [["site", "A0", "remark", "f0"]]
    for number in range(8):
        amplitude, frequency = (f"{x:.{random.integers(1, 4)}f}" for x in random.uniform(1, 19, 2))
        remark = random.choice(["", "wind, rain", "ok"])
        rows.append([f"P{number}", amplitude * (random.random() < 0.6), remark, frequency])
    pads = random.choice([str.ljust, str.rjust, str.center], 4)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    gap = " " * random.integers(1, 4)
    lines = [gap.join(p(c, w) for p, c, w in zip(pads, row, widths, strict=True)) for row in rows]
    sites = read_text("hvsr", "\n".join(lines)).sites
    written = [[float(row[1] or "nan"), 1 / float(row[3])] for row in rows[1:]]
    np.testing.assert_allclose(sites[["amplitude", "period_s"]], written)


def test_values_that_do_not_follow_their_headers_are_not_cut_by_position(read_text):
    text = "site      frequency      amplitude\nA         1.5 3\nB         4\nC         2 3"
    assert account(read_text("hvsr", text)) == [(2, 1)]


def test_a_station_s_log_gives_velocities_or_blows(read_text):
    profile = read_text("profiles", STATION)
    assert layers_of(profile) == {"survey": [(1, 150), (1, 150), (1, 260)]}
    assert profile.layers["density_kg_m3"].tolist() == [1800, 1800, 1900]
    assert read_text("boreholes", STATION).spt[["depth_m", "blows"]].to_numpy().tolist() == [
        [1, 4],
        [3, 12],
    ]
