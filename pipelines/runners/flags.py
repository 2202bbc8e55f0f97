"""Checking a runner's flags. Beam itself takes those of every runner, and passes over unknown ones."""

import argparse
from collections import Counter
from collections.abc import Sequence
from typing import Any, NoReturn

from cixing.corpus.errors import UsageError
from cixing.transforms.options.expanding import UnknownOptionError


class RunnerFlags(argparse.ArgumentParser):
    """The flags of some of Beam's classes of options. It completes no abbreviation."""

    def __init__(self, *classes: Any) -> None:
        self._repeats: dict[str, bool] = {}  # for each flag, whether it may be given twice
        super().__init__(allow_abbrev=False, add_help=False)
        for options in classes:
            options._add_argparse_args(self)  # the method by which Beam has a class declare them

    def add_argument(self, *names: Any, **settings: Any) -> Any:
        self._repeats |= dict.fromkeys(names, "action" in settings)
        return super().add_argument(*names, **settings)

    def error(self, message: str) -> NoReturn:
        raise UsageError(message)

    def parse(self, flags: Sequence[str]) -> argparse.Namespace:
        given, others = self.parse_some(flags)
        self.refuse(others)
        return given

    def parse_some(self, flags: Sequence[str]) -> tuple[argparse.Namespace, list[str]]:
        """The values, and the flags that are none of these."""
        given, others = self.parse_known_args(flags)
        if others and not others[0].startswith("-"):
            raise UsageError(
                f"unexpected argument {others[0]!r}. Quote a glob so that the shell leaves it "
                "whole, or repeat the option for each file."
            )
        for flag, count in Counter(word.partition("=")[0] for word in flags).items():
            if count > 1 and not self._repeats.get(flag, True):
                raise UsageError(f"{flag} is given {count} times. Give it once.")
        return given, others

    def refuse(self, others: Sequence[str], known_elsewhere: Sequence[str] = ()) -> None:
        """Refuse any flag among what `parse_some` left, unless it is known elsewhere."""
        for flag in (word.partition("=")[0] for word in others if word.startswith("--")):
            if flag not in known_elsewhere:
                raise UnknownOptionError(flag, [*self._repeats, *known_elsewhere])
        if others and not known_elsewhere:
            raise UnknownOptionError(others[0])
