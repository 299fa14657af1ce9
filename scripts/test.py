"""Install microzone and its test tools in `.venv`, and run the tests. Arguments go to pytest."""

import subprocess
import sys

from environment import ROOT, prepare

if __name__ == "__main__":
    # Whole files go to one process, so that what their tests share is built once.
    options = ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile", "--quiet"]
    sys.exit(subprocess.call([prepare("test"), "-m", "pytest", *options, *sys.argv[1:]], cwd=ROOT))
