"""Dispersion curves, by frequency, period or wavelength, in velocity or slowness."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from microzone.model.errors import InputError
from microzone.model.fields import HERTZ, LENGTH, SITE_ID, SPEED, TIME, WATER_DEPTH, Field
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.model.settings.inputs import InputFile, InputSettings
from microzone.model.words import fold, words
from microzone.readers.formats.encodings import decode_text
from microzone.readers.records.files import RecordFile
from microzone.readers.records.geopsy_curves import (
    SLOWNESS_RANGE_S_M,
    read_slowness_text,
    read_target,
    stated_mode,
    stated_wave,
)
from microzone.readers.records.site_names import Identity, name_sites
from microzone.readers.records.tables import SiteTable, by_site
from microzone.readers.table import read_table
from microzone.readers.tables.headers import header_of

_SLOWNESS_UNITS = {"s/m": 1.0, "s/km": 0.001, "ms/m": 0.001}
FREQUENCY = Field(
    "frequency", "freq, frekans", "f", "frequency, frekans", units=HERTZ, valid=(0.02, 1000)
)
PERIOD = Field("period", "periyot", "t", units=TIME, valid=(0.001, 50.0))
WAVELENGTH = Field("wavelength", "lambda, λ, dalga boyu", units=LENGTH, valid=(0.05, 1e5))
VELOCITY = Field(
    "velocity",
    "phase velocity, phase speed, faz hızı, vph, c mean, mean velocity",
    last_resort="vel, hız, c, v",
    units=SPEED,
    valid=(20.0, 5000.0),
)
_OF_WAVE = {
    wave: replace(
        VELOCITY,
        name=wave,
        aliases=f"{wave} velocity, {wave} phase velocity, {wave} wave velocity, {wave} hızı, "
        f"{wave} faz hızı, velocity {wave}, phase velocity {wave}, c {wave}, v{wave[0]}",
        last_resort="",
    )
    for wave in ("rayleigh", "love")
}
SLOWNESS = Field("slowness", "yavaşlık", units=_SLOWNESS_UNITS, valid=SLOWNESS_RANGE_S_M)
# It is read as it stands: what it measures depends on its header and on the curve's.
SIGMA = Field(
    "sigma",
    """velstd, velocity std, velocity sigma, velocity standard deviation, std, stddev, stdev,
    standard deviation, standart sapma, slostd, slowness std, slowness sigma, logstd, log std,
    sigma ln, cov, coefficient of variation, relative error""",
    last_resort="error, uncertainty, hata, sd",
    units=dict.fromkeys([*SPEED, *_SLOWNESS_UNITS, "%"], 1.0),
    valid=(0.0, 5000.0),
)
_LOW, _HIGH = (
    replace(VELOCITY, name=name, aliases=aliases, last_resort="")
    for name, aliases in (("c_low", "lower bound, alt sınır"), ("c_up", "upper bound, üst sınır"))
)
MODE = Field("mode", "mod, mode number, mod no", valid=(0.0, 20.0))
WAVE = Field(
    "wave",
    "wave type, polarization, polarisation, dalga, dalga tipi, dalga türü",
    last_resort="type, tip, tür",
    kind="text",
)
_WAVE_INITIALS = {"r": "rayleigh", "l": "love"}
_TEXT_SUFFIXES = (".txt", ".dat", ".csv", ".disp", ".dc", "")
# As a share of the velocity. A curve that is less certain says nothing.
_LARGEST_ERROR = 0.6
_CLEAR_RISE = 1.1
_NAMED_AXIS = r"(?i)freq|frek|hz|period|periy|wavel|dalga|lambda|λ"


def read_curves(
    file: RecordFile, options: InputSettings, wave: str | None, findings: list[Finding]
) -> list[SiteTable]:
    """Each site's fundamental modes: `frequency`, `velocity`, `sigma` (or NaN) and `love`.

    `wave` is that of the points whose own the file does not state.
    """
    suffix = file.origin.suffix.lower()
    text = decode_text(file.path) if suffix in _TEXT_SUFFIXES else ""
    points = read_target(file) if suffix == ".target" else read_slowness_text(text, file, findings)
    place, first_mode = file.place, 0.0
    if points is None:
        points, place = _read_table(file, options, findings)
        if text and not re.search(_NAMED_AXIS, text[:10_000]):
            _require_falling(points, place)
        comments = "\n".join(re.findall(r"(?m)^\W*#.*", text[:10_000]))
        points["wave"] = points["wave"].replace("", stated_wave(comments))
        # A table may count its modes from 1.
        first_mode = float(points["mode"].min() == 1)
        points["mode"] = points["mode"].fillna(stated_mode(comments))
    else:
        points = _from_slowness(points, file, options, findings)
    named = f"{file.stem} {place.sheet or ''}"
    points["wave"] = points["wave"].replace("", stated_wave(named))
    points["mode"] = points["mode"].fillna(stated_mode(named))
    points = _fundamental(points, first_mode, place, findings)

    if wave and (others := set(points["wave"]) - {"", wave}):
        cause = message("finding.wave_stated", stated=others.pop().title(), given=wave.title())
        findings.append(Finding("warning", cause, place))
    points["love"] = points["wave"].replace("", wave or "rayleigh") == "love"
    blank = ~(points[["frequency", "velocity"]] > 0).all(axis="columns")
    cause = message("finding.curve_point_blank")
    findings += [
        Finding("set_aside", cause, replace(place, row=row)) for row in points.index[blank]
    ]
    share = (points["sigma"] / points["velocity"])[~blank].median()
    if share > _LARGEST_ERROR:
        raise InputError(message("finding.curve_error_too_large", percent=100 * share), place)
    return list(by_site(points[~blank], place, file.stem))


def _require_falling(points: pd.DataFrame, place: Place) -> None:
    """Unnamed columns are taken as frequencies only if the velocity does not climb with them."""
    if "site_id" in points and points["site_id"].nunique() > 1:
        return
    velocity = points.dropna(subset=["frequency", "velocity"]).sort_values("frequency")["velocity"]
    third = len(velocity) // 3
    if third and velocity.tail(third).min() > _CLEAR_RISE * velocity.head(third).max():
        raise InputError(message("finding.curve_rises"), place)


def _from_slowness(
    points: pd.DataFrame, file: RecordFile, options: InputSettings, findings: list[Finding]
) -> pd.DataFrame:
    """Geopsy 2 gives the error in s/m; Geopsy 3, as a factor."""
    velocity = 1 / points["slowness"].where(points["slowness"].between(*SLOWNESS_RANGE_S_M))
    sigma = points["sigma"]
    share = np.log(sigma.where(sigma >= 1)).fillna(sigma * velocity)
    site = name_sites([Identity((file,), file.stem)], options, findings).iloc[0]
    return points.assign(velocity=velocity, sigma=share * velocity, **site.to_dict())


def _read_table(
    file: RecordFile, options: InputSettings, findings: list[Finding]
) -> tuple[pd.DataFrame, Place]:
    axes, speeds = [FREQUENCY, PERIOD, WAVELENGTH], [*_OF_WAVE.values(), VELOCITY, SLOWNESS]
    table = read_table(
        InputFile(path=file.path),
        [SITE_ID, *axes, *speeds, SIGMA, _LOW, _HIGH, MODE, WAVE, WATER_DEPTH],
        options,
        positions=True,
        fill_ids=True,
        headerless=[FREQUENCY, VELOCITY, SIGMA],
    )
    findings += [replace(f, place=replace(f.place, file=file.label)) for f in table.findings]
    place, headers = replace(file.place, sheet=table.sheet), table.headers
    given = [field for field in speeds if field.name in headers]
    for names, is_given in ((axes, any(f.name in headers for f in axes)), (speeds[-2:], given)):
        if not is_given:
            cause = message("finding.curve_no_column", field=names[0].name, other=names[1].name)
            raise InputError(cause, place)
    optional = [field.name for field in (*axes, SIGMA, _LOW, _HIGH, MODE)]
    values = table.values.reindex(columns=list(dict.fromkeys([*table.values, *optional])))
    labels = values.get("wave", pd.Series("", values.index))
    labels = labels.mask(labels == "").ffill().fillna("")
    waves = labels.map(lambda label: stated_wave(label) or _WAVE_INITIALS.get(fold(label), ""))
    if "wave" in headers and words(headers["wave"])[0] not in ("type", "tip", "tur"):
        for row in values.index[(labels != "") & (waves == "")][:1]:
            raise InputError(
                message("finding.wave_unknown", text=labels[row]), replace(place, row=row)
            )

    # Columns of both waves are two curves; a velocity and its slowness are one.
    parts = []
    for field in [each for each in given if each.name in _OF_WAVE] or given[:1]:
        velocity = 1 / values[field.name] if field is SLOWNESS else values[field.name]
        frequency = values["frequency"].fillna(1 / values["period"])
        sigma = (values["c_up"] - values["c_low"]).abs() / 2
        if "sigma" in headers:
            own_unit = header_of(headers[field.name], field).unit or options.units.get(field.name)
            sigma = _sigma_m_s(values["sigma"], headers["sigma"], velocity, field, own_unit)
        own_wave = field.name if field.name in _OF_WAVE else stated_wave(headers[field.name])
        part = values.assign(
            frequency=frequency.fillna(velocity / values["wavelength"]),
            velocity=velocity,
            sigma=sigma,
            wave=waves.replace("", own_wave),
        )
        parts.append(part.dropna(subset="velocity") if field.name in _OF_WAVE else part)
    return pd.concat(parts), place


def _sigma_m_s(
    sigma: pd.Series, header: str, velocity: pd.Series, curve: Field, curve_unit: str | None
) -> pd.Series:
    """An error column in m/s: by its unit, by its name, or else in the unit of the curve."""
    unit, name = header_of(header, SIGMA).unit, fold(header)
    if unit == "%":
        return sigma / 100 * velocity
    if not unit and re.search(r"cov|variation|relative", name):
        return sigma * velocity
    is_factor = sigma.dropna().between(1, 1 + _LARGEST_ERROR).all()
    if not unit and re.search(r"log|ln", name):
        return (np.log(sigma) if is_factor else sigma) * velocity
    # Nobody knows a slowness to within 1 s/m, or a velocity to about 1 m/s at every frequency.
    if not unit and is_factor and not np.all(sigma.dropna() == 1):
        return np.log(sigma) * velocity
    if not unit and "vel" in name and curve is SLOWNESS:
        unit = "m/s"
    elif not unit and "slo" in name and curve is not SLOWNESS:
        unit = "s/m"
    unit = unit or curve_unit or next(iter(curve.units))
    return sigma * (SPEED[unit] if unit in SPEED else _SLOWNESS_UNITS[unit] * velocity**2)


def _fundamental(
    points: pd.DataFrame, first_mode: float, place: Place, findings: list[Finding]
) -> pd.DataFrame:
    """Without the group velocities and the higher modes, which would pass for stiffer ground."""
    is_group, is_higher = points["wave"] == "group", points["mode"] > first_mode
    if (is_group | is_higher).all():
        key = "curve_only_group" if is_group.all() else "curve_only_higher"
        raise InputError(message(f"finding.{key}"), place)
    if count := int((is_group | is_higher).sum()):
        findings.append(Finding("note", message("finding.curve_higher_modes", count=count), place))
    if first_mode:
        findings.append(Finding("note", message("finding.curve_modes_from_one"), place))
    return points[~(is_group | is_higher)].copy()
