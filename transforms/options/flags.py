"""How an option is declared, and how a value for it is checked."""

import numbers
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from cixing.corpus.errors import UsageError

FILES = "Repeatable; takes files, folders, quoted globs and fsspec URLs."


@dataclass(frozen=True)
class Flag:
    """What makes an annotation an option, as in `Annotated[int, Flag("How many.", least=1)]`.

    The type is `str`, `int`, `float`, `bool`, or `tuple[str, ...]` for an option that repeats.
    """

    help: str
    metavar: str | None = None
    least: float | None = None
    most: float | None = None
    choices: Collection[str] = ()
    usual: str | None = None  # what None stands for
    names: tuple[str, ...] = ()  # if it has several; the first is the command line's
    positional: bool = False
    hidden: bool = False  # it is no flag of the command line
    commas: bool = False  # one value may list several
    words: bool = False  # it names files, but in a program's list an item may be a word


@dataclass(frozen=True)
class Switches:
    """In place of a `Flag`: a switch for each of some names. The value is those that are on."""

    helps: Callable[[], Mapping[str, str]]


@dataclass(frozen=True)
class Prefixed:
    """In a group's annotation: those of its options that would clash with another group's."""

    prefix: str
    names: tuple[str, ...]


@dataclass(frozen=True)
class Option:
    """One keyword of a function or transform, and one flag of its command."""

    keyword: str
    flag: Flag
    kind: Any  # str, int, float, bool or tuple; any other takes whatever it is given
    default: Any

    @property
    def names(self) -> tuple[str, ...]:
        return self.flag.names or (self.keyword,)

    @property
    def spelling(self) -> str:
        return flag_name(self.names[0])

    def convert(self, value: Any) -> Any:
        """A program's value as this option's type. Numbers may be given as text."""
        if self.kind is bool:
            if value not in (True, False):
                raise self._invalid(value, "true or false")
            return bool(value)
        if self.kind not in (str, int, float, tuple):
            return value
        items = _items(value)
        if self.flag.words and isinstance(value, Mapping):
            from cixing.corpus.word_list_layouts import as_line  # too heavy for --help

            items = [as_line(value)] if value else []
        elif self.flag.words:
            items = [_file_or_word(item, alone=item is value) for item in items]
        texts = [self._text(item) for item in items]
        if self.flag.commas:
            texts = [part.strip() for text in texts for part in text.split(",")]
        if self.kind is tuple:
            return tuple(texts)
        if len(texts) != 1:
            raise UsageError(f"{self.spelling} is given {len(texts)} times. Give it once.")
        return self._parsed(texts[0])

    def convert_written(self, value: Any) -> Any:
        """The same for a value from a command line or a --config file, which names only files."""
        if self.flag.words:
            value = [_file_or_word(item, alone=True) for item in _items(value)]
        return self.convert(value)

    def _text(self, item: Any) -> str:
        if isinstance(item, os.PathLike):
            return os.fspath(item)
        if isinstance(item, bool) or not isinstance(item, str | numbers.Real):
            raise self._invalid(item, "a name, a path or a number")
        return str(item)

    def _parsed(self, text: str) -> Any:
        flag = self.flag
        try:
            value = self.kind(text)
        except ValueError:
            raise self._invalid(text, f"a valid {self.kind.__name__}") from None
        if flag.choices and value not in flag.choices:
            raise self._invalid(value, f"one of {', '.join(flag.choices)}")
        if flag.least is not None and not value >= flag.least:
            raise self._invalid(value, f"at least {flag.least:g}")
        if flag.most is not None and value > flag.most:
            raise self._invalid(value, f"at most {flag.most:g}")
        return value

    def _invalid(self, value: Any, wanted: str) -> UsageError:
        return UsageError(f"Invalid value for '{self.spelling}': {value!r} is not {wanted}.")


def flag_name(keyword: str) -> str:
    """`user_dict` is --user-dict."""
    return "--" + keyword.replace("_", "-")


def _items(value: Any) -> list[Any]:
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        return [value]
    return sorted(value, key=str) if isinstance(value, set | frozenset) else list(value)


def _file_or_word(item: Any, alone: bool) -> Any:
    """A file gets its absolute path, by which `Request.with_dictionary` tells it from a word."""
    if not isinstance(item, str | os.PathLike) or "://" in os.fspath(item):
        return item
    is_file = alone or isinstance(item, os.PathLike) or os.path.isfile(item)
    return os.path.abspath(os.path.expanduser(item)) if is_file else item
