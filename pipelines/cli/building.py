"""Making a command of a function that takes options."""

import inspect
from collections import Counter
from collections.abc import Callable
from typing import Annotated, Any, Literal

import typer
from typer.core import TyperCommand

from cixing.corpus.errors import UsageError
from cixing.pipelines.functions.config import read_config
from cixing.pipelines.functions.declaring import has_runner
from cixing.transforms.options.expanding import REQUIRED, options_of
from cixing.transforms.options.flags import Option

_KEYWORD = inspect.Parameter.KEYWORD_ONLY


class _Command(TyperCommand):
    """It refuses a repeated option whose first value would be lost."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        for option, count in Counter(self.make_parser(ctx).parse_args(args=list(args))[2]).items():
            if count > 1 and not option.multiple and not getattr(option, "is_flag", False):
                raise UsageError(f"{option.opts[0]} is given {count} times. Give it once.")
        return super().parse_args(ctx, args)


def add_command(
    app: typer.Typer, function: Callable[..., Any], show: Callable[..., None] | None = None
) -> None:
    """`show(result, values)` prints the result; any further parameters of its own are flags too.

    A job with a runner gives it the flags that the command does not know.
    """
    options = {option.keyword: option for option in options_of(function) if not option.flag.hidden}
    display = [option for option in options_of(show) if not option.flag.hidden] if show else []
    takes_others = has_runner(options_of(function))

    def use_config(context: typer.Context, location: str | None) -> None:
        if location is not None:
            context.default_map = read_config(location, function)

    def command(context: typer.Context, config: None, **given: Any) -> None:
        showing = {option.keyword: given.pop(option.keyword) for option in display}
        values = {
            keyword: None if value is None else options[keyword].convert_written(value)
            for keyword, value in given.items()
        }
        others = {k: v for k, v in (context.default_map or {}).items() if k not in options}
        if context.args:
            others["runner_flags"] = context.args
        result = function(**values, **others)
        if show:
            show(result, values, **showing)

    config = typer.Option(
        metavar="FILE",
        help="A TOML file with any of these options, which flags overrule.",
        callback=use_config,
        is_eager=True,
    )
    parameters = [
        inspect.Parameter("context", _KEYWORD, annotation=typer.Context),
        *map(_parameter, [*options.values(), *display]),
        inspect.Parameter("config", _KEYWORD, default=None, annotation=Annotated[str, config]),
    ]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    app.command(
        function.__name__.strip("_"),
        cls=_Command,
        help=inspect.cleandoc(function.__doc__ or "").partition("\n\n")[0],
        context_settings={"allow_extra_args": takes_others, "ignore_unknown_options": takes_others},
    )(command)


def _parameter(option: Option) -> inspect.Parameter:
    """An option as Typer declares one."""
    flag, default, spelling = option.flag, option.default, option.spelling
    kind: Any = Literal[tuple(flag.choices)] if flag.choices else option.kind
    shown = flag.usual or kind is not bool
    if kind is tuple:
        kind = list[str]
        default = default if default is REQUIRED else None
    elif kind is bool:
        spelling += f"/--no-{spelling[2:]}"
    declaration: Any
    if flag.positional:
        declaration = typer.Argument(metavar=flag.metavar, help=flag.help, show_default=shown)
    else:
        declaration = typer.Option(
            spelling,
            help=flag.help,
            metavar=flag.metavar,
            min=flag.least,
            max=flag.most,
            show_default=shown,
        )
    annotation = Annotated[kind, declaration]
    return inspect.Parameter(option.keyword, _KEYWORD, default=default, annotation=annotation)
