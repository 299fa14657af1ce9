"""Assess every borehole and sounding of a survey, and say what had to be assumed."""

from collections.abc import Container, Iterator
from dataclasses import asdict, dataclass, replace
from itertools import compress

import numpy as np
import pandas as pd

from microzone.ground import site_class
from microzone.ground.liquefaction.assessment import Assessment, assess_boreholes, assess_soundings
from microzone.ground.liquefaction.indices import INDEX_DEPTH_M
from microzone.ground.liquefaction.logs import Logs, Rules
from microzone.ground.liquefaction.water_curves import DOUBTS, WaterCurves
from microzone.ground.site_classes import CLASS_TABLES
from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place, Severity
from microzone.model.liquefaction import CPT_LAYER, SPT_LAYER, STATUSES, lpi_class
from microzone.model.memory import remembered
from microzone.model.phrases import Message, joined, message
from microzone.model.record import LiquefactionRecord
from microzone.model.settings.parts import SitePart
from microzone.model.settings.project import Settings
from microzone.model.survey import Survey
from microzone.model.words import quoted
from microzone.pipeline.layer_columns import row_texts
from microzone.pipeline.liquefaction.logs import cone_logs, rules_of, spt_logs
from microzone.pipeline.site_classes import made_zf
from microzone.pipeline.sites import Sites
from microzone.pipeline.surfaces.hazard import spectral_values
from microzone.pipeline.workspace import StageResult
from microzone.structures import DesignSpectrum

# TBDY 2018, equation 16B.5.
_PGA_PER_SDS = 0.4
# The case histories behind both methods.
_CALIBRATED_MAGNITUDES, _CALIBRATED_PGA_G = (5.9, 8.3), 0.84

_THICKEST_SPT_LAYER_M = 4.5
_RISES_M, _SEASONAL_RISE_M = (1.0, 2.0, 5.0, 10.0), 3.0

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
        "depth_m", "soil", "spt_n", "plasticity_index", "plasticity_from", "fines_pct",
        "fines_from", *_GROUND,
        "ce", "cb", "cs", "cr", "n60", "cn", "n1_60", "n1_60f", *_VERDICT,
    ],
    CPT_LAYER: [
        "depth_m", "qc_kpa", "fs_kpa", "u2_kpa", "qt_kpa", *_GROUND,
        "behaviour_index", "fines_pct", "cn", "qc1n", "qc1ncs", *_VERDICT,
    ],
}  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Liquefaction(StageResult):
    """The tables of tests, and the sites with each hole's results among their columns.

    `curves` has a row for each of `holes`, which are rows of the sites.
    """

    sites: Sites
    rules: Rules | None = None
    holes: pd.Index | None = None
    curves: WaterCurves | None = None


def check_settings(settings: Settings) -> None:
    """Refuse an assessment that has no tests or no acceleration."""
    own, hazard = settings.liquefaction, settings.hazard
    if own.magnitude is None:
        return
    if not (settings.boreholes or settings.cpt):
        raise InputError(message("liquefaction.no_tests"))
    if not (own.pga_g or hazard.ss or hazard.grid):
        raise InputError(message("liquefaction.no_acceleration"))


def assess_liquefaction(
    survey: Survey, sites: Sites, settings: SitePart, mapped_water_m: pd.Series | None = None
) -> Liquefaction:
    """Without a magnitude nothing is assessed, and `sites` come back as they are.

    `mapped_water_m` serves the holes that give no water depth.
    """
    if settings.liquefaction.magnitude is None:
        could = len(survey.cpt) or survey.sites["water_depth_m"].notna().any()
        hint = (Finding("note", message("finding.liquefaction_not_asked")),) if could else ()
        return Liquefaction(sites=sites, findings=hint)
    if survey.spt.empty and survey.cpt.empty:
        raise InputError(message("liquefaction.no_tests"))
    rules = rules_of(settings)
    of_sites = survey.sites.reindex(columns=["water_depth_m", "dry_to_m"]).assign(
        pga_g=_accelerations_g(survey, sites.table, settings), rock_m=found_rock_m(sites.table)
    )
    if mapped_water_m is not None:
        of_sites["water_depth_m"] = of_sites["water_depth_m"].fillna(mapped_water_m)
    parts: dict[str, tuple[pd.DataFrame, Logs, Assessment]] = {}
    if len(survey.spt):
        logs = spt_logs(survey, settings, of_sites)
        given = survey.spt.assign(spt_n=survey.spt["blows"])
        parts[SPT_LAYER] = given, logs, remembered(assess_boreholes)(logs, rules)
    if len(survey.cpt):
        cones = cone_logs(survey, settings, of_sites)
        given = survey.cpt.assign(qt_kpa=cones.qt_kpa)
        parts[CPT_LAYER] = given, cones, remembered(assess_soundings)(cones, rules)
    layers = {name: _tests(name, sites, *part) for name, part in parts.items()}
    holes = pd.concat([_holes(*part) for part in parts.values()])
    curves = WaterCurves.joined([done.curves for *_, done in parts.values()])
    curves, holes = curves[np.argsort(holes.index)], holes.sort_index()
    is_mapped = of_sites["water_depth_m"].notna() & survey.sites["water_depth_m"].isna()
    holes["assumed_mapped_water"] = is_mapped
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
            "not_cleared": int((holes["liquefaction_missing"] != "").sum()),
            "lower_bound": int(holes["lpi_is_lower_bound"].sum()),
        },
        assumed={name: int((tests > 0).sum()) for name, tests in assumed.items() if tests.any()},
        rise=_after_rises(curves),
    )
    return Liquefaction(
        sites=replace(sites, table=_with_results(sites.table, holes, assumed)),
        rules=rules,
        holes=holes.index,
        curves=curves,
        layers=layers,
        findings=tuple(
            _findings(
                sites.table, holes, assumed, layers, rules, settings.liquefaction.model_fields_set
            )
        ),
        record={"liquefaction": record},
    )


def response_findings(liquefiable_ids: pd.Series) -> tuple[Finding, ...]:
    """TBDY 2018, 16.5.2.6, allows no equivalent-linear analysis of liquefiable ground."""
    ids = liquefiable_ids.drop_duplicates()
    said = message("finding.response_on_liquefiable", count=len(ids), ids=quoted(ids, 5))
    return (Finding("warning", said),) if len(ids) else ()


def found_rock_m(table: pd.DataFrame) -> pd.Series:
    """The depth of the rock at each site that reached it."""
    return table["bedrock_depth_m"].mask(table["bedrock_is_lower_bound"].fillna(False))


def _accelerations_g(survey: Survey, table: pd.DataFrame, settings: SitePart) -> pd.Series:
    """The stated acceleration, else 0.4 SDS for each site's own class."""
    if settings.liquefaction.pga_g:
        return pd.Series(settings.liquefaction.pga_g, table.index)
    holes = table.loc[np.union1d(survey.spt["site"], survey.cpt["site"])]
    ss_g, s1_g = spectral_values(settings.hazard, holes["longitude"], holes["latitude"])
    for hole in holes[np.isnan(ss_g)].itertuples():
        raise InputError(message("liquefaction.off_grid"), Place(hole.file, site_id=hole.site_id))
    # ZF has no coefficients, and annex 16B is how ground is found to be ZF: Vs30 stands in.
    is_tabulated = holes["site_class_vs30"].isin(CLASS_TABLES["tbdy"].names)
    classes = np.where(is_tabulated, holes["site_class_vs30"], site_class(holes["vs30_m_s"]))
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
    if layer == SPT_LAYER:
        columns |= _origins(given, done)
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


def _origins(given: pd.DataFrame, done: Assessment) -> dict[str, pd.Series]:
    """Where each test's fines and plasticity came from."""
    stated = given.reindex(columns=["fines_from", "plasticity_from"]).fillna("").astype("str")
    by_name = done.tests["outcome"] == "clay"
    origins = {
        "fines_from": stated["fines_from"].mask(done.assumed["fines"], "assumed"),
        "plasticity_from": stated["plasticity_from"]
        .mask(by_name, "name")
        .mask(done.assumed["plasticity"], "assumed"),
    }
    return {name: codes.mask(codes == "") for name, codes in origins.items()}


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
    first, rise_m = logs.holes.first, done.curves.water_m - done.curves.critical_m
    columns = done.holes | {
        "surface_pga_g": logs.pga_g[first],
        "design_water_depth_m": done.tests["design_water_depth_m"][first],
        "liquefaction_rise_m": np.where(done.holes["liquefiable"], np.nan, rise_m.clip(0).round(2)),
        **{f"assumed_{name}": logs.holes.total(tests) for name, tests in done.assumed.items()},
    }
    index = given["site"].to_numpy()[first]
    return pd.DataFrame({name: _finite(values) for name, values in columns.items()}, index)


def _with_results(table: pd.DataFrame, holes: pd.DataFrame, assumed: pd.DataFrame) -> pd.DataFrame:
    def note(liquefiable: bool, is_bound: bool, missing: str, *holds: bool) -> Message:
        said = {
            "liquefaction.site_zf": liquefiable,
            "liquefaction.site_bound": is_bound,
            f"liquefaction_missing.{missing}": missing,
            "liquefaction.site_assumed": any(holds),
        }
        inputs = joined(compress(names, holds), ", ")
        return joined(message(key, inputs=inputs) for key in said if said[key])

    names = [message(f"liquefaction.input.{name}") for name in assumed]
    flags, missing = ["liquefiable", "lpi_is_lower_bound"], holes["liquefaction_missing"]
    status = np.select([holes["liquefiable"], missing != ""], STATUSES[:0:-1], STATUSES[0])
    results = holes.astype(dict.fromkeys(flags, "boolean")).assign(
        liquefaction_missing=missing.mask(missing == "").astype("str"),
        liquefaction_note=row_texts(
            note, *holes[flags].T.to_numpy(), missing, *(assumed > 0).T.to_numpy()
        ),
    )
    results.insert(0, "liquefaction_status", pd.array(status, dtype="str"))
    results.insert(2, "lpi_sigma", results.pop("lpi_sigma"))
    results.insert(3, "lpi_class", pd.array(lpi_class(holes["lpi"].to_numpy()), dtype="str"))
    table = table.join(results)
    table = made_zf(table, table["liquefiable"].fillna(False).astype(bool), "liquefiable")
    return table[[*table.columns.drop(["file", "geometry"]), "file", "geometry"]]


def _after_rises(curves: WaterCurves) -> list[dict[str, float]]:
    """How many holes would liquefy if the water rose, and the highest index among them."""
    every = np.arange(curves.water_m.size)
    return [
        {
            "rise_m": rise_m,
            "liquefiable": int(curves.liquefies(every, curves.water_m - rise_m).sum()),
            "lpi_max": float(curves.lpi_at(every, curves.water_m - rise_m).max()),
        }
        for rise_m in _RISES_M
    ]


def _findings(
    table: pd.DataFrame,
    holes: pd.DataFrame,
    assumed: pd.DataFrame,
    layers: dict[str, pd.DataFrame],
    rules: Rules,
    stated: Container[str],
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
        severity: Severity = "note" if name in ("unit_weight", "mapped_water") else "warning"
        values = {"tests": int(tests.sum()), "value": stand_ins.get(name)}
        if name == "energy" and "energy_ratio_pct" in stated:
            yield from of_holes("note", "holes.assumed_energy", tests > 0, **values)
        else:
            yield from of_holes(severity, f"finding.assumed_{name}", tests > 0, **values)
    yield from of_holes("warning", "finding.lpi_lower_bound", holes["lpi_is_lower_bound"])
    for cause in DOUBTS:
        holds, why = holes["liquefaction_missing"] == cause, f"liquefaction_missing.{cause}"
        yield from of_holes("warning", f"finding.not_cleared_{cause}", holds, why=message(why))
    is_near = holes["liquefaction_rise_m"] <= _SEASONAL_RISE_M
    if rules.design_water_depth_m == np.inf and not rules.water_rise_m:
        yield from of_holes("warning", "finding.water_may_rise", is_near, metres=_SEASONAL_RISE_M)
    if SPT_LAYER in layers:
        tests = layers[SPT_LAYER]
        wet_m = tests["bottom_m"].clip(upper=INDEX_DEPTH_M) - tests["top_m"]
        is_sparse = holes.index.isin(tests["site_fid"][wet_m > _THICKEST_SPT_LAYER_M] - 1)
        sparse = pd.Series(is_sparse, holes.index)
        yield from of_holes("warning", "finding.sparse_tests", sparse, metres=_THICKEST_SPT_LAYER_M)
    low, high = _CALIBRATED_MAGNITUDES
    if not low <= rules.magnitude <= high or holes["surface_pga_g"].max() > _CALIBRATED_PGA_G:
        said = message("finding.beyond_case_histories", low=low, high=high, pga=_CALIBRATED_PGA_G)
        yield Finding("warning", said)
