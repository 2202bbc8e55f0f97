"""The jobs that use a model."""

import functools
from typing import Annotated

from cixing.corpus.errors import UsageError
from cixing.models.store.built_in import DEFAULT_MODEL
from cixing.pipelines.functions.declaring import DryRun, Running, Summary, job
from cixing.transforms.options.asking import (
    Dictionary,
    OutputsModel,
    Segmenting,
    Tagging,
    Unsure,
)
from cixing.transforms.options.expanding import as_keywords
from cixing.transforms.options.flags import FILES, Flag
from cixing.transforms.options.reading import Inputs, Labelled, Reading, RowReading, Sample
from cixing.transforms.options.writing import MaxUnknown, Output, Retagging, Writing

_Gold = Annotated[tuple[str, ...], Flag(f"Labelled text. {FILES}", "FILE")]
_Models = Annotated[
    tuple[str, ...], Flag("The model. Repeat it to compare several.", "MODEL", usual=DEFAULT_MODEL)
]
_Report = Annotated[str | None, Flag("Also write a page that breaks the errors down.", "FILE.html")]
_Errors = Annotated[str | None, Flag("Also write every error, as CSV, TSV or Parquet.", "FILE")]
_TwoModels = Annotated[tuple[str, ...], Flag("The old model; repeat it for the new one.", "MODEL")]


@job
def tag(
    *,
    input: Inputs,
    output: Output,
    model: OutputsModel = None,
    asked: Tagging,
    reading: RowReading,
    max_unknown: MaxUnknown = None,
    writing: Writing,
    retagging: Retagging,
    dry_run: DryRun = False,
    running: Running,
) -> Summary:
    """Tag raw text into Parquet. Into an earlier output, redo only what changed.

    Return what `_summary.json` holds; with `dry_run`, what would be done.
    """
    from cixing.pipelines.jobs.tag import tag
    from cixing.transforms import TagCorpus

    runner = running.start()
    options = as_keywords(asked, reading, writing, retagging)
    make = functools.partial(TagCorpus, input, output, model, max_unknown=max_unknown, **options)
    return make().dry_run() if dry_run else tag(make, output, runner)


@job
def segment(
    *,
    input: Inputs,
    output: Output,
    model: OutputsModel = None,
    asked: Segmenting,
    reading: RowReading,
    writing: Writing,
    retagging: Retagging,
    dry_run: DryRun = False,
    running: Running,
) -> Summary:
    """Cut raw text into words. The Parquet is that of `tag`, without the tags.

    Return what `tag` does.
    """
    from cixing.pipelines.jobs.tag import tag
    from cixing.transforms import TagCorpus

    runner = running.start()
    options = as_keywords(asked, reading, writing, retagging)
    make = functools.partial(TagCorpus, input, output, model, tags=False, **options)
    return make().dry_run() if dry_run else tag(make, output, runner)


@job
def evaluate(
    *,
    gold: _Gold,
    model: _Models = (),
    report: _Report = None,
    errors: _Errors = None,
    unsure: Unsure = None,
    labelled: Labelled,
) -> Summary:
    """Score models against a labelled corpus.

    Return what --json prints: the scores, or for several models the scores of each by its name.
    """
    from cixing.pipelines.jobs.evaluate import evaluate

    models = model or (DEFAULT_MODEL,)
    scores = evaluate(models, gold, labelled.labelling, unsure, report, errors)
    return dict(scores if len(models) > 1 else scores[models[0]])


@job
def diff(
    *,
    model: _TwoModels,
    input: Inputs,
    sample: Sample = 1_000_000,
    dictionary: Dictionary,
    reading: Reading,
) -> Summary:
    """Show how two models differ on raw text. It needs no labelled corpus.

    Return what --json prints.
    """
    from cixing.pipelines.jobs.diff import diff

    if len(model) != 2:
        raise UsageError("diff compares two models. Give --model OLD --model NEW.")
    return diff(model, input, reading, sample, dictionary)
