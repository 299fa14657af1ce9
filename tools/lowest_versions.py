"""Run the example city and every export on the oldest libraries that pyproject.toml allows.

With --systems, list instead the Pythons and systems for which every library has a wheel.
Both need the network, and neither touches `.venv`.
"""

import os
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FORMATS = ("shapefile", "geojson", "kmz", "dxf", "xlsx", "openquake")
PYTHONS = ("3.11", "3.12", "3.13", "3.14", "3.15")
SYSTEMS = (
    "x86_64-pc-windows-msvc",
    "aarch64-pc-windows-msvc",
    "aarch64-apple-darwin",
    "x86_64-apple-darwin",
    "x86_64-manylinux_2_28",
    "aarch64-manylinux_2_28",
)


def try_lowest(python: Path, folder: Path) -> None:
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    pinned = [need.replace(">=", "==", 1) for need in needs]
    subprocess.check_call([python, "-m", "pip", "install", "-q", "--prefer-binary", *pinned, ROOT])
    formats = [flag for name in FORMATS for flag in ("--format", name)]
    for command in (
        ["demo"],
        ["check", "demo"],
        ["query", "demo/out", "--at", "29.13,40.44", "--storeys", "5"],
        ["export", "demo/out", *formats],
    ):
        subprocess.check_call([python, "-I", "-m", "microzone", *command], cwd=folder)
    print("The lowest versions work.")


def list_systems(python: Path) -> None:
    subprocess.check_call([python, "-m", "pip", "install", "-q", "uv"])
    compiler = [
        python,
        "-m",
        "uv",
        "pip",
        "compile",
        ROOT / "pyproject.toml",
        "--only-binary=:all:",
    ]
    for system in SYSTEMS:
        resolved = [
            version
            for version in PYTHONS
            if not subprocess.run(
                [*compiler, "--python-platform", system, "--python-version", version],
                capture_output=True,
                check=False,
                env={**os.environ, "MACOSX_DEPLOYMENT_TARGET": "15.0"},
            ).returncode
        ]
        print(f"{system:<26}", ", ".join(resolved) or "none")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        venv.create(Path(scratch, "venv"), with_pip=True)
        python = Path(scratch, "venv", "Scripts/python.exe" if os.name == "nt" else "bin/python")
        os.environ.pop("PYTHONPATH", None)
        if "--systems" in sys.argv:
            list_systems(python)
        else:
            try_lowest(python, Path(scratch))
