"""What `check --json` and `init --json` print: files, findings, questions and sites as data."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from microzone.model.finding_groups import FindingGroup, group_findings
from microzone.model.findings import Finding
from microzone.model.json_data import plain_data
from microzone.model.phrases import Language
from microzone.model.questions import KIND, Choice, Question

SITE_COLUMNS = ["site_id", "source", "longitude", "latitude"]


def check_as_data(
    files: Sequence[Mapping[str, object]],
    findings: Sequence[Finding],
    sites: pd.DataFrame | None,
    language: Language,
    *,
    usable: bool,
) -> Any:
    rows = [] if sites is None else sites[SITE_COLUMNS].to_numpy(object).tolist()
    names = ["id", *SITE_COLUMNS[1:]]
    return plain_data(
        {
            "usable": usable,
            "files": list(files),
            "findings": [_group(group, language) for group in group_findings(findings)],
            "questions": [_question(f, f.question, language) for f in findings if f.question],
            "sites": [dict(zip(names, row, strict=True)) for row in rows],
        }
    )


def _position(finding: Finding) -> dict[str, float | None]:
    return dict(zip(("longitude", "latitude"), finding.position or (None, None), strict=True))


def _group(group: FindingGroup, language: Language) -> dict[str, object]:
    first = group.findings[0]
    return {
        "severity": first.severity,
        "code": first.code,
        "text": first.message.text(language),
        "place": vars(first.place),
        "count": group.count,
        **_position(first),
        "rows": [
            {"row": each.place.row, "site_id": each.place.site_id, **_position(each)}
            for each in group.findings
            if each.place.row or each.place.site_id
        ],
    }


def _question(finding: Finding, question: Question, language: Language) -> dict[str, object]:
    address = question.kind and f"{question.kind}.{question.number}"

    def choice(each: Choice) -> dict[str, object]:
        answer = dict(each.answer)
        target = f"{answer.pop(KIND)}.new" if KIND in answer else address
        setting, value = next(iter(answer.items()))
        return {
            "label": each.label.text(language),
            "samples": each.samples,
            "setting": setting,
            "value": value,
            "settings": answer,
            "arguments": [target, *(f"{name}={text}" for name, text in answer.items())],
        }

    return {
        "text": question.text.text(language),
        "cause": finding.message.text(language),
        "code": finding.code,
        "required": finding.severity == "error",
        "place": vars(finding.place),
        "input": address,
        "setting": question.setting,
        "is_crs": question.is_crs,
        "choices": list(map(choice, question.choices)),
    }
