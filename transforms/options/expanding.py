"""From parameters that are groups of options to plain keywords, and back.

    @takes_options
    def tag(*, output: Output, writing: Writing) -> None: ...

is called as `tag(output="tagged", table="delta")`, and gets `writing=Writing(table="delta")`.
"""

import dataclasses
import difflib
import functools
import inspect
import types
import typing
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Annotated, Any, NamedTuple, TypeVar

from cixing.corpus.errors import UsageError
from cixing.transforms.options.flags import Flag, Option, Prefixed, Switches, flag_name

Result = TypeVar("Result")
Group = TypeVar("Group")

REQUIRED = inspect.Parameter.empty


class UnknownOptionError(UsageError):
    """An option that is not among those that could be meant."""

    def __init__(self, flag: str, known: Iterable[str] = ()) -> None:
        self.flag = flag
        self.known = list(known)
        closest = difflib.get_close_matches(flag, self.known, 1)
        advice = "".join(f" Did you mean {spelling}?" for spelling in closest)
        super().__init__(f"no such option: {flag}.{advice}")


class _Declared(NamedTuple):
    """A parameter, or a group's field."""

    name: str
    kind: Any
    mark: Flag | Switches | Prefixed | None
    default: Any

    @property
    def is_group(self) -> bool:
        return dataclasses.is_dataclass(self.kind)

    def fields(self) -> Iterator[tuple["_Declared", str]]:
        """Those of a group, each with its keyword."""
        clashing = self.mark if isinstance(self.mark, Prefixed) else Prefixed("", ())
        for field in _declared(self.kind):
            yield field, clashing.prefix * (field.name in clashing.names) + field.name

    def options(self, keyword: str) -> list[Option]:
        if self.is_group:
            return [option for field, name in self.fields() for option in field.options(name)]
        if isinstance(self.mark, Switches):
            return [
                Option(name, Flag(text), bool, False) for name, text in self.mark.helps().items()
            ]
        if isinstance(self.mark, Flag):
            return [Option(keyword, self.mark, self.kind, self.default)]
        return [Option(keyword, Flag("", hidden=True), object, self.default)]

    def value(self, keyword: str, values: Mapping[str, Any]) -> Any:
        """The argument, from the values of its options."""
        if self.is_group:
            return self.kind(
                **{field.name: field.value(name, values) for field, name in self.fields()}
            )
        if isinstance(self.mark, Switches):
            return tuple(name for name in self.mark.helps() if values[name])
        return values[keyword]


@functools.cache
def _declared(function: Callable[..., Any]) -> list[_Declared]:
    declared = []
    for name, parameter in inspect.signature(function).parameters.items():
        kind, mark = parameter.annotation, None
        if typing.get_origin(kind) is Annotated:
            kind, mark = typing.get_args(kind)
        if isinstance(kind, types.UnionType):  # with None
            kind = typing.get_args(kind)[0]
        declared.append(_Declared(name, typing.get_origin(kind) or kind, mark, parameter.default))
    return declared


def options_of(taker: Callable[..., Any]) -> list[Option]:
    """All that a function, a constructor or a group takes."""
    parameters = _declared(inspect.unwrap(taker))
    return [option for parameter in parameters for option in parameter.options(parameter.name)]


def by_keyword(options: Iterable[Option], given: Mapping[str, Any]) -> dict[str, Any]:
    """Some values, each under its option's own keyword. Those of no option stay as they are."""
    keywords = {name: option.keyword for option in options for name in option.names}
    renamed: dict[str, Any] = {}
    for name, value in given.items():
        keyword = keywords.get(name, name)
        if keyword in renamed:
            raise UsageError(f"{name} is given in two spellings. Drop one.")
        renamed[keyword] = value
    return renamed


def as_keywords(*groups: Any) -> dict[str, Any]:
    """The values of some groups, as a user would pass them."""
    keywords: dict[str, Any] = {}
    for group in groups:
        for field in _declared(group.__class__):
            value = getattr(group, field.name)
            is_switches = isinstance(field.mark, Switches)
            keywords |= dict.fromkeys(value, True) if is_switches else {field.name: value}
    return keywords


def narrowed(values: Any, group: Callable[..., Group]) -> Group:
    """Those of a group's values that one of its base classes has."""
    return group(**{field.name: getattr(values, field.name) for field in _declared(group)})


def takes_options(function: Callable[..., Result]) -> Callable[..., Result]:
    """Have a function take its groups' options as keywords, and check them. None is the default."""
    signature = _flat_signature(function)
    positional = [p.name for p in signature.parameters.values() if p.kind != p.KEYWORD_ONLY]

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Result:
        options = options_of(function)
        if len(arguments) > len(positional):
            raise TypeError(f"{function.__qualname__} takes its further options as keywords")
        given = by_keyword(options, keywords)
        given = dict(**dict(zip(positional, arguments, strict=False)), **given)
        if unknown := given.keys() - {option.keyword for option in options}:
            raise UnknownOptionError(flag_name(min(unknown)), (o.spelling for o in options))
        values = {option.keyword: _checked(option, given.get(option.keyword)) for option in options}
        return function(**{p.name: p.value(p.name, values) for p in _declared(function)})

    call.__signature__ = signature  # type: ignore[attr-defined]
    return call


def _checked(option: Option, given: Any) -> Any:
    value = option.default if given is None else option.convert(given)
    if value is REQUIRED or (option.default is REQUIRED and option.kind is tuple and not value):
        raise UsageError(f"Missing option '{option.spelling}'.")
    return value


def _flat_signature(function: Callable[..., Any]) -> inspect.Signature:
    """What `help` shows."""
    kinds = {name: p.kind for name, p in inspect.signature(function).parameters.items()}
    parameters = [
        inspect.Parameter(option.keyword, kinds[parameter.name], default=option.default)
        for parameter in _declared(function)
        for option in parameter.options(parameter.name)
    ]
    return inspect.Signature(parameters)
