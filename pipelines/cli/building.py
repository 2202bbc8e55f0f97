"""Making a command of a function whose parameters have a `Flag`."""

import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal

import typer

from cixing.pipelines.cli.parsing import Command
from cixing.transforms.checking import Flag, flag_name, flag_of

_RUNNERS = (
    "To run on a cluster, add --runner FlinkNative --flink_master HOST:PORT, or "
    "--runner DaskRunner --dask_client_address HOST:PORT. Beam's own flags are taken too."
)
_CONFIG = Flag("A TOML file with any of these options, which flags overrule.", "FILE")
_KEYWORD = inspect.Parameter.KEYWORD_ONLY


def add_command(
    app: typer.Typer,
    function: Callable[..., Any],
    show: Callable[..., None] | None = None,
    more: Mapping[str, Flag] | None = None,
) -> None:
    """`show(result, options)` prints the result; any further parameters of its own are options too.

    A function with `workers` gets the flags that the command does not know, for its runner. `more`
    are switches that the function takes as further keywords.
    """
    own = inspect.signature(function).parameters
    shown = dict(list(inspect.signature(show).parameters.items())[2:]) if show else {}
    is_job = "workers" in own

    def command(context: typer.Context, config: str | None, **options: Any) -> None:
        showing = {name: options.pop(name) for name in shown}
        result = function(**options, **({"runner_flags": context.args} if is_job else {}))
        if show:
            show(result, options, **showing)

    declared = [p for p in (*own.values(), *shown.values()) if p.kind != p.VAR_KEYWORD]
    parameters = [inspect.Parameter("context", _KEYWORD, annotation=typer.Context)]
    for parameter in declared:
        flag = flag_of(parameter)
        own_kind = parameter.replace(kind=_KEYWORD)
        parameters.append(_option(parameter.name, flag, parameter.default) if flag else own_kind)
    parameters += [_option(n, flag, False) for n, flag in (more or {}).items() if n not in own]
    parameters.append(_option("config", _CONFIG, None))
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {p.name: p.annotation for p in parameters}
    app.command(
        function.__name__.strip("_"),
        cls=Command,
        help=inspect.cleandoc(function.__doc__ or "").partition("\n\n")[0],
        epilog=_RUNNERS if is_job else None,
        context_settings={"allow_extra_args": is_job, "ignore_unknown_options": is_job},
    )(command)


def _option(name: str, flag: Flag, default: Any) -> inspect.Parameter:
    spelling = flag_name(name)
    kind: Any = Literal[tuple(flag.choices)] if flag.choices else flag.kind
    if kind is list:
        kind = list[str]
        default = default if default is inspect.Parameter.empty else None
    elif kind is bool and default is None:
        spelling += f"/--no-{spelling[2:]}"
    if flag.positional:
        argument = typer.Argument(metavar=flag.metavar, help=flag.help)
        return inspect.Parameter(name, _KEYWORD, annotation=Annotated[kind, argument])
    option = typer.Option(
        spelling,
        help=flag.help,
        metavar=flag.metavar,
        min=flag.least,
        max=flag.most,
        show_default=flag.usual or True,
    )
    return inspect.Parameter(name, _KEYWORD, default=default, annotation=Annotated[kind, option])
