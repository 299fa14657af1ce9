import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from distributed import LocalCluster

from microzone.pipeline.response import analyses

ONE = "A,10,200,clay,30"
TWO = f"{ONE}\nB,12,250,sand,"
CACHE = Path("o/.microzone/cache/site_response.sqlite")


@pytest.fixture
def computed(monkeypatch):
    """Grows by one for every analysis that is really run."""
    calls, real = [], analyses.site_response

    def counted(column, *arguments, **options):
        calls.append(column)
        return real(column, *arguments, **options)

    monkeypatch.setattr(analyses, "site_response", counted)
    return calls


def test_only_what_is_new_is_computed(respond, computed, monkeypatch):
    def cost(rows, *flags):
        computed.clear()
        assert respond(rows, "--out", "o", "--level", 0.2, *flags).status == 0
        return len(computed)

    assert [cost(ONE), cost(ONE), cost(TWO), cost(TWO, "--level", 0.3)] == [2, 0, 2, 4]
    assert cost(ONE, "--set", "response.flagged_share=1") == 0
    assert cost(ONE.replace("30", "31")) == 2
    for change in ("strain_ratio=0.5", "motion_kind=within", "rock_damping_pct=2"):
        assert cost(ONE, "--set", f"response.{change}") == 2
    monkeypatch.setattr(analyses, "__version__", "next")
    assert cost(ONE) == 2


def test_an_interrupted_run_resumes(respond, computed, monkeypatch):
    whole, counted = respond(TWO).stdout, analyses.site_response

    def stops_at_b(column, *arguments, **options):
        if column.vs_m_s[0] == 250:
            raise MemoryError
        return counted(column, *arguments, **options)

    monkeypatch.setattr(analyses, "site_response", stops_at_b)
    assert respond(TWO, "--out", "o").status == 1
    monkeypatch.setattr(analyses, "site_response", counted)
    computed.clear()
    assert respond(TWO, "--out", "o").stdout == whole
    assert len(computed) == 2


def test_a_damaged_cache_changes_no_result(respond, computed):
    whole = respond(ONE, "--out", "o").stdout
    with closing(sqlite3.connect(CACHE)) as database, database:
        database.execute("UPDATE analyses SET numbers = zeroblob(length(numbers))")
    assert respond(ONE, "--out", "o").stdout == whole
    CACHE.write_bytes(b"not a database" * 1000)
    assert respond(ONE, "--out", "o").stdout == whole
    assert respond(ONE, "--out", "o").stdout == whole
    assert len(computed) == 6

    CACHE.unlink()
    CACHE.mkdir()
    outcome = respond(ONE, "--out", "o")
    assert outcome.stdout == whole
    assert "could not be kept" in outcome.stderr


def test_dask_gives_the_same_table(respond):
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    with LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **local) as cluster:
        outcome = respond(TWO, "--scheduler", cluster.scheduler_address)
    assert outcome.status == 0, outcome.stderr
    assert outcome.stdout == respond(TWO).stdout
