"""A revised study equals a fresh one, and is not computed anew."""

import os
import time

import numpy as np
import pandas as pd
import pytest
import rasterio

import microzone
from microzone.model.memory import remembered, remembering
from tests.support.random_town import RandomTown
from tests.support.surveys import scattered, site_rows

SEEDS = range(int(os.environ.get("MICROZONE_TOWNS", 1)))


def edit(rng, kind, inputs, settings, folder):
    hvsr, holes = inputs["hvsr"], inputs["boreholes"]
    if kind == "exclude":
        settings["exclude"] = [{"site": rng.choice(hvsr["site_id"]), "reason": "A pump"}]
    elif kind == "holes":
        inputs["boreholes"] = holes[holes["site_id"] != rng.choice(holes["site_id"])]
    elif kind == "buildings":
        inputs["buildings"] = inputs["buildings"].sample(frac=0.9, random_state=rng)
    elif kind == "relief":  # The same path and size, with other heights.
        with rasterio.open(folder / "dem.tif") as dem:
            profile, heights_m = dem.profile, dem.read()
        with rasterio.open(folder / "own.tif", "w", **profile) as dem:
            dem.write(heights_m * np.float32(rng.uniform(1.2, 2)))
        settings["terrain.elevation"] = folder / "own.tif"
    else:
        settings[kind] = round(rng.uniform(*RANGES[kind]), 1)


RANGES = {
    "liquefaction.magnitude": (6, 7.5),
    "hazard.ss": (0.6, 1.6),
    "resonance.storey_height_m": (2.8, 3.5),
}


@pytest.mark.parametrize("seed", SEEDS)
def test_a_revised_study_equals_a_fresh_one_after_random_edits(seed, tmp_path):
    rng, town = np.random.default_rng(seed), RandomTown(seed)
    inputs = {kind: getattr(town, kind) for kind in ("hvsr", "boreholes", "buildings")}
    settings = {"surface.cell_m": 100}
    town.write_dem(tmp_path / "dem.tif")
    edit(rng, "relief", inputs, settings, tmp_path)
    revised = town.analyse(tmp_path, settings, **inputs)
    kinds = rng.permutation(["exclude", "holes", "buildings", "relief", *RANGES])
    for some in (kinds[:2], kinds[2:]):
        for kind in some:
            edit(rng, kind, inputs, settings, tmp_path)
        revised = town.analyse(tmp_path, settings, **inputs, previous=revised)
        fresh = town.analyse(tmp_path, settings, **inputs)
        assert revised._rasters == fresh._rasters
        for name in fresh.record["layers"]:
            tables = (
                s.layer(name).drop(columns="zone_id", errors="ignore") for s in (revised, fresh)
            )
            pd.testing.assert_frame_equal(*tables, check_exact=True)
        for key in fresh.record.keys() - {"created", "timings_s"}:
            assert revised.record[key] == fresh.record[key], key


def test_a_map_that_an_edit_leaves_alone_is_not_made_again():
    town = RandomTown(0)
    first = town.analyse(settings={"surface.cell_m": 100})
    second = town.analyse(settings={"surface.cell_m": 100}, hvsr=town.hvsr.iloc[1:], previous=first)
    assert second._rasters["vs30"] is first._rasters["vs30"]
    assert second._rasters["period"] != first._rasters["period"]


def test_a_key_covers_the_files_beside_a_path(tmp_path):
    calls = []

    @remembered
    def inner(path):
        calls.append("inner")
        return path.read_text()

    outer = remembered(lambda path, extra: calls.append("outer") or inner(path) + extra)
    (path := tmp_path / "a.shp").write_text("a")
    memory = None
    for extra, side, made in [("", "", 2), ("", "", 0), ("!", "", 1), ("!", "x", 2)]:
        path.with_suffix(".dbf").write_text(side)
        calls.clear()
        with remembering(memory) as memory:
            assert outer(path, extra) == "a" + extra
        assert len(calls) == made


def test_watching_revises_after_each_edit_and_outlives_a_mistake(cli, tmp_path, monkeypatch):
    east_m, north_m = scattered(12)
    rows = site_rows(east_m, north_m, period_s=0.3 + east_m / 3000)
    pd.DataFrame(rows).to_csv(tmp_path / "hv.csv", index=False)
    head = 'input.crs = "EPSG:5254"\nsurface.cell_m = 100\noutput.products = ["map"]\n'
    project = tmp_path / "microzone.toml"
    project.write_text(head + '[[hvsr]]\npath = "hv.csv"\n')
    assert cli("run", project).status == 0 and (tmp_path / "out/map.html").exists()
    name, text = rows["site_id"][3], project.read_text()
    edits = ["not toml", f'{text}[[exclude]]\nsite = "{name}"\nreason = "A pump"\n']
    pauses = iter(range(6))

    def pause(_seconds):
        if (number := next(pauses)) == 4:
            raise KeyboardInterrupt
        if number % 2 == 0:
            project.write_text(edits[number // 2])

    monkeypatch.setattr(time, "sleep", pause)
    outcome = cli("run", project, "--watch")
    assert "Error: " in outcome.stderr and "1 of the sites, 1 of the settings" in outcome.stdout
    assert len(microzone.open_study(tmp_path / "out").sites) == 11
    assert not (tmp_path / "out/map.html").exists(), "it would pass for current"
    assert cli("publish", tmp_path / "out").status == 0 and (tmp_path / "out/map.html").exists()
