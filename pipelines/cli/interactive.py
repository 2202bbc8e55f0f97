"""The commands that are for people alone, and so have no function in `cixing.pipelines`."""

import io
import os
import sys
from dataclasses import replace
from typing import Annotated

from cixing.corpus.errors import CixingError
from cixing.models.store.built_in import DEFAULT_MODEL
from cixing.pipelines.cli import display
from cixing.pipelines.functions.declaring import Running, job
from cixing.pipelines.functions.training import JobFolder
from cixing.transforms.options.asking import Dictionary, Model, Tagging
from cixing.transforms.options.flags import Flag

_Text = Annotated[str | None, Flag("The text.", "TEXT", usual="standard input", positional=True)]
_File = Annotated[str | None, Flag("The text.", "FILE", usual="standard input", positional=True)]
_Pos = Annotated[bool, Flag("Print each word as word/TAG.")]
_Encoding = Annotated[
    str | None, Flag("The text's encoding.", "NAME", usual="detected in a file, or else UTF-8")
]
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
    from cixing.pipelines.jobs.cut import lines_arriving

    loaded = load(model)
    needs_tags = asked.presegmented or asked.confidence or asked.trees
    request = replace(asked.request, tags=bool(loaded.tags or needs_tags))
    if text is None and sys.stdin.isatty():
        print("Type Chinese; end with Ctrl-D.", file=sys.stderr)
    source = sys.stdin.buffer if text is None else io.BytesIO(os.fsencode(text))
    for lines in lines_arriving(source, None):
        display.sentences(rows_of(loaded, lines, request))


@job
def cut(
    file: _File = None,
    *,
    model: Model = DEFAULT_MODEL,
    pos: _Pos = False,
    encoding: _Encoding = None,
    dictionary: Dictionary,
) -> None:
    """Print words between spaces, a line for each line, as the input arrives. It needs no Beam."""
    from cixing.models.model import load
    from cixing.pipelines.jobs import cut as cutting

    loaded = load(model)
    request = replace(dictionary.request, tags=pos)
    if file in (None, "-"):
        batches = cutting.lines_arriving(sys.stdin.buffer, encoding)
    else:
        batches = cutting.lines_of_file(str(file), encoding)
    for lines in batches:
        sys.stdout.writelines(cutting.cut(loaded, request, lines))
        sys.stdout.flush()


@job
def warm(*, model: _Warmed = (), members: _Kinds = ()) -> None:
    """Compile the kernels now, for instance while an image is built."""
    from cixing.corpus.cache import cache_root
    from cixing.pipelines.jobs.warm import warm

    if not (folder := cache_root()):
        raise CixingError("no folder can hold the kernels. Set NUMBA_CACHE_DIR to one of your own.")
    warm(model or [DEFAULT_MODEL], members)
    print(f"The kernels are in {folder}.")
