"""The model that ships in the package. Jobs name it, since its folder differs among workers."""

import os
from pathlib import Path

from cixing.corpus import storage

NAME = "built-in"
_FOLDER = str(Path(__file__).parents[1] / "built_in")


def model_url(location: storage.PathLike | None) -> str:
    """The spelling of a model that means the same to every worker. A user's folder comes first."""
    if location is None or (location == NAME and not os.path.exists(NAME)):
        return NAME
    return storage.absolute(location)


def folder_of(url: str) -> str:
    """Where that model is, for this process."""
    return _FOLDER if url == NAME else url


def is_shipped(path: str) -> bool:
    """Whether a file belongs to it."""
    return path.startswith(_FOLDER + "/")
