"""Users' own modulus-reduction and damping curves."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from microzone.model.arrays import Floats
from microzone.model.errors import InputError
from microzone.model.fields import Field
from microzone.model.findings import Place
from microzone.model.phrases import message
from microzone.model.settings.inputs import InputFile, InputSettings
from microzone.readers.records.files import matches
from microzone.readers.table import read_table

_PERCENT = {"%": 1.0, "decimal": 100.0, "fraction": 100.0}

_NAME = Field(
    "curve",
    last_resort="name, curve name, eğri, eğri adı, ad, adı, soil, zemin, material, malzeme",
    kind="text",
)
_STRAIN = Field(
    "strain_pct",
    """strain, shear strain, gamma, γ, şekil değiştirme, kayma şekil değiştirmesi, deformasyon,
    birim şekil değiştirme, birim kayma, kayma birim şekil değiştirmesi""",
    units=_PERCENT,
    valid=(1e-8, 100.0),
)
_MODULUS = Field(
    "modulus_ratio",
    "g/gmax, g/g0, g/gmaks, modulus reduction, modül oranı, rijitlik azalımı",
    valid=(0.001, 1.0),
)
_DAMPING = Field(
    "damping_pct",
    "damping, damping ratio, sönüm, sönüm oranı",
    last_resort="d",
    units=_PERCENT,
    valid=(0.0, 49.0),
)
# A table in percent has damping above this somewhere; one in fractions never has.
_LEAST_PEAK_DAMPING_PCT = 0.5


@dataclass(frozen=True, eq=False)
class CurveTable:
    """Two curves, each as strains in percent, rising, and its values at them."""

    name: str
    modulus: tuple[Floats, Floats]
    damping: tuple[Floats, Floats]


def read_curve_tables(path: Path) -> list[CurveTable]:
    """The curves in a file. Without a column of names, the one curve is named after the file."""
    if not path.exists() and (found := matches(path)):
        return [curve for each in found for curve in read_curve_tables(each)]
    numbers = (_STRAIN, _MODULUS, _DAMPING)
    table = read_table(
        InputFile(path=path), (*numbers, _NAME), InputSettings(strict=True), required=(_STRAIN,)
    )
    # A curve that lost a point is another curve, so what would be a warning stops the run.
    for finding in table.findings:
        if finding.severity != "note":
            raise InputError(finding.message, finding.place)
    rows = table.values
    if not {_MODULUS.name, _DAMPING.name} <= set(rows):
        raise InputError(message("curves.columns"), Place(path.name, table.sheet))
    names = rows.get(_NAME.name, pd.Series("", rows.index, dtype="str"))
    names = names.where(names != "").ffill().fillna(path.stem)
    curves = []
    for name, points in rows.groupby(names, sort=False):
        place = Place(path.name, table.sheet, int(points.index[0]))
        modulus, damping = (_curve(points, field, name, place) for field in (_MODULUS, _DAMPING))
        if 0 < damping[1].max() < _LEAST_PEAK_DAMPING_PCT:
            raise InputError(message("curves.fractions", name=name), place)
        if modulus[1][-1] > modulus[1][0]:
            raise InputError(message("curves.rising_modulus", name=name), place)
        curves.append(CurveTable(name, modulus, damping))
    return curves


def _curve(points: pd.DataFrame, field: Field, name: str, place: Place) -> tuple[Floats, Floats]:
    given = points.dropna(subset=field.name).drop_duplicates([_STRAIN.name, field.name])
    given = given.sort_values(_STRAIN.name, kind="stable")
    if len(given) < 2 or given[_STRAIN.name].duplicated().any():
        raise InputError(message("curves.points", name=name, field=field.name), place)
    return given[_STRAIN.name].to_numpy(float), given[field.name].to_numpy(float)
