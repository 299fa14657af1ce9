"""The commands storeys, query and building."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from microzone.cli.console import print_findings, speak_as_stated
from microzone.cli.options import SetOption, build_settings, open_stored_study
from microzone.cli.typed_values import LenientCommand, parse_position

commands = typer.Typer()

LawOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="Period law: flexible, intermediate, rigid, ec8, tbdy_frame, tbdy_steel, tbdy_other, "
        "plan_width, or your own, such as 0.075N.",
    ),
]
StoreysOption = Annotated[
    int | None, typer.Option("--storeys", metavar="N", help="Also judge a building of N storeys.")
]
FigureOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the answer as a .png, .svg or .pdf.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON instead of words.")]


@commands.command(cls=LenientCommand)
def storeys(
    period: Annotated[float, typer.Option(metavar="T", help="The ground's period, in seconds.")],
    law: LawOption = None,
    count: StoreysOption = None,
    sigma: Annotated[
        float, typer.Option(metavar="S", help="Standard deviation of ln of that period.")
    ] = 0.0,
    figure: FigureOption = None,
    assignment: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Storeys to avoid on ground of one period, and the stiffness that clears the band."""
    from microzone.commands.storeys import advise_period
    from microzone.publish.text.answers import answer_lines

    settings = build_settings(assignments=assignment, flags={"resonance.law": law})
    answer = advise_period(settings, period, sigma, count, figure)
    _print(answer, answer_lines(answer, settings.output.language), as_json)


@commands.command()
def query(
    out: Annotated[Path, typer.Argument(metavar="OUT", help="The output folder of a run.")],
    at: Annotated[str, typer.Option(metavar="LON,LAT", help="The place, in WGS 84 degrees.")],
    law: LawOption = None,
    count: StoreysOption = None,
    figure: FigureOption = None,
    as_json: JsonOption = False,
) -> None:
    """What a finished study says of one place."""
    from microzone.commands.query import query_place
    from microzone.publish.text.answers import place_lines

    study = open_stored_study(out)
    answer = query_place(study, parse_position(at), law, count, figure)
    _print(answer, place_lines(study, answer), as_json)


@commands.command()
def building(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="The building, as TOML: storeys, and optionally footings, ground and hazard. "
            "Copy docs/examples/five-storeys.toml to start.",
        ),
    ],
    figure: FigureOption = None,
    as_json: JsonOption = False,
) -> None:
    """One building in depth: springs, modes and forces, on a fixed and a flexible base."""
    from microzone.commands.building import analyse_building
    from microzone.publish.text.building import building_lines

    speak_as_stated(file)
    analysis = analyse_building(file, figure)
    print_findings(analysis.findings)
    _print(analysis.results, building_lines(analysis.results, analysis.language), as_json)


def _print(answer: Mapping[str, Any], lines: list[str], as_json: bool) -> None:
    text = json.dumps(answer, ensure_ascii=False, indent=2) if as_json else "\n".join(lines)
    print(text.rstrip())
