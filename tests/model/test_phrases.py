import re
import string
import tomllib
from pathlib import Path

import microzone
from microzone.model.phrases import _flatten, catalogue, message

PACKAGE = Path(microzone.__file__).parent


def placeholders(text):
    return {name for _, name, _, _ in string.Formatter().parse(text) if name}


def test_turkish_has_every_phrase_with_the_same_values():
    turkish = dict(_flatten(tomllib.loads((PACKAGE / "model/phrases/tr.toml").read_text("utf-8"))))
    assert turkish.keys() == catalogue().keys()
    for key, english in catalogue().items():
        assert placeholders(english) == placeholders(turkish[key]), key


def test_every_phrase_that_the_source_names_exists():
    source = "".join(path.read_text("utf-8") for path in PACKAGE.rglob("*.py"))
    named = set(re.findall(r'\b(?:message|phrase)\(\s*"(\w+\.[\w.]+)"', source))
    assert len(named) > 100
    assert named - set(catalogue()) == set()


def test_turkish_takes_decimal_commas_in_numbers_and_leaves_users_text_alone():
    said = message("finding.disagrees", own=1.5, around=0.25).text("tr")
    assert "1,50 s" in said
    assert message("place.site", name="{a} 1.5").text("tr") == "nokta {a} 1.5"
