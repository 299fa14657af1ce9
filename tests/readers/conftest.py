import pytest

from tests.support.inputs import read, write


@pytest.fixture
def read_text(tmp_path):
    """Read a text as a file of one kind. Further keywords are the options of `[input]`."""

    def read_as(kind, text, need_positions=False, **shared):
        return read(need_positions, shared=shared, **{kind: write(tmp_path, text)})

    return read_as
