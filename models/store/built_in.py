"""The models that ship in the package. Jobs name them, since their folders differ among workers."""

import difflib
import os
from pathlib import Path

from cixing.corpus import storage

DEFAULT_MODEL = "general"
_PACKAGE = Path(__file__).parents[1]
_FOLDERS = {"built-in": str(_PACKAGE / "built_in"), "general": str(_PACKAGE / "general")}
NAMES = tuple(_FOLDERS)
EARLIER_EDITIONS = {"8389b29f3cb2c39c": "general"}  # by the fingerprints that stored outputs have


def is_named(location: storage.PathLike) -> bool:
    """Whether one of them is meant. A user's own model of that name comes first."""
    return location in _FOLDERS and not os.path.exists(f"{location}/manifest.json")


def name_like(url: str) -> str | None:
    """That of the one which a path that holds no model may be a misspelling of."""
    return next(iter(difflib.get_close_matches(os.path.basename(url).lower(), NAMES, 1, 0.7)), None)


def model_url(location: storage.PathLike | None) -> str:
    """The spelling of a model that means the same to every worker."""
    if location is None:
        return DEFAULT_MODEL
    return os.fspath(location) if is_named(location) else storage.absolute(location)


def folder_of(url: str) -> str:
    """Where that model is, for this process."""
    return _FOLDERS.get(url, url)


def name_of(folder: str) -> str:
    """What messages call the model in a folder."""
    return next((name for name, shipped in _FOLDERS.items() if shipped == folder), folder)


def is_shipped(path: str) -> bool:
    """Whether a file belongs to one of them."""
    return any(path.startswith(folder + "/") for folder in _FOLDERS.values())
