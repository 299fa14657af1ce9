import numpy as np
import pandas as pd
import pytest

import microzone


@pytest.fixture
def run(tmp_path):
    """Run a noisy synthetic survey whose last three points stand at one place."""
    random = np.random.default_rng(1)
    east, north = random.uniform(0, 1000, (2, 40))
    east[-2:], north[-2:] = east[-3], north[-3]
    columns = {"easting": 415e3 + east, "northing": 4541e3 + north, "f0": random.uniform(1, 3, 40)}
    pd.DataFrame(columns).rename("P{}".format).to_csv(tmp_path / "a.csv", index_label="site")
    settings = {"hvsr": {"path": tmp_path / "a.csv", "crs": "5254"}, "output.products": []}
    settings["surface.cell_m"] = 50
    return lambda **forced: microzone.run(
        out=tmp_path / "out", settings=settings | {f"surface.{k}": v for k, v in forced.items()}
    )


def test_a_forced_model_that_runs_away_is_refused_and_blamed(run, tmp_path):
    with pytest.raises(microzone.InputError, match=r"surface\.model = gaussian.*the model's"):
        run(model="gaussian", nugget=0, range_m=600)
    assert not (tmp_path / "out/run.json").exists()


def test_a_sound_forced_model_runs_and_points_at_one_place_are_named(run):
    findings = run(model="exponential", nugget=0, range_m=600).findings
    (merged,) = findings[findings["code"] == "sites_merged"]["message"]
    assert "'P37', 'P38', 'P39'" in merged
