"""Options that are declared once, as annotations, for a function, its command and its transform."""

import functools
import inspect
import os
import typing
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any, ParamSpec, TypeVar

from cixing.corpus.errors import UsageError

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Flag:
    """What the command line says of an option, and which values it takes."""

    help: str
    metavar: str | None = None
    kind: type = str  # or int, float, bool, or list for an option that repeats
    least: float | None = None
    most: float | None = None
    choices: Collection[str] = ()
    usual: str | None = None  # what None stands for
    positional: bool = False

    def checked(self, name: str, value: Any) -> Any:
        """A value as this kind. Like a command, a function may be given its numbers as text."""
        several = value if isinstance(value, list | tuple) else [value]
        texts = [os.fspath(v) if isinstance(v, os.PathLike) else str(v) for v in several]
        if self.kind is list:
            return texts
        invalid = f"Invalid value for '{flag_name(name)}': {value!r} is not"
        if self.kind is bool:
            if value not in (True, False):
                raise UsageError(f"{invalid} True or False.")
            return bool(value)
        try:
            found = self.kind(",".join(texts))
        except ValueError:
            raise UsageError(f"{invalid} a valid {self.kind.__name__}.") from None
        if self.choices and found not in self.choices:
            raise UsageError(f"{invalid} one of {', '.join(self.choices)}.")
        if self.least is not None and not found >= self.least:
            raise UsageError(f"{invalid} at least {self.least:g}.")
        if self.most is not None and found > self.most:
            raise UsageError(f"{invalid} at most {self.most:g}.")
        return found


def flag_name(parameter: str) -> str:
    """`user_dict` is --user-dict."""
    return "--" + parameter.replace("_", "-")


def flag_of(parameter: inspect.Parameter) -> Flag | None:
    """The `Flag` in a parameter's annotation."""
    return next((a for a in typing.get_args(parameter.annotation) if isinstance(a, Flag)), None)


def checked(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Check and convert the arguments that have a `Flag`. None stands for the default."""
    parameters = inspect.signature(function).parameters
    flags = {name: flag for name, own in parameters.items() if (flag := flag_of(own))}

    @functools.wraps(function)
    def call(*arguments: Parameters.args, **options: Parameters.kwargs) -> Result:
        given: dict[str, Any] = dict(zip(parameters, arguments, strict=False), **options)
        for name, flag in flags.items():
            value = given.pop(name, None)
            if value is not None and (value := flag.checked(name, value)) != []:
                given[name] = value
            elif parameters[name].default is inspect.Parameter.empty:
                raise UsageError(f"Missing option '{flag_name(name)}'.")
        return function(**given)  # type: ignore[call-arg]

    return call


def listed(value: Any) -> list[str]:
    """One path or name, or several, or None."""
    several = value if isinstance(value, Sequence) and not isinstance(value, str) else [value]
    return [
        os.fspath(v) if isinstance(v, os.PathLike) else str(v) for v in several if v is not None
    ]
