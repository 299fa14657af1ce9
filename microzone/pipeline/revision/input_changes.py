"""The files, sites and settings that differ between two studies."""

from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

from microzone.model.study import Study

# Where and how a study was computed changes none of its results.
_NO_RESULT = ("output.folder", "compute.")


def compare_files(old: Study, new: Study) -> dict[str, list[str]]:
    """By the file's name, since a study is often kept by copying its folder."""

    def hashes(study: Study) -> dict[str, set[str]]:
        found: dict[str, set[str]] = {}
        for path, digest in study.record["input_hashes"].items():
            found.setdefault(PurePosixPath(path).name, set()).add(digest)
        return found

    return _differences(hashes(old), hashes(new))


def compare_sites(old: Study, new: Study) -> dict[str, list[str]]:
    """By source and id. A site has changed if it moved, or if its period or Vs30 did."""

    def values(study: Study) -> dict[tuple[str, str], list[str]]:
        found: dict[tuple[str, str], list[str]] = {}
        columns = ["source", "site_id", "longitude", "latitude", "period_s", "vs30_m_s"]
        for source, name, east, north, period_s, vs30_m_s in study.sites[columns].to_numpy():
            seen = f"{east:.6f} {north:.6f} {period_s:.4g} {vs30_m_s:.4g}"
            found.setdefault((source, name), []).append(seen)
        return {key: sorted(seen) for key, seen in found.items()}

    differences = _differences(values(old), values(new))
    return {how: [name for _, name in keys] for how, keys in differences.items()}


def compare_settings(old: Study, new: Study) -> list[dict[str, Any]]:
    """A setting that an earlier release lacked counts as its default."""
    before, after = (dict(_flat(each.settings.model_dump())) for each in (old, new))
    return [
        {"name": name, "old": before.get(name), "new": after.get(name)}
        for name in before | after
        if before.get(name) != after.get(name) and not name.startswith(_NO_RESULT)
    ]


def _flat(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", _plain(value)


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items() if item not in (None, (), {})}
    return value.name if isinstance(value, Path) else value


def _differences(before: dict[Any, Any], after: dict[Any, Any]) -> dict[str, list[Any]]:
    return {
        "added": [key for key in after if key not in before],
        "removed": [key for key in before if key not in after],
        "changed": [key for key in after if key in before and before[key] != after[key]],
    }
