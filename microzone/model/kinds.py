"""Each kind of input, declared once. Flags, readers, `init` and the maps' markers draw on this.

A new kind of survey needs its row here, its fields in `fields.py`, its reader in
`readers/kinds`, its table in `Settings` and `Survey`, and the phrase `source.<source>`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from microzone.model import fields as f
from microzone.model.fields import Field
from microzone.model.survey import LABORATORY_COLUMNS


@dataclass(frozen=True, kw_only=True)
class InputKind:
    """One kind of input file.

    Attributes
    ----------
    name
        Its flag, `--name`, and its table in the project file, `[[name]]`.
    fields
        Where two could claim one column, the earlier has it: N is a blow count before a northing.
    needs
        A table must have one field of each group.
    name_words
        Folded words that suggest this kind in the name of a file or layer.
    """

    name: str
    help: str
    fields: tuple[Field, ...]
    needs: tuple[tuple[Field, ...], ...] = ()
    name_words: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class SurveyKind(InputKind):
    """A kind of input whose rows become sites.

    Attributes
    ----------
    source
        What its sites have in the column `source`.
    marker, colour
        How maps draw its sites.
    gives_vs
        Whether its sites have a layered Vs profile, measured or correlated.
    relation_sigma_ln
        The error of the relation that gives its Vs. All its sites share it, so it never averages
        away.
    telltale
        A table with this field, plainly named, is of this kind whatever else it would serve as.
    lesser
        The kind that a file given as this one is taken for, if that is all it holds. It has no
        flag of its own.
    table, columns
        The attribute of `Survey` that holds its rows by depth, and their types.
    """

    source: str
    marker: str
    colour: str
    gives_vs: bool
    relation_sigma_ln: float = 0.0
    telltale: Field | None = None
    lesser: "SurveyKind | None" = None
    table: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict, hash=False)


_SITE = (
    *(f.REMARK, f.SITE_ID, *f.POSITION_FIELDS),
    *(f.PERIOD_SIGMA, f.VS30_SIGMA, f.SITE_CLASS, f.BEDROCK_DEPTH),
)
_SOIL = (f.SOIL, f.PLASTICITY_INDEX)
_BLOWS = (*f.BLOW_COUNTS, *f.DRIVES, f.ENERGY_RATIO, f.ENERGY_FACTOR)
_HOLE = (*f.WATER_FIELDS, f.HOLE_DEPTH, f.GROUND_LEVEL, f.JOB)
_LOG = (f.DEPTH, f.TOP, f.BOTTOM, f.THICKNESS, f.SOIL, f.FORMATION, f.SAMPLE_ID, *f.LABORATORY)
_SOIL_COLUMNS = {"soil": "str", "plasticity_index": "float64"}

HVSR = SurveyKind(
    name="hvsr",
    help="H/V points, or a folder of records.",
    fields=(
        f.FREQUENCY,
        f.PERIOD,
        f.AMPLITUDE,
        f.CLEAR_PEAK,
        f.RELIABLE,
        *f.FURTHER_PEAK_FIELDS,
        *_SITE,
    ),
    needs=((f.FREQUENCY, f.PERIOD),),
    source="hvsr",
    marker="triangle",
    colour="#000000",
    gives_vs=False,
)
VS30_POINTS = SurveyKind(
    name="vs30",
    help="Sites with a Vs30 alone.",
    fields=(f.VS30, *_SITE),
    needs=((f.VS30,),),
    source="vs30",
    marker="circle",
    colour="#e69f00",
    gives_vs=False,
)
PROFILES = SurveyKind(
    name="profiles",
    help="Layered Vs profiles, or points with a Vs30.",
    fields=(f.VS, f.VS30, f.METHOD, *f.DEPTH_FIELDS, f.LAYER_NUMBER, f.DENSITY, *_SOIL, *_SITE),
    needs=((f.VS,), f.DEPTH_FIELDS),
    source="profile",
    marker="square",
    colour="#0072b2",
    gives_vs=True,
    lesser=VS30_POINTS,
    table="layers",
    columns=dict.fromkeys(("thickness_m", "vs_m_s", "density_kg_m3"), "float64") | _SOIL_COLUMNS,
)
BOREHOLES = SurveyKind(
    name="boreholes",
    help="Boreholes with SPT: a table or AGS.",
    fields=(*_BLOWS, *_HOLE, *_LOG, *_SITE),
    needs=((f.SPT_N, f.THIRD_DRIVE, *f.BLOW_COUNTS[-2::-1]), (f.DEPTH, f.TOP)),
    source="borehole",
    marker="circle",
    colour="#cc79a7",
    gives_vs=True,
    # Its 90 % range, a factor of 1.5, spans the five published relations from N = 5 to 50.
    relation_sigma_ln=0.25,
    # A log may also list the Vs that was worked out from its blows.
    telltale=f.SPT_N,
    table="spt",
    columns=dict.fromkeys(("depth_m", "blows", "penetration_mm"), "float64")
    | {"refusal": "bool", "soil": "str", "fines_from": "str", "plasticity_from": "str"}
    | LABORATORY_COLUMNS
    | dict.fromkeys(("energy_ratio_pct", "n60", "n1_60"), "float64")
    | dict.fromkeys(("layer_top_m", "layer_bottom_m"), "float64"),
)
LOGS = SurveyKind(
    name=BOREHOLES.name,
    help="Boreholes with a log or samples, but no SPT. They are given with the others.",
    fields=BOREHOLES.fields,
    source="log",
    marker="circle",
    colour="#8c6d46",
    gives_vs=False,
)
WELLS = SurveyKind(
    name=BOREHOLES.name,
    help="Water depths that belong to no borehole. They are given with the boreholes.",
    fields=(f.WATER_DEPTH, *_SITE),
    source="well",
    marker="circle",
    colour="#56b4e9",
    gives_vs=False,
)
CPT = SurveyKind(
    name="cpt",
    help="Cone soundings: a table, GEF, AGS or USGS text, or a folder of them.",
    fields=(f.QC, f.QT, f.FS, f.U2, f.AREA_RATIO, f.PREDRILLED, *_HOLE, f.DEPTH, *_SITE),
    needs=((f.QC, f.QT), (f.DEPTH,)),
    source="cpt",
    marker="diamond",
    colour="#009e73",
    gives_vs=True,
    # The published relations scatter by 0.11 to 0.16 on their own soils, and more on others.
    relation_sigma_ln=0.2,
    # An interpreted sounding may also list a Vs or an N that was worked out from it.
    telltale=f.QC,
    table="cpt",
    columns=dict.fromkeys(("depth_m", "qc_kpa", "fs_kpa", "u2_kpa", "area_ratio"), "float64"),
)
BUILDINGS = InputKind(
    name="buildings",
    help="Building footprints or points.",
    fields=(
        f.STOREYS,
        f.HEIGHT,
        f.MEASURED_PERIOD,
        f.STRUCTURE,
        f.TAXONOMY,
        f.YEAR_BUILT,
        f.DAMAGE,
        f.BUILDING_ID,
        *f.POSITION_FIELDS,
    ),
    name_words=("building", "footprint", "bina", "yapi"),
)
BOUNDARY = InputKind(
    name="boundary",
    help="The area to map.",
    fields=f.POSITION_FIELDS,
    name_words=("boundary", "outline", "studyarea", "sinir", "calismaalan", "incelemealan"),
)
DISTRICTS = InputKind(
    name="districts",
    help="Neighbourhoods, blocks or parcels.",
    fields=(f.PLANNED_STOREYS, f.HEIGHT_LIMIT, f.DISTRICT_NAME, f.WKT),
    name_words=("district", "neighbo", "mahalle", "imar", "parsel", "parcel"),
)
GEOLOGY = InputKind(
    name="geology",
    help="Polygons of the geological units.",
    fields=(f.GEOLOGY_UNIT, f.GEOLOGY_DESCRIPTION, f.IS_ROCK, f.WKT),
    name_words=("geolog", "jeoloj", "formasyon", "formation", "litoloj", "litholog"),
)
FAULTS = InputKind(
    name="faults",
    help="Lines of the faults.",
    fields=(f.LINE_NAME, *f.POSITION_FIELDS),
    name_words=("fault", "fay", "falla", "fagli", "sesar"),
)
SECTIONS = InputKind(
    name="sections",
    help="Lines along which to draw sections.",
    fields=(f.LINE_NAME, *f.POSITION_FIELDS),
    name_words=("section", "kesit", "seccion", "sezion", "penampang"),
)
SUITABILITY = InputKind(
    name="suitability",
    help="Your own areas of suitability for settlement, each with a code.",
    fields=(f.SUITABILITY_CODE, f.SUITABILITY_REASON, f.WKT),
    name_words=("suitab", "uygunluk", "onlemli"),
)
TERRAIN = "terrain"
"""The elevation model is no table, so it has a section of the project instead of a kind."""

SURVEY_KINDS = (HVSR, PROFILES, BOREHOLES, CPT)
LAYER_KINDS = (BUILDINGS, BOUNDARY, DISTRICTS, GEOLOGY, FAULTS, SECTIONS, SUITABILITY)
INPUT_KINDS = {kind.name: kind for kind in (*SURVEY_KINDS, *LAYER_KINDS)}
SITE_KINDS = (*SURVEY_KINDS, VS30_POINTS)
"""The kinds that have a reader of their own."""
SOURCES = {kind.source: kind for kind in (*SITE_KINDS, LOGS, WELLS)}
"""The kind of each value of the sites' column `source`."""
SURVEY_FLAGS = ", ".join(f"--{kind.name}" for kind in SURVEY_KINDS)
EVERY_FIELD = tuple(dict.fromkeys(each for kind in INPUT_KINDS.values() for each in kind.fields))
