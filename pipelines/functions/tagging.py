"""The jobs that use a model or its output."""

import os
from collections.abc import Iterator
from typing import Annotated, Any

from cixing.models.columns.kinds import COLUMNS
from cixing.pipelines.functions.common import Given, Summary, reading_options, runner_for
from cixing.transforms import options as o
from cixing.transforms.checking import Flag, checked, listed

_Gold = Annotated[o.Paths, Flag(f"Labelled text. {o.FILES}", "FILE", list)]
_COMPARED = "The model. Repeat it to compare several."
_Models = Annotated[o.Paths, Flag(_COMPARED, "MODEL", list, usual=o.BUILT_IN)]
_Report = Annotated[
    o.Path | None, Flag("Also write a page that breaks the errors down.", "FILE.html")
]
TextFormat = Annotated[str, Flag("What to write.", choices=("conllu", "slash", "columns"))]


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
    table: o.Table = None,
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
    asked = {name: given[name] for name in ("presegmented", "confidence", "trees", "unsure")}
    return _tag(given, asked | {name: flags.pop(name) for name in COLUMNS if name in flags})


@checked
def segment(
    *,
    input: o.Inputs,
    output: o.Output,
    model: o.Model = o.BUILT_IN,
    user_dict: o.UserDict = None,
    user_dict_mode: o.UserDictMode = "force",
    format: o.RawFormat = None,
    encoding: o.Encoding = None,
    text_field: o.TextField = None,
    id_field: o.IdField = None,
    keep_field: o.KeepFields = (),
    max_rejected: o.MaxRejected = 0.01,
    table: o.Table = None,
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
    return _tag(dict(locals()), {"tags": False})


def _tag(given: Given, asked: dict[str, Any]) -> Summary:
    from cixing.pipelines.jobs.tag import tag

    runner = runner_for(given)
    shared = "user_dict", "user_dict_mode", "table", "shard_mb", "prune", "force", "dry_run"
    chosen = asked | reading_options(given) | {name: given[name] for name in shared}
    return tag(given["input"], given["output"], given["model"], runner, **chosen)


@checked
def evaluate(
    *,
    gold: _Gold,
    model: _Models = (),
    report: _Report = None,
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
    page = None if report is None else os.fspath(report)
    scores = evaluate(models, listed(gold), Labelling(format, encoding, tagset), unsure, page)
    return dict(scores if len(models) > 1 else scores[models[0]])


@checked
def export(folder: o.Output, *, format: TextFormat = "conllu") -> Iterator[str]:
    """Tagged Parquet as text, in the order of the input, in pieces for `writelines`."""
    from cixing.corpus.output.export import export

    return export(os.fspath(folder), format)
