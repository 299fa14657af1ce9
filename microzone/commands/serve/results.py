"""A stored study as the panel shows it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from microzone.model.disk import file_hash
from microzone.model.finding_ranks import is_folded
from microzone.model.findings import Finding, Place
from microzone.model.json_data import plain_data
from microzone.model.layers import PRODUCT_FILES
from microzone.model.phrases import Language, phrase
from microzone.model.settings.load import settings_as_data
from microzone.model.settings.project import Settings
from microzone.model.study import Study
from microzone.model.words import plain_id
from microzone.model.worker import Worker
from microzone.pipeline.read import input_files
from microzone.publish.cartography.themes import law_title
from microzone.publish.report.blocks import Cell, Table
from microzone.publish.report.parts.zoning import height_table
from microzone.publish.report.writer import PeriodComparison, Writer
from microzone.publish.text.summary import summary_lines

NO_COMPARISON = PeriodComparison(pd.DataFrame(), pd.DataFrame(), pd.DataFrame(), 0)

_MOST_FINDINGS, _MOST_ZONES = 2000, 100
_ABOUT_FILES = ("finding.file_kept", "compare.old_exports")


def describe_study(study: Study, project: Settings | None) -> dict[str, Any]:
    main, laws = (study.record["resonance"][key] for key in ("main_law", "laws"))
    return {
        "created": study.record["created"],
        "summary": summary_lines(study),
        "zones": _zone_table(study),
        "is_current": project is None or _is_current(study, project),
        "crs": study.record["crs_wkt"],
        "laws": [[law, law_title(study, law)] for law in dict.fromkeys([main, *laws])],
        "products": {product: str(study.folder / name) for product, name in PRODUCT_FILES.items()},
        "findings": list(_findings(study)),
        "sites": _sites(study),
        "sections": list(_layer(study, "sections").get("name", ())),
    }


def notes(findings: Sequence[Finding], language: Language) -> list[str]:
    """What a run says of the user's files, which the study itself does not keep."""
    return [each.text(language) for each in findings if each.message.key in _ABOUT_FILES]


def _is_current(study: Study, project: Settings) -> bool:
    """Whether a run would start from the same settings and the same files."""
    stored, now = (settings_as_data(each) for each in (study.settings, project))
    for each in (stored, now):
        del each["compute"]
        each["output"] = {
            k: v for k, v in each["output"].items() if k not in ("folder", "products")
        }
    hashes = {(study.folder / n).resolve(): h for n, h in study.record["input_hashes"].items()}
    return stored == now and hashes == {p.resolve(): file_hash(p) for p in input_files(project)}


def _layer(study: Study, name: str) -> pd.DataFrame:
    return study.layer(name) if study.record["layers"].get(name) else pd.DataFrame()


def _zone_table(study: Study) -> dict[str, Any] | None:
    """The report's table of zones and heights. Each row has the bounds of its zone."""
    if study.zones.empty:
        return None
    zones = study.zones.nlargest(_MOST_ZONES, "area_m2").sort_index()
    writer = Writer(study, NO_COMPARISON, Worker())
    if study.record["layers"].get("zone_heights"):
        table, ids = height_table(writer, zones["zone_id"]), study.layer("zone_heights")["zone_id"]
        zone, storeys, shaking, _, action = table.columns
        columns = [zone, storeys, replace(shaking, title=writer.label("plugin.shaking")), action]
        ids = ids[ids.isin(zones["zone_id"])]
    else:
        ids = zones["zone_id"]
        columns = [writer.words("zone", ids), writer.words("advice", zones["advice"])]
    bounds = dict(zip(zones["zone_id"], zones.bounds.to_numpy().tolist(), strict=True))
    rest = writer.the_rest(len(zones), len(study.zones), "zones")
    return {
        "titles": [column.title for column in columns],
        "rows": [
            [asdict(cell if isinstance(cell, Cell) else Cell(cell)) for cell in row]
            for row in Table("", columns).rows
        ],
        "bounds": [bounds[name] for name in ids],
        "note": rest,
    }


def _sites(study: Study) -> list[dict[str, Any]]:
    """Those in use, with their `number`, and then the excluded ones, with their `reason`."""
    language = study.settings.output.language
    rows = [
        {
            "id": row["site_id"],
            "source": row["source"],
            "file": row["file"],
            "title": f"{row['site_id']} · {phrase('source.' + row['source'], language)}",
            "at": row["geometry"].coords[0] if row.get("geometry") else None,
            **({"number": number} if name == "sites" else {"reason": row["reason"]}),
        }
        for name in ("sites", "excluded_sites")
        for number, row in enumerate(_layer(study, name).to_dict("records"))
    ]
    counts = Counter(plain_id(row["id"]) for row in rows)
    return [row | {"is_shared": counts[plain_id(row["id"])] > 1} for row in rows]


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
