"""The study that programs get: its results, and the ways to save it and to look at it."""

from __future__ import annotations

import os
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Any

from microzone.model import study
from microzone.model.errors import InputError
from microzone.model.findings import Place
from microzone.model.host import own_libraries
from microzone.model.layers import GEOPACKAGE
from microzone.model.phrases import message
from microzone.model.rasters import raster_path
from microzone.publish.store.output_folder import claim_output
from microzone.publish.store.record_file import moved_record

if TYPE_CHECKING:
    from folium import Map
    from pandas import DataFrame


class Study(study.Study):
    """The results of a study, from `microzone.analyse`, `microzone.run` or `microzone.open_study`.

    All its layers and rasters are in the metric CRS `crs`.

    Attributes
    ----------
    record
        The content of `run.json`, as a plain dictionary.
    """

    _memory: Any = None
    """What `analyse` can use again when this study is its `previous`."""

    @own_libraries()
    def save(self, folder: str | os.PathLike[str]) -> Study:
        """Store the results in a folder, as `run` does. `microzone publish` makes the products.

        Parameters
        ----------
        folder
            An earlier study in it is replaced. A file that was edited by hand is kept under
            another name.

        Returns
        -------
        Study
            The stored study.

        Raises
        ------
        MicrozoneError
            If the study cannot be written. An earlier study in the folder is left whole.
        """
        from microzone.publish.store.study_files import write_geopackage

        target = Path(folder).resolve()
        if self._folder and self._folder.resolve() == target:
            return self
        record = moved_record(self.record, self.settings, self._folder or Path(), target)
        with claim_output(target) as output:
            if self._folder:
                copy_results(self, output.staging)
            else:
                write_geopackage(output.staging, self._stage(output.staging))
            record, _ = output.commit_study(record)
        return Study(target, record)

    def _stage(self, folder: Path) -> dict[str, DataFrame]:
        """Write the rasters that are in memory, and give the tables still to be written."""
        raster_path(folder, "").parent.mkdir()
        for name, content in self._rasters.items():
            assert isinstance(content, bytes)  # It has no folder.
            raster_path(folder, name).write_bytes(content)
        return self._layers

    @own_libraries()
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


def copy_results(stored: study.Study, target: Path) -> list[Path]:
    """Copy the GeoPackage and the rasters of a stored study."""
    (target / "rasters").mkdir()
    copies = []
    for path in (stored.folder / GEOPACKAGE, *map(stored.raster_path, stored.rasters)):
        if not path.resolve().is_relative_to(stored.folder) or not path.is_file():
            raise InputError(message("publish.incomplete"), Place(str(path)))
        copies.append(Path(shutil.copyfile(path, target / path.relative_to(stored.folder))))
    return copies
