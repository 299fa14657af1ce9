"""The running microzone as a wheel, whether it is a checkout or was itself installed from one.

It is written by hand, since a build backend may be absent and would need the network.
"""

import base64
import hashlib
import importlib.metadata
import io
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from microzone.model.version import __version__

PACKAGE = Path(__file__).resolve().parents[2]
WHEEL_NAME = f"microzone-{__version__}-py3-none-any.whl"

_WHEEL = "Wheel-Version: 1.0\nGenerator: microzone\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
_SCRIPTS = "[console_scripts]\nmicrozone = microzone.cli.app:main\n"


def checkout_project() -> dict[str, Any] | None:
    """The content of `pyproject.toml`, if this is a checkout."""
    path = PACKAGE.parent / "pyproject.toml"
    project = tomllib.loads(path.read_text(encoding="utf-8")) if path.is_file() else {}
    return project if project.get("project", {}).get("name") == "microzone" else None


def build_wheel() -> bytes:
    project, info = checkout_project(), f"microzone-{__version__}.dist-info"
    files = {f"microzone/{name}": content for name, content in files_under(PACKAGE).items()}
    if project:
        beside = project["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
        files |= {name: (PACKAGE.parent / path).read_bytes() for path, name in beside.items()}
    texts = {"METADATA": "".join(_metadata(project)), "WHEEL": _WHEEL, "entry_points.txt": _SCRIPTS}
    files |= {f"{info}/{name}": text.encode() for name, text in texts.items()}
    rows = [f"{name},sha256={_digest(content)},{len(content)}\n" for name, content in files.items()]
    return zipped(files | {f"{info}/RECORD": "".join([*rows, f"{info}/RECORD,,\n"]).encode()})


def files_under(folder: Path) -> dict[str, bytes]:
    """By relative name, without Python's caches and hidden files."""
    names = sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {
        name.as_posix(): (folder / name).read_bytes()
        for name in names
        if not any(part == "__pycache__" or part.startswith(".") for part in name.parts)
    }


def zipped(files: Mapping[str, bytes]) -> bytes:
    """Without dates, so that the same files give the same bytes."""
    buffer = io.BytesIO()
    with ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            entry = ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, ZIP_DEFLATED)
    return buffer.getvalue()


def _metadata(checkout: dict[str, Any] | None) -> Iterator[str]:
    """Of the extras only `field`: others name microzone, which pip must never look for."""
    if checkout:
        project = checkout["project"]
        field = [f"{each}; extra == 'field'" for each in project["optional-dependencies"]["field"]]
        python, needed = project["requires-python"], [*project["dependencies"], *field]
    else:
        installed = importlib.metadata.metadata("microzone")
        python, listed = installed["Requires-Python"], installed.get_all("Requires-Dist") or []
        needed = [r for r in listed if "extra ==" not in r or r.endswith(("'field'", '"field"'))]
    yield f"Metadata-Version: 2.1\nName: microzone\nVersion: {__version__}\n"
    yield f"Requires-Python: {python}\nProvides-Extra: field\n"
    yield from (f"Requires-Dist: {each}\n" for each in needed)


def _digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
