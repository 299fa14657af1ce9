"""A finished study, as it is stored in its folder."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.gdal_paths import plain_route
from microzone.model.layers import GEOPACKAGE, RECORD
from microzone.model.phrases import message
from microzone.model.rasters import RasterInfo, raster_path
from microzone.model.record import Record
from microzone.model.settings.load import validate_settings

if TYPE_CHECKING:
    from folium import Map
    from geopandas import GeoDataFrame
    from pandas import DataFrame
    from pyproj import CRS

    from microzone.model.settings.project import Settings


class Study:
    """The results of a run. Get one from `microzone.run` or `microzone.open_study`.

    Layers are read on first use, in the metric CRS `crs`.

    Attributes
    ----------
    folder
        The folder that it is stored in.
    record
        The content of `run.json`, as a plain dictionary.
    """

    def __init__(
        self, folder: Path, record: Record, layers: Mapping[str, DataFrame] | None = None
    ) -> None:
        self.folder = folder
        self.record = record
        self._layers = dict(layers or {})

    def __repr__(self) -> str:
        return f"Study({str(self.folder)!r})"

    @cached_property
    def settings(self) -> Settings:
        """The settings it was made with."""
        place = Place(str(self.folder / RECORD))
        return validate_settings(self.record["settings"], place, self.folder, stored=True)

    @cached_property
    def crs(self) -> CRS:
        """The metric CRS of all its layers and rasters."""
        from pyproj import CRS

        return CRS.from_wkt(self.record["crs_wkt"])

    @cached_property
    def rasters(self) -> dict[str, RasterInfo]:
        """What each of its rasters holds, by name."""
        stored = (RasterInfo(name, **info) for name, info in self.record["rasters"].items())
        return {
            info.name: replace(info, bands=tuple(info.bands), classes=tuple(info.classes))
            for info in stored
        }

    @property
    def base_map(self) -> str:
        """The name of its main raster: `period`, or `vs30` if no site gave a period."""
        return "period" if "period" in self.rasters else "vs30"

    def raster_path(self, name: str) -> Path:
        """Give the path of one raster.

        Parameters
        ----------
        name
            A key of `rasters`, such as "period". It is not checked.

        Returns
        -------
        Path
            The GeoTIFF, for rasterio or a GIS.
        """
        return raster_path(self.folder, name)

    def layer(self, name: str) -> GeoDataFrame | DataFrame:
        """Read one layer of the study's GeoPackage.

        Parameters
        ----------
        name
            A key of `record["layers"]`, which lists the layers with their row counts.

        Returns
        -------
        GeoDataFrame or DataFrame
            The same table at each call: copy it before changing it.

        Raises
        ------
        KeyError
            If the study has no such layer.
        InputError
            If the GeoPackage is missing or damaged.
        """
        if name not in self.record["layers"]:
            raise KeyError(f"no layer {name!r}: the study has {', '.join(self.record['layers'])}")
        if name not in self._layers:
            self._layers[name] = _read_layer(self.folder / GEOPACKAGE, name)
        return self._layers[name]

    @property
    def sites(self) -> GeoDataFrame:
        """One row for each H/V point, profile, borehole, sounding and Vs30 point."""
        return self.layer("sites")

    @property
    def buildings(self) -> GeoDataFrame:
        """Every input building, in input order, with its verdict."""
        return self.layer("buildings")

    @property
    def zones(self) -> GeoDataFrame:
        """Period zones, with the storeys to avoid."""
        return self.layer("zones")

    @property
    def districts(self) -> GeoDataFrame:
        """The user's districts, with their summaries and plan checks."""
        return self.layer("districts")

    @property
    def findings(self) -> DataFrame:
        """What the run noticed about the inputs and the results."""
        return self.layer("findings")

    def explore(self) -> Map:
        """An interactive map for a notebook: the zones, buildings and sites.

        Returns
        -------
        folium.Map
            Add layers of your own to it, or save it. It loads Leaflet and its street tiles from
            the network; `map.html` needs none, and holds every building.
        """
        from microzone.publish.notebook import notebook_map

        return notebook_map(self)


def _read_layer(path: Path, name: str) -> GeoDataFrame | DataFrame:
    import pandas as pd
    import pyarrow as pa
    import pyogrio

    # Without these, a whole-number or yes/no column with one gap would come back as floats.
    nullable = {pa.bool_(): pd.BooleanDtype(), pa.int64(): pd.Int64Dtype()}
    try:
        with plain_route(path.parent) as folder:
            layer = pyogrio.read_dataframe(
                folder / path.name,
                layer=name,
                use_arrow=True,
                arrow_to_pandas_kwargs={"types_mapper": nullable.get},
            )
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise InputError(message("store.layer_damaged", name=name), Place(str(path))) from error
    for column, dtype in layer.dtypes.items():
        if dtype in nullable.values() and not layer[column].hasnans:
            layer[column] = layer[column].astype(dtype.numpy_dtype)
    return layer
