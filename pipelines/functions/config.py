"""`--config job.toml`: a command's options in a file."""

import functools
import tomllib
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from cixing.corpus.errors import UsageError

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")


def read_config(location: Any, command: str) -> dict[str, Any]:
    """The file's own keys and those of its table `[command]`, with underscores for hyphens."""
    from cixing.corpus import storage

    url = storage.absolute(location)
    try:
        found = tomllib.loads(storage.read_bytes(url).decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise UsageError(f"{url} is not UTF-8. Save it so.") from None
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{url} is not TOML: {error}. Write lines like: input = 'raw'") from None
    tables = {name: own for name, own in found.items() if isinstance(own, dict)}
    if tables and command not in tables and len(tables) == len(found):
        raise UsageError(f"{url} has no [{command}], only [{'], ['.join(tables)}]. Add that table.")
    options: dict[str, Any] = {}
    for pairs in ({k: v for k, v in found.items() if k not in tables}, tables.get(command, {})):
        names = [key.replace("-", "_") for key in pairs]
        if twice := [name for name in names if names.count(name) > 1]:
            raise UsageError(f"{url} has {twice[0]} in two spellings. Drop one.")
        options |= zip(names, pairs.values(), strict=True)
    for name, value in options.items():
        values = value if isinstance(value, list) else [value]
        if name == "config" or any(isinstance(one, dict | list) for one in values):
            raise UsageError(
                f"{url}: {name} is no option with a value, or a list of values. Drop it."
            )
    return options


def configurable(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Let a job's function take `config=`, which its other keywords overrule."""

    @functools.wraps(function)
    def call(*arguments: Parameters.args, **options: Parameters.kwargs) -> Result:
        given: dict[str, Any] = dict(options)
        if (location := given.pop("config", None)) is not None:
            given = read_config(location, function.__name__) | given
        return function(*arguments, **given)

    return call
