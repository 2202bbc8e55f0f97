"""Which cixing this is, as a whole and module by module."""

import functools
import hashlib
import re
from pathlib import Path

VERSION = "0.3.0"

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^from cixing\.([\w.]+) import ([\w, ]*)", re.MULTILINE)


@functools.cache
def release() -> str:
    """The version and a digest of the source, since one version number covers many commits."""
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.glob("*/**/*.py")):
        digest.update(path.read_bytes())
    return f"{VERSION}+{digest.hexdigest()[:8]}"


@functools.cache
def source_digest(path: Path, package: Path = _PACKAGE) -> str:
    """A digest of a source file and of all that it imports from `package`."""
    digest = hashlib.sha256()
    files = [path]
    for file in files:
        source, imported = _read(file, package)
        digest.update(source)
        files += [other for other in imported if other not in files]
    return digest.hexdigest()[:16]


@functools.cache
def _read(file: Path, package: Path) -> tuple[bytes, list[Path]]:
    """A source file, and those of `package` that it imports."""
    source = file.read_bytes()
    targets = []
    for module, names in _IMPORT.findall(source):
        stem = package.joinpath(*module.decode().split("."))
        targets += [stem, *(stem / name for name in re.findall(r"\w+", names.decode()))]
    paths = dict.fromkeys(target.with_suffix(".py") for target in targets)
    return source, [path for path in paths if path.is_file()]
