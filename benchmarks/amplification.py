"""Fit the site period's terms of `site_amplification`, and hold the model against stations.

    python -m benchmarks.amplification DATA/amplification

It prints the fit and the tables of docs/validation.md. Only New Zealand is fitted. A network's
terms have their zero at its own mean and not on rock, so each period gets one free constant.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from microzone.ground import site_amplification
from microzone.ground.shaking import (
    LONGEST_TELLING_PERIOD_S,
    SIGMA_PERIODS_S,
    ShakenSites,
    StationFit,
)
from microzone.model.quantities import RANGE_Z

SHOWN_S = (0.2, 0.5, 1.0)
BASES = ("both", "vs30_alone", "period_alone")
# The stations' terms come from records under 0.15 g, most of them far under.
WEAK_PGA_G = 0.02
LEAST_RECORDS, CELL_DEG = 4, 0.25


def new_zealand(data: Path) -> pd.DataFrame:
    """A row for each station and period."""
    stations = pd.read_csv(data / "new_zealand/stations.csv")
    stations["cell"] = stations.groupby(
        [stations.lon // CELL_DEG, stations.lat // CELL_DEG]
    ).ngroup()
    periods = [name.removeprefix("term_sa_") for name in stations if name.startswith("term_sa_")]
    rows = (
        stations[stations[f"n_sa_{period}"] >= LEAST_RECORDS]
        .rename(columns={f"term_sa_{period}": "term"})[["station", "cell", "vs30", "t0", "term"]]
        .assign(period=float(period))
        for period in periods
    )
    return pd.concat(rows, ignore_index=True)


def sites_of(rows: pd.DataFrame, basis: str, fit: StationFit) -> ShakenSites:
    unknown = np.full(len(rows), np.nan)
    return ShakenSites(
        unknown if basis == "period_alone" else rows["vs30"].to_numpy(float),
        unknown if basis == "vs30_alone" else rows["t0"].to_numpy(float),
        np.full(len(rows), WEAK_PGA_G),
        fit=fit,
    )


def ln_ratio(rows: pd.DataFrame, basis: str, fit: StationFit) -> np.ndarray:
    return np.log(sites_of(rows, basis, fit).ratios(rows["period"].to_numpy())[0])


def fit_weights(rows: pd.DataFrame) -> StationFit:
    """Least squares over all periods at once: five weights in all."""
    stations = rows.drop_duplicates("station")
    ln_period = np.log(np.minimum(stations["t0"], LONGEST_TELLING_PERIOD_S))
    exponent, ln_factor = np.polyfit(ln_period, np.log(stations["vs30"]), 1)
    fit = StationFit(usual_vs30=(np.exp(ln_factor), exponent))
    constants = pd.get_dummies(rows["period"]).to_numpy(float)
    for basis, free in (("both", np.eye(3)), ("period_alone", np.eye(3)[1:])):
        # The model is linear in its weights, so a weight of one gives that weight's column.
        columns = [ln_ratio(rows, basis, replace(fit, **{basis: one})) for one in free]
        found = np.linalg.lstsq(np.column_stack([*columns, constants]), rows["term"])[0]
        fit = replace(fit, **{basis: found[: len(free)] @ free})
    return fit


def errors(rows: pd.DataFrame, fit: StationFit, known: pd.Series) -> pd.DataFrame:
    """Measured less predicted, for each basis. Each period's constant comes from `known` rows."""
    misfit = pd.DataFrame({basis: rows["term"] - ln_ratio(rows, basis, fit) for basis in BASES})
    return misfit - misfit.where(known).groupby(rows["period"]).transform("mean")


def left_out_errors(rows: pd.DataFrame) -> pd.DataFrame:
    """The error at each station when nothing in its cell was fitted."""
    others = (rows["cell"] != cell for cell in rows["cell"].unique())
    return pd.concat(errors(rows, fit_weights(rows[k]), k)[~k] for k in others).sort_index()


def fit_sigmas(rows: pd.DataFrame, left_out: pd.DataFrame, fit: StationFit) -> StationFit:
    """A straight line in ln period through the scatter, and the most that a basis adds to it."""
    variance = left_out.pow(2).groupby(rows["period"]).mean()
    line = np.polyfit(np.log(np.clip(variance.index, *SIGMA_PERIODS_S)), variance["both"] ** 0.5, 1)
    gained = variance.sub(variance.pop("both"), axis=0)
    added = gained.loc[SIGMA_PERIODS_S[0] : SIGMA_PERIODS_S[1]].max() ** 0.5
    ends = np.polyval(line, np.log(SIGMA_PERIODS_S))
    return replace(fit, sigma_both=tuple(ends), sigma_added=tuple(added))


def scores(rows: pd.DataFrame, misfit: pd.DataFrame) -> pd.DataFrame:
    """By basis and period: the share of variance explained, and how often the 90 % range holds."""
    table = {}
    for basis in misfit:
        sigma_ln = sites_of(rows, basis, StationFit()).sigma_ln(rows["period"].to_numpy())
        for period in SHOWN_S:
            here = rows["period"] == period
            error = misfit[basis][here]
            table[basis, period] = {
                "stations": here.sum(),
                "explained": 1 - error.pow(2).mean() / rows["term"][here].var(ddof=0),
                "held": (error.abs() <= RANGE_Z * sigma_ln[here]).mean(),
            }
    return pd.DataFrame(table).T


def california(data: Path) -> pd.DataFrame:
    """Stations with a measured Vs30 and an H/V peak. Their terms are of Fourier amplitude."""
    stations = pd.read_csv(data / "california/stations.csv").query("vs30_code <= 2")
    stations["t0"] = 1 / stations["hv_f_lowest"]
    names = {0.2: "term_5.012hz", 0.5: "term_1.995hz", 1.0: "term_1hz"}
    rows = (stations[["vs30", "t0"]].assign(period=t, term=stations[names[t]]) for t in SHOWN_S)
    return pd.concat(rows).dropna().reset_index(drop=True)


def turkiye(data: Path) -> pd.DataFrame:
    """Stations with a measured Vs30, each with its mean residual from the two shocks of 2023.

    A curve of distance is fitted to each shock. `misfit` is the residual when the records are first
    divided by the model's ratio, at the PGA on rock that such a curve gives.
    """
    records = pd.read_csv(data / "turkiye_2023/records.csv").query("vs30_measured")
    shock = pd.get_dummies(records["event"]).to_numpy(float)
    path = np.column_stack([shock, np.log(np.hypot(records["rjb_km"], 10)), records["rjb_km"]])

    def residual(ln_motion: pd.Series) -> pd.Series:
        return ln_motion - path @ np.linalg.lstsq(path, ln_motion)[0]

    def ln_model(period_s: float, pga_g: float | pd.Series) -> np.ndarray:
        found = site_amplification(period_s, vs30_m_s=records["vs30"], rock_pga_g=pga_g)
        return np.log(found.ratio[:, 0])

    ln_rock = np.log(records["pga"]) - ln_model(0.01, WEAK_PGA_G)
    rock_g = np.exp(ln_rock - residual(ln_rock))
    rows = []
    for period in SHOWN_S:
        ln_motion = np.log(records[f"sa_{period:g}"])
        each = records[["station", "vs30"]].assign(
            term=residual(ln_motion), misfit=residual(ln_motion - ln_model(period, rock_g))
        )
        rows.append(each.groupby("station").mean().assign(period=period, t0=np.nan))
    return pd.concat(rows, ignore_index=True)


def main(data: Path) -> None:
    rows, checked, shocks = new_zealand(data), california(data), turkiye(data)
    left_out = left_out_errors(rows)
    for name, values in vars(fit_sigmas(rows, left_out, fit_weights(rows))).items():
        print(f"{name}: {np.round(values, 3).tolist()}")
    everyone = pd.Series(True, checked.index)
    tables = {
        "New Zealand, a cell left out at a time": scores(rows, left_out),
        "California, not fitted": scores(checked, errors(checked, StationFit(), everyone)),
        "Türkiye, not fitted": scores(shocks, shocks["misfit"].to_frame("vs30_alone")),
    }
    for title, table in tables.items():
        print(f"\n{title}\n{table.round(3).to_string()}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
