"""What is published, and how it looks."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from microzone.model.phrases import Language, message
from microzone.model.settings.section import ProjectPath, Section

Product = Literal["qgis", "map", "report", "sheets", "docx"]


def _rising(breaks: tuple[float, ...]) -> tuple[float, ...]:
    if not 1 <= len(breaks) <= 20 or any(low >= high for low, high in pairwise(breaks)):
        raise ValueError(message("setting.rule.rising_breaks"))
    return breaks


Breaks = Annotated[tuple[Annotated[float, Field(gt=0, le=10_000)], ...], AfterValidator(_rising)]
OptionalPath = Annotated[ProjectPath | None, BeforeValidator(lambda path: path or None)]


class OutputSettings(Section):
    """`[output]`."""

    folder: ProjectPath | None = Field(None, description="Else `out`, beside the project file")
    language: Language = Field("en", description="Language of the maps, the report and messages")
    products: tuple[Product, ...] = Field(
        ("qgis", "map", "report", "sheets"), description="What to make beside the stored study"
    )
    template: OptionalPath = Field(None, description="A firm's Word file, to style `report.docx`")
    outline: OptionalPath = Field(None, description="A firm's own chapters for `report.docx`")
    paper: Literal["A4", "A3", "A2", "A1", "A0"] = Field("A3", description="Size of the sheets")
    scale: int | None = Field(
        None, ge=200, le=100_000, description="Also cut maps into numbered sheets at 1:this"
    )
    scale_maps: tuple[str, ...] = Field(
        (), description="The maps to cut, by name; else the zones and the required maps"
    )
    district_kind: Literal["auto", "district", "block", "parcel"] = Field(
        "auto", description="What the maps call the districts"
    )
    survey_grid_m: float = Field(250.0, ge=10, le=10_000, description="Side of the survey's cells")
    period_breaks_s: Breaks | None = Field(None, description="Period classes, and so the zones")
    kg_breaks: Breaks = Field((3.0, 5.0, 10.0, 20.0), description="Kg classes")
    basemap_url: str = Field(
        "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
        pattern=r"^https?://",
        description="Street tiles of the web map, fetched only on request",
    )
    basemap_credit: str = Field("© OpenStreetMap contributors", description="Their credit line")
