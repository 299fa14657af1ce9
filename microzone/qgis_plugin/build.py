"""What `microzone plugin` put beside this code: its version, its Python and its phrases."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).parent

language = "en"
"""What the plugin speaks."""


@cache
def build() -> dict[str, Any]:
    return dict(json.loads((FOLDER / "build.json").read_text(encoding="utf-8")))


def speak(locale: str) -> None:
    """Follow QGIS's language, such as `tr_TR`, if there are phrases for it."""
    global language
    language = locale[:2] if locale[:2] in build()["phrases"] else "en"


def say(key: str, /, **values: object) -> str:
    return str(build()["phrases"][language][key]).format(**values)
