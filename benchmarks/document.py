"""The Word report of a large survey, with all its annexes.

    python -m benchmarks.document [--quick]

The study is made first, and is not timed. Then `microzone publish` writes `report.docx`.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import docx

import microzone
from benchmarks.measure import measure_command
from tests.support.drilled_town import write_drilled_town

MOST_SECONDS, MOST_MB = 180, 1500


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a tenth of the sites")
    tens = 1 if parser.parse_args().quick else 10
    counts = {"holes": 30 * tens, "profiles": 20 * tens, "curves": 20 * tens, "cones": 3 * tens}
    with tempfile.TemporaryDirectory() as folder:
        project = write_drilled_town(Path(folder), **counts)
        study = microzone.run(project, settings={"output.products": []})
        publish = ["publish", study.folder, "--set", "output.products=docx"]
        took = measure_command([sys.executable, "-m", "microzone", *publish])
        path = study.folder / "report.docx"
        document, size_mb = docx.Document(str(path)), path.stat().st_size / 1e6
    captions = sum(
        p.text.startswith(("Figure", "Annex figure")) and p.style.name == "Caption"
        for p in document.paragraphs
    )
    is_met = took.seconds < MOST_SECONDS and took.peak_mb < MOST_MB
    print(", ".join(f"{count} {name}" for name, count in counts.items()))
    print(f"{captions} figures and {len(document.tables)} tables, in {size_mb:.0f} MB")
    print(f"{took.seconds:.0f} s and {took.peak_mb:.0f} MB")
    print(f"Target: {MOST_SECONDS} s and {MOST_MB} MB: {'met' if is_met else 'missed'}")


if __name__ == "__main__":
    main()
