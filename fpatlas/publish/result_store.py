"""One study's stored results, in an SQLite file. Whatever goes wrong with it, a result is only not found."""

import hashlib
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from fpatlas.publish.disk import remove

_CHECKSUM_BYTES = 32
# Every row is checked as it is read, so nothing need wait for the disk.
_OPENING = """
PRAGMA page_size = 16384;
PRAGMA auto_vacuum = FULL;
PRAGMA synchronous = OFF;
CREATE TABLE IF NOT EXISTS content (key BLOB PRIMARY KEY, value BLOB);
BEGIN IMMEDIATE;
"""


class ResultStore:
    """Bytes by key. It remembers which keys this build has used, and keeps only those."""

    def __init__(self, path: Path) -> None:
        self._path, self._used = path, set[bytes]()
        self._verified: set[bytes] = set()
        self._database: sqlite3.Connection | None = None
        self._open()
        if self._database is None:  # A damaged file has been removed by now.
            self._open()

    def get(self, key: bytes) -> bytes | None:
        row = self._value(key)
        checksum, value = row[:_CHECKSUM_BYTES], row[_CHECKSUM_BYTES:]
        if checksum != _checksum(key, value):
            return None
        self._used.add(key)
        return value

    def put(self, key: bytes, value: bytes) -> None:
        self._write(key, _checksum(key, value) + value)

    def get_by_digest(self, digest: bytes) -> bytes:
        """The bytes that have this SHA-256. Raises KeyError if they are missing or damaged."""
        if hashlib.sha256(value := self._value(digest)).digest() != digest:
            raise KeyError(digest)
        self._verified.add(digest)
        return value

    def put_by_digest(self, digest: bytes, value: bytes) -> None:
        if digest not in self._verified:
            self._write(digest, value)
            self._verified.add(digest)

    def commit(self) -> None:
        kept = self._used | self._verified
        for (key,) in self._rows("SELECT key FROM content"):
            if key not in kept:
                self._rows("DELETE FROM content WHERE key = ?", key)
        self._rows("COMMIT")

    def close(self) -> None:
        """What has not been committed is undone."""
        database, self._database = self._database, None
        if database:
            with suppress(sqlite3.Error):
                database.close()

    def _value(self, key: bytes) -> bytes:
        rows = self._rows("SELECT value FROM content WHERE key = ?", key)
        return rows[0][0] if rows and isinstance(rows[0][0], bytes) else b""

    def _write(self, key: bytes, value: bytes) -> None:
        self._rows("REPLACE INTO content VALUES (?, ?)", key, value)
        self._used.add(key)

    def _open(self) -> None:
        with self._given_up_on_error():
            self._database = sqlite3.connect(self._path, timeout=0, isolation_level=None)
            self._database.executescript(_OPENING)

    def _rows(self, statement: str, *values: bytes) -> list[Any]:
        if self._database:
            with self._given_up_on_error():
                return self._database.execute(statement, values).fetchall()
        return []

    @contextmanager
    def _given_up_on_error(self) -> Iterator[None]:
        """The file is closed first, since Windows does not remove an open one."""
        try:
            yield
        except (sqlite3.Error, UnicodeError):  # The message about a damaged file may itself be garbled.
            self.close()
            remove(self._path)


def _checksum(key: bytes, value: bytes) -> bytes:
    return hashlib.sha256(key + value).digest()
