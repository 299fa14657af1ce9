"""The content of `run.json`. A key that is not required may be absent from a stored study."""

from typing import Any, NotRequired

from typing_extensions import TypedDict

Section = dict[str, Any]
"""A dataclass of the science or a section of the settings, as plain data."""


class Scores(TypedDict):
    rmse: float
    skill: float
    coverage_90: float


class ValidationRecord(TypedDict):
    leave_one_out: Scores | None
    blocked: Scores | None
    block_size_m: float | None


class StructureRecord(TypedDict):
    model: str
    sill: float
    range_m: float
    anisotropy_ratio: float
    anisotropy_azimuth_deg: float


class SourceRecord(TypedDict):
    source: str
    count: int
    offset: float
    offset_error: float
    offset_spread: float
    error: float
    large_offset: bool
    apart: int


class VariogramRecord(TypedDict):
    distance_m: list[float]
    semivariance: list[float]
    pairs: list[int]
    curve_distance_m: list[float]
    curve_semivariance: list[float]


class SurfaceRecord(TypedDict):
    """One kriged quantity: the fields of `surface.records.Summary`, and how well it predicts."""

    engine: str
    count: int
    places: int
    structures: list[StructureRecord]
    nugget: float
    reference: str | None
    sources: list[SourceRecord]
    conditions: list[str]
    usual_site_sigma_ln: float
    validation: ValidationRecord
    variogram: VariogramRecord
    support_distance_m: float
    unsupported_share: float


class LawRecord(TypedDict):
    raster: str
    formula: str
    sigma_ln: float
    by_plan_width: bool
    stated_from_storeys: int
    stated_up_to_storeys: int | None
    periods_s: list[float]


class ResonanceRecord(TypedDict, total=False):
    """The rules of the verdict, and its totals over buildings and plans."""

    band: list[float]
    high_risk_band: list[float]
    ground_periods: list[str]
    possible_probability: float
    measured_sigma_ln: float
    storey_height_m: float
    plan_width_m: float
    tolerance: float
    confidence: float
    confidence_z: float
    risks: list[str]
    main_law: str
    laws: dict[str, LawRecord]
    structure_laws: dict[str, str]
    local_law: Section | None
    counts: dict[str, int]
    expected_in_resonance: float
    expected_in_resonance_90: list[float]
    flags_by_period: dict[str, int]
    remarks: dict[str, int]
    laws_used: dict[str, int]
    plans: dict[str, int]


class ActionRecord(TypedDict, total=False):
    """The rules of the actions, what the maps of shaking show, and totals by action.

    `shares` and `regions` are of the ground that is liquefiable, not cleared or ZF; `regions` also
    says where shaking is strongest. `area_shares` counts ground by its strictest action.
    """

    limits: dict[str, float]
    causes: dict[str, str]
    model: Section
    max_storeys: int
    height_classes: list[list[int]]
    rock_pga_g: float
    pga_is_default: bool
    pga_from_grid: bool
    liquefaction_assessed: bool
    shares: dict[str, float]
    regions: dict[str, str]
    area_shares: dict[str, float]
    counts: dict[str, int]
    plan_counts: dict[str, int]


class InteractionRecord(TypedDict):
    assumptions: Section
    stiffness_ratio_limit: float
    counts: dict[str, int]
    median_lengthening: float | None


class StrainComparison(TypedDict):
    """Estimates of strain from Kg against the computed one."""

    pairs: list[Section]
    unit: str
    nakamura: dict[str, float]
    published: dict[str, float]
    refit: dict[str, float] | None


class MotionRecord(TypedDict):
    name: str
    pga_g: float
    scale_factors: list[float]


class ResponseRecord(TypedDict, total=False):
    """`scenarios` comes from scenario earthquakes, and the rest from motions."""

    levels_g: list[float]
    design_level_g: float
    motions: list[MotionRecord]
    assumptions: Section
    strain_limit_pct: float
    sites_by_curves: dict[str, int]
    counts: dict[str, int]
    comparison: StrainComparison | None
    blank_shares: list[float]
    scenarios: list[Section]


class CaveatRecord(TypedDict):
    """`values` fill the phrase `caveat.<code>`."""

    code: str
    values: dict[str, float]


class DamageGroup(TypedDict):
    """Buildings by grade of damage, 0 to 5; the damaged share and its 90 % interval."""

    group: Any
    counts: list[int]
    share: Any


class DamageRecord(TypedDict):
    """Damaged means of grade `threshold` or worse. `difference` is between the two `sides`."""

    threshold: int
    block_m: float
    neighbour_correlation: float
    by_risk: list[DamageGroup]
    by_ratio: list[DamageGroup]
    by_storeys: list[DamageGroup]
    sides: list[DamageGroup]
    difference: tuple[float, float, float] | None


class LiquefactionRecord(TypedDict, total=False):
    """`pga_g` is the least and the greatest. `assumed` counts the holes that lacked each input.

    `rise` tells what the holes would give under higher water.
    """

    rules: Section
    pga_g: list[float]
    pga_from_hazard: bool
    counts: dict[str, int]
    assumed: dict[str, int]
    rise: list[dict[str, float]]
    status_shares: dict[str, float]
    validation: dict[str, float]


class DepthLawRecord(TypedDict):
    """Depth to bedrock = a · f^b, in metres and hertz. A law from elsewhere has no `pairs`."""

    name: str
    unit: str | None
    a: float
    b: float
    pairs: int
    sigma_ln: float


class BedrockRecord(TypedDict):
    """`sites` counts those `reached`, `not_reached`, and the peaks `by_law` and `by_profile`."""

    sites: dict[str, int]
    laws: list[DepthLawRecord]


class SuitabilityRecord(TypedDict):
    """The hazards that the draft covers, and those that it does not."""

    assessed: list[str]
    not_assessed: list[str]


class Results(TypedDict, total=False):
    """What the stages add to the record."""

    resonance: ResonanceRecord
    actions: ActionRecord
    surfaces: dict[str, SurfaceRecord]
    hazard: dict[str, float]
    bedrock: BedrockRecord
    period_breaks_s: list[float]
    zone_min_area_m2: float
    caveats: list[CaveatRecord]
    damage: DamageRecord
    suitability: SuitabilityRecord
    response: ResponseRecord
    liquefaction: LiquefactionRecord
    interaction: InteractionRecord


class RowsRecord(TypedDict):
    kind: str
    path: str
    used: int
    set_aside: int
    read: int
    number: NotRequired[int]
    taken_for: NotRequired[str]
    columns: NotRequired[dict[str, str]]


class Counts(TypedDict):
    sites: int
    sites_by_source: dict[str, int]
    buildings: int
    findings: dict[str, int]


class GridRecord(TypedDict):
    west: float
    north: float
    cell_m: float
    rows: int
    columns: int


class Record(Results):
    """The type of `Study.record`: the content of `run.json`, as a plain dictionary."""

    program: str
    version: str
    format: int
    created: str
    settings: Section
    input_hashes: dict[str, str]
    rows: list[RowsRecord]
    counts: Counts
    layers: dict[str, int]
    crs: str
    crs_wkt: str
    grid: GridRecord
    mapped_area_m2: float
    rasters: dict[str, Section]
    timings_s: NotRequired[dict[str, float]]
    files: NotRequired[dict[str, str]]
    last_zone_number: NotRequired[int]
    foreign_layers: NotRequired[list[str]]
