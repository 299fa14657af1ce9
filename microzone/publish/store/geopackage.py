"""The study's GeoPackage as the user's file: open in other programs, and with their own layers."""

import sqlite3
from collections.abc import Collection
from contextlib import closing, suppress
from pathlib import Path

from microzone.model.errors import MicrozoneError
from microzone.model.findings import Place
from microzone.model.gdal_paths import plain_route
from microzone.model.phrases import message


def carry_foreign_layers(old: Path, new: Path, own: Collection[str]) -> list[str]:
    """Copy the layers that the user added to `old`, so that their QGIS projects still find them.

    `own` names the layers of the old study. An edited file is also kept whole, so a layer that
    cannot be copied is not lost.
    """
    import pyogrio

    carried = []
    unreadable = pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError
    with plain_route(old.parent) as before, plain_route(new.parent) as after, suppress(*unreadable):
        source, target = before / old.name, after / new.name
        taken = {
            name.lower() for name in (*own, "layer_styles", *pyogrio.list_layers(target)[:, 0])
        }
        for name in pyogrio.list_layers(source)[:, 0]:
            if name.lower() not in taken:
                about, table = pyogrio.read_arrow(source, layer=name, return_fids=True)
                pyogrio.write_arrow(
                    table,
                    target,
                    layer=name,
                    geometry_name=about["geometry_name"] or None,
                    geometry_type=about["geometry_type"],
                    crs=about["crs"],
                    layer_options={"FID": about["fid_column"]},
                )
                carried.append(str(name))
    return carried


def require_closed(geopackage: Path) -> None:
    """A program that still has SQLite's side files open would write them into the new study."""
    if not any(Path(f"{geopackage}-{side}").exists() for side in ("wal", "shm", "journal")):
        return
    try:
        # With no one else connected, this also folds in the side files that a crash left behind.
        with closing(sqlite3.connect(geopackage, timeout=0, isolation_level=None)) as database:
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            database.execute("BEGIN EXCLUSIVE")
            database.execute("COMMIT")
    except sqlite3.OperationalError:
        raise MicrozoneError(message("store.open_elsewhere"), Place(str(geopackage))) from None
    except sqlite3.DatabaseError:
        pass  # It is damaged, so no one has it open; it is kept under another name.
