"""Which cixing this is, as a whole and module by module."""

import functools
import hashlib
import os
import re
from pathlib import Path

VERSION = "0.4.0"

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^from cixing\.([\w.]+) import ([\w, ]*)", re.MULTILINE)

_is_file = functools.cache(os.path.isfile)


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
    files = [str(path)]
    for file in files:
        source, imported = _read(file, str(package))
        digest.update(source)
        files += [other for other in imported if other not in files]
    return digest.hexdigest()[:16]


@functools.cache
def _read(file: str, package: str) -> tuple[bytes, list[str]]:
    """A source file, and those of `package` that it imports. Every start runs this, so no `Path`."""
    with open(file, "rb") as stream:
        source = stream.read()
    paths = []
    for module, names in _IMPORT.findall(source):
        stem = os.path.join(package, *module.decode().split("."))
        if _is_file(f"{stem}.py"):
            paths.append(f"{stem}.py")
        else:
            paths += [os.path.join(stem, f"{n}.py") for n in re.findall(r"\w+", names.decode())]
    return source, list(filter(_is_file, dict.fromkeys(paths)))
