"""Assess every borehole and sounding of a survey, and say what had to be assumed."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from itertools import compress

import numpy as np
import pandas as pd

from microzone.ground import site_class
from microzone.ground.liquefaction.assessment import (
    Assessment,
    Logs,
    Rules,
    assess_boreholes,
    assess_soundings,
)
from microzone.ground.liquefaction.indices import INDEX_DEPTH_M
from microzone.ground.site_classes import CLASS_TABLES
from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place, Severity
from microzone.model.liquefaction import CPT_LAYER, SPT_LAYER, lpi_class
from microzone.model.phrases import Message, joined, message
from microzone.model.record import LiquefactionRecord
from microzone.model.settings.parts import SitePart
from microzone.model.settings.project import Settings
from microzone.model.survey import Survey
from microzone.model.words import quoted
from microzone.pipeline.layer_columns import row_texts
from microzone.pipeline.liquefaction.logs import cone_logs, rules_of, spt_logs
from microzone.pipeline.sites import Sites
from microzone.pipeline.surfaces.hazard import spectral_values
from microzone.pipeline.workspace import StageResult
from microzone.structures import DesignSpectrum

# TBDY 2018, equation 16B.5.
_PGA_PER_SDS = 0.4
# The case histories behind both methods.
_CALIBRATED_MAGNITUDES, _CALIBRATED_PGA_G = (5.9, 8.3), 0.84

_THICKEST_SPT_LAYER_M = 4.5

_GROUND = [
    "top_m", "bottom_m", "water_depth_m", "design_water_depth_m", "total_stress_kpa",
    "test_day_stress_kpa", "effective_stress_kpa",
]  # fmt: skip
_VERDICT = [
    "crr", "magnitude_factor", "k_sigma", "resistance_kpa", "surface_pga_g", "rd", "csr",
    "demand_kpa", "factor_of_safety", "triggering_probability", "outcome", "volumetric_strain_pct",
    "lpi_part", "lpi_sonmez_part", "lsn_part", "settlement_cm_part", "assumed",
]  # fmt: skip
_COLUMNS = {
    SPT_LAYER: [
        "depth_m", "soil", "spt_n", "plasticity_index", "fines_pct", *_GROUND,
        "ce", "cb", "cs", "cr", "n60", "cn", "n1_60", "n1_60f", *_VERDICT,
    ],
    CPT_LAYER: [
        "depth_m", "qc_kpa", "fs_kpa", "u2_kpa", "qt_kpa", *_GROUND,
        "behaviour_index", "fines_pct", "cn", "qc1n", "qc1ncs", *_VERDICT,
    ],
}  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Liquefaction(StageResult):
    """The tables of tests, and the sites with each hole's results among their columns."""

    sites: Sites


def check_settings(settings: Settings) -> None:
    """Refuse an assessment that has no tests or no acceleration."""
    own, hazard = settings.liquefaction, settings.hazard
    if own.magnitude is None:
        return
    if not (settings.boreholes or settings.cpt):
        raise InputError(message("liquefaction.no_tests"))
    if not (own.pga_g or hazard.ss or hazard.grid):
        raise InputError(message("liquefaction.no_acceleration"))


def assess_liquefaction(survey: Survey, sites: Sites, settings: SitePart) -> Liquefaction:
    """Without a magnitude nothing is assessed, and `sites` come back as they are."""
    if settings.liquefaction.magnitude is None:
        could = len(survey.cpt) or survey.sites["water_depth_m"].notna().any()
        hint = (Finding("note", message("finding.liquefaction_not_asked")),) if could else ()
        return Liquefaction(sites=sites, findings=hint)
    if survey.spt.empty and survey.cpt.empty:
        raise InputError(message("liquefaction.no_tests"))
    rules = rules_of(settings)
    pga_g = _accelerations_g(survey, sites.table, settings)
    parts: dict[str, tuple[pd.DataFrame, Logs, Assessment]] = {}
    if len(survey.spt):
        logs = spt_logs(survey, settings, pga_g)
        given = survey.spt.assign(spt_n=survey.spt["blows"])
        parts[SPT_LAYER] = given, logs, assess_boreholes(logs, rules)
    if len(survey.cpt):
        cones = cone_logs(survey, settings, pga_g)
        given = survey.cpt.assign(qt_kpa=cones.qt_kpa)
        parts[CPT_LAYER] = given, cones, assess_soundings(cones, rules)
    layers = {name: _tests(name, sites, *part) for name, part in parts.items()}
    holes = pd.concat([_holes(*part) for part in parts.values()]).sort_index()
    assumed = holes.filter(like="assumed_").fillna(0).rename(columns=lambda name: name[8:])
    holes = holes.drop(columns=holes.filter(like="assumed_").columns)
    record = LiquefactionRecord(
        rules={name: value for name, value in asdict(rules).items() if value != np.inf},
        pga_g=[holes["surface_pga_g"].min(), holes["surface_pga_g"].max()],
        pga_from_hazard=settings.liquefaction.pga_g is None,
        counts={
            "holes": len(holes),
            "spt": len(survey.spt),
            "cpt": len(survey.cpt),
            "liquefiable": int(holes["liquefiable"].sum()),
            "lower_bound": int(holes["lpi_is_lower_bound"].sum()),
        },
        assumed={name: int((tests > 0).sum()) for name, tests in assumed.items() if tests.any()},
    )
    return Liquefaction(
        sites=replace(sites, table=_with_results(sites.table, holes, assumed)),
        layers=layers,
        findings=tuple(_findings(sites.table, holes, assumed, layers, rules)),
        record={"liquefaction": record},
    )


def _accelerations_g(survey: Survey, table: pd.DataFrame, settings: SitePart) -> pd.Series:
    """The stated acceleration, else 0.4 SDS for each site's own class."""
    if settings.liquefaction.pga_g:
        return pd.Series(settings.liquefaction.pga_g, table.index)
    holes = table.loc[np.union1d(survey.spt["site"], survey.cpt["site"])]
    ss_g, s1_g = spectral_values(settings.hazard, holes["longitude"], holes["latitude"])
    for hole in holes[np.isnan(ss_g)].itertuples():
        raise InputError(message("liquefaction.off_grid"), Place(hole.file, site_id=hole.site_id))
    # ZF has no coefficients, and annex 16B is how ground is found to be ZF: Vs30 stands in.
    is_tabulated = holes["site_class"].isin(CLASS_TABLES["tbdy"].names)
    classes = np.where(is_tabulated, holes["site_class"], site_class(holes["vs30_m_s"]))
    sds_g = DesignSpectrum.for_site(ss_g, s1_g, classes.astype(str)).sds_g
    return pd.Series(np.multiply(_PGA_PER_SDS, sds_g), holes.index).reindex(table.index)


def _tests(
    layer: str, sites: Sites, given: pd.DataFrame, logs: Logs, done: Assessment
) -> pd.DataFrame:
    """The calculation sheet. Files cannot hold infinity, so `outcome` explains an empty cell."""
    steps = done.tests
    normalised, clean = ("n1_60", "n1_60f") if layer == SPT_LAYER else ("qc1n", "qc1ncs")
    crr = steps["crr"] * steps["magnitude_factor"] * steps["k_sigma"]
    columns = {name: given[name] for name in given} | steps
    columns |= {
        f"{name}_part": steps[name] for name in ("lpi", "lpi_sonmez", "lsn", "settlement_cm")
    }
    columns |= {
        normalised: steps["normalised"],
        clean: steps["clean_sand"],
        "resistance_kpa": crr * steps["effective_stress_kpa"],
        "demand_kpa": steps["csr"] * steps["effective_stress_kpa"],
        "surface_pga_g": logs.pga_g,
        "triggering_probability": steps["probability"],
        "volumetric_strain_pct": steps["strain_pct"],
        "outcome": pd.array(steps["outcome"], dtype="str"),
        "assumed": _listed(pd.DataFrame(done.assumed)),
    }
    site = given["site"].to_numpy()
    keys = {"site_fid": site + 1, "site_id": sites.table["site_id"].array.take(site)}
    return pd.DataFrame(keys | {name: _finite(columns[name]) for name in _COLUMNS[layer]})


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.isinf(values), np.nan, values) if values.dtype == float else values


def _listed(flags: pd.DataFrame) -> pd.Series:
    """For each row, the names of the inputs that were assumed."""
    names = [message(f"liquefaction.input.{name}") for name in flags]
    return row_texts(
        lambda *holds: joined(compress(names, holds), ", "),
        *(flags[name] > 0 for name in flags),
    )


def _holes(given: pd.DataFrame, logs: Logs, done: Assessment) -> pd.DataFrame:
    first = logs.holes.first
    columns = done.holes | {
        "surface_pga_g": logs.pga_g[first],
        "design_water_depth_m": done.tests["design_water_depth_m"][first],
        **{f"assumed_{name}": logs.holes.total(tests) for name, tests in done.assumed.items()},
    }
    index = given["site"].to_numpy()[first]
    return pd.DataFrame({name: _finite(values) for name, values in columns.items()}, index)


def _with_results(table: pd.DataFrame, holes: pd.DataFrame, assumed: pd.DataFrame) -> pd.DataFrame:
    def note(liquefiable: bool, is_bound: bool, *holds: bool) -> Message:
        inputs = joined(compress(names, holds), ", ")
        keys = compress(
            ["site_zf", "site_bound", "site_assumed"], [liquefiable, is_bound, any(holds)]
        )
        return joined(message(f"liquefaction.{key}", inputs=inputs) for key in keys)

    names = [message(f"liquefaction.input.{name}") for name in assumed]
    flags = ["liquefiable", "lpi_is_lower_bound"]
    results = holes.astype(dict.fromkeys(flags, "boolean")).assign(
        liquefaction_note=row_texts(note, *holes[flags].T.to_numpy(), *(assumed > 0).T.to_numpy())
    )
    results.insert(1, "lpi_sigma", results.pop("lpi_sigma"))
    results.insert(2, "lpi_class", pd.array(lpi_class(holes["lpi"].to_numpy()), dtype="str"))
    table = table.join(results)
    return table[[*table.columns.drop(["file", "geometry"]), "file", "geometry"]]


def _findings(
    table: pd.DataFrame,
    holes: pd.DataFrame,
    assumed: pd.DataFrame,
    layers: dict[str, pd.DataFrame],
    rules: Rules,
) -> Iterator[Finding]:
    def of_holes(severity: Severity, key: str, holds: pd.Series, **more: object) -> list[Finding]:
        ids = table["site_id"][holes.index[holds]]
        values = {"count": len(ids), "total": len(holes), "ids": quoted(ids, 5), **more}
        return [Finding(severity, message(key, **values))] if len(ids) else []

    yield from of_holes(
        "warning", "finding.liquefiable", holes["liquefiable"], limit=rules.safety_factor
    )
    stand_ins = {
        "water": rules.water_depth_m,
        "fines": rules.fines_pct,
        "energy": rules.energy_ratio_pct,
        "friction": rules.friction_ratio_pct,
        "unit_weight": rules.unit_weights_kn_m3[0],
    }
    for name, tests in assumed.items():
        severity: Severity = "note" if name == "unit_weight" else "warning"
        values = {"tests": int(tests.sum()), "value": stand_ins[name]}
        yield from of_holes(severity, f"finding.assumed_{name}", tests > 0, **values)
    yield from of_holes("warning", "finding.lpi_lower_bound", holes["lpi_is_lower_bound"])
    if SPT_LAYER in layers:
        tests = layers[SPT_LAYER]
        wet_m = tests["bottom_m"].clip(upper=INDEX_DEPTH_M) - tests["top_m"]
        is_sparse = holes.index.isin(tests["site_fid"][wet_m > _THICKEST_SPT_LAYER_M] - 1)
        sparse = pd.Series(is_sparse, holes.index)
        yield from of_holes("warning", "finding.sparse_tests", sparse, metres=_THICKEST_SPT_LAYER_M)
    if SPT_LAYER in layers and (count := int((layers[SPT_LAYER]["outcome"] == "clay").sum())):
        yield Finding("note", message("finding.clay_by_description", count=count))
    low, high = _CALIBRATED_MAGNITUDES
    if not low <= rules.magnitude <= high or holes["surface_pga_g"].max() > _CALIBRATED_PGA_G:
        said = message("finding.beyond_case_histories", low=low, high=high, pga=_CALIBRATED_PGA_G)
        yield Finding("warning", said)
