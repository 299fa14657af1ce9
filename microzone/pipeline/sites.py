"""Each site's period, Vs30, class, Kg and strain."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from microzone.ground import (
    Profiles,
    average_vs,
    full_drive_blows,
    ground_strain_pct,
    site_periods,
    strain_behaviour,
    vs_from_spt,
    vulnerability_index,
)
from microzone.ground.bedrock import find_bedrock
from microzone.ground.periods import METHODS, natural_periods, natural_sigma_ln
from microzone.ground.spt import layer_thickness_m
from microzone.ground.uncertainty import peak_sigma_ln
from microzone.model.arrays import Floats, Mask
from microzone.model.fields import CLEAR_AMPLITUDE
from microzone.model.findings import Finding, Severity
from microzone.model.kinds import BOREHOLES, CPT, HVSR, PROFILES, SOURCES
from microzone.model.memory import remembered
from microzone.model.phrases import Message, joined, message
from microzone.model.settings.ground import SptSettings, StrainSettings
from microzone.model.settings.parts import SitePart
from microzone.model.survey import Survey
from microzone.pipeline.geology import Geology, judge_units
from microzone.pipeline.layer_columns import row_texts
from microzone.pipeline.liquefaction.cone_layers import layers_from_cones
from microzone.pipeline.site_classes import class_sites
from microzone.pipeline.site_rock import (
    bedrock_columns,
    logged_layers,
    logged_rock_top_m,
    tests_of_the_ground,
)

_LAYER_COLUMNS = ["site", "thickness_m", "vs_m_s", "density_kg_m3", "soil", "plasticity_index"]
_MUCH_EXTENDED_SHARE = 0.5


@dataclass(frozen=True)
class Sites:
    """The sites of a survey, with what follows from each one alone.

    Attributes
    ----------
    table
        The `sites` layer, with the index of `Survey.sites`.
    layers
        Layers of the Vs profiles and of those made from SPT, by `site` and then from the top down.
    profiles
        The same layers as arrays. `profile_sites` gives each profile's row in `table`.
    """

    table: gpd.GeoDataFrame
    layers: pd.DataFrame
    profiles: Profiles
    profile_sites: np.ndarray
    findings: tuple[Finding, ...]
    geology: Geology = field(default_factory=Geology)

    def points(self, rows: pd.Index) -> Floats:
        """Easting and northing of these sites, a row for each."""
        return np.asarray(shapely.get_coordinates(self.table.geometry.loc[rows].to_numpy()))


@remembered
def compute_sites(survey: Survey, settings: SitePart) -> Sites:
    rock_top_m = logged_rock_top_m(survey)
    tests = tests_of_the_ground(survey.spt, rock_top_m)
    layers = pd.concat([survey.layers[_LAYER_COLUMNS], _layers_from_spt(tests, settings.spt)])
    if len(survey.cpt):
        layers = pd.concat([layers, layers_from_cones(survey, settings)])
    layers = layers.sort_values("site", kind="stable", ignore_index=True)
    profile_sites, counts = np.unique(layers["site"].to_numpy(np.intp), return_counts=True)
    arrays = (layers[name].to_numpy(float) for name in ("thickness_m", "vs_m_s", "density_kg_m3"))
    thickness_m, vs_m_s, density_kg_m3 = arrays
    profiles = Profiles(thickness_m, vs_m_s, density_kg_m3, counts)
    layers.insert(1, "top_m", profiles.top_m)

    given = survey.sites
    computed = _profile_columns(profiles, *logged_layers(layers, rock_top_m), settings)
    computed = computed.set_index(profile_sites).reindex(given.index)
    computed["vs30_m_s"] = computed["vs30_m_s"].fillna(given["vs30_m_s"])
    classes = class_sites(survey, computed["vs30_m_s"], layers, profiles, settings.site_class)
    period_s = computed[f"period_{settings.period.method}_s"].fillna(given["period_s"])
    table = pd.concat(
        [
            given[["site_id", "source", "longitude", "latitude"]],
            period_s.rename("period_s"),
            computed[[*(f"period_{method}_s" for method in METHODS), "vs30_m_s"]],
            classes.columns,
            _strain_columns(given["amplitude"], given["period_s"], settings.strain),
            given[["period_sigma_ln", "vs30_sigma_ln", "reliable", "clear_peak"]],
            computed[["profile_depth_m", "column_depth_m", "extended_m", "bedrock_reached"]],
        ],
        axis=1,
    )
    table = table.join(_natural_periods(given, computed))
    is_dry = np.isinf(given["water_depth_m"])
    dry_to_m = given["dry_to_m"].fillna(given["hole_depth_m"]).fillna(computed["profile_depth_m"])
    table["water_depth_m"] = given["water_depth_m"].mask(is_dry, dry_to_m)
    table["water_is_lower_bound"] = is_dry.astype("boolean").mask(given["water_depth_m"].isna())
    table = table.join(bedrock_columns(survey, layers, rock_top_m, computed["rock_depth_m"]))
    table = gpd.GeoDataFrame(
        table.join(given[["hole_depth_m", "ground_level_m"]]),
        geometry=given.geometry,
        crs=survey.crs,
    )
    geology = judge_units(
        survey.geology, table, ~table["source"].isin([PROFILES.source, HVSR.source])
    )
    if geology:
        table["geology_unit"] = pd.array(
            geology.names_at(table.geometry.x, table.geometry.y), "str"
        )
    table["notes"] = _notes(table, classes.notes)
    table["file"] = given["file"]
    return Sites(
        table[[*table.columns.drop("geometry"), "geometry"]],
        layers,
        profiles,
        profile_sites,
        (*_findings(table, tests[tests["cored"]], settings), *classes.findings),
        geology,
    )


def scenario_name(acceleration_g: float) -> str:
    """How a scenario appears in the names of columns and rasters.

    >>> scenario_name(0.2), scenario_name(0.125)
    ('020g', '0125g')
    """
    return f"{acceleration_g:.6f}".rstrip("0").ljust(4, "0").replace(".", "") + "g"


def strain_scenarios_g(settings: StrainSettings) -> list[float]:
    return sorted({*settings.base_accelerations_g, settings.design_acceleration_g})


def _layers_from_spt(tests: pd.DataFrame, settings: SptSettings) -> pd.DataFrame:
    blows = full_drive_blows(
        tests["blows"],
        tests["penetration_mm"],
        tests["refusal"].to_numpy(bool),
        (settings.min_blows, settings.max_blows),
    )
    # Two tests at one depth stand for the same ground.
    n60 = tests.reindex(columns=["n60", "energy_ratio_pct"])
    n60 = n60["n60"].fillna(blows * n60["energy_ratio_pct"].fillna(60) / 60)
    merged = tests.assign(
        spt_n=blows, spt_n60=n60.clip(settings.min_blows, settings.max_blows)
    ).groupby(["site", "depth_m"], as_index=False)
    layers = merged.agg(
        {"spt_n": "mean", "spt_n60": "mean", "soil": "max", "plasticity_index": "mean"}
    )
    return layers.assign(
        thickness_m=layer_thickness_m(
            layers["site"].to_numpy(np.intp), layers["depth_m"].to_numpy(float)
        ),
        vs_m_s=vs_from_spt(layers["spt_n"], settings.correlation),
        density_kg_m3=np.nan,
    )[[*_LAYER_COLUMNS, "spt_n", "spt_n60"]]


def peak_errors_ln(table: pd.DataFrame) -> pd.Series:
    """The extra error of each H/V point that fails SESAME's tests."""
    failed = sum((~table[test].fillna(True)).astype(float) for test in ("clear_peak", "reliable"))
    return pd.Series(peak_sigma_ln(failed), table.index)


def relation_errors_ln(table: pd.DataFrame) -> pd.Series:
    """The error that each site shares with its whole source, because its Vs is correlated."""
    return table["source"].map({name: kind.relation_sigma_ln for name, kind in SOURCES.items()})


def _natural_periods(given: pd.DataFrame, computed: pd.DataFrame) -> pd.DataFrame:
    """The fundamental period and further peaks, from H/V or from the column down to rock."""
    peaks_s = given[["period_s", "period_second_peak_s", "period_third_peak_s"]].to_numpy(float)
    longest_s, second_s, third_s = -np.sort(-peaks_s, axis=1).T
    is_column, is_hv = computed["fundamental_s"].notna(), given["source"] == HVSR.source
    fundamental_s = computed["fundamental_s"].fillna(pd.Series(longest_s))
    errors_ln = [
        given["period_sigma_ln"].fillna(0),
        peak_errors_ln(given),
        relation_errors_ln(given),
        computed["first_mode_sigma_ln"].fillna(0),
    ]
    is_weak = given["period_s"].isna() | (given["amplitude"] < CLEAR_AMPLITUDE)
    hv_amplifies = (~is_weak | ~np.isnan(second_s)).astype("boolean").where(is_hv)
    return pd.DataFrame(
        {
            "period_fundamental_s": fundamental_s,
            "period_fundamental_sigma_ln": np.sqrt(sum(e**2 for e in errors_ln)).where(
                fundamental_s.notna()
            ),
            "period_is_lower_bound": is_column & computed["rock_depth_m"].isna(),
            "period_second_peak_s": computed["second_peak_s"].fillna(pd.Series(second_s)),
            "period_third_peak_s": third_s,
            "rock_depth_m": computed["rock_depth_m"],
            "amplifies": computed["has_contrast"].fillna(hv_amplifies),
            "no_peak": given["no_peak"],
        }
    )


def _profile_columns(
    profiles: Profiles, logged_rock: Mask, logged_soil: Mask, settings: SitePart
) -> pd.DataFrame:
    rock_m_s = settings.period.bedrock_vs_m_s
    periods = site_periods(
        profiles, settings.period.depth, rock_m_s, logged_rock=logged_rock, logged_soil=logged_soil
    )
    bedrock = find_bedrock(profiles, rock_m_s, logged_rock, logged_soil=logged_soil)
    fundamental_s, second_peak_s = natural_periods(profiles, bedrock)
    rock_depth_m = np.where(np.isinf(bedrock.depth_m), np.nan, bedrock.depth_m)
    return pd.DataFrame(
        {
            **{f"period_{method}_s": values for method, values in periods.period_s.items()},
            "vs30_m_s": average_vs(profiles, from_m=settings.site_class.foundation_depth_m),
            "profile_depth_m": profiles.depth_m,
            "column_depth_m": periods.column_depth_m,
            "extended_m": periods.extended_m,
            "bedrock_reached": pd.array(periods.bedrock_reached, dtype="boolean"),
            "fundamental_s": fundamental_s,
            "second_peak_s": second_peak_s,
            "rock_depth_m": rock_depth_m,
            "first_mode_sigma_ln": natural_sigma_ln(fundamental_s, bedrock),
            "has_contrast": pd.array(bedrock.has_contrast, dtype="boolean"),
        }
    )


def _strain_columns(
    amplitude: pd.Series, period_s: pd.Series, settings: StrainSettings
) -> pd.DataFrame:
    kg = vulnerability_index(amplitude, period_s)
    strains_pct = {
        acceleration_g: ground_strain_pct(
            kg, acceleration_g, settings.base_vs_m_s, settings.efficiency
        )
        for acceleration_g in strain_scenarios_g(settings)
    }
    design_pct = strains_pct[settings.design_acceleration_g]
    return pd.DataFrame(
        {
            "amplitude": amplitude,
            "kg": kg,
            "strain_pct": design_pct,
            "strain_class": strain_behaviour(design_pct),
            **{f"strain_pct_{scenario_name(g)}": values for g, values in strains_pct.items()},
        }
    )


def _notes(table: pd.DataFrame, of_class: dict[str, pd.Series]) -> Any:
    conditions = {
        "from_spt": table["source"] == BOREHOLES.source,
        "from_cpt": table["source"] == CPT.source,
        "no_bedrock": table["period_is_lower_bound"],
        "rock_deeper": table["rock_depth_m"] > table["column_depth_m"],
        **of_class,
        "no_peak": _lacks_peak(table),
        "no_clear_peak": ~table["clear_peak"].fillna(True) & table["period_s"].notna(),
        "unreliable": ~table["reliable"].fillna(True),
    }

    def describe(metres: float, *holds: bool) -> Message:
        names = compress(["extended", *conditions], [metres > 0, *holds])
        return joined((message(f"site_note.{name}", metres=metres) for name in names), "; ")

    flags = (holds.to_numpy(bool) for holds in conditions.values())
    return row_texts(describe, np.ceil(table["extended_m"] * 10) / 10, *flags)


def _lacks_peak(table: pd.DataFrame) -> pd.Series:
    return (table["source"] == HVSR.source) & table["period_s"].isna()


def _findings(table: pd.DataFrame, cored: pd.DataFrame, settings: SitePart) -> Iterator[Finding]:
    values = {"total": table["column_depth_m"].count(), "relation": str(settings.spt.correlation)}
    much_extended = table["extended_m"] > _MUCH_EXTENDED_SHARE * table["column_depth_m"]
    cases: list[tuple[Severity, str, pd.Series]] = [
        ("warning", "finding.much_extended", much_extended),
        ("note", "finding.cored_rock", table.index.to_series().isin(cored["site"])),
        ("note", "finding.no_bedrock", table["period_is_lower_bound"]),
        ("note", "finding.rock_deeper", table["rock_depth_m"] > table["column_depth_m"]),
        ("note", "finding.peakless_kept", _lacks_peak(table)),
        ("note", "finding.vs_from_spt", table["source"] == BOREHOLES.source),
        ("note", "finding.vs_from_cpt", table["source"] == CPT.source),
    ]
    for severity, key, holds in cases:
        if count := int(holds.sum()):
            said = message(key, count=count, cone_relation=settings.cone.correlation, **values)
            yield Finding(severity, said)
