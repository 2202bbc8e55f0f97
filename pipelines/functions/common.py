"""What the functions share. They import the jobs only when called, so that --help is quick."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cixing.transforms.checking import flag_name, listed

if TYPE_CHECKING:
    from cixing.pipelines.runners.runner import Runner

Summary = dict[str, Any]
Given = Mapping[str, Any]  # all of a function's arguments, by name


def runner_for(given: Given) -> "Runner":
    """The runner, from `workers` and whatever keywords the function does not know."""
    from cixing.pipelines.runners.runner import Runner

    keywords = dict(given["flags"])
    flags = list(keywords.pop("runner_flags", None) or ())
    for name, value in keywords.items():
        if isinstance(value, bool | None):
            flags += [f"--{name}"] if value else []
            continue
        values = value if isinstance(value, list | tuple) else [value]
        texts = (os.fspath(v) if isinstance(v, os.PathLike) else str(v) for v in values)
        flags.append(f"--{name}={','.join(texts)}")
    return Runner(given["workers"], flags, [flag_name(name) for name in given if name != "flags"])


def as_files(user_dict: Any) -> list[Any] | None:
    """The option as `Model` takes it, to which a list of strings would be words."""
    return [name if "://" in name else Path(name) for name in listed(user_dict)] or None


def reading_options(given: Given, prefix: str = "") -> dict[str, Any]:
    """Those for `find_raw_text`. Where labelled files are read too, two of them have a prefix."""
    return {
        "format": given[f"{prefix}format"],
        "encoding": given[f"{prefix}encoding"],
        "text_field": given["text_field"],
        "id_field": given["id_field"],
        "keep_fields": given["keep_field"],
        "max_rejected": given["max_rejected"],
    }
