"""The inputs of a project that are not tables yet: records, `.hv` results and Dinver models."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from microzone.model.errors import InputError
from microzone.model.findings import Finding, Place
from microzone.model.phrases import message
from microzone.model.settings.inputs import InputFile, ReadingOptions
from microzone.model.settings.project import Settings
from microzone.pipeline.workspace import Progress, no_progress
from microzone.readers.formats.gis import is_plain_folder
from microzone.readers.records.files import expand, holds_records, text_kind


@dataclass(frozen=True)
class PreparedInputs:
    """Tables that stand in for such inputs.

    Attributes
    ----------
    tables
        By the path of the entry, as `read_survey` takes them.
    curves
        The H/V curves: `file` (the name of the entry's path), `site_id`, `frequency_hz`,
        `amplitude`, `sigma_ln`, and on each row the `sesame_*` criteria of its site's peak.
    failures
        Why an entry has no table.
    """

    tables: dict[Path, pd.DataFrame] = field(default_factory=dict)
    curves: pd.DataFrame | None = None
    findings: tuple[Finding, ...] = ()
    failures: dict[Path, InputError] = field(default_factory=dict)


def prepare_inputs(settings: Settings, progress: Progress = no_progress) -> PreparedInputs:
    records = [e for e in settings.hvsr if is_plain_folder(e.path) or holds_records(e.path)]
    models = [entry for entry in settings.profiles if text_kind(entry.path) == "dinver"]
    if not records and not models:
        return PreparedInputs()
    from microzone.pipeline.records.dinver import dinver_profiles
    from microzone.pipeline.records.hvsr import survey_records, unused_overrides

    tables, failures, curves = {}, {}, []
    findings: list[Finding] = []
    used: frozenset[str] = frozenset()
    for entry in records:
        try:
            survey = survey_records([entry.path], _with_options_of(entry, settings), progress)
            _require_usable(entry, len(survey.sites), survey.findings, settings.input.strict)
        except InputError as error:
            failures[entry.path] = error
            continue
        tables[entry.path] = survey.table
        findings += survey.findings
        used |= survey.used_overrides
        curves += [
            pd.DataFrame(
                {
                    "file": entry.path.name,
                    "site_id": site.site_id,
                    "frequency_hz": site.curve.frequency_hz,
                    "amplitude": site.curve.amplitude,
                    "sigma_ln": site.curve.sigma_ln,
                    **{f"sesame_{name}": holds for name, holds in site.criteria.items()},
                }
            )
            for site in survey.sites
        ]
    findings += unused_overrides(settings.records, used)
    for entry in models:
        own = _with_options_of(entry, settings)
        try:
            tables[entry.path] = dinver_profiles(expand([entry.path])[0], own, findings).table
        except InputError as error:
            failures[entry.path] = error
    all_curves = pd.concat(curves, ignore_index=True) if curves else None
    return PreparedInputs(tables, all_curves, tuple(findings), failures)


def _with_options_of(entry: InputFile, settings: Settings) -> Settings:
    """The settings, with the entry's own ways of reading its table of positions."""
    own = {name: value for name in ReadingOptions.model_fields if (value := getattr(entry, name))}
    # Shared columns and sheets are for the project's other tables.
    crs = settings.input.crs or settings.crs
    options: dict[str, object] = {"columns": {}, "sheet": None, "layer": None, "crs": crs, **own}
    return settings.model_copy(update={"input": settings.input.model_copy(update=options)})


def _require_usable(
    entry: InputFile, sites: int, findings: Sequence[Finding], strict: bool
) -> None:
    faults = [finding for finding in findings if finding.severity == "set_aside"]
    if faults and (strict or not sites):
        raise InputError(faults[0].message, faults[0].place)
    if not sites:
        raise InputError(message("field_work.no_records"), Place(entry.path.name))
