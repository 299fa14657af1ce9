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
        activate = r".venv\Scripts\activate" if os.name == "nt" else "source .venv/bin/activate"
        print(f"\nFor your own data, type `{activate}` and then `microzone init FOLDER`.")
    sys.exit(status)
