import numpy as np
import pytest

from benchmarks.response import synthetic_motion_g


@pytest.fixture(scope="session")
def motions(tmp_path_factory):
    """Two short synthetic records, of 0.2 and 0.3 g."""
    folder = tmp_path_factory.mktemp("motions")
    for seed, pga_g in ((1, 0.2), (2, 0.3)):
        record_g = synthetic_motion_g(seed, pga_g, 750, 0.02)
        np.savetxt(folder / f"m{seed}.txt", record_g, header="units: g, dt = 0.02")
    return sorted(folder.iterdir())


@pytest.fixture
def respond(cli, motions, tmp_path, monkeypatch):
    """Run `microzone response` on profiles given as text."""
    monkeypatch.chdir(tmp_path)

    def run(rows, *flags, header="site_id,thickness,vs,soil,plasticity_index"):
        (tmp_path / "profiles.csv").write_text(f"{header}\n{rows}\n", encoding="utf-8")
        return cli("response", "--profiles", "profiles.csv", "--motion", *motions, *flags)

    return run
