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
        source = file.read_bytes()
        digest.update(source)
        for module, names in _IMPORT.findall(source):
            stem = package.joinpath(*module.decode().split("."))
            for target in (stem, *(stem / name for name in re.findall(r"\w+", names.decode()))):
                imported = target.with_suffix(".py")
                if imported not in files and imported.is_file():
                    files.append(imported)
    return digest.hexdigest()[:16]
