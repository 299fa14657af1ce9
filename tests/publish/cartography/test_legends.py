from itertools import combinations, pairwise

import numpy as np
import pytest
from colorspacious import cspace_convert
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import to_rgb

from microzone.model.quantities import period_breaks_s
from microzone.model.rasters import read_raster
from microzone.publish.cartography import legends
from microzone.publish.cartography.legends import (
    RAMPS,
    RISK_COLOURS,
    faded,
    raster_legend,
)
from tests.support.printed import map_names, variant

COLOUR_VISIONS = ("normal", "protanomaly", "deuteranomaly", "tritanomaly")


def seen(colours, vision):
    """In CAM02-UCS, where 1 is about the least visible difference. Dichromacy is Machado's."""
    rgb = np.array([to_rgb(colour) for colour in colours])
    if vision.endswith("anomaly"):
        eye = {"name": "sRGB1+CVD", "cvd_type": vision, "severity": 100}
        rgb = cspace_convert(rgb, eye, "sRGB1").clip(0, 1)
    return cspace_convert(rgb, "sRGB1", "CAM02-UCS")[:, : 1 if vision == "grey" else 3]


def least_difference(colours, vision):
    return min(np.linalg.norm(a - b) for a, b in combinations(seen(colours, vision), 2))


def classes(ramp, count=9):
    return [entry.colour for entry in legends._coloured(range(count - 1), [""] * count, ramp)]


@pytest.mark.parametrize("vision", [*COLOUR_VISIONS, "grey"])
@pytest.mark.parametrize("kind", RAMPS)
def test_nine_classes_stay_apart_and_in_order(kind, vision):
    colours = classes(RAMPS[kind])
    assert least_difference(colours, vision) > 5
    assert len(set(np.sign(np.diff(seen(colours, vision)[:, 0])))) == 1


def test_the_simulation_does_catch_red_against_green():
    assert least_difference(["#c86432", "#78912d"], "normal") > 25
    assert least_difference(["#c86432", "#78912d"], "deuteranomaly") < 5


@pytest.mark.parametrize("vision", [*COLOUR_VISIONS, "grey"])
def test_risks_stay_apart(vision):
    assert least_difference(RISK_COLOURS.values(), vision) > 10


@pytest.mark.parametrize("vision", COLOUR_VISIONS)
def test_flagged_buildings_stand_out_on_every_period(vision):
    period = classes(RAMPS["period"])
    ground = seen([*period, *map(faded, period)], vision)
    flagged = seen([RISK_COLOURS[risk] for risk in ("high", "moderate", "possible")], vision)
    assert np.linalg.norm(flagged[:, None] - ground, axis=2).min() > 15


def test_in_grey_high_risk_and_outlines_stand_out_on_the_faded_ground():
    ground = seen(map(faded, classes(RAMPS["period"])), "grey")
    marks = seen([RISK_COLOURS["high"], legends.BUILDING_OUTLINE.colour], "grey")
    assert ground.min() - marks.max() > 25


@given(st.floats(0.01, 20), st.floats(1, 2000))
def test_period_breaks_are_few_and_inside_the_range(shortest_s, ratio):
    breaks = np.float32(period_breaks_s(shortest_s, shortest_s * ratio))
    assert len(breaks) < 9
    assert all(shortest_s <= edge < shortest_s * ratio for edge in breaks)


def test_every_raster_has_rising_classes_with_their_own_colours_and_labels(small_study):
    for name in map_names(small_study):
        entries = raster_legend(small_study, name).classes
        assert all(a.upper < b.upper for a, b in pairwise(entries)), name
        assert entries[-1].upper == np.inf
        assert len({e.colour for e in entries}) == len({e.label for e in entries}) == len(entries)


def legend_between(study, name, low, high, **settings):
    changed = variant(study, study.folder, settings=settings)
    changed.record["rasters"][name].update(minimum=low, maximum=high)
    return raster_legend(changed, name)


def labels(legend):
    return [entry.label for entry in legend.classes]


@pytest.mark.parametrize("low, high", [(170, 370), (100, 2000), (350, 800)])
def test_no_vs30_colour_straddles_two_site_classes(small_study, low, high):
    uppers = {entry.upper for entry in legend_between(small_study, "vs30", low, high).classes}
    assert {limit for limit in (180, 360, 760, 1500) if low < limit < high} <= uppers


def test_uncertainty_is_labelled_as_the_factor_of_the_90_percent_range(small_study):
    legend = legend_between(small_study, "period_sigma", 0.2, 0.26)
    assert labels(legend) == ["≤ 1.4", "1.4 – 1.5", "> 1.5"]
    assert legend.classes[1].upper == pytest.approx(0.2465, abs=1e-4)
    assert labels(legend_between(small_study, "period_sigma", 0.25, 0.25)) == ["1.51"]


def test_only_the_default_kg_breaks_go_on_into_a_deep_basin(small_study):
    assert labels(legend_between(small_study, "kg", 1, 40))[-1] == "> 20"
    assert labels(legend_between(small_study, "kg", 1, 150))[-1] == "> 100"
    own = legend_between(small_study, "kg", 1, 150, kg_breaks=[2.5], language="tr")
    assert labels(own) == ["≤ 2,5", "> 2,5"]


def test_design_accelerations_are_labelled_with_their_exact_values(small_study):
    cells, _ = read_raster(small_study.raster_path("sds"))
    shown = [float(label) for label in labels(raster_legend(small_study, "sds"))]
    assert shown == pytest.approx(np.unique(cells[~np.isnan(cells)]), abs=5e-4)


def test_a_storey_class_names_every_count_to_avoid_within_it(small_study):
    legend = raster_legend(small_study, "storeys_flexible")
    up_to, start = (read_raster(small_study.raster_path("storeys_flexible"), b)[0] for b in (1, 2))
    for low, high in set(zip(up_to[up_to + 1 < start], start[up_to + 1 < start], strict=True)):
        label = next(entry.label for entry in legend.classes if high <= entry.upper)
        counts = [int(count) for count in label.split()[0].split("–")]
        assert counts[0] <= low + 1 and high - 1 <= counts[-1]
