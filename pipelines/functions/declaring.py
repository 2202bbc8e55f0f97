"""What makes a function a job: it takes its options as keywords, `config=`, and a runner's flags."""

import functools
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from cixing.pipelines.functions.config import read_config
from cixing.transforms.options.expanding import (
    UnknownOptionError,
    by_keyword,
    options_of,
    takes_options,
)
from cixing.transforms.options.flags import Flag, Option

if TYPE_CHECKING:
    from cixing.pipelines.runners.runner import Runner

Result = TypeVar("Result")
Summary = dict[str, Any]

DryRun = Annotated[bool, Flag("Show the plan and change nothing.")]


@dataclass(frozen=True, kw_only=True)
class Running:
    """Who runs a job's pipelines."""

    workers: Annotated[
        int | None, Flag("Tasks at a time.", "N", least=1, usual="all cores or slots")
    ] = None
    runner: Annotated[
        str,
        Flag(
            "DirectRunner, FlinkNative, DaskRunner, PrismRunner, FlinkRunner or PortableRunner. "
            "That runner's own flags are taken too, such as --flink_master HOST:PORT.",
            "NAME",
        ),
    ] = "DirectRunner"
    runner_flags: Annotated[tuple[str, ...], Flag("As on a command line.", hidden=True)] = ()

    def start(self) -> "Runner":
        """Check the flags, and get ready to run pipelines."""
        from cixing.pipelines.runners.runner import Runner

        return Runner(self.runner, self.workers, self.runner_flags)


def has_runner(options: Sequence[Option]) -> bool:
    """Whether a job with these options runs pipelines."""
    return any(option.keyword == "runner_flags" for option in options)


def job(function: Callable[..., Result]) -> Callable[..., Result]:
    """`takes_options`, and `config=`, which keywords overrule. Other keywords are the runner's."""
    flat = takes_options(function)

    @functools.wraps(flat)
    def call(*arguments: Any, config: Any = None, **keywords: Any) -> Result:
        options = options_of(function)
        given = by_keyword(options, keywords)
        if config is not None:
            positional = [option.keyword for option in options[: len(arguments)]]
            configured = read_config(config, function)
            given = {k: v for k, v in configured.items() if k not in positional} | given
        spellings = [option.spelling for option in options if not option.flag.hidden]
        if has_runner(options):
            given = _with_runner_flags(given, {option.keyword for option in options}, spellings)
        try:
            return flat(*arguments, **given)
        except UnknownOptionError as error:  # the runner knows only its own flags
            raise UnknownOptionError(error.flag, [*spellings, *error.known]) from None

    return call


def _with_runner_flags(
    given: Mapping[str, Any], keywords: set[str], spellings: Sequence[str]
) -> dict[str, Any]:
    flags = given.get("runner_flags") or ()
    flags = [flags] if isinstance(flags, str) else list(map(str, flags))
    named = {flag.partition("=")[0] for flag in flags}
    for flag in named:
        if flag.replace("_", "-") in spellings:  # no runner may take --dry_run for its own
            raise UnknownOptionError(flag, spellings)
    for name, value in given.items():
        if name not in keywords and f"--{name}" not in named:
            flags += _as_flags(name, value)
    return {name: value for name, value in given.items() if name in keywords} | {
        "runner_flags": flags
    }


def _as_flags(name: str, value: Any) -> Iterator[str]:
    for item in value if isinstance(value, list | tuple) else [value]:
        if item is True:
            yield f"--{name}"
        elif item is not None and item is not False:
            yield f"--{name}={os.fspath(item) if isinstance(item, os.PathLike) else item}"
