"""Findings that say the same of many rows, gathered so that they take one line."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby

from microzone.model.findings import Finding
from microzone.model.phrases import Language, Message, phrase

_MOST_LISTED_SINGLY = 3
_MOST_WORDINGS = 20
_MOST_SPANS = 10


@dataclass(frozen=True)
class FurtherRows(Finding):
    """Stands for the rows beyond those that were listed one by one with `cause`."""

    cause: Message | None = field(default=None, kw_only=True)
    count: int = field(default=0, kw_only=True)


@dataclass
class FindingGroup:
    """One or more findings of one kind, in one column of one table."""

    findings: list[Finding]
    unlisted: int = 0

    @property
    def count(self) -> int:
        return len(self.findings) + self.unlisted

    def text(self, language: Language) -> str:
        first = self.findings[0]
        if self.count == 1:
            return first.text(language)
        spans = list(_spans(each.place.row for each in self.findings if each.place.row))
        cut = len(spans) > _MOST_SPANS or self.unlisted > 0
        rows = ", ".join(spans[:_MOST_SPANS] + ["…"] * cut)
        key = "console.in_rows" if spans else "console.times"
        return f"{first.text(language)} {phrase(key, language, count=self.count, rows=rows)}"


def group_findings(findings: Iterable[Finding]) -> list[FindingGroup]:
    """The findings in reading order, those of one kind together. Only repeats share a group."""
    alike: dict[tuple[object, ...], list[Finding]] = {}
    unlisted: dict[tuple[object, ...], int] = {}
    for finding in findings:
        further = finding.cause if isinstance(finding, FurtherRows) else None
        column = replace(finding.place, row=None, site_id=None)
        key = (finding.severity, (further or finding.message).key, column)
        if isinstance(finding, FurtherRows):
            unlisted[key] = unlisted.get(key, 0) + finding.count
        else:
            alike.setdefault(key, []).append(finding)
    groups = []
    for kind, members in alike.items():
        found = list(_by_wording(members))
        max(reversed(found), key=lambda group: group.count).unlisted = unlisted.get(kind, 0)
        groups += found
    return sorted(groups, key=lambda group: group.findings[0].rank)


def _by_wording(findings: list[Finding]) -> Iterator[FindingGroup]:
    worded: dict[str, list[Finding]] = {}
    for finding in findings:
        worded.setdefault(str(finding.message), []).append(finding)
    wordings = list(worded.values())
    if len(wordings) > _MOST_WORDINGS and all(finding.place.row for finding in findings):
        wordings = [findings]
    for same in wordings:
        if len(same) > _MOST_LISTED_SINGLY and not any(each.question for each in same):
            yield FindingGroup(same)
        else:
            yield from (FindingGroup([each]) for each in same)


def _spans(rows: Iterable[int]) -> Iterator[str]:
    """Row numbers with each run shortened.

    >>> list(_spans([2, 3, 4, 9]))
    ['2-4', '9']
    """
    for _, run in groupby(enumerate(sorted(set(rows))), lambda pair: pair[1] - pair[0]):
        first, *rest = (row for _, row in run)
        yield f"{first}-{rest[-1]}" if rest else str(first)
