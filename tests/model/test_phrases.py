import ast
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import get_args

import pytest

import microzone
from microzone.model.findings import Severity
from microzone.model.kinds import SOURCES
from microzone.model.phrases import (
    PhraseWarning,
    catalogue,
    joined,
    message,
    phrase,
    placeholders,
    read_phrases,
)
from microzone.structures.laws import PUBLISHED_LAWS
from microzone.structures.resonance import RISKS

PACKAGE = Path(microzone.__file__).parent
SOURCE = "\n".join(p.read_text("utf-8") for end in ("py", "js") for p in PACKAGE.rglob(f"*.{end}"))
TABLES = {key.partition(".")[0] for key in catalogue()}
# "law.{name}" in Python and `law.${name}` in JavaScript, as regular expressions.
COMPUTED = {
    re.sub(r"\$?\{[^}]*\}", "(.*)", key.replace(".", r"\."))
    for table, key in (
        (found[1], found[0][2:])
        for found in re.finditer(r"(?:f[\"']|.`)(\w+)\.[\w.]*(?:\$?\{[^}]*\}[\w.]*)+", SOURCE)
    )
    if table in TABLES
}


def test_turkish_has_every_phrase_with_the_same_values():
    turkish = read_phrases("tr")
    assert turkish.keys() == catalogue().keys()
    for key, english in catalogue().items():
        assert placeholders(english) == placeholders(turkish[key]), key


def test_every_phrase_that_the_source_names_exists_and_is_given_its_values():
    calls = [
        node
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", "") in ("message", "phrase")
        and isinstance(node.args[0], ast.Constant)
    ]
    assert len(calls) > 100
    for call in calls:
        key, given = call.args[0].value, {keyword.arg for keyword in call.keywords}
        needed = {re.split(r"[.\[]", name)[0] for name in placeholders(catalogue()[key])}
        assert None in given or needed <= given, key


def test_every_computed_key_has_phrases():
    """Besides, a phrase that any test asks for in vain is an error (see pyproject.toml)."""
    assert len(COMPUTED) > 20
    assert [p for p in COMPUTED if not any(re.fullmatch(p, key) for key in catalogue())] == []
    members = {
        "law": PUBLISHED_LAWS,
        "risk": RISKS,
        "verdict": RISKS,
        "severity": get_args(Severity),
        "source": SOURCES,
        "webmap.site": SOURCES,
        "export.cad": [f"sites_{source}" for source in SOURCES],
    }
    wanted = {f"{table}.{name}" for table, names in members.items() for name in names}
    assert wanted - set(catalogue()) == set()


def test_every_phrase_is_used():
    """A phrase is named whole, or fits a computed key and has its own words in the source."""
    named = set(re.findall(r"[\"'`]([\w.]+)[\"'`]", SOURCE))
    words = set(re.findall(r"[a-z0-9]+", SOURCE.lower()))
    given_whole = {name for name in named if "." in name} | set(
        re.findall(r'(?:codes|variants)="(\w+)', SOURCE)
    )
    tables = {rf"{re.escape(name)}\.(.*)" for name in given_whole}
    patterns = [*map(re.compile, COMPUTED | tables)]  # More than `re` keeps compiled.

    def is_computed(key):
        matches = filter(None, (pattern.fullmatch(key) for pattern in patterns))
        return any(set(re.findall(r"[a-z0-9]+", " ".join(m.groups()))) <= words for m in matches)

    unused = {key for key in catalogue().keys() - named if not is_computed(key)}
    # These are named by pydantic's kinds of fault.
    assert " ".join(sorted(key for key in unused if not key.startswith("setting.wish."))) == ""


def test_turkish_takes_decimal_commas_in_numbers_and_leaves_users_text_alone():
    said = message("finding.disagrees", own=1.5, around=0.25).text("tr")
    assert "1,50 s" in said
    both = joined([message("place.site", name="{a} 1.5"), "{b}"], message("text.or"))
    assert both.text("tr") == "nokta {a} 1.5 ya da {b}"


def test_a_missing_phrase_or_value_warns_and_still_says_what_it_can():
    with pytest.warns(PhraseWarning):
        assert phrase("no.such", "tr", count=3) == "no.such count=3"
    with pytest.warns(PhraseWarning):
        assert phrase("place.row", "en") == "place.row"


def test_a_new_language_needs_only_its_file_and_its_mistakes_fall_back_on_english(tmp_path):
    shutil.copytree(PACKAGE / "model", tmp_path / "microzone/model")
    (tmp_path / "microzone/__init__.py").touch()
    (tmp_path / "microzone/model/phrases/fr.toml").write_text(
        '[number]\ndecimal_mark = ","\nthousands_mark = " "\n[place]\nrow = "ligne {number:,.1f}"\n'
        'sheet = "feuille {nom}"\ncolumn = "colonne {name:.2f}"\nsite = "site {name"\n'
    )
    program = (
        "from microzone.model.settings.output import OutputSettings as O\n"
        "from microzone.model.findings import Place\n"
        "print(Place('f', 's', 1234, 'c', 'A').text(O(language='fr').language))"
    )
    said = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True)
    assert said == "f, sheet 's', ligne 1 234,0, column 'c', site A\n"
