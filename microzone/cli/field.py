"""The commands hvsr, array, invert and downhole."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from microzone.cli.console import print_findings, print_table, show_progress, tell
from microzone.cli.options import ColumnOption, CrsOption, SetOption, build_settings
from microzone.model.errors import InputError
from microzone.model.phrases import message

if TYPE_CHECKING:
    from microzone.model.settings.project import Settings
    from microzone.pipeline.field.results import FieldResults

commands = typer.Typer()


def _csv_file(path: Path | None) -> Path | None:
    if path and path.suffix.lower() != ".csv":
        raise InputError(f"--out {path}: name a .csv file. --figures names the figures' folder.")
    return path


Files = Annotated[list[Path], typer.Argument(metavar="FILES", help="Files, folders or patterns.")]
PositionsOption = Annotated[
    Path | None, typer.Option(metavar="TABLE", help="Each site's id and position.")
]
OutOption = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", callback=_csv_file, help="Write the CSV here; else it is printed."
    ),
]
FiguresOption = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Folder for the figures; else one named after the command."),
]
NoFiguresOption = Annotated[bool, typer.Option("--no-figures", help="Draw nothing: much faster.")]
ProjectOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Take settings from this microzone.toml.")
]


@commands.command()
def hvsr(
    files: Files,
    positions: PositionsOption = None,
    band: Annotated[
        str | None, typer.Option(metavar="LOW,HIGH", help="Where to look for peaks, in Hz.")
    ] = None,
    peak: Annotated[
        list[str] | None,
        typer.Option(metavar="SITE=HZ", help="Choose a site's peak yourself, or SITE=none."),
    ] = None,
    window: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Length of the windows.")
    ] = None,
    out: OutOption = None,
    figures: FiguresOption = None,
    no_figures: NoFiguresOption = False,
    project: ProjectOption = None,
    crs: CrsOption = None,
    column: ColumnOption = None,
    assignment: SetOption = None,
) -> None:
    """H/V peaks from ambient-noise records or Geopsy's .hv files."""
    from microzone.pipeline.field.hvsr import process_hvsr

    flags: dict[str, object] = {
        "input.positions": positions,
        "records.band_hz": _pair("--band", band, "0.5,20"),
        "records.window_s": window,
    }
    if peak:
        # A site's name may hold dots, so its override cannot be a dotted setting.
        stated = build_settings(project, assignments=assignment).records.model_dump()["sites"]
        flags["records.sites"] = stated | dict(map(_chosen_peak, peak))
    settings = build_settings(project, crs=crs, columns=column, assignments=assignment, flags=flags)
    with show_progress() as progress:
        results = process_hvsr(files, settings, progress)
    _deliver(results, settings, out, None if no_figures else _folder("hvsr", figures, out))


@commands.command()
def array(
    files: Files,
    layout: Annotated[
        Path,
        typer.Option(
            "--layout", "--positions", metavar="TABLE", help="Each station's name and position."
        ),
    ],
    site: Annotated[
        str | None, typer.Option(metavar="ID", help="The site's id; else the layout's name.")
    ] = None,
    at: Annotated[
        str | None, typer.Option(metavar="LON,LAT", help="Where a layout in local metres is.")
    ] = None,
    out: OutOption = None,
    figures: FiguresOption = None,
    no_figures: NoFiguresOption = False,
    project: ProjectOption = None,
    crs: CrsOption = None,
    column: ColumnOption = None,
    assignment: SetOption = None,
) -> None:
    """A Rayleigh dispersion curve from an array's simultaneous records, by SPAC."""
    from microzone.pipeline.field.array import process_array

    settings = build_settings(project, crs=crs, columns=column, assignments=assignment)
    position = _pair("--at", at, "29.15,40.43")
    if position and not (abs(position[0]) <= 180 and abs(position[1]) <= 90):
        raise InputError(f"--at {at}: give longitude and latitude in degrees, such as 29.15,40.43")
    results = process_array(files, layout, settings, site_id=site, position=position)
    _deliver(results, settings, out, None if no_figures else _folder("array", figures, out))


@commands.command()
def invert(
    files: Files,
    positions: PositionsOption = None,
    layers: Annotated[
        int | None, typer.Option(metavar="N", help="Layers, with the half-space.")
    ] = None,
    reversals: Annotated[
        bool, typer.Option("--reversals", help="Allow a layer slower than the one above.")
    ] = False,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Seed of the search.")] = None,
    out: OutOption = None,
    figures: FiguresOption = None,
    no_figures: NoFiguresOption = False,
    project: ProjectOption = None,
    crs: CrsOption = None,
    column: ColumnOption = None,
    assignment: SetOption = None,
) -> None:
    """Vs profiles from Rayleigh dispersion curves, or from Dinver's model files."""
    from microzone.pipeline.field.invert import invert_curves

    flags = {
        "input.positions": positions,
        "records.layers": layers,
        "records.reversals": reversals or None,
        "records.seed": seed,
    }
    settings = build_settings(project, crs=crs, columns=column, assignments=assignment, flags=flags)
    with show_progress() as progress:
        results = invert_curves(files, settings, progress)
    _deliver(results, settings, out, None if no_figures else _folder("invert", figures, out))


@commands.command()
def downhole(
    files: Files,
    positions: PositionsOption = None,
    offset: Annotated[
        float | None,
        typer.Option(metavar="M", min=0, help="From source to hole, if the table does not say."),
    ] = None,
    refraction: Annotated[
        bool,
        typer.Option(
            "--refraction", help="First arrivals by distance, as in a table without depths."
        ),
    ] = False,
    out: OutOption = None,
    figures: FiguresOption = None,
    no_figures: NoFiguresOption = False,
    project: ProjectOption = None,
    crs: CrsOption = None,
    column: ColumnOption = None,
    assignment: SetOption = None,
) -> None:
    """Vs profiles from downhole, seismic-cone or refraction travel times."""
    from microzone.pipeline.field.downhole import process_picks

    settings = build_settings(
        project,
        crs=crs,
        columns=column,
        assignments=assignment,
        flags={"input.positions": positions},
    )
    results = process_picks(files, settings, refraction=refraction, offset_m=offset)
    _deliver(results, settings, out, None if no_figures else _folder("downhole", figures, out))


def _pair(flag: str, text: str | None, example: str) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        first, second = map(float, text.split(","))
    except ValueError:
        raise InputError(f"{flag} {text}: write two numbers, such as {example}") from None
    return first, second


def _chosen_peak(text: str) -> tuple[str, dict[str, object]]:
    site, _, value = (part.strip() for part in text.rpartition("="))
    if not (site and value):
        raise InputError(f"--peak {text}: write SITE=HZ or SITE=none, such as MT12=0.8")
    no_peak = value.lower() == "none"
    return site, {"no_peak": True} if no_peak else {"frequency_hz": value.replace(",", ".")}


def _folder(command: str, figures: Path | None, out: Path | None) -> Path:
    return figures or (out.with_name(f"{out.stem}_figures") if out else Path(f"{command}_figures"))


def _deliver(
    results: FieldResults, settings: Settings, out: Path | None, figures: Path | None
) -> None:
    """The table comes before the figures, which are slow and must not cost it if they fail."""
    from microzone.pipeline.field.results import write_figures, write_table

    language = settings.output.language
    print_findings(results.findings, language, most=None)
    if settings.input.strict and any(each.severity == "set_aside" for each in results.findings):
        raise InputError(message("field_work.strict"))
    succeeded = not results.table.empty
    if succeeded and out:
        write_table(results, out, settings.input.positions)
    elif succeeded:
        print_table(results.table)
    if figures and results.figures:
        try:
            with show_progress() as progress:
                write_figures(results, figures, progress)
            tell(message("field_work.figures_in", folder=str(figures)).text(language))
        except OSError as error:
            cause = message("field_work.no_figures", folder=str(figures), cause=error.strerror)
            tell(cause.text(language))
    if not succeeded:
        raise InputError(message("field_work.nothing_usable"))
