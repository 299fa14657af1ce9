"""Take the manual's pictures of the plugin, by using desktop QGIS with a mouse and a keyboard.

    python scripts/make_plugin_pictures.py [--language tr] [--set-up] [--out DIR]

It needs qgis, xvfb and xdotool. With --set-up it really presses Set up, which downloads the
libraries; else it only shows the question.
"""

import argparse
import os
import subprocess
import tempfile
from pathlib import Path

from PIL import Image
from untidy_town import write_untidy_town

from microzone.publish.plugin import write_plugin

HERE = Path(__file__).resolve().parent
# No news is fetched.
_SETTINGS = r"""
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
[locale]
overrideFlag=true
userLocale={language}
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--language", default="en")
    parser.add_argument("--set-up", action="store_true")
    parser.add_argument("--out", type=Path, default=HERE.parent / "docs/images")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="qgis") as scratch:
        home = Path(scratch)
        write_plugin(home / "microzone_qgis.zip")
        counts = {"hvsr": 60, "profiles": 14, "boreholes": 0, "buildings": 900}
        write_untidy_town(home / "Örnek ilçe", 2000, **counts)
        settings = home / "profiles/default/QGIS/QGIS3.ini"
        settings.parent.mkdir(parents=True)
        settings.write_text(_SETTINGS.format(language=options.language), encoding="utf-8")
        variables = {
            "QGIS_CUSTOM_CONFIG_PATH": scratch,
            "PATH": f"/usr/bin:{os.environ['PATH']}",
            "PYTHONPATH": "",
            "TMPDIR": str(settings.parent),  # Else QGIS marks the study's layers as temporary.
            "LC_ALL": "C.UTF-8",
            "REALLY_SET_UP": "yes" if options.set_up else "",
        }
        screen = ("xvfb-run", "--auto-servernum", "--server-args=-screen 0 1400x860x24")
        qgis = ("qgis", "--nologo", "--noversioncheck", "--code", HERE / "plugin_tour.py")
        subprocess.run([*screen, *qgis], env=os.environ | variables, check=True)
        for picture in home.glob("*.png"):
            small = Image.open(picture).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
            small.save(options.out / f"plugin-{picture.name}", optimize=True)


if __name__ == "__main__":
    main()
