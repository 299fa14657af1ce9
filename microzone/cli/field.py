"""The commands hvsr, array, masw, invert and downhole."""

from pathlib import Path
from typing import Annotated

import typer

from microzone.cli.console import show_progress
from microzone.cli.field_options import FieldOptions, with_field_options
from microzone.cli.typed_values import LenientCommand, parse_pair, parse_position
from microzone.model.errors import bad_flag
from microzone.model.phrases import message

commands = typer.Typer()

Files = Annotated[list[Path], typer.Argument(metavar="FILES", help="Files, folders or patterns.")]
PositionsOption = Annotated[
    Path | None, typer.Option(metavar="TABLE", help="Each site's id and position.")
]


@commands.command(cls=LenientCommand)
@with_field_options
def hvsr(
    options: FieldOptions,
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
    channels: Annotated[
        str | None, typer.Option(metavar="CODES", help="Use only these, such as HH or EHZ,ENN,ENE.")
    ] = None,
) -> None:
    """H/V peaks from ambient-noise records or Geopsy's .hv files."""
    from microzone.commands.field.hvsr import process_hvsr

    # A site's name may hold dots, so its override cannot be a dotted setting.
    overrides = options.settings({}).records.model_dump()["sites"]
    form = message("console.two_frequencies")
    settings = options.settings(
        {
            "input.positions": positions,
            "records.band_hz": parse_pair("--band", band, form, "0.5,20") if band else None,
            "records.window_s": window,
            "records.channels": channels.replace(",", " ").split() if channels else None,
            "records.sites": overrides | dict(map(_chosen_peak, peak or ())),
        }
    )
    with show_progress() as progress:
        results = process_hvsr(files, settings, progress)
    options.deliver("hvsr", results, settings)


@commands.command()
@with_field_options
def array(
    options: FieldOptions,
    files: Files,
    layout: Annotated[
        Path, typer.Option(metavar="TABLE", help="Each station's name and position.")
    ],
    site: Annotated[
        str | None, typer.Option(metavar="ID", help="The site's id; else the layout's name.")
    ] = None,
    at: Annotated[
        str | None, typer.Option(metavar="LON,LAT", help="Where a layout in local metres is.")
    ] = None,
) -> None:
    """A Rayleigh dispersion curve from an array's simultaneous records, by SPAC."""
    from microzone.commands.field.array import process_array

    settings = options.settings({})
    position = parse_position(at) if at else None
    results = process_array(files, layout, settings, site_id=site, position=position)
    options.deliver("array", results, settings)


@commands.command(cls=LenientCommand)
@with_field_options
def masw(
    options: FieldOptions,
    files: Files,
    positions: PositionsOption = None,
    site: Annotated[
        str | None, typer.Option(metavar="ID", help="All files are one line, with this id.")
    ] = None,
    at: Annotated[
        str | None, typer.Option(metavar="LON,LAT", help="Where the middle of a single line is.")
    ] = None,
    separate: Annotated[
        bool, typer.Option("--separate", help="Each file is a line; else each folder is.")
    ] = False,
    spacing: Annotated[
        float | None, typer.Option(metavar="M", help="Between geophones, if the file does not say.")
    ] = None,
    offset: Annotated[
        float | None,
        typer.Option(metavar="M", help="From the source to the nearest geophone, likewise."),
    ] = None,
    rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="Samples a second, likewise.")
    ] = None,
    ignore_headers: Annotated[
        bool, typer.Option("--ignore-headers", help="Let these three flags overrule the files.")
    ] = False,
    band: Annotated[
        list[str] | None,
        typer.Option(metavar="LOW,HIGH", help="Keep only this band in Hz, or SITE=LOW,HIGH."),
    ] = None,
) -> None:
    """Rayleigh dispersion curves from shots into lines of geophones (MASW)."""
    from microzone.commands.field.masw import process_masw

    # A site's name may hold dots, so its band cannot be a dotted setting.
    bands = dict(options.settings({}).records.masw_bands_hz)
    for name, _, text in (each.rpartition("=") for each in band or ()):
        bands[name.strip()] = parse_pair(
            "--band", text, message("console.two_frequencies"), "10,40"
        )
    settings = options.settings(
        {
            "input.positions": positions,
            "records.spacing_m": spacing,
            "records.offset_m": offset and abs(offset),
            "records.rate_hz": rate,
            "records.ignore_headers": ignore_headers or None,
            "records.masw_band_hz": bands.pop("", None),
            "records.masw_bands_hz": bands,
        }
    )
    position = parse_position(at) if at else None
    with show_progress() as progress:
        results = process_masw(
            files, settings, progress, site_id=site, position=position, separate=separate
        )
    options.deliver("masw", results, settings)


@commands.command()
@with_field_options
def invert(
    options: FieldOptions,
    files: Files,
    positions: PositionsOption = None,
    layers: Annotated[
        int | None, typer.Option(metavar="N", help="Layers, with the half-space.")
    ] = None,
    reversals: Annotated[
        bool, typer.Option("--reversals", help="Allow a layer slower than the one above.")
    ] = False,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Seed of the search.")] = None,
    wave: Annotated[
        str | None, typer.Option(metavar="KIND", help="rayleigh or love, if the file does not say.")
    ] = None,
    water_depth: Annotated[
        str | None, typer.Option(metavar="M", help="Of the water table; 1000 for dry ground.")
    ] = None,
    vp: Annotated[
        list[str] | None,
        typer.Option(metavar="DEPTH=VP", help="Vp from this depth down (repeatable)."),
    ] = None,
    site: Annotated[
        str | None, typer.Option(metavar="ID", help="All curves are of one site, with this id.")
    ] = None,
) -> None:
    """Vs profiles from dispersion curves, or from Dinver's model files."""
    from microzone.commands.field.invert import invert_curves

    settings = options.settings(
        {
            "input.positions": positions,
            "records.layers": layers,
            "records.reversals": reversals or None,
            "records.seed": seed,
            "records.wave": wave and wave.lower(),
            "records.water_depth_m": water_depth and water_depth.replace(",", "."),
            "records.vp_layers": list(map(_vp_layer, vp)) if vp else None,
        }
    )
    with show_progress() as progress:
        results = invert_curves(files, settings, progress, site_id=site)
    options.deliver("invert", results, settings)


@commands.command(cls=LenientCommand)
@with_field_options
def downhole(
    options: FieldOptions,
    files: Files,
    positions: PositionsOption = None,
    offset: Annotated[
        float | None,
        typer.Option(metavar="M", min=0, help="From source to hole, if the table does not say."),
    ] = None,
    refraction: Annotated[
        bool, typer.Option("--refraction", help="The picks are first arrivals; ignore depths.")
    ] = False,
) -> None:
    """Vs profiles from downhole, seismic-cone or refraction travel times."""
    from microzone.commands.field.downhole import process_picks

    settings = options.settings({"input.positions": positions})
    results = process_picks(files, settings, refraction=refraction, offset_m=offset)
    options.deliver("downhole", results, settings)


def _vp_layer(text: str) -> tuple[float, float]:
    form = message("field_work.bad_vp"), "0=400 --vp 3=1600"
    try:
        top_m, vp_m_s = map(float, text.replace(",", ".").split("="))
    except ValueError:
        raise bad_flag("--vp", text, *form) from None
    return top_m, vp_m_s


def _chosen_peak(text: str) -> tuple[str, dict[str, object]]:
    site, _, value = (part.strip() for part in text.rpartition("="))
    if not (site and value):
        raise bad_flag("--peak", text, "SITE=HZ | SITE=none", "MT12=0.8")
    no_peak = value.lower() == "none"
    return site, {"no_peak": True} if no_peak else {"frequency_hz": value.replace(",", ".")}
