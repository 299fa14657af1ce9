"""A city's inputs once they are read: SI units, one metric CRS, nothing computed yet."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from microzone.model.findings import Finding

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame
    from pyproj import CRS
    from shapely import Geometry

INTERVAL_COLUMNS = {
    "top_m": "float64",
    "bottom_m": "float64",
    "description": "str",
    "formation": "str",
}
LABORATORY_COLUMNS = dict.fromkeys(
    (
        *("fines_pct", "gravel_pct", "clay_pct", "liquid_limit", "plastic_limit"),
        *("plasticity_index", "water_content_pct", "unit_weight_kn_m3", "undrained_strength_kpa"),
    ),
    "float64",
)
SAMPLE_COLUMNS = {
    "sample_id": "str",
    "depth_m": "float64",
    "base_m": "float64",
    "soil": "str",
    **LABORATORY_COLUMNS,
}


def no_rows(columns: Mapping[str, str]) -> DataFrame:
    import pandas as pd

    types = {"site": "int64", **columns}
    return pd.DataFrame(columns=list(types)).astype(types)


@dataclass(frozen=True)
class RowCount:
    """The account of one input file: `read` is always `used + set_aside`."""

    kind: str
    path: Path
    used: int
    set_aside: int
    number: int = field(default=1, kw_only=True)
    """Its place among the project's inputs of this kind, from 1."""
    taken_for: str = field(default="", kw_only=True)
    """Its kind, or that of a lesser survey which the file turned out to hold."""
    columns: Mapping[str, str] = field(default_factory=dict, kw_only=True, hash=False)
    """The header that each field was read from."""

    @property
    def read(self) -> int:
        return self.used + self.set_aside


@dataclass(frozen=True)
class UserLayer:
    """Every row of the user's buildings or districts, in input order, and what we read in them.

    `features` holds the user's own columns, renamed only where they clash with ours, and a valid
    2D geometry or None. `fields` has the same index, 0 to n - 1, and NaN or "" for what is absent.

    Fields of buildings: `building_id`; `storeys_min` and `storeys_max` (equal for one count, the
    latter infinite for "10+"); `storeys_text` (what was written, when it could not be read);
    `height_m`; `measured_period_s`; `year_built`; `damage` (0 to 5); `structure`.

    Fields of districts: `name`, `planned_storeys`, `height_limit_m`.
    """

    features: GeoDataFrame
    fields: DataFrame


@dataclass(frozen=True)
class Survey:
    """Everything that was read.

    Attributes
    ----------
    crs
        The metric CRS of every geometry here; None when no input has a position.
    sites
        One row a site, indexed 0 to n - 1, in input order: `site_id`, `source` (hvsr, profile or
        borehole), `file`, `longitude`, `latitude`, a point or None, and where the input gives
        them `vs30_m_s`, `period_s`, `bedrock_depth_m`,
        `amplitude`, `clear_peak` and `reliable` (nullable booleans),
        `period_sigma_ln` and `vs30_sigma_ln` (stated errors) and `site_class` ("" or the user's);
        `hole_depth_m`, `ground_level_m` and `water_depth_m` (NaN if unknown, negative above the
        ground, infinite for a dry hole, whose water is deeper than `dry_to_m`). Where a log goes on
        below its last test, `untested_top_m` and `untested_soils` (one a line) describe that part.
        An H/V point may have `period_second_peak_s` and `period_third_peak_s`, or no period at
        all; `no_peak` says that its input calls the curve flat.
    layers
        Layers of the Vs profiles, by site and then from the top down, without gaps: `site` (index
        into `sites`), `thickness_m` (infinite for a last layer without one), `vs_m_s`,
        `density_kg_m3`, `soil`, `plasticity_index`.
    spt
        Tests of the boreholes, by site and then by depth: `site`, `depth_m`, `blows` (NaN for a
        refusal without a count), `penetration_mm` (NaN unless the drive was stopped short),
        `refusal`, `soil`, and NaN where absent the `LABORATORY_COLUMNS`, `energy_ratio_pct`, and
        `n60` and `n1_60` as the user gave them. `fines_from` and `plasticity_from` are "test" (its
        own row, or a sample at its depth), "layer" (another sample of its layer) or "".
        `layer_top_m` and `layer_bottom_m` are those of the interval that it lies in.
    intervals
        The logged layers of the holes, by site and then by depth: `site` and `INTERVAL_COLUMNS`.
        They may leave gaps, but never overlap.
    samples
        Laboratory results, by site and then by depth: `site` and `SAMPLE_COLUMNS`. The plasticity
        index of a non-plastic soil is 0.
    cpt
        Readings of the soundings, by site and then by depth: `site`, `depth_m`, `qc_kpa`, `fs_kpa`
        (NaN in a sounding without a sleeve), `u2_kpa`, `area_ratio`.
    centre
        Longitude and latitude of the middle of the inputs.
    hv_curves
        H/V curves of the sites that came as records: `site`, `frequency_hz`, `amplitude`,
        `sigma_ln`, and on each row the `sesame_*` criteria of its site's peak.
    geology
        One row a unit, and no two overlap: `unit`, `description`, and the user's own word
        `is_rock` (a nullable boolean).
    faults, sections
        Lines with a `name`. A section is one unbroken line, and its name is its own.
    suitability
        The user's own areas: `code` and `reason`.
    excluded
        The sites that the user threw out, which are not among `sites`: `site_id`, `source`,
        `reason`, `file`, `longitude`, `latitude`, and a point or None.
    """

    crs: CRS | None
    sites: GeoDataFrame
    layers: DataFrame
    spt: DataFrame
    cpt: DataFrame
    buildings: UserLayer | None
    districts: UserLayer | None
    boundary: Geometry | None
    row_counts: tuple[RowCount, ...]
    findings: tuple[Finding, ...]
    hv_curves: DataFrame | None = None
    centre: tuple[float, float] | None = field(default=None, kw_only=True)
    intervals: DataFrame = field(default_factory=lambda: no_rows(INTERVAL_COLUMNS), kw_only=True)
    samples: DataFrame = field(default_factory=lambda: no_rows(SAMPLE_COLUMNS), kw_only=True)
    geology: GeoDataFrame | None = field(default=None, kw_only=True)
    faults: GeoDataFrame | None = field(default=None, kw_only=True)
    sections: GeoDataFrame | None = field(default=None, kw_only=True)
    suitability: GeoDataFrame | None = field(default=None, kw_only=True)
    excluded: GeoDataFrame | None = field(default=None, kw_only=True)
