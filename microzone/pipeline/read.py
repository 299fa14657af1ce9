"""The first stage: every input of a project, as one survey."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from microzone.model.kinds import HVSR, INPUT_KINDS, InputKind
from microzone.model.layers import WORK_FOLDER
from microzone.model.settings.inputs import InputFile
from microzone.model.settings.project import Settings
from microzone.model.survey import Survey
from microzone.pipeline.records.project_inputs import prepare_inputs
from microzone.pipeline.workspace import Progress, no_progress
from microzone.readers.formats.detection import PARTS
from microzone.readers.formats.gis import is_plain_folder
from microzone.readers.formats.rasters import RASTER_SUFFIXES, side_files
from microzone.readers.places.place_questions import with_systems
from microzone.readers.records.files import expand, holds_records, matches
from microzone.readers.survey import error_finding, read_survey

Frames = Mapping[Path, pd.DataFrame]
"""The user's tables in memory, each under the path that stands for it in the settings."""


def read_inputs(
    settings: Settings,
    *,
    need_positions: bool = True,
    keep_going: bool = False,
    progress: Progress = no_progress,
    frames: Frames | None = None,
) -> Survey:
    """With `keep_going`, a file that cannot be used becomes a finding instead of an error."""
    found = {name: _without_wildcards(settings, kind) for name, kind in INPUT_KINDS.items()}
    named = {name: tuple(file for _, file in files) for name, files in found.items()}
    settings = settings.model_copy(update=named)
    prepared = prepare_inputs(settings, progress)
    failures = prepared.failures
    for name, files in found.items():
        for number, file in files:
            if (error := failures.get(file.path)) and error.question:
                error.question = replace(
                    with_systems(error.question, None), kind=name, number=number
                )
    if failures and not keep_going:
        raise next(iter(failures.values()))
    survey = read_survey(
        settings,
        skip=failures,
        numbers={name: [number for number, _ in files] for name, files in found.items()},
        need_positions=need_positions,
        tables=prepared.tables,
        frames=frames or {},
        keep_going=keep_going,
    )
    # Doubts about the curve of a site that is thrown out no longer need the user's time.
    gone = set() if survey.excluded is None else set(survey.excluded["site_id"])
    gone -= set(survey.sites["site_id"]) if gone else set()
    of_records = (each for each in prepared.findings if each.place.site_id not in gone)
    if survey.crs and settings.surface.covariates and not settings.geology:
        from microzone.pipeline.surfaces.covariates import geology_from_covariates

        survey = replace(survey, geology=geology_from_covariates(settings, survey.crs))
    return replace(
        survey,
        findings=(*map(error_finding, failures.values()), *of_records, *survey.findings),
        hv_curves=None if prepared.curves is None else _of_sites(prepared.curves, survey),
    )


def _without_wildcards(settings: Settings, kind: InputKind) -> list[tuple[int, InputFile]]:
    """Each table that a pattern names, with its input's number. Records stay together."""
    entries = []
    for number, entry in enumerate(settings.files(kind), 1):
        found = [] if entry.path.exists() else matches(entry.path)
        if kind is HVSR and any(is_plain_folder(path) or holds_records(path) for path in found):
            found = []
        # Excel leaves a lock file beside each open workbook.
        found = [path for path in found if not path.name.startswith("~$")]
        entries += [(number, entry.model_copy(update={"path": p})) for p in found or [entry.path]]
    return entries


def _of_sites(curves: pd.DataFrame, survey: Survey) -> pd.DataFrame:
    """The curves of the sites in use, by their row in `survey.sites`."""
    keys = ["file", "site_id"]
    sites = survey.sites.loc[survey.sites["source"] == HVSR.source, keys]
    # Two folders of one name may hold sites of one name: better no curve than the wrong one.
    sites = sites.drop_duplicates(keep=False).reset_index(names="site")
    return sites.merge(curves, on=keys).drop(columns=keys)


def input_files(settings: Settings) -> list[Path]:
    """Every file that the settings name, with a shapefile's other parts and a folder's content."""
    output = settings.output.folder
    found: list[Path] = []
    for path in _paths_in(settings.model_dump(exclude={"output"})):
        if not (path.exists() or matches(path)):
            continue  # It stands for a table in memory, or reading it will say that it is missing.
        if not path.is_file():  # A folder or a pattern.
            holds_output = output is not None and output != path and output.is_relative_to(path)
            inside = (file.path for file in expand([path]))
            found += [file for file in inside if not (holds_output and output in file.parents)]
        elif path.suffix.lower() in PARTS:
            found += [path, *map(path.with_suffix, PARTS[path.suffix.lower()])]
        else:
            found += [
                path,
                *(side_files(path).values() if path.suffix.lower() in RASTER_SUFFIXES else ()),
            ]
    return [
        path for path in dict.fromkeys(found) if path.is_file() and WORK_FOLDER not in path.parts
    ]


def _paths_in(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, dict | tuple | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _paths_in(item)
