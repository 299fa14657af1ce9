import re
import string
import tomllib
from collections import Counter
from pathlib import Path

import microzone
from microzone.model.phrases import _flatten, catalogue, message

PACKAGE = Path(microzone.__file__).parent


def placeholders(text):
    return {name for _, name, _, _ in string.Formatter().parse(text) if name}


def test_every_phrase_has_both_languages_with_the_same_values():
    for key, texts in catalogue().items():
        assert set(texts) == {"en", "tr"}, key
        assert placeholders(texts["en"]) == placeholders(texts["tr"]), key


def test_no_phrase_is_stated_twice():
    files = (PACKAGE / "model/phrases").glob("*.toml")
    keys = Counter(k for file in files for k, _ in _flatten(tomllib.loads(file.read_text("utf-8"))))
    assert [key for key, count in keys.items() if count > 1] == []


def test_every_phrase_that_the_source_names_exists():
    source = "".join(path.read_text("utf-8") for path in PACKAGE.rglob("*.py"))
    named = set(re.findall(r'\b(?:message|phrase)\(\s*"(\w+\.[\w.]+)"', source))
    assert len(named) > 100
    assert named - set(catalogue()) == set()


def test_turkish_takes_decimal_commas_in_numbers_and_leaves_users_text_alone():
    said = message("finding.disagrees", own=1.5, around=0.25).text("tr")
    assert "1,50 s" in said
    assert message("place.site", name="{a} 1.5").text("tr") == "nokta {a} 1.5"
