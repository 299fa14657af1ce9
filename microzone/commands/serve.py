"""Answer the QGIS plugin's questions about stored studies: a line of JSON in, a line out.

A request has `folder`, a study or a project. With `easting` and `northing` it asks what `query`
says there; else it asks for a description. No file stays open between requests.
"""

import json
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from pyproj import Transformer

from microzone.commands.query import query_place
from microzone.model.errors import MicrozoneError
from microzone.model.finding_ranks import is_folded
from microzone.model.findings import Place
from microzone.model.json_data import plain_data
from microzone.model.layers import PRODUCT_FILES, RECORD
from microzone.model.settings.load import PROJECT_FILE, load_settings
from microzone.model.study import Study
from microzone.publish.cartography.themes import law_title
from microzone.publish.store.opening import open_study
from microzone.publish.store.swap import recover
from microzone.publish.text.answers import place_lines
from microzone.publish.text.summary import summary_lines

_MOST_FINDINGS = 2000


def replies(requests: Iterable[str]) -> Iterator[str]:
    for line in requests:
        request = json.loads(line)
        try:
            reply = _query(request) if "easting" in request else _describe(Path(request["folder"]))
        except MicrozoneError as error:
            reply = {"error": error.text(request.get("language", "en"))}
        yield json.dumps(plain_data(reply))


def _open(folder: Path) -> Study:
    record = folder / RECORD
    return _study(folder, record.stat().st_mtime_ns if record.exists() else 0)


@lru_cache(maxsize=1)
def _study(folder: Path, written_ns: int) -> Study:
    return open_study(folder)


@lru_cache(maxsize=1)
def _to_study(study: Study) -> Transformer:
    return Transformer.from_crs("EPSG:4326", study.crs, always_xy=True)


def _query(request: Mapping[str, Any]) -> dict[str, object]:
    """The place is in the study's CRS, since QGIS might shift a datum in another way than we do."""
    study = _open(Path(request["folder"]))
    place = _to_study(study).transform(request["easting"], request["northing"], direction="INVERSE")
    answer = query_place(study, place, request.get("law"), request.get("storeys"), None)
    return {"answer": answer, "lines": place_lines(study, answer)}


def _describe(folder: Path) -> dict[str, object]:
    """Where the folder's study is or will be, and what it says if it is there."""
    if (folder / PROJECT_FILE).is_file():
        folder = load_settings(folder, {}).output.folder or folder
    recover(folder)
    if not (folder / RECORD).is_file():
        return {"folder": str(folder), "study": None}
    study = _open(folder)
    main, laws = (study.record["resonance"][key] for key in ("main_law", "laws"))
    description = {
        "summary": summary_lines(study),
        "crs": study.record["crs_wkt"],
        "laws": [[law, law_title(study, law)] for law in dict.fromkeys([main, *laws])],
        "products": {product: str(folder / name) for product, name in PRODUCT_FILES.items()},
        "findings": list(_findings(study)),
    }
    return {"folder": str(folder), "study": description}


def _findings(study: Study) -> Iterator[dict[str, object]]:
    """In the form of `check --json`. An id that several sites share gives no position."""
    sites = study.sites.drop_duplicates(["file", "site_id"], keep=False)
    places = {(s.file, s.site_id): (s.longitude, s.latitude) for s in sites.itertuples()}
    for row in plain_data(study.findings.head(_MOST_FINDINGS).to_dict("records")):
        longitude, latitude = places.get((row["file"], row["site_id"]), (None, None))
        yield {
            "severity": row["severity"],
            "folded": is_folded(row["severity"], row["code"]),
            "text": row["message"],
            "place": {key: row.get(key) for key in vars(Place())},
            "longitude": longitude,
            "latitude": latitude,
            "rows": [],
        }
