"""The jobs that lead from a ready model to one's own."""

import os
from typing import Annotated, Any

from cixing.corpus.errors import UsageError
from cixing.pipelines.functions.common import Summary, runner_for
from cixing.pipelines.functions.config import configurable
from cixing.pipelines.functions.training import inputs_of, trained
from cixing.transforms import options as o
from cixing.transforms.checking import Flag, checked

_Fixes = Annotated[
    o.Paths, Flag(f"Corrected sentences, with or without tags. {o.FILES}", "FILE", list)
]
_Dev = Annotated[o.Paths, Flag("Held-out labelled text, to score both models on.", "FILE", list)]
_Chosen = Annotated[o.Path | None, Flag("Gets the sentences, as word/TAG lines.", "FILE")]
_Sentences = Annotated[int, Flag("How many to choose.", "N", int, 1)]
_Words = Annotated[o.Path | None, Flag("Gets the frequent new words, as a dictionary.", "FILE")]
_Force = Annotated[bool, o.switch("Overwrite those files, with any corrections in them.")]


@configurable
@checked
def adapt(
    *,
    train: _Fixes,
    output: o.NewModel,
    model: o.Model = o.BUILT_IN,
    raw: o.Raw = (),
    dev: _Dev = (),
    seed: o.Seed = 0,
    format: o.Format = None,
    encoding: o.Encoding = None,
    tagset: o.Tagset = None,
    raw_format: o.RawFormat = None,
    raw_encoding: o.Encoding = None,
    text_field: o.TextField = None,
    id_field: o.IdField = None,
    keep_field: o.KeepFields = (),
    max_rejected: o.MaxRejected = 0.01,
    workers: o.Workers = None,
    **flags: Any,
) -> Summary:
    """Teach a model your corrections. It needs none of the model's own corpus.

    Return what `train` does.
    """
    given = dict(locals())
    from cixing.pipelines.jobs.adapt import adapt

    runner = runner_for(given)
    manifest = adapt(os.fspath(model), inputs_of(given), os.fspath(output), seed, runner)
    return trained(output, manifest, runner)


@configurable
@checked
def review(
    *,
    input: o.Inputs,
    output: _Chosen = None,
    model: o.Model = o.BUILT_IN,
    sentences: _Sentences = 100,
    words: _Words = None,
    sample: o.Sample = 5_000_000,
    force: _Force = False,
    format: o.RawFormat = None,
    encoding: o.Encoding = None,
    text_field: o.TextField = None,
    max_rejected: o.MaxRejected = 0.01,
) -> Summary:
    """Choose the sentences of a text that are most worth correcting, and list its new words.

    Return how many of each were written.
    """
    from cixing.pipelines.jobs.review import review
    from cixing.transforms.reading import find_raw_text

    if output is None and words is None:
        raise UsageError("review needs --output, --words, or both.")
    raw = find_raw_text(
        input, format=format, encoding=encoding, text_field=text_field, max_rejected=max_rejected
    )
    return review(os.fspath(model), raw, sample, sentences, output, words, force)
