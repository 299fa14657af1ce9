"""The results for one building as tables of text, with its two bases side by side."""

from collections.abc import Mapping, Sequence
from typing import Any

from microzone.model.phrases import Language, format_number, phrase

Results = Mapping[str, Any]
_TextColumn = tuple[str, str, Sequence[str]]
"""A title, the base that it is about, and its cells."""

_MODES_SHOWN = 6
_SHAPES_SHOWN = 3


def bases_of(results: Results) -> dict[str, Results]:
    """The bases that were analysed, fixed first."""
    return {name: results[name] for name in ("fixed_base", "flexible_base") if results[name]}


def building_lines(results: Results, language: Language) -> list[str]:
    bases, count = bases_of(results), len(results["storeys"]["level_m"])

    def side_by_side(part: str, specs: Mapping[str, str], rows: slice) -> list[_TextColumn]:
        return [
            (
                phrase(f"building.{key}", language),
                phrase(f"building.{name}", language),
                _numbers(base[part][key][rows], spec, language),
            )
            for key, spec in specs.items()
            for name, base in bases.items()
            if base[part][key]
        ]

    def numbered(key: str, numbers: range) -> _TextColumn:
        return phrase(f"building.{key}", language), "", [str(number) for number in numbers]

    floors, top_down = numbered("storey", range(count, 0, -1)), slice(None, None, -1)
    mode_specs = {"period_s": ".4f", "participation": ".3f", "mass_share": ".3f", "sae_g": ".3f"}
    shapes = [
        (
            phrase("building.shape", language, number=mode + 1),
            phrase(f"building.{name}", language),
            _numbers(base["modes"]["shape"][mode][top_down], ".3f", language),
        )
        for mode in range(min(count, _SHAPES_SHOWN))
        for name, base in bases.items()
    ]
    reasons = [base["resonance"]["reason"] for base in bases.values() if base["resonance"]]
    blocks = [
        _heading_lines(results, language),
        [*_table(_summary(bases, language)), *dict.fromkeys(reasons)],
        _table(
            [
                numbered("mode", range(1, min(count, _MODES_SHOWN) + 1)),
                *side_by_side("modes", mode_specs, slice(_MODES_SHOWN)),
            ]
        ),
        _table([floors, *shapes]),
    ]
    if results["spectrum"]:
        forces = dict.fromkeys(("force_kn", "shear_kn", "overturning_knm"), ".0f")
        motions = {"displacement_mm": ".1f", "drift_mm": ".1f", "acceleration_g": ".3f"}
        blocks += [
            _table([floors, *side_by_side("response", specs, top_down)])
            for specs in (forces, motions)
        ]
        blocks.append([phrase("building.elastic", language)])
    return [line for block in blocks for line in (*block, "")]


def _heading_lines(results: Results, language: Language) -> list[str]:
    lines = [results["name"]]
    if ground := results["ground"]:
        key = "answer.period_with_sigma" if ground["site_sigma_ln"] else "answer.period"
        lines.append(phrase(key, language, **ground))
        if ground["vs30_m_s"]:
            lines.append(phrase("building.ground", language, **ground))
    if spectrum := results["spectrum"]:
        lines.append(phrase(f"building.spectrum_{spectrum['source']}", language, **spectrum))
    if foundation := results["foundation"]:
        footings = foundation["footings"]
        for number, values in enumerate(zip(*footings.values(), strict=True), 1):
            footing = dict(zip(footings, values, strict=True))
            lines.append(phrase("building.footing", language, number=number, **footing))
        verdict = "matters" if foundation["interaction_matters"] else "slight"
        lines += [
            phrase("building.foundation", language, **foundation),
            phrase("building.lengthening", language, **foundation)
            + " "
            + phrase(f"interaction.{verdict}", language),
        ]
    return lines


def _summary(bases: Mapping[str, Results], language: Language) -> list[_TextColumn]:
    cells: dict[str, dict[str, str]] = {}
    for name, base in bases.items():
        numbers = {"building.period_s": (base["modes"]["period_s"][0], ".3f")}
        if response := base["response"]:
            totals = ("base_shear_kn", "base_overturning_knm", "roof_displacement_mm")
            specs = zip(totals, (".0f", ".0f", ".1f"), strict=True)
            numbers |= {f"building.{key}": (response[key], spec) for key, spec in specs}
        if resonance := base["resonance"]:
            numbers |= {
                f"field.{key}": (resonance[key], ".2f")
                for key in ("governing_period_s", "period_ratio", "probability")
            }
        cells[name] = {
            key: format_number(value, language, spec) for key, (value, spec) in numbers.items()
        }
        if resonance:
            cells[name]["field.risk"] = phrase(f"risk.{resonance['risk']}", language)
    labels = [phrase(key, language) for key in cells["fixed_base"]]
    width = max(map(len, labels))
    return [
        ("", "", [label.ljust(width) for label in labels]),
        *(("", phrase(f"building.{name}", language), list(cells[name].values())) for name in bases),
    ]


def _numbers(values: Sequence[float], spec: str, language: Language) -> list[str]:
    return [format_number(value, language, spec) for value in values]


def _table(columns: Sequence[_TextColumn]) -> list[str]:
    """Right-aligned columns; neighbours with one title share it."""
    groups: dict[str, list[list[str]]] = {}
    for title, base, cells in columns:
        width = max(map(len, (base, *cells)))
        groups.setdefault(title, []).append([cell.rjust(width) for cell in (base, *cells)])
    blocks = []
    for title, group in groups.items():
        rows = [title, *("  ".join(cells) for cells in zip(*group, strict=True))]
        blocks.append([row.rjust(max(map(len, rows))) for row in rows])
    lines = ("    ".join(parts).rstrip() for parts in zip(*blocks, strict=True))
    return [line for line in lines if line]
