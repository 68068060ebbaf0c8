"""The release's number, and a digest of the code, so that two algorithms never share a label."""

import hashlib
from functools import cache
from pathlib import Path

__version__ = "0.3.0"
_DIGEST_LENGTH = 8


def digest_of(package: Path) -> str:
    """Of the Python files below a folder. It is the same on every system, whatever its line ends."""
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        digest.update(name.encode() + b"\0" + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:_DIGEST_LENGTH]


@cache
def code_digest() -> str:
    return digest_of(Path(__file__).parent)


def full_version() -> str:
    """Such as 0.3.0+1a2b3c4d."""
    return f"{__version__}+{code_digest()}"
