"""Results, on standard output. All is plain text: users' words are never taken for markup."""

import json as json_format
import shlex
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any

from rich.cells import cell_len

from cixing.corpus.urls import public
from cixing.models.columns.kinds import COLUMNS
from cixing.models.store.built_in import DEFAULT_MODEL
from cixing.transforms.options.flags import Flag

_SHOWN_CLASSES, _SHOWN_WORDS = 12, 8


Options = Mapping[str, Any]
AsJson = Annotated[bool, Flag("Print JSON, with more detail.")]


def aligned(rows: Sequence[Sequence[str]]) -> None:
    """Print columns. A Chinese character takes two places."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (cell + " " * (w - cell_len(cell)) for cell, w in zip(row, widths, strict=True))
        print("  ".join(cells).rstrip())


def _some(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _figure(value: float | None) -> str:
    return "     -" if value is None else f"{value:6.2f}"


def scores(result: Mapping[str, Any]) -> None:
    """What `metrics.evaluate` gave."""
    print(f"{_some(result['sentences'], 'sentence')}, {_some(result['words'], 'word')}")
    titles = {"segmentation": "Words", "joint": "Words + tags", "brackets": "Brackets, given words"}
    for key, title in titles.items():
        if part := result.get(key):
            figures = (f"{n[0].upper()} {_figure(part[n])}" for n in ("precision", "recall", "f"))
            recall = part.get("unknown_recall")
            unknown = "" if recall is None else f"  unknown-word recall {_figure(recall)}"
            print(f"  {title:22}", "  ".join(figures) + unknown)
    if tags := result.get("tagging"):
        parts = (
            f"{n.replace('_', '-')} {_figure(tags[n])}" for n in ("known", "unknown", "multi_tag")
        )
        print(f"  {'Tags, given words':22}   {_figure(tags['accuracy'])} ", "  ".join(parts))
        print(f"  {'Most frequent tag':22}   {_figure(tags['most_frequent_tag'])}")
        print(f"  {'Calibration error':22}   {_figure(result['calibration']['error'])}")


def evaluation(
    result: Mapping[str, Any],
    options: Options,
    json: AsJson = False,
) -> None:
    """The scores of one model, or of each."""
    if json:
        print(json_format.dumps(result, indent=1))
        return
    names = options["model"] or [DEFAULT_MODEL]
    for name, model_scores in result.items() if len(names) > 1 else [(names[0], result)]:
        print(f"{name}: ", end="")
        scores(model_scores)


def model(result: Mapping[str, Any], options: Options) -> None:
    """The end of training."""
    print(f"The model is in {public(options['output'])}.")
    if result["scores"]:
        print("On the development data: ", end="")
        scores(result["scores"])


def review(result: Mapping[str, Any], options: Options) -> None:
    """What `cixing review` wrote."""
    print(f"Looked at {_some(result['looked_at'], 'sentence')}.")
    if options["output"]:
        print(
            f"{public(options['output'])} has {_some(result['sentences'], 'sentence')} to correct."
        )
    if options["words"]:
        print(f"{public(options['words'])} has {_some(result['words'], 'new word')}.")


def job(result: Mapping[str, Any], options: Options, json: AsJson = False) -> None:
    """The end of `cixing run`."""
    if not (json or result.get("dry_run")):
        model(result, {"output": f"{options['output']}/model"})
    summary(result, options, json)


def summary(result: Mapping[str, Any], options: Options, json: AsJson = False) -> None:
    """The end of a tagging job."""
    if json:
        return print(json_format.dumps(result, indent=1, ensure_ascii=False))
    if result.get("dry_run"):
        return _plan(result)
    shards, counts = result["shards"], result["counts"]
    why = ", ".join(f"{reason}: {count}" for reason, count in shards["why"].items())
    print(f"Shards: {shards['skipped']} skipped as unchanged, {shards['done']} done", end="")
    print(f" ({why})." if why else ".")
    if "model changed" in shards["why"]:
        print(f"The model is now {result['model_name']}.")
    if gone := result["inputs_gone"].get("kept"):
        print(f"Kept the rows of inputs that have gone ({gone}).")
    if gone := result["inputs_gone"].get("retagged"):
        print(f"Those that were out of date ({gone}) were tagged again from their stored text.")
    if gone := result["inputs_gone"].get("pruned"):
        print(f"Removed the rows of inputs that have gone ({gone}).")
    if gone := result["inputs_gone"].get("removed"):
        print(f"Removed the rows of files that their Delta table no longer has ({gone}).")
    if moved := result["inputs_gone"].get("moved"):
        print(f"Inputs that have moved ({moved}) now have their rows under the new names alone.")
    sentences, words = (_some(counts.get(f"{noun}s", 0), noun) for noun in ("sentence", "word"))
    held = f"{sentences}, {words}, {counts.get('rejected', 0):,} rejected"
    print(f"{result['output']} holds {held}.")
    if counts.get("unparsed"):
        print(f"Sentences too long to parse or without a parse: {counts['unparsed']:,}.")


def _plan(result: Mapping[str, Any]) -> None:
    for step in result["plan"]:
        print(*step, sep="\t")
    shards = result["shards"]
    print(f"Dry run: {_some(shards['skipped'], 'shard')} unchanged, {shards['done']} to do.")
    read, rewritten = (_some(result["bytes"][key], "byte") for key in ("read", "rewritten"))
    print(f"It would read {read}, and rewrite {rewritten} of the output.")


def text(strings: Iterable[str], options: Options) -> None:
    """What `export` gives."""
    sys.stdout.writelines(strings)


def sentences(table: Any) -> None:
    """Rows as word/TAG lines, with further columns and trees if they are there."""
    from cixing.corpus.output.export import as_token

    for row in table.to_pylist():
        columns = [list(map(as_token, row["words"])), row.get("tags")]
        columns += [[f"{value:.2f}" for value in row.get(name, ())] for name in COLUMNS]
        print(" ".join(map("/".join, zip(*filter(None, columns), strict=True))))
        if "tree" in row:
            print(row["tree"])
    sys.stdout.flush()


def classes(summary: Mapping[str, Any], options: Options) -> None:
    """A few classes from across the frequency range, with their most frequent words."""
    from cixing.models.clustering.files import ClassFile

    output = summary["output"]
    class_file = ClassFile.read(options["output"], "utf-8")
    members = class_file.by_class()
    print(
        f"{len(class_file.words):,} words in {len(members):,} classes are in {output}. Some of them:"
    )
    every = list(members.items())
    full = [item for item in every if len(item[1]) >= _SHOWN_WORDS] or every
    for name, indices in full[:: -(-len(full) // _SHOWN_CLASSES)]:
        print(f"  {name}\t" + " ".join(class_file.words[i] for i in indices[:_SHOWN_WORDS]))


def demo(folder: str, test: Mapping[str, Any], sample: Any) -> None:
    """The end of the demo."""
    print("\nOn the held-out end of the People's Daily: ", end="")
    scores(test)
    print("\nSome of the tagged reviews:")
    sentences(sample)
    files = f"{folder}/tagged/*.parquet".replace("'", "''")
    query = (
        f"SELECT word, count(*) AS n FROM (SELECT unnest(words) AS word, unnest(tags) AS tag "
        f"FROM '{files}') WHERE tag = 'a' GROUP BY word ORDER BY n DESC LIMIT 10"
    )
    python = shlex.quote(sys.executable)
    print(f"\nThe model is in {folder}/model and the Parquet in {folder}/tagged.")
    print("Ask for the reviewers' favourite adjectives:\n")
    print(
        f"{python} -c 'import duckdb, sys; duckdb.sql(sys.stdin.read()).show()' <<'SQL'\n{query}\nSQL"
    )
