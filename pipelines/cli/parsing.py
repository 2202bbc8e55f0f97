"""What every command does with its arguments before Typer reads them."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from typer.core import TyperCommand

from cixing.corpus.errors import UsageError
from cixing.pipelines.functions.config import read_config


class Command(TyperCommand):
    """It refuses a repeated option whose first value would be lost, and reads `--config`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """`--no-prune` and the like exist only to overrule the file."""
        switches = [p for p in self.params if getattr(p, "is_flag", False) and not p.secondary_opts]
        undoing = {f"--no-{p.opts[0][2:]}": p.name for p in switches}
        undone = {undoing[word] for word in args if word in undoing}
        args = [word for word in args if word not in undoing]

        values, others, _ = self.make_parser(ctx).parse_args(args=list(args))
        if location := values.get("config"):
            given = undone | {
                name for name, value in values.items() if isinstance(value, str | list | bool)
            }
            given |= {word[2:].partition("=")[0] for word in others if word.startswith("--")}
            configured = read_config(location, str(self.name))
            wanted = {name: value for name, value in configured.items() if name not in given}
            args = [*_as_arguments(wanted, self.params, location), *args]
        for option, count in Counter(self.make_parser(ctx).parse_args(args=list(args))[2]).items():
            if count > 1 and not option.multiple and option not in switches:
                raise UsageError(f"{option.opts[0]} is given {count} times. Give it once.")
        return super().parse_args(ctx, args)


def _as_arguments(options: Mapping[str, Any], known: Sequence[Any], file: str) -> Iterator[str]:
    """An option that the command lacks may be its runner's, and is checked as that."""
    parameters = {parameter.name: parameter for parameter in known}
    for name, value in options.items():
        own = parameters.get(name)
        flag = own.opts[0] if own else f"--{name}"
        if own and isinstance(value, bool) != bool(getattr(own, "is_flag", False)):
            kind = "a value" if isinstance(value, bool) else "true or false"
            raise UsageError(f"{file}: {name} is {value!r}. Give it {kind}.")
        if isinstance(value, bool):
            yield from [flag] if value else own.secondary_opts if own else ()
            continue
        for one in value if isinstance(value, list) else [value]:
            yield f"{flag}={one}" if flag.startswith("--") else str(one)
