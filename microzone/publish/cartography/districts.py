"""What the user's districts are: neighbourhoods, the blocks of a plan, or parcels."""

import re
from pathlib import PurePosixPath
from typing import Literal

from microzone.model.phrases import phrase
from microzone.model.study import Study
from microzone.model.words import fold

DistrictKind = Literal["district", "block", "parcel"]

# A parcel's number comes with that of its block, so parcels are asked for first.
_WORDS: dict[DistrictKind, str] = {
    "parcel": r"parsel|parcel",
    "block": r"(?<![a-z])ada(?:no|si|lari?)?(?![a-z])|block|blok",
    "district": r"mahalle|neighbo|ilce",
}
_LARGEST_M2: dict[DistrictKind, float] = {"parcel": 2_000, "block": 50_000}


def district_kind(study: Study) -> DistrictKind:
    """As the project states it; else by the column of names, the file's name, or their size."""
    if (stated := study.settings.output.district_kind) != "auto":
        return stated
    files = [rows for rows in study.record["rows"] if rows["kind"] == "districts"]
    headers = [rows.get("columns", {}).get("name", "") for rows in files]
    for text in (*headers, *(PurePosixPath(rows["path"]).stem for rows in files)):
        for kind, words in _WORDS.items():
            if re.search(words, fold(text)):
                return kind
    usual_m2 = study.districts.area.median()
    return next((kind for kind, most in _LARGEST_M2.items() if usual_m2 < most), "district")


def districts_title(study: Study) -> str:
    kind, language = district_kind(study), study.settings.output.language
    return phrase("layer.districts" if kind == "district" else f"legend.{kind}s", language)
