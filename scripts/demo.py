"""Install microzone in `.venv`, run the example city and say what to open."""

import os
import subprocess
import sys

from environment import ROOT, prepare

if __name__ == "__main__":
    python = prepare()
    status = subprocess.call(
        [python, "-m", "microzone", "demo", *(sys.argv[1:] or [ROOT / "demo"])]
    )
    if status == 0:
        program = r".venv\Scripts\microzone" if os.name == "nt" else ".venv/bin/microzone"
        print(f"\nFor your own data, type `{program} init FOLDER`.")
    sys.exit(status)
