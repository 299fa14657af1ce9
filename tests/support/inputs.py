"""Small synthetic inputs, written as the programs that people use would write them."""

from pathlib import Path

import openpyxl
import pandas as pd
import xlwt

from microzone.model.settings.answers import answered
from microzone.model.settings.inputs import InputFile
from microzone.model.settings.project import Settings
from microzone.readers.survey import read_survey

CASES = Path(__file__).parents[1] / "cases/tables"
# Four points in Istanbul: id, longitude, latitude, f0 and A0.
PEAKS = [
    ["MT-1", 28.99, 41.0, 2.0, 3.5],
    ["Şişli 2", 28.995, 41.004, 1.25, 4.0],
    ["007", 29.001, 40.998, 0.8, 2.75],
    ["Iğdır", 29.006, 41.002, 5.0, 2.0],
]
PEAK_HEADER = ["site", "lon", "lat", "f0", "A0"]


def write(folder, text, name="survey.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return path


def as_csv(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def write_workbook(path, sheets):
    """`sheets` holds rows by sheet name; None is an empty cell."""
    if path.suffix == ".ods":
        with pd.ExcelWriter(path, engine="odf") as writer:
            for name, rows in sheets.items():
                frame = pd.DataFrame([dict(enumerate(row)) for row in rows], dtype=object)
                frame.to_excel(writer, sheet_name=name, header=False, index=False)
        return path
    book = xlwt.Workbook() if path.suffix == ".xls" else openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        if path.suffix == ".xls":
            sheet = book.add_sheet(name)
            for number, row in enumerate(rows):
                for column, value in enumerate(row):
                    sheet.write(number, column, value)
        else:
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
    book.save(path)
    return path


def read(need_positions=False, keep_going=False, shared=None, crs=None, **files):
    """Each keyword is a kind of input: a path, its options, or a list of either."""
    tables = {
        kind: [
            entry if isinstance(entry, dict) else {"path": entry}
            for entry in (given if isinstance(given, list) else [given])
        ]
        for kind, given in files.items()
    }
    settings = Settings(input=shared or {}, crs=crs, **tables)
    survey = read_survey(settings, need_positions=need_positions, keep_going=keep_going)
    for finding in survey.findings:
        assert finding.text("en") != finding.text("tr")
    return survey


def answer_first(kind, options, need_positions=False):
    """The survey that a user gets who takes the first choice of every question."""
    file = InputFile(**options)
    for _ in range(5):
        survey = read(need_positions, keep_going=True, **{kind: file.model_dump()})
        asked = [finding.question for finding in survey.findings if finding.question]
        if not asked:
            return survey
        file = answered(file, asked[0].choices[0].answer, Path())
    raise AssertionError(f"The questions do not end: {survey.findings}")


def codes(survey, severity=None):
    return [finding.code for finding in survey.findings if severity in (None, finding.severity)]


def account(survey):
    return [(count.used, count.set_aside) for count in survey.row_counts]


def peaks_of(survey):
    """The sites in the form of `PEAKS`."""
    sites = survey.sites.assign(frequency=1 / survey.sites["period_s"])
    return (
        sites[["site_id", "longitude", "latitude", "frequency", "amplitude"]]
        .round(6)
        .values.tolist()
    )


def layers_of(survey):
    """Each site's layers as (thickness, Vs), by id."""
    return {
        survey.sites["site_id"][site]: list(
            zip(rows["thickness_m"].round(6), rows["vs_m_s"].round(6), strict=True)
        )
        for site, rows in survey.layers.groupby("site")
    }
