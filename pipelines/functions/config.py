"""`--config job.toml`: a command's options in a file."""

import tomllib
from collections.abc import Callable, Mapping
from typing import Any

from cixing.corpus.errors import UsageError
from cixing.transforms.options.expanding import by_keyword, options_of

# These look after the output of `cixing tag`, and take that job's own file.
_BESIDE_TAG = "history", "rollback", "export"
_FROM_TAG = "output", "to", "dry-run", "dry_run"  # what they must not pass over there


def read_config(location: Any, function: Callable[..., Any]) -> dict[str, Any]:
    """A job's keywords: the file's own keys, and those of the table that has the job's name."""
    from cixing.corpus import storage

    url = storage.absolute(location)
    try:
        document = tomllib.loads(storage.read_bytes(url).decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise UsageError(f"{url} is not UTF-8. Save it so.") from None
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{url} is not TOML: {error}. Write lines like: input = 'raw'") from None
    command = function.__name__.strip("_")
    tables = {name: value for name, value in document.items() if isinstance(value, dict)}
    shared = {name: value for name, value in document.items() if name not in tables}
    if command in _BESIDE_TAG and "input" in (of_tag := shared | tables.get("tag", {})):
        shared = {key: value for key, value in of_tag.items() if key in _FROM_TAG}
    if tables and not shared and command not in tables:
        raise UsageError(f"{url} has no [{command}], only [{'], ['.join(tables)}]. Add that table.")
    try:
        return _keywords(shared, function) | _keywords(tables.get(command, {}), function)
    except UsageError as error:
        raise UsageError(f"{url}: {error}") from None


def _keywords(pairs: Mapping[str, Any], function: Callable[..., Any]) -> dict[str, Any]:
    """A key that is no option of the job may be its runner's, and is checked as that."""
    options = {option.keyword: option for option in options_of(function)}
    names = [key.replace("-", "_") for key in pairs]
    if twice := [name for name in names if names.count(name) > 1]:
        raise UsageError(f"{twice[0]} is given in two spellings. Drop one.")
    if "config" in names:
        raise UsageError("one such file cannot name another. Drop config.")
    given = by_keyword(options.values(), dict(zip(names, pairs.values(), strict=True)))
    return {
        name: options[name].convert_written(value) if name in options else value
        for name, value in given.items()
    }
