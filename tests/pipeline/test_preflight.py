import pytest


@pytest.mark.parametrize(
    "change",
    [
        'surface.covariates=[{path="absent.tif"}]',
        "surface.reference=profile",
        "surface.sources=[borehole]",
        "resonance.law=local",
        "resonance.law=flexibel",
    ],
)
def test_check_refuses_what_run_refuses_in_the_same_words(cli, small_project, tmp_path, change):
    given = ("--hvsr", small_project.parent / "hvsr.csv", "--crs", "EPSG:5254", "--set", change)
    ran, checked = cli("run", *given, "--out", tmp_path / "out"), cli("check", *given)
    assert (ran.status, checked.status) == (2, 2)
    assert ran.stderr.rpartition("Error: ")[2] in checked.stderr
    assert not (tmp_path / "out").exists()
