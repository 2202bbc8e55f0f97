"""Sharing a group of options among commands."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

Command = Callable[..., Any]


def with_groups(**groups: Callable[..., Any]) -> Callable[[Command], Command]:
    """Fill some of a command's parameters from groups of options.

    A group is a function whose parameters are Typer options. They join the command's own, and the
    group's result is passed to the command under the keyword given here.
    """
    parameters = {name: inspect.signature(group).parameters for name, group in groups.items()}

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def call(**options: Any) -> Any:
            built = {
                name: group(**{option: options.pop(option) for option in parameters[name]})
                for name, group in groups.items()
            }
            return command(**options, **built)

        own = [p for p in inspect.signature(command).parameters.values() if p.name not in groups]
        shared = [p for group in parameters.values() for p in group.values()]
        merged = [p.replace(kind=p.KEYWORD_ONLY) for p in own + shared]
        call.__signature__ = inspect.Signature(merged)  # type: ignore[attr-defined]
        call.__annotations__ = {p.name: p.annotation for p in merged}
        return call

    return decorate
