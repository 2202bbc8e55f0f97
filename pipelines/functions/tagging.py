"""The jobs that use a model."""

import os
from typing import Annotated, Any

from cixing.corpus.errors import UsageError
from cixing.models.columns.kinds import COLUMNS
from cixing.pipelines.functions.common import Given, Summary, as_files, reading_options, runner_for
from cixing.pipelines.functions.config import configurable
from cixing.transforms import options as o
from cixing.transforms.checking import Flag, checked, listed

_Gold = Annotated[o.Paths, Flag(f"Labelled text. {o.FILES}", "FILE", list)]
_COMPARED = "The model. Repeat it to compare several."
_Models = Annotated[o.Paths, Flag(_COMPARED, "MODEL", list, usual=o.BUILT_IN)]
_Report = Annotated[
    o.Path | None, Flag("Also write a page that breaks the errors down.", "FILE.html")
]
_WordConfidence = Annotated[bool, o.switch(COLUMNS["word_confidence"][1])]
_Errors = Annotated[o.Path | None, Flag("Also write every error, as CSV, TSV or Parquet.", "FILE")]
_Two = Annotated[o.Paths, Flag("The old model; repeat it for the new one.", "MODEL", list)]


@configurable
@checked
def tag(
    *,
    input: o.Inputs,
    output: o.Output,
    model: o.Model = o.BUILT_IN,
    presegmented: o.Presegmented = False,
    confidence: o.Confidence = False,
    trees: o.Trees = False,
    unsure: o.Unsure = None,
    user_dict: o.UserDict = None,
    user_dict_mode: o.UserDictMode = "force",
    format: o.RawFormat = None,
    encoding: o.Encoding = None,
    text_field: o.TextField = None,
    id_field: o.IdField = None,
    keep_field: o.KeepFields = (),
    max_rejected: o.MaxRejected = 0.01,
    max_unknown: o.MaxUnknown = None,
    table: o.Table = None,
    partition_by: o.PartitionBy = (),
    max_partitions: o.MaxPartitions = o.MOST_PARTITIONS,
    keep_versions: o.KeepVersions = None,
    shard_mb: o.ShardMb = 24,
    prune: o.Prune = False,
    force: o.Force = False,
    dry_run: o.DryRun = False,
    workers: o.Workers = None,
    **flags: Any,
) -> Summary:
    """Tag raw text into Parquet. Into an earlier output, redo only what changed.

    Return what `_summary.json` holds; with `dry_run`, what would be done.
    """
    given = dict(locals())
    asked = {
        name: given[name]
        for name in ("presegmented", "confidence", "trees", "unsure", "max_unknown")
    }
    return _tag(given, asked | {name: flags.pop(name) for name in COLUMNS if name in flags})


@configurable
@checked
def segment(
    *,
    input: o.Inputs,
    output: o.Output,
    model: o.Model = o.BUILT_IN,
    word_confidence: _WordConfidence = False,
    user_dict: o.UserDict = None,
    user_dict_mode: o.UserDictMode = "force",
    format: o.RawFormat = None,
    encoding: o.Encoding = None,
    text_field: o.TextField = None,
    id_field: o.IdField = None,
    keep_field: o.KeepFields = (),
    max_rejected: o.MaxRejected = 0.01,
    table: o.Table = None,
    partition_by: o.PartitionBy = (),
    max_partitions: o.MaxPartitions = o.MOST_PARTITIONS,
    keep_versions: o.KeepVersions = None,
    shard_mb: o.ShardMb = 24,
    prune: o.Prune = False,
    force: o.Force = False,
    dry_run: o.DryRun = False,
    workers: o.Workers = None,
    **flags: Any,
) -> Summary:
    """Cut raw text into words. The Parquet is that of `tag`, without the tags.

    Return what `tag` does.
    """
    return _tag(dict(locals()), {"tags": False, "word_confidence": word_confidence})


def _tag(given: Given, asked: dict[str, Any]) -> Summary:
    from cixing.pipelines.jobs.tag import tag

    runner = runner_for(given)
    layout = "table", "partition_by", "max_partitions", "keep_versions"
    shared = "user_dict", "user_dict_mode", *layout, "shard_mb", "prune", "force", "dry_run"
    chosen = asked | reading_options(given) | {name: given[name] for name in shared}
    return tag(given["input"], given["output"], given["model"], runner, **chosen)


@configurable
@checked
def evaluate(
    *,
    gold: _Gold,
    model: _Models = (),
    report: _Report = None,
    errors: _Errors = None,
    unsure: o.Unsure = None,
    format: o.Format = None,
    encoding: o.Encoding = None,
    tagset: o.Tagset = None,
) -> Summary:
    """Score models against a labelled corpus.

    Return what --json prints: the scores, or for several models the scores of each by its name.
    """
    from cixing.corpus.labelled.reader import Labelling
    from cixing.pipelines.jobs.evaluate import evaluate

    models = listed(model) or [o.BUILT_IN]
    files = (None if path is None else os.fspath(path) for path in (report, errors))
    scores = evaluate(models, listed(gold), Labelling(format, encoding, tagset), unsure, *files)
    return dict(scores if len(models) > 1 else scores[models[0]])


@configurable
@checked
def diff(
    *,
    model: _Two,
    input: o.Inputs,
    sample: o.Sample = 1_000_000,
    user_dict: o.UserDict = None,
    user_dict_mode: o.UserDictMode = "force",
    format: o.RawFormat = None,
    encoding: o.Encoding = None,
    text_field: o.TextField = None,
    max_rejected: o.MaxRejected = 0.01,
) -> Summary:
    """Show how two models differ on raw text. It needs no labelled corpus.

    Return what --json prints.
    """
    from cixing.pipelines.jobs.diff import diff
    from cixing.transforms.reading import find_raw_text

    if len(listed(model)) != 2:
        raise UsageError("diff compares two models. Give --model OLD --model NEW.")
    raw = find_raw_text(
        input, format=format, encoding=encoding, text_field=text_field, max_rejected=max_rejected
    )
    return diff(
        listed(model), raw, sample, user_dict=as_files(user_dict), user_dict_mode=user_dict_mode
    )
