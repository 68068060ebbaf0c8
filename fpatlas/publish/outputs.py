"""The files of a new atlas. What has not changed is taken over from the last atlas by hard links.

The new atlas is still whole before it is swapped in, and the last one is never written to.
"""

import hashlib
import os
import posixpath
from collections.abc import Iterable
from pathlib import Path

from pydantic import BaseModel

from fpatlas.publish.sealed import read_sealed, write_sealed

LEDGER = "ledger"


class _Written(BaseModel):
    """``stamps`` is a checksum of the files' sizes, times and identities, which shows a later edit."""

    key: str
    files: dict[str, str] = {}
    stamps: str = ""


class _Ledger(BaseModel):
    parts: dict[str, _Written] = {}


class Outputs:
    """``store`` is this atlas's part of the cache, which remembers what the last build wrote."""

    def __init__(self, folder: Path, last: Path, store: Path) -> None:
        self.folder = folder
        self._folder, self._last = os.path.join(folder, ""), os.path.join(last, "")
        self._ledger_path = store / LEDGER
        self._before = (read_sealed(self._ledger_path, _Ledger) or _Ledger()).parts
        self._parts: dict[str, _Written] = {}
        self._unedited: dict[str, str] = {}  # The checksums that files of the last atlas are known to have.
        self._folders = {""}
        self.checksums: dict[str, str] = {}

    def take_over(self, part: str, key: str) -> bool:
        """If the last atlas does not have this part as it should be, it is to be written."""
        known = self._before.get(part)
        if known and known.stamps == _stamps(self._last, known):
            if known.key == key and self._link(known.files):
                self._parts[part] = known
                self.checksums |= known.files
                return True
            self._unedited |= known.files
        self._parts[part] = _Written(key=key)
        return False

    def _link(self, names: Iterable[str]) -> bool:
        linked = []
        try:
            for name in names:
                os.link(self._last + name, self._place(name))
                linked.append(name)
        except (OSError, NotImplementedError):  # A memory stick or a share may have no hard links.
            for name in linked:
                os.unlink(self._folder + name)
            return False
        return True

    def _place(self, name: str) -> str:
        if (inside := name.rpartition("/")[0]) not in self._folders:
            if posixpath.dirname(inside) not in self._folders:
                self._place(inside)
            # Two names that differ in capitals may be one folder.
            os.makedirs(self._folder + inside, exist_ok=True)
            self._folders.add(inside)
        return self._folder + name

    def write(self, part: str | None, name: str, content: bytes) -> None:
        self.write_pieces(part, name, [content], hashlib.sha256(content).hexdigest())

    def write_pieces(self, part: str | None, name: str, pieces: Iterable[bytes], checksum: str) -> None:
        if name in self.checksums:
            os.unlink(self._folder + name)  # It may be a link into the last atlas.
        if self._unedited.get(name) != checksum or not self._link([name]):
            with open(self._place(name), "xb") as file:
                file.writelines(pieces)
        self.checksums[name] = checksum
        if part is not None:
            self._parts[part].files[name] = self.checksums[name]

    def remember(self) -> None:
        for written in self._parts.values():
            written.stamps = written.stamps or _stamps(self._folder, written) or "unknown"
        write_sealed(self._ledger_path, _Ledger(parts=self._parts))


def _stamps(folder: str, written: _Written) -> str | None:
    try:
        found = [os.lstat(folder + name) for name in written.files]
    except OSError:
        return None
    return hashlib.sha256(repr([(f.st_size, f.st_mtime_ns, f.st_ino) for f in found]).encode()).hexdigest()
