"""Every field of the input files: its name, the headers it goes by, its units and valid range."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from microzone.model.phrases import Message, catalogue, message

_FOOT_M = 0.3048

# The factor from each unit to the first one, which is the unit that the program works in.
LENGTH = {"m": 1.0, "ft": _FOOT_M, "cm": 0.01, "mm": 0.001, "km": 1000.0, "inch": 0.0254}
LEVEL = {"m": 1.0, "ft": _FOOT_M, "m/asl": 1.0, "ft/asl": _FOOT_M}
SPEED = {"m/s": 1.0, "km/s": 1000.0, "ft/s": _FOOT_M, "cm/s": 0.01}
TIME = {"s": 1.0, "ms": 0.001}
HERTZ = {"Hz": 1.0}
MASS_DENSITY = {
    "kg/m3": 1.0,
    "g/cm3": 1000.0,
    "t/m3": 1000.0,
    "kN/m3": 1000 / 9.80665,
    "pcf": 16.018463,
}
PRESSURE = {
    "kPa": 1.0,
    "MPa": 1000.0,
    "bar": 100.0,
    "kg/cm2": 98.0665,
    "tsf": 95.7605,
    "psi": 6.894757,
}

UNIT_SPELLINGS = {
    "kPa": "kN/m2",
    "MPa": "MN/m2 N/mm2",
    "kg/cm2": "kgf/cm2 ksc",
    "tsf": "ton/ft2 tons/ft2 t/ft2",
    "m": "metre metres meter meters mt mbgl metro metros metri",
    "ft": "feet foot pies piedi kaki",
    "inch": "in inches",
    "m/s": "m/sn m/sec mps ms-1 mt/sn metre/saniye m/detik m/dt m/seg",
    "km/s": "km/sn km/sec kms-1",
    "ft/s": "ft/sn ft/sec fps feet/s feet/sec",
    "cm/s": "cm/sn cm/sec",
    "s": "sn sec saniye second seconds detik dt seg segundos secondi",
    "ms": "msn msec milisaniye",
    "Hz": "hertz",
    "g/cm3": "gr/cm3 gm/cc gm/cm3 g/cc gr/cc gcc",
    "t/m3": "ton/m3 Mg/m3",
    "pcf": "lb/ft3",
    "m/asl": "m/a.s.l m/amsl m/msl m/aod m/od m/nap m/ahd m/pd m/rl m/snm m/slm asl kot",
    "ft/asl": "ft/amsl ft/msl ft/navd ft/navd88 ft/ngvd feet/msl",
    "%": "pct percent yüzde",
}


@dataclass(frozen=True)
class Field:
    """One thing that a column can hold.

    Headers are compared without regard to case, Turkish letters, punctuation or a unit.

    Attributes
    ----------
    name
        What `--column` calls it. It is also a header that it goes by.
    aliases
        Other headers, separated by commas. Two columns that match are a question to the user.
    last_resort
        Vaguer headers, best first, which count only where no alias does.
    keywords
        Words that mark a candidate when they are only part of a header, such as `f0` in `f0_ip`.
    units
        The factor from each accepted unit to the first.
    valid, usual
        A value outside `valid` is not used. One outside `usual` is used, with a warning.
    per_layer
        The field may come as numbered columns: `Vs1`, `Vs2`, ...
    """

    name: str
    aliases: str = ""
    last_resort: str = ""
    keywords: str = ""
    kind: Literal["number", "text", "flag"] = "number"
    units: Mapping[str, float] = field(default_factory=dict, hash=False)
    valid: tuple[float, float] = (-math.inf, math.inf)
    usual: tuple[float, float] = (-math.inf, math.inf)
    per_layer: bool = False

    @property
    def unit(self) -> str:
        return next(iter(self.units), "")

    @property
    def label(self) -> Message | str:
        """What questions and findings call it, in the user's language."""
        key = f"input_field.{self.name}"
        return message(key) if key in catalogue() else self.name


SITE_ID = Field(
    "site_id",
    last_resort="""site, site name, site no, site code, station, station id, station name,
        station code, station no, sondaj no, sondaj, sondaj adı, sondaj kuyusu, kuyu no, kuyu adı,
        kuyu, sk no, borehole, borehole id, borehole no, bh, bh id, bh no, hole id, hole, loca id,
        nokta no, nokta adı, nokta, nokta kodu, nokta id, ölçüm no, ölçüm noktası, ölçüm adı,
        ölçü no, ölçü noktası, istasyon, istasyon no, istasyon adı, istasyon kodu, serim no, serim,
        serim adı, profil no, profil, profil adı, masw no, mt no,
        well, well no, well id, well name, piezometer, hole no, borehole name, bh name,
        cpt, cpt id, cpt no, cpt name, sounding, sounding id, profile, profile id, profile no,
        profile name, point, point id, point no, point name, location id, name, ad, adı, isim, id,
        kod, code, location, lokasyon, saha, label, no, nr, sıra no""",
    keywords="site, station, sondaj, kuyu, nokta, istasyon, serim, borehole, id",
    kind="text",
)
JOB = Field(
    "job",
    last_resort="""job no, job id, job number, job name, project, project id, project no,
        project name, proj id, contract, proje, proje no, proje adı, proje kodu, iş no, iş adı""",
    kind="text",
)

LONGITUDE = Field("longitude", "lon, long, lng, boylam", keywords="longitude, lon, boylam")
LATITUDE = Field("latitude", "lat, enlem", keywords="latitude, lat, enlem")
EASTING = Field(
    "easting",
    "east, doğu, sağa, sağa değer, y sağa, sağa y, sağa değer y, utm e, utm east",
    last_resort="e",
    keywords="easting, sağa, doğu",
)
NORTHING = Field(
    "northing",
    "north, kuzey, yukarı, yukarı değer, x yukarı, yukarı x, yukarı değer x, utm n, utm north",
    last_resort="n",
    keywords="northing, yukarı, kuzey",
)
# X is east in GIS exports and north in Turkish survey tables.
X = Field("x", "x koordinatı, koordinat x, x koordinat, x coord, x coordinate, point x, utm x")
Y = Field("y", "y koordinatı, koordinat y, y koordinat, y coord, y coordinate, point y, utm y")
WKT = Field("wkt", "geometry, geom, the geom, wkt geom, geometri", kind="text")
DEGREES = Field("degrees", "wgs84, lon lat, long lat, lat lon, lat long, lat lng", kind="text")
"""Both in one cell: `174.91, -41.23`."""
POSITION_FIELDS = (LONGITUDE, LATITUDE, EASTING, NORTHING, X, Y, WKT, DEGREES)

FREQUENCY = Field(
    "frequency",
    """f0, fo, freq, frekans, frekansı, hakim frekans, zemin hakim frekansı, baskın frekans,
    pik frekans, pik frekansı, rezonans frekansı, peak frequency, dominant frequency,
    fundamental frequency, predominant frequency, resonance frequency, natural frequency""",
    last_resort="f, fg",
    keywords="f0, frequency, freq, frekans, frekansı",
    units=HERTZ,
    valid=(0.05, 100.0),
    usual=(0.1, 50.0),
)
PERIOD = Field(
    "period",
    """t0, to, tz, periyot, periyod, peryot, periyodu, hakim periyot, hakim periyod, hakim peryot,
    zemin hakim periyodu, zemin hakim titreşim periyodu, hakim titreşim periyodu, zemin periyodu,
    baskın periyot, dominant period, site period, predominant period, fundamental period,
    peak period, natural period""",
    last_resort="t, tg",
    keywords="t0, period, periyot, periyodu, periyod, peryot",
    units=TIME,
    valid=(0.01, 20.0),
    usual=(0.02, 10.0),
)
AMPLITUDE = Field(
    "amplitude",
    """a0, ao, ag, ak, amp, amplification, peak amplitude, hv amplitude, hvsr amplitude, büyütme,
    zemin büyütmesi, büyütme faktörü, büyütme katsayısı, büyütme değeri, göreceli büyütme, genlik,
    pik genlik, pik genliği, hv genliği, hv oranı, amplification factor""",
    last_resort="a, h/v, hvsr",
    keywords="a0, amplitude, amplification, büyütme, büyütmesi, genlik",
    valid=(0.1, 100.0),
    usual=(0.5, 30.0),
)
CLEAR_AMPLITUDE = 2.0
"""The least amplitude of a clear H/V peak (SESAME 2004)."""
SECOND_FREQUENCY = replace(
    FREQUENCY,
    name="second_frequency",
    aliases="f1, second peak, secondary peak, second peak frequency, ikinci pik, ikinci frekans",
    last_resort="",
    keywords="",
)
SECOND_PERIOD = replace(
    PERIOD, name="second_period", aliases="t1, ikinci periyot", last_resort="", keywords=""
)
SECOND_AMPLITUDE = Field(
    "second_amplitude", "a1, second peak amplitude, ikinci genlik", valid=AMPLITUDE.valid
)
THIRD_FREQUENCY = replace(
    SECOND_FREQUENCY, name="third_frequency", aliases="f2, third peak, üçüncü pik"
)
THIRD_AMPLITUDE = Field("third_amplitude", "a2, third peak amplitude", valid=AMPLITUDE.valid)
OTHER_PEAKS = Field("other_peaks", "diğer pikler", kind="text")
FURTHER_PEAK_FIELDS = (
    SECOND_FREQUENCY,
    SECOND_PERIOD,
    SECOND_AMPLITUDE,
    THIRD_FREQUENCY,
    THIRD_AMPLITUDE,
    OTHER_PEAKS,
)
CLEAR_PEAK = Field("clear_peak", "belirgin pik, net pik", kind="flag")
RELIABLE = Field("reliable", "güvenilir", kind="flag")
PERIOD_SIGMA = Field("period_sigma_ln", valid=(0.0, 3.0))
VS30_SIGMA = Field("vs30_sigma_ln", valid=(0.0, 3.0))
SITE_CLASS = Field("site_class", "zemin sınıfı, yerel zemin sınıfı", kind="text")

_DEPTHS_M = (0.0, 20_000.0)
BEDROCK_DEPTH = Field(
    "bedrock_depth",
    """depth to bedrock, depth of bedrock, depth to rock, rock depth, rockhead depth,
    depth to rockhead, anakaya derinliği, anakaya derinlik, temel kaya derinliği, kaya derinliği,
    kedalaman batuan dasar, profundidad de la roca, profundidad del basamento,
    profondità del substrato, profondità del bedrock""",
    units=LENGTH,
    valid=_DEPTHS_M,
    usual=(0.0, 2000.0),
)
THICKNESS = Field(
    "thickness",
    "thk, thick, layer thickness, kalınlık, kalınlığı, tabaka kalınlığı, katman kalınlığı",
    last_resort="h",
    units=LENGTH,
    valid=_DEPTHS_M,
    usual=(0.0, 1000.0),
    per_layer=True,
)
TOP = Field(
    "top",
    """top depth, depth top, depth from, from depth, depth to top, layer top, z top, üst,
    üst derinlik, derinlik üst, başlangıç, başlangıç derinliği, derinlik başlangıç, tavan,
    tavan derinliği, üst sınır, derinlik den, derinlik dan""",
    last_resort="from",
    units=LENGTH,
    valid=_DEPTHS_M,
    usual=(0.0, 1000.0),
)
BOTTOM = Field(
    "bottom",
    """bottom depth, depth bottom, depth to, to depth, depth to bottom, layer bottom, z bottom, bot,
    base, base depth, depth base, alt derinlik, derinlik alt, bitiş, bitiş derinliği,
    derinlik bitiş, taban, taban derinliği, alt sınır""",
    last_resort="to, alt",
    units=LENGTH,
    valid=_DEPTHS_M,
    usual=(0.0, 1000.0),
)
DEPTH = Field(
    "depth",
    """derinlik, derinliği, derinlik aralığı, deney derinliği, spt derinliği, tabaka derinliği,
    test depth, spt depth, depth range, depth interval""",
    last_resort="d, z",
    units=LENGTH,
    valid=_DEPTHS_M,
    usual=(0.0, 1000.0),
    per_layer=True,
)
DEPTH_FIELDS = (THICKNESS, TOP, BOTTOM, DEPTH)
LAYER_NUMBER = Field(
    "layer_number", "layer, layer no, tabaka, tabaka no, katman, katman no", valid=(0.0, 1e6)
)
VS = Field(
    "vs",
    """shear wave velocity, shear velocity, s wave velocity, s velocity, vs hızı, s hızı,
    s dalga hızı, s dalgası hızı, kayma dalgası hızı, kayma dalga hızı, kesme dalgası hızı""",
    last_resort="velocity, hız",
    keywords="vs",
    units=SPEED,
    valid=(10.0, 6000.0),
    usual=(50.0, 4000.0),
    per_layer=True,
)
VS30 = Field(
    "vs30",
    "avs30, vs30 ort, ortalama vs30, vs30 hızı, vs30 değeri, measured vs30, vs 0-30",
    keywords="vs30, avs30",
    units=SPEED,
    valid=(30.0, 4000.0),
    usual=(80.0, 2500.0),
)
METHOD = Field(
    "method",
    "yöntem, yöntemi, metot, metod, ölçüm yöntemi, ölçüm türü, technique, survey method",
    keywords="method, yöntem",
    kind="text",
)
DENSITY = Field(
    "density",
    "rho, ρ, yoğunluk, bulk density, mass density",
    last_resort="unit weight, birim hacim ağırlık, birim hacim ağırlığı",
    units=MASS_DENSITY,
    valid=(900.0, 3600.0),
    per_layer=True,
)
SOIL = Field(
    "soil",
    last_resort="""soil type, uscs, zemin türü, zemin cinsi, zemin tipi, zemin, zemin tanımı,
        litoloji, lithology, soil description, material, soil class, soil classification,
        soil name, uscs class, uscs symbol, group symbol, zemin tanımlaması, zemin adı,
        litolojik tanım, litolojik tanımlama, stratum description, strata description,
        lith, litho, lithology code, lithology description, sucs""",
    kind="text",
)
FORMATION = Field(
    "formation",
    last_resort="""formasyon, formasyon adı, formation name, jeolojik birim, geological unit,
        geologic unit, geology code, geology, jeoloji, stratigraphy, formasi, formación,
        formazione""",
    kind="text",
)
SAMPLE_ID = Field(
    "sample_id",
    last_resort="""sample no, sample ref, sample number, sample name, numune no, numune adı,
        örnek no, sample, numune, örnek, muestra, campione""",
    kind="text",
)
PLASTICITY_INDEX = Field(
    "plasticity_index",
    "pi, ip, plasticity, plastisite, plastisite indisi, plastisite indeksi",
    valid=(0.0, 500.0),
)

SPT_N = Field(
    "spt_n",
    """spt, n spt, n30, spt n30, n value, spt n value, spt value, n değeri, spt değeri,
    spt n değeri, darbe, darbe sayısı, spt darbe sayısı, blows, blow count, n arazi, n field""",
    last_resort="n",
    keywords="spt, n30",
    valid=(0.0, 1000.0),
)
N60 = Field("n60", "spt n60, n60 value, n60 değeri, düzeltilmiş n60", valid=SPT_N.valid)
N60_ENERGY = Field("n60_energy", "ispt n60", valid=SPT_N.valid)
N1_60 = Field("n1_60", "(N1)60, spt n1 60", valid=SPT_N.valid)
N1_60_CLEAN = Field("n1_60cs", "(N1)60cs, n1 60f", valid=SPT_N.valid)
BLOW_COUNTS = (N1_60_CLEAN, N1_60, N60_ENERGY, N60, SPT_N)
"""From the most corrected to the one that was measured."""
FIRST_DRIVE = Field("first_drive", "0-15, spt 0-15, n 0-15, 0-15 cm", kind="text")
SECOND_DRIVE = Field("second_drive", "15-30, spt 15-30, n 15-30, 15-30 cm", kind="text")
THIRD_DRIVE = Field("third_drive", "30-45, spt 30-45, n 30-45, 30-45 cm", kind="text")
DRIVES = (FIRST_DRIVE, SECOND_DRIVE, THIRD_DRIVE)
PERCENT = {"%": 1.0, "fraction": 100.0}
WATER_DEPTH = Field(
    "water_depth",
    """depth to water, depth to groundwater, water table, water table depth, water level,
    groundwater, groundwater depth, groundwater level, groundwater table, static water level, gwd,
    gwl, gwt, yass, yas seviyesi, yas derinliği, yeraltı suyu, yeraltı su seviyesi,
    yeraltı suyu seviyesi, yeraltı su derinliği, yeraltı suyu derinliği, yeraltı su düzeyi,
    yeraltı suyu düzeyi, su seviyesi, su derinliği, su tablası, statik seviye,
    statik su seviyesi, gw depth, gw level, depth groundwater, depth gwt, gwt depth, dtw, swl,
    static level, standing water level, water strike, depth water strike, water strike depth""",
    last_resort="yas, water, wl, dw, su",
    keywords="groundwater, gwl, yass",
    units=LENGTH,
    valid=(-1000.0, 5000.0),
)
WATER_HEIGHT = Field(
    "water_height",
    "artesian head, artezyen yüksekliği, head above ground",
    units=LENGTH,
    valid=(-1000.0, 100.0),
)
_LEVELS_M = (-500.0, 9000.0)
WATER_ELEVATION = Field(
    "water_elevation",
    """groundwater elevation, water table elevation, water level elevation, water rl, gwl rl,
    yas kotu, yass kotu, su kotu, yeraltı suyu kotu, yeraltı su kotu, su seviyesi kotu""",
    units=LEVEL,
    valid=_LEVELS_M,
)
WATER_FIELDS = (WATER_ELEVATION, WATER_HEIGHT, WATER_DEPTH)
HOLE_DEPTH = Field(
    "hole_depth",
    last_resort="""kuyu derinliği, sondaj derinliği, kuyu derinlik, sondaj derinlik,
        toplam derinlik, kuyu sonu, borehole depth, bh depth, boring depth, well depth, total depth,
        final depth, depth of hole, depth of borehole, drilled depth, termination depth,
        end of hole, eoh, profundidad total, profondità totale, kedalaman bor""",
    units=LENGTH,
    valid=(0.1, 5000.0),
)
GROUND_LEVEL = Field(
    "ground_level",
    last_resort="""ground elevation, surface elevation, surface level, collar elevation, zemin kotu,
        kuyu kotu, sondaj kotu, ağız kotu, kuyu ağzı kotu, arazi kotu, kot, kotu, rakım, elevation,
        elev, reduced level, rl, gl, cota, quota, elevasi""",
    units=LEVEL,
    valid=_LEVELS_M,
)
FINES = Field(
    "fines",
    """fines content, fine content, percent fines, fines pct, fc, passing 200, passing no 200,
    no 200, p200, silt clay, ince dane, ince dane oranı, ince dane içeriği, ince dane yüzdesi,
    ince tane, ince tane oranı, ince tane içeriği, ince tane yüzdesi, ince oranı, ince malzeme,
    idi, ido, kil silt, silt kil, no 200 geçen, 200 nolu elek, 200 nolu elekten geçen, 200 geçen,
    silt and clay, passing 0.075, passing 0.063, finos, contenido de finos, 200 sieve,
    no 200 sieve, minus 200, passing 200 sieve, passing no 200 sieve, finer 200,
    finer than 0.075""",
    last_resort="200",
    keywords="fines",
    units=PERCENT,
    valid=(0.0, 100.0),
)
UNIT_WEIGHT = Field(
    "unit_weight",
    """bulk unit weight, total unit weight, natural unit weight, birim hacim ağırlık, bha, γ, γn,
    birim hacim ağırlığı, doğal birim hacim ağırlık, doğal birim hacim ağırlığı, birim ağırlık""",
    last_resort="gamma, saturated unit weight, γsat, γdoygun, bulk density, density, yoğunluk",
    units={"kN/m3": 1.0} | {u: f / MASS_DENSITY["kN/m3"] for u, f in MASS_DENSITY.items()},
    valid=(9.0, 35.0),
)
LIQUID_LIMIT = Field("liquid_limit", "ll, wl %, likit limit, likit limiti", valid=(0.0, 1000.0))
PLASTIC_LIMIT = Field(
    "plastic_limit", "pl, wp, lp, plastik limit, plastik limiti", valid=(0.0, 500.0)
)
FRACTIONS = tuple(
    Field(name, f"{name} content, {name} fraction, {aliases}", units=PERCENT, valid=FINES.valid)
    for name, aliases in {
        "gravel": "çakıl, çakıl oranı, no 4 kalan, 4 nolu elekte kalan, retained no 4",
        "sand": "kum, kum oranı",
        "silt": "silt oranı",
        "clay": "kil, kil oranı",
    }.items()
)
WATER_CONTENT = Field(
    "water_content",
    """natural water content, moisture content, natural moisture content, wn, nmc, su muhtevası,
    doğal su muhtevası, su içeriği, doğal su içeriği, kadar air, humedad""",
    last_resort="w, mc",
    units=PERCENT,
    valid=(0.0, 2000.0),
)
UNDRAINED_STRENGTH = Field(
    "undrained_strength",
    "cu, su, undrained shear strength, drenajsız kayma dayanımı, drenajsız kohezyon",
    units=PRESSURE,
    valid=(0.0, 5000.0),
)
LABORATORY = (
    *(FINES, UNIT_WEIGHT, PLASTICITY_INDEX, LIQUID_LIMIT, PLASTIC_LIMIT),
    *(*FRACTIONS, WATER_CONTENT, UNDRAINED_STRENGTH),
)
ENERGY_RATIO = Field(
    "energy_ratio",
    """er, erat, etr, hammer energy, hammer energy ratio, hammer efficiency, energy ratio pct,
    enerji oranı, tokmak enerji oranı, tokmak enerjisi, şahmerdan enerji oranı, enerji verimi""",
    units=PERCENT,
    valid=(20.0, 100.0),
)
ENERGY_FACTOR = Field(
    "energy_factor",
    "ce, hammer energy factor, enerji düzeltmesi, enerji oranı düzeltme katsayısı",
    valid=(0.3, 1.7),
)
CANCELLATION = "cancellation"
"""The column in which a table that we made hands on the cancellations of the user's."""
REMARK = Field(
    "remark",
    last_resort="remarks, açıklama, not, notlar, note, notes, comment, comments",
    kind="text",
)

QC = Field(
    "qc",
    """tip resistance, cone resistance, cone tip resistance, tip stress, cone bearing, uç direnci,
    koni uç direnci, koni direnci, konik uç direnci, uç mukavemeti, conusweerstand""",
    keywords="qc",
    units=PRESSURE,
    valid=(0.0, 150_000.0),
)
QT = Field(
    "qt",
    "corrected tip resistance, corrected cone resistance, düzeltilmiş uç direnci",
    units=PRESSURE,
    valid=QC.valid,
)
FS = Field(
    "fs",
    """sleeve friction, sleeve resistance, sleeve stress, local friction, side friction,
    çevre sürtünmesi, yanal sürtünme, sürtünme direnci, kenar sürtünmesi, çeper sürtünmesi""",
    last_resort="sleeve, friction, sürtünme",
    units=PRESSURE,
    valid=(0.0, 5000.0),
)
U2 = Field(
    "u2",
    "pore pressure, pore water pressure, boşluk suyu basıncı, boşluk basıncı",
    last_resort="u, pwp",
    units=PRESSURE,
    valid=(-900.0, 9000.0),
)
AREA_RATIO = Field("area_ratio", "net area ratio, cone area ratio, alan oranı", valid=(0.3, 1.0))
PREDRILLED = Field(
    "predrilled_depth",
    "predrill, predrill depth, pre excavated depth, ön delgi, ön delgi derinliği",
    units=LENGTH,
    valid=(0.0, 200.0),
)

BUILDING_ID = Field(
    "building_id",
    last_resort="""bina no, bina id, bina kodu, yapı no, yapı id, yapı kimlik no, building no, uavt,
        id, local id, osm id, osm way id, objectid, fid, no, bina, bina adı, name, ad, gml id""",
    kind="text",
)
STOREYS = Field(
    "storeys",
    """stories, storey, story, floors, levels, building:levels, number of stories,
    number of storeys, number of floors, num floors, num stories, n storeys, n floors, floor count,
    kat, kat adedi, kat adeti, kat sayısı, kat adet, kat_sayis,
    zemin üstü kat sayısı, zemin üstü kat adedi, number of floors above ground,
    floors above ground, storeys above ground, stories above ground""",
    keywords="storeys, stories, floors, levels, kat",
    kind="text",
    valid=(1.0, 200.0),
)
HEIGHT = Field(
    "height",
    """building height, yükseklik, bina yüksekliği, yapı yüksekliği, measured height,
    height above ground""",
    units=LENGTH,
    valid=(1.5, 1000.0),
    usual=(2.0, 400.0),
)
MEASURED_PERIOD = Field(
    "measured_period",
    "ölçülen periyot, ölçülen bina periyodu, ölçülmüş periyot, bina periyodu",
    units=TIME,
    valid=(0.02, 15.0),
)
TAXONOMY = Field("taxonomy", "gem taxonomy, taxonomy string, taksonomi, taxonomía", kind="text")
STRUCTURE = Field(
    "structure",
    last_resort="""structure type, structural system, building:structure, taşıyıcı sistem,
        yapı türü, yapı tipi, yapı cinsi, yapım türü, yapı sistemi, construction""",
    kind="text",
)
YEAR_BUILT = Field(
    "year_built",
    """built year, construction year, year of construction, yr built, start_date, yapım yılı,
    yapı yılı, inşa yılı, inşaat yılı, yapım tarihi, inşa tarihi, date of construction""",
    kind="text",
)
DAMAGE = Field(
    "damage",
    last_resort="""damage grade, damage state, damage level, damage class, hasar durumu,
        hasar derecesi, hasar düzeyi, hasar seviyesi, hasar sınıfı, hasar""",
    kind="text",
)

DISTRICT_NAME = Field(
    "name",
    last_resort="""district, district name, mahalle, mahalle adı, ad, adı, isim, bölge, bölge adı,
        ilçe, ilçe adı, neighbourhood, neighborhood, ada no, ada, id""",
    kind="text",
)
PLANNED_STOREYS = Field(
    "planned_storeys",
    """storeys, stories, floors, max storeys, kat, kat adedi, kat sayısı, plan kat, planlanan kat,
    imar kat, maks kat, planned_st""",
    kind="text",
    valid=STOREYS.valid,
)
HEIGHT_LIMIT = Field(
    "height_limit",
    "hmax, hmaks, yençok, max height, maksimum yükseklik, height_lim",
    kind="text",
    units=LENGTH,
    valid=(2.5, 1000.0),
)

GEOLOGY_UNIT = Field(
    "geology_unit",
    last_resort="""simge, birim simgesi, formasyon simgesi, sembol, unit symbol, map symbol, symbol,
        unit code, birim kodu, formasyon kodu, map unit, geologic unit, geological unit, unit,
        jeolojik birim, birim, unit label, ptype, glg sym, lex, sigla, simbol, símbolo, unidad""",
    kind="text",
)
GEOLOGY_DESCRIPTION = Field(
    "geology_description",
    last_resort="""unit name, birim adı, formasyon adı, formation name, formasyon, formation,
        formasi, formación, formazione, jeoloji, geology, litoloji, lithology, litología,
        kaya türü, rock type, lex d, name, ad, adı, nombre, nome, description, açıklama, tanım,
        descripción, descrizione, keterangan""",
    kind="text",
)
IS_ROCK = Field(
    "is_rock",
    "kaya mı, rock or soil, soil or rock, rock soil, soil rock, kaya zemin, zemin kaya",
    kind="flag",
)
LINE_NAME = Field(
    "line_name",
    last_resort="""fault name, fay adı, section name, kesit adı, kesit no, fault, fay, section,
        kesit, segment adı, segment, name, ad, adı, isim, label, nombre, nome, nama""",
    kind="text",
)
SUITABILITY_CODE = Field(
    "suitability_code",
    last_resort="""suitability, yerleşime uygunluk, uygunluk, uygunluk kodu, uygunluk sınıfı, code,
        kod, kodu, simge, sembol, symbol, sınıf, class""",
    kind="text",
)
SUITABILITY_REASON = Field(
    "suitability_reason",
    last_resort="reason, gerekçe, neden, nedeni, sebep, açıklama, description, remark, note, not",
    kind="text",
)
