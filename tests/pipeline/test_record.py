import json

from pydantic import TypeAdapter

from microzone.model.record import Record


def test_the_stored_record_has_the_declared_keys_and_types(small_study):
    stored = json.loads((small_study.folder / "run.json").read_text("utf-8"))
    # Validation drops any key that is not declared.
    assert TypeAdapter(Record).validate_python(stored) == stored == small_study.record
