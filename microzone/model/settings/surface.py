"""How site values become maps."""

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from microzone.model.kinds import SITE_KINDS
from microzone.model.settings.section import Distance, ProjectPath, Section

_MAPPED = tuple(kind.source for kind in SITE_KINDS)

if TYPE_CHECKING:
    Source = str
else:
    Source = Literal[_MAPPED]


class Covariate(Section):
    """One `[[surface.covariates]]`: a GeoTIFF, or polygons with the column that classes them."""

    path: ProjectPath = Field(description="A GeoTIFF, or a layer of polygons")
    column: str | None = Field(None, description="The polygons' column of classes")
    layer: str | None = Field(None, description="Layer of a GIS file")
    crs: str | None = Field(None, description="CRS, if the file does not state it")


class SurfaceSettings(Section):
    """`[surface]`: the grid and the kriging. Covariance settings apply to ln period."""

    cell_m: Distance | None = Field(None, description="Cell size; else from the survey")
    max_distance_m: Distance | None = Field(
        None, description="How far from a site the survey supports the map; else from its spacing"
    )
    sources: tuple[Source, ...] = Field(
        _MAPPED, min_length=1, description="Kinds of site to map from"
    )
    reference: Source | None = Field(
        None, description="The source the map stands for; else H/V from three points, or profiles"
    )
    covariates: tuple[Covariate, ...] = Field((), description="Rasters or geology that help")
    engine: Literal["auto", "exact", "local", "pykrige"] = Field("auto", description="The solver")
    model: str = Field("auto", description="Covariance model")
    range_m: float | None = Field(None, ge=1, le=1e9, description="Fixed range")
    sill: float | None = Field(None, gt=0, le=100, description="Fixed partial sill")
    nugget: float | None = Field(None, ge=0, le=100, description="Fixed nugget")
    anisotropy_ratio: float | None = Field(
        None, ge=1, le=100, description="Long range over short range"
    )
    anisotropy_azimuth_deg: float | None = Field(
        None, ge=-360, le=360, description="Direction of the long range, clockwise from north"
    )
    suggestions: int = Field(10, ge=0, le=500, description="Places to suggest for new H/V points")


class ZoneSettings(Section):
    """`[zones]`: the polygons that a plan can adopt."""

    min_area_m2: float | None = Field(
        None,
        gt=0,
        le=1e12,
        description="Smaller zones join a neighbour; else from the size of the map",
    )


class ComputeSettings(Section):
    """`[compute]`: where the work runs. Results do not depend on it."""

    workers: int | None = Field(None, gt=0, le=4096, description="Local threads; else one a core")
    scheduler: str | None = Field(None, description="Address of a Dask scheduler")
