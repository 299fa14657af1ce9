"""Finished analyses, kept between runs."""

import hashlib
import sqlite3
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from microzone.ground.profiles import Floats

_FILE = "site_response.sqlite"
_WAIT_S = 10


def fingerprint(*parts: bytes | str | ArrayLike) -> bytes:
    """A key that changes with any of the parts, and with where one ends and the next begins."""
    digest = hashlib.blake2b(digest_size=20)
    for part in parts:
        if isinstance(part, str):
            part = part.encode()
        data = part if isinstance(part, bytes) else np.asarray(part, "<f8").tobytes()
        digest.update(len(data).to_bytes(8))
        digest.update(data)
    return digest.digest()


class AnalysisCache:
    """Rows of numbers by key, in SQLite, whose transactions a killed process cannot tear.

    It only saves time, so its failures stop nothing: a damaged file is started afresh, a damaged
    row is computed again, and `failure` says why nothing could be kept.
    """

    def __init__(self, folder: Path | None) -> None:
        self.failure: str | None = None
        self._path = folder / _FILE if folder else None
        self._database: sqlite3.Connection | None = None
        self._open()

    def get(self, keys: Iterable[bytes]) -> dict[bytes, Floats]:
        found = {}
        for key in keys:
            if self._database is None:
                break
            try:
                query = "SELECT checksum, numbers FROM analyses WHERE key = ?"
                row = self._database.execute(query, (key,)).fetchone()
            except sqlite3.Error as error:
                self._recover(error)
                continue
            if row and isinstance(row[1], bytes) and row[0] == zlib.crc32(key + row[1]):
                found[key] = np.frombuffer(row[1], "<f8")
        return found

    def put(self, results: Mapping[bytes, Floats]) -> None:
        if self._database is None:
            return
        blobs = {key: numbers.astype("<f8").tobytes() for key, numbers in results.items()}
        rows = [(key, zlib.crc32(key + blob), blob) for key, blob in blobs.items()]
        try:
            with self._database:
                self._database.executemany("INSERT OR REPLACE INTO analyses VALUES (?, ?, ?)", rows)
        except sqlite3.Error as error:
            self._recover(error)

    def close(self) -> None:
        if self._database is not None:
            self._database.close()
            self._database = None

    def _open(self, may_recover: bool = True) -> None:
        if self._path is None:
            return
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._database = sqlite3.connect(self._path, timeout=_WAIT_S)
            # Waiting for the disk would guard only against a power cut, which checksums catch.
            self._database.execute("PRAGMA synchronous = OFF")
            self._database.execute(
                "CREATE TABLE IF NOT EXISTS analyses (key BLOB PRIMARY KEY, checksum, numbers)"
            )
        except (sqlite3.Error, OSError) as error:
            self._recover(error, may_recover)

    def _recover(self, error: Exception, may_recover: bool = True) -> None:
        self.close()
        self.failure = str(error)
        # Its subclasses mean locked, full or read-only, which deleting would not mend.
        if type(error) is sqlite3.DatabaseError and may_recover and self._path:
            with suppress(OSError):
                self._path.unlink()
                self.failure = None
                self._open(may_recover=False)
