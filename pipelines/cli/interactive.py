"""The commands that are for people alone, and so have no function in `cixing.pipelines`."""

import sys
from dataclasses import replace
from typing import Annotated

from cixing.corpus.errors import CixingError
from cixing.models.store.built_in import DEFAULT_MODEL
from cixing.pipelines.cli import display
from cixing.pipelines.functions.declaring import Running, job
from cixing.pipelines.functions.training import JobFolder
from cixing.transforms.options.asking import Model, Tagging
from cixing.transforms.options.flags import Flag

_Text = Annotated[str | None, Flag("The text.", "TEXT", usual="standard input", positional=True)]
_Warmed = Annotated[
    tuple[str, ...], Flag("A model that will tag. Repeatable.", "MODEL", usual=DEFAULT_MODEL)
]
_Kinds = Annotated[
    tuple[str, ...],
    Flag("Also compile the training of these, such as crf,parser.", "KINDS", commas=True),
]


@job
def demo(*, output: JobFolder = "cixing-demo", running: Running) -> None:
    """Run the whole job on a real corpus. It trains on the People's Daily, and tags reviews."""
    from cixing.pipelines.jobs.demo import demo

    display.demo(output, *demo(output, running.start()))


@job
def try_(text: _Text = None, *, model: Model = DEFAULT_MODEL, asked: Tagging) -> None:
    """Tag an argument or standard input. It needs no Beam, and prints a sentence a line."""
    from cixing.models.model import load, rows_of

    loaded = load(model)
    needs_tags = asked.presegmented or asked.confidence or asked.trees
    request = replace(asked.request, tags=bool(loaded.tags or needs_tags))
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
        display.sentences(rows_of(loaded, lines, request))


@job
def warm(*, model: _Warmed = (), members: _Kinds = ()) -> None:
    """Compile the kernels now, for instance while an image is built."""
    from cixing.corpus.cache import cache_root
    from cixing.pipelines.jobs.warm import warm

    if not (folder := cache_root()):
        raise CixingError("no folder can hold the kernels. Set NUMBA_CACHE_DIR to one of your own.")
    warm(model or [DEFAULT_MODEL], members)
    print(f"The kernels are in {folder}.")
