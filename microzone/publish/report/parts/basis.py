"""What the study rests on: its findings, assumptions, inputs and limits."""

from collections.abc import Iterator
from pathlib import PurePosixPath

import pandas as pd

from microzone.model.finding_ranks import is_folded
from microzone.model.findings import Place
from microzone.model.kinds import BOREHOLES, CPT, SOURCES
from microzone.model.layers import GEOPACKAGE
from microzone.publish.cartography.districts import districts_title
from microzone.publish.cartography.themes import crs_name, law_title
from microzone.publish.report.blocks import Blocks, Bullets, Heading, Paragraph, Table
from microzone.publish.report.writer import Writer, short
from microzone.publish.text.caveats import caveats

_MOST_OF_A_KIND = 8
_MOST_FILES = 40
_LONGEST_FINDING = 1000


def findings(writer: Writer) -> Blocks:
    found = writer.study.findings.reindex(columns=[*vars(Place()), "severity", "code", "message"])
    folded = pd.Series(map(is_folded, found["severity"], found["code"]), found.index, bool)
    if folded.all():
        yield Paragraph(writer.say("findings.none"))
    for severity, rows in found[~folded].groupby("severity", sort=False):
        title = writer.say(f"findings.{severity}")
        yield Heading(writer.label("print.counted", name=title, count=len(rows)))
        yield Bullets(list(_worded(writer, rows)))
    # These tell how the files were read, which concerns only the program's user.
    if (count := int(folded.sum())) and not writer.is_document:
        title = writer.label("print.counted", name=writer.say("findings.folded"), count=count)
        yield Bullets(list(_worded(writer, found[folded])), fold=title)


def _worded(writer: Writer, rows: pd.DataFrame) -> Iterator[str]:
    for _, kind in rows.groupby("code", sort=False):
        most = writer.most(_MOST_OF_A_KIND)
        for row in kind.head(most).to_dict("records"):
            known = {key: row[key] for key in vars(Place()) if pd.notna(row[key])}
            place, said = Place(**known).text(writer.language), row["message"]
            if said := writer.stored(said):
                yield short(f"{place}: {said}" if place else said, _LONGEST_FINDING)
        if (more := len(kind) - most) > 0:
            yield writer.say("findings.more", count=more, file=GEOPACKAGE)


def assumptions(writer: Writer) -> Blocks:
    rows = [*_about_ground(writer), *_about_buildings(writer)]
    columns = [
        writer.words("assumption", (writer.say(f"assume.{key}.title") for key, _ in rows)),
        writer.words("value", (writer.say(f"assume.{key}.text", **values) for key, values in rows)),
    ]
    yield Table("assumptions", columns, writer.say("assume.note"))

    files = pd.DataFrame(writer.record["rows"][: writer.most(_MOST_FILES)])
    if files.empty:
        return
    yield Heading(writer.say("inputs.title"))
    columns = [
        writer.words("file", (short(PurePosixPath(path).name) for path in files["path"])),
        writer.words("holds", (_content(writer, kind) for kind in files["kind"])),
        writer.numbers("rows_used", files["used"]),
        writer.numbers("rows_set_aside", files["set_aside"]),
    ]
    yield Table(
        "inputs", columns, writer.say("inputs.note", count=len(writer.record["input_hashes"]))
    )


def _content(writer: Writer, kind: str) -> str:
    return districts_title(writer.study) if kind == "districts" else writer.say(f"inputs.{kind}")


def _about_ground(writer: Writer) -> Iterator[tuple[str, dict[str, object]]]:
    study, record = writer.study, writer.record
    settings, sources = study.settings, record["counts"]["sites_by_source"]
    if any(SOURCES[source].gives_vs for source in sources):
        depth = settings.period.depth
        column = writer.say(
            f"assume.depth.{depth if isinstance(depth, str) else 'fixed'}",
            metres=depth,
            vs=settings.period.bedrock_vs_m_s,
        )
        yield "period", {"method": writer.say(f"method.{settings.period.method}"), "column": column}
        code = writer.label(f"code.{settings.site_class.code}")
        yield "site_class", {"code": code, "depth": settings.site_class.foundation_depth_m}
    if BOREHOLES.source in sources:
        relation = settings.spt.correlation
        name = (
            writer.say(f"spt.{relation}")
            if isinstance(relation, str)
            else writer.say("spt.own", factor=relation[0], exponent=relation[1])
        )
        yield "spt", {"relation": name, **settings.spt.model_dump()}
    if CPT.source in sources:
        yield "cpt", {"relation": writer.say(f"cpt.{settings.cone.correlation}")}
    if "kg" in study.rasters:
        yield "strain", settings.strain.model_dump()
    support_m = record["surfaces"][study.base_map]["support_distance_m"]
    yield "grid", {"cell": record["grid"]["cell_m"], "crs": crs_name(study), "support": support_m}
    if settings.surface.covariates:
        names = (short(covariate.path.name) for covariate in settings.surface.covariates)
        yield "covariates", {"files": ", ".join(names)}
    if len(study.zones):
        yield "zones", {"hectares": record["zone_min_area_m2"] / 1e4}
    if hazard := record.get("hazard"):
        yield (
            "hazard_grid" if "ss_least" in hazard else "hazard",
            {**hazard, "level": settings.hazard.level},
        )


def _about_buildings(writer: Writer) -> Iterator[tuple[str, dict[str, object]]]:
    resonance, study = writer.resonance, writer.study
    if "period" not in study.rasters:
        return
    main = resonance["main_law"]
    yield "law", {"law": law_title(study, main), "height": resonance["storey_height_m"]}
    if used := resonance.get("laws_used"):
        laws = (
            writer.label(
                "print.counted",
                name=writer.say("assume.measured") if law == "measured" else law_title(study, law),
                count=count,
            )
            for law, count in used.items()
        )
        yield "laws_used", {"laws": "; ".join(laws)}
    if local := resonance["local_law"]:
        yield "local_law", local
    yield "band", {"band": writer.span(*resonance["band"], spec="g")}
    yield (
        "grades",
        {
            "high": writer.span(*resonance["high_risk_band"], spec="g"),
            "possible": writer.percent(resonance["possible_probability"]),
        },
    )
    yield (
        "scatter",
        {"law": resonance["laws"][main]["sigma_ln"], "measured": resonance["measured_sigma_ln"]},
    )


def limits(writer: Writer) -> Blocks:
    yield Paragraph(writer.label("print.screening"), "caution")
    general = [writer.say(f"limits.{key}") for key in ("low", "other", "legal")]
    yield Bullets([*map(writer.text, caveats(writer.record)), *general])


def references(writer: Writer) -> Blocks:
    rasters, record = writer.study.rasters.values(), writer.record
    cited = {
        "keskin": writer.study.sites["period_exact_s"].notna().any(),
        "subasi": "counts" in record.get("response", {}),
        "ozgur": "interaction" in record,
        "nakamura": "kg" in writer.study.rasters,
        "sesame": bool(record["layers"].get("hv_curves")),
        "iyisan": BOREHOLES.source in record["counts"]["sites_by_source"]
        and writer.study.settings.spt.correlation == "iyisan",
        "tbdy": any(info.variant == "tbdy" for info in rasters),
    }
    keys = [key for info in rasters for key in info.quantity.cites]
    keys += [key for key, is_used in cited.items() if is_used]
    yield Bullets([writer.say(f"references.{key}") for key in dict.fromkeys(keys)])
