"""The commands that are for people alone, and so have no function in `cixing.pipelines`."""

import os
import sys
from typing import Annotated, Any

from typer import Argument

from cixing.corpus.errors import CixingError
from cixing.pipelines.cli import display
from cixing.pipelines.functions.common import as_files, runner_for
from cixing.pipelines.functions.training import JobFolder, member_kinds
from cixing.transforms import options as o
from cixing.transforms.checking import Flag, listed

_Warmed = Annotated[
    o.Paths, Flag("A model that will tag. Repeatable.", "MODEL", list, usual=o.BUILT_IN)
]
_Kinds = Annotated[str, Flag("Also compile the training of these, such as crf,parser.", "KINDS")]


def demo(output: JobFolder = "cixing-demo", workers: o.Workers = None, **flags: Any) -> None:
    """Run the whole job on a real corpus. It trains on the People's Daily, and tags reviews."""
    runner = runner_for(dict(locals()))
    from cixing.pipelines.jobs.demo import demo

    display.demo(os.fspath(output), *demo(os.fspath(output), runner))


def try_(
    text: Annotated[str | None, Argument(help="The text.", show_default="standard input")] = None,
    model: o.Model = o.BUILT_IN,
    presegmented: o.Presegmented = False,
    user_dict: o.UserDict = None,
    user_dict_mode: o.UserDictMode = "force",
    trees: o.Trees = False,
    **columns: bool,
) -> None:
    """Tag an argument or standard input. It needs no Beam, and prints a sentence a line."""
    from cixing.models import load

    loaded = load(model)
    dictionary: dict[str, Any] = {
        "user_dict": as_files(user_dict),
        "user_dict_mode": user_dict_mode,
    }
    asked: dict[str, Any] = {"presegmented": presegmented, "trees": trees, **columns}
    typed = text is None and sys.stdin.isatty()
    if typed:
        print("Type Chinese; end with Ctrl-D.", file=sys.stderr)
    if text is None:
        blocks = iter(lambda: b"".join(sys.stdin.buffer.readlines(1 if typed else 1 << 20)), b"")
    else:
        blocks = iter([text.encode(errors="surrogateescape")])
    for block in blocks:
        try:
            lines = block.decode("utf-8-sig").split("\n")
        except UnicodeDecodeError:
            raise CixingError(
                "the text is not UTF-8. `cixing tag` reads other encodings."
            ) from None
        if loaded.tags or any(own for name, own in asked.items() if name != "word_confidence"):
            display.sentences(loaded.tag(lines, **dictionary, **asked))
        else:
            display.sentences(
                loaded.segment(lines, **dictionary, word_confidence=asked["word_confidence"])
            )


def warm(model: _Warmed = (), members: _Kinds = "") -> None:
    """Compile the kernels now, for instance while an image is built."""
    from cixing.corpus.cache import cache_root
    from cixing.pipelines.jobs.warm import warm

    if not (folder := cache_root()):
        raise CixingError("no folder can hold the kernels. Set NUMBA_CACHE_DIR to one of your own.")
    warm(listed(model) or [o.BUILT_IN], member_kinds(members) if members else ())
    print(f"The kernels are in {folder}.")
