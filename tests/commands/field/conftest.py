import pytest


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    """The commands draw into the working folder."""
    monkeypatch.chdir(tmp_path)
