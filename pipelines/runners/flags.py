"""Checking a runner's flags. Beam itself passes over unknown ones, and completes abbreviations."""

import argparse
import difflib
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from cixing.corpus.errors import UsageError
from cixing.pipelines.runners.backend import StrictParser


def parse(
    parser: argparse.ArgumentParser, flags: Sequence[str], own_flags: Sequence[str]
) -> argparse.Namespace:
    """Refuse a flag that the parser lacks, suggesting one of its own or of the command's."""
    given, unknown = parser.parse_known_args(flags)
    if unknown and not unknown[0].startswith("-"):
        raise UsageError(
            f"unexpected argument {unknown[0]!r}. Quote a glob so that the shell leaves it "
            "whole, or repeat the option for each file."
        )
    if unknown:
        flag = unknown[0].split("=")[0]
        close = difflib.get_close_matches(flag, [*own_flags, *parser._option_string_actions], 1)
        raise UsageError(f"no such option: {flag}." + "".join(f" Did you mean {c}?" for c in close))
    for flag, count in Counter(word.partition("=")[0] for word in flags).items():
        if count > 1 and type(parser._option_string_actions.get(flag)) is argparse._StoreAction:
            raise UsageError(f"{flag} is given {count} times. Give it once.")
    return given


def parse_beam(
    flags: Sequence[str],
    own_flags: Sequence[str],
    extend: Callable[[argparse.ArgumentParser], None] | None = None,
) -> argparse.Namespace:
    """The same for all options of Beam's that have been imported, and those that `extend` adds."""
    from apache_beam.options.pipeline_options import PipelineOptions

    parsers: list[Any] = []
    PipelineOptions([]).get_all_options(add_extra_args_fn=parsers.append)
    parser = parsers[0]
    parser.error = StrictParser().error
    # Each of these has always been taken with any runner.
    for name in ("number_of_execution_retries", "execution_retry_delay", "flink_conf_dir"):
        parser.add_argument(f"--{name}")
    parser.add_argument("--execution_mode_for_batch")
    if extend:
        extend(parser)
    parser.set_defaults(direct_num_workers=None)
    return parse(parser, flags, own_flags)
