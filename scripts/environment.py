"""Create `.venv` and install microzone in it, with the standard library alone."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
OLDEST_PYTHON = (3, 11)


def prepare(extra: str = "") -> Path:
    """Install the package with an optional extra, unless that is done. Returns its Python."""
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("microzone needs Python 3.11 or later. Install it from python.org and try again.")
    python = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists() or _run_quietly(python, "-m", "pip", "--version"):
        print(f"Creating {VENV} ...", flush=True)
        try:
            venv.create(VENV, with_pip=True)
        except (subprocess.CalledProcessError, SystemExit):
            sys.exit("Python could not create it. On Debian or Ubuntu, install python3-venv first.")
    # The install points at this folder, so moving the checkout calls for a new one.
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = VENV / f"installed-{extra or 'base'}"
    if not stamp.exists() or stamp.read_text(encoding="ascii") != wanted:
        print("Installing microzone and what it needs. This takes a few minutes, once.", flush=True)
        target = f".[{extra}]" if extra else "."
        install = ["install", "--quiet", "--prefer-binary", "-e", target]
        if subprocess.call([python, "-m", "pip", *install], cwd=ROOT):
            sys.exit("The install failed; pip's message is above. Check the network and try again.")
        stamp.write_text(wanted, encoding="ascii")
    return python


def _run_quietly(*command: object) -> int:
    return subprocess.run(list(map(str, command)), capture_output=True, check=False).returncode


if __name__ == "__main__":
    prepare(*sys.argv[1:])
