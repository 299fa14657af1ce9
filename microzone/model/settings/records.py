"""How field records become survey tables."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from microzone.model.phrases import message
from microzone.model.settings.section import Section


def _low_then_high(band: tuple[float, float]) -> tuple[float, float]:
    if band[0] >= band[1]:
        raise ValueError(message("setting.rule.low_then_high"))
    return band


Frequency = Annotated[float, Field(ge=0.001, le=1000)]
Band = Annotated[tuple[Frequency, Frequency], AfterValidator(_low_then_high)]
VpTop = Annotated[float, Field(ge=0, le=5000)]
Vp = Annotated[float, Field(ge=100, le=8000)]


class SiteOverride(Section):
    """`[records.sites.NAME]`: the surveyor's own judgement of one H/V curve."""

    band_hz: Band | None = Field(None, description="Where to look for this site's peak")
    frequency_hz: float | None = Field(
        None, ge=0.01, le=500, description="Take the peak at this frequency"
    )
    no_peak: bool = Field(False, description="Report no peak, whatever the curve shows")

    @model_validator(mode="after")
    def _one_judgement(self) -> Self:
        if self.no_peak and self.frequency_hz:
            raise ValueError(message("setting.rule.one_judgement"))
        return self


class RecordSettings(Section):
    """`[records]`: H/V records, arrays, MASW shots, dispersion curves and travel times."""

    window_s: float = Field(60.0, ge=2, le=3600, description="Length of the H/V windows")
    taper: float = Field(0.1, ge=0, le=1, description="Share of a window under the Tukey taper")
    transient_ratio: Literal[0] | Annotated[float, Field(gt=1, le=1e6)] = Field(
        5.0, description="Drop a window with a burst of this many times the usual level; 0 for none"
    )
    smoothing: float = Field(40.0, ge=5, le=500, description="Konno-Ohmachi constant b")
    horizontals: Literal["quadratic", "geometric"] = Field(
        "quadratic", description="The mean that combines the two horizontals"
    )
    frequency_range_hz: Band = Field((0.1, 50.0), description="Ends of the H/V curve")
    frequency_count: int = Field(512, ge=20, le=8192, description="Points of the H/V curve")
    band_hz: Band = Field((0.2, 40.0), description="Where to look for H/V peaks")
    vertical_channel: str | None = Field(
        None, max_length=1, description="Last character of the vertical's channel, if it is not Z"
    )
    channels: tuple[str, ...] = Field(
        (), description="Use only the channels whose codes begin so, even of different sensors"
    )
    geopsy_window_s: float | None = Field(
        None,
        ge=1,
        le=3600,
        description="Window length behind .hv files that have no .log beside them",
    )
    sites: dict[str, SiteOverride] = Field({}, description="Overrides, by site")

    array_window_s: float = Field(30.0, ge=2, le=600, description="Length of an array's windows")

    spacing_m: float | None = Field(
        None, ge=0.05, le=50, description="Between the geophones of shots that do not state it"
    )
    offset_m: float | None = Field(
        None, ge=0, le=500, description="From the source to the nearest geophone, likewise"
    )
    rate_hz: float | None = Field(None, ge=50, le=1e5, description="Samples a second, likewise")
    ignore_headers: bool = Field(
        False, description="Use the spacing, offset and rate given, even where shots state theirs"
    )
    masw_band_hz: Band | None = Field(None, description="Keep only these frequencies of MASW")
    masw_bands_hz: dict[str, Band] = Field({}, description="The same, for single lines by their id")

    layers: int = Field(5, ge=2, le=12, description="Layers of an inversion, with the half-space")
    reversals: bool = Field(False, description="Let an inverted layer be slower than the one above")
    min_curve_error: float = Field(
        0.05, gt=0, le=0.5, description="Least error of a dispersion curve, as a share of velocity"
    )
    wave: Literal["rayleigh", "love"] | None = Field(
        None, description="Of curves that do not state theirs; else Rayleigh"
    )
    water_depth_m: float | None = Field(
        None, ge=0, le=1000, description="Water table of curves that do not state theirs"
    )
    vp_layers: tuple[tuple[VpTop, Vp], ...] = Field(
        (), description="Top in metres and Vp in m/s of each layer, from a P-wave survey"
    )
    seed: int = Field(0, ge=0, lt=2**64, description="Seed of the inversion's search")

    pick_error_ms: float = Field(0.5, gt=0, le=100, description="Least error of a travel-time pick")
