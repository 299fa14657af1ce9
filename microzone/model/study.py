"""The results of a study, in memory or in its folder, as the products read them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from microzone.model.errors import InputError, MicrozoneError
from microzone.model.findings import Place
from microzone.model.gdal_paths import plain_route
from microzone.model.host import own_libraries
from microzone.model.layers import GEOPACKAGE, RECORD
from microzone.model.phrases import message
from microzone.model.rasters import Raster, RasterInfo, raster_path, read_window
from microzone.model.record import Record
from microzone.model.settings.load import validate_settings

if TYPE_CHECKING:
    from affine import Affine
    from geopandas import GeoDataFrame
    from numpy.typing import NDArray
    from pandas import DataFrame
    from pyproj import CRS

    from microzone.model.settings.project import Settings


class Study:
    """Layers and rasters that are not given are read from `folder` on first use."""

    def __init__(
        self,
        folder: Path | None,
        record: Record,
        layers: Mapping[str, DataFrame] | None = None,
        *,
        rasters: Mapping[str, Path | bytes] | None = None,
    ) -> None:
        self._folder = folder
        self.record = record
        self._layers = dict(layers or {})
        self._rasters = dict(rasters or {})

    def __repr__(self) -> str:
        return f"Study({str(self._folder)!r})" if self._folder else "Study(not saved)"

    @property
    def folder(self) -> Path:
        """The folder that it is stored in. A study from `analyse` has none: see `save`."""
        if self._folder is None:
            raise MicrozoneError(message("store.not_saved"))
        return self._folder

    @folder.setter
    def folder(self, folder: Path) -> None:
        self._folder = folder

    @cached_property
    def settings(self) -> Settings:
        """The settings it was made with."""
        folder = self._folder or Path()
        place = Place(str(folder / RECORD))
        return validate_settings(self.record["settings"], place, folder, stored=True)

    @cached_property
    @own_libraries()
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

    @own_libraries()
    def raster(self, name: str) -> tuple[NDArray[np.float32], Affine]:
        """Read one raster whole.

        Parameters
        ----------
        name
            A key of `rasters`, such as "period".

        Returns
        -------
        values, transform
            The cells, with NaN where the map is empty, and the `affine.Affine` that places them
            in `crs`. The shape is (rows, columns), or (bands, rows, columns) for several bands.

        Raises
        ------
        KeyError
            If the study has no such raster.
        """
        if name not in self.rasters:
            raise KeyError(f"no raster {name!r}: the study has {', '.join(self.rasters)}")
        content = self._rasters.get(name) or self.raster_path(name)
        with Raster(self.rasters[name], content).open() as raster:
            bands = [read_window(raster, None, band) for band in raster.indexes]
            return np.stack(bands) if bands[1:] else bands[0], raster.transform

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


@own_libraries()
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
