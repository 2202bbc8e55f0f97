"""From tagged Parquet to text, as a stream."""

import itertools
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.raw import parquet
from cixing.pipelines.output import SUCCESS, Output

Row = dict[str, Any]


def batches(location: str) -> Iterator[pa.RecordBatch]:
    """The rows of a complete output, in the order of its input."""
    folder = storage.absolute(location)
    if not storage.exists(f"{folder}/{SUCCESS}"):
        raise CixingError(
            f"{folder} has no {SUCCESS}: it is not a complete output of `cixing tag`. "
            "Check the path, or run the job to its end."
        )
    for entry in Output(folder).entries:
        with parquet.opened(f"{folder}/{entry.files[0]}") as file:
            yield from file.iter_batches(4096)


def export(folder: str, file_format: str) -> Iterator[str]:
    """Each sentence as CoNLL-U, a word/TAG line, or columns."""
    rows = (row for batch in batches(folder) for row in batch.to_pylist())
    if file_format == "conllu":
        return _conllu(rows)
    inside, between, after = ("/", " ", "\n") if file_format == "slash" else ("\t", "\n", "\n\n")
    tokens = (zip(*filter(None, (row["words"], row.get("tags"))), strict=True) for row in rows)
    return (between.join(map(inside.join, sentence)) + after for sentence in tokens)


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _conllu(rows: Iterator[Row]) -> Iterator[str]:
    number = 0
    for (source, position), run in itertools.groupby(rows, lambda r: (r["source"], r["position"])):
        document = list(run)
        name = _one_line(document[0]["doc_id"] or "") or _one_line(f"{source}:{position}")
        yield f"# newdoc id = {name}\n"
        for row, following in itertools.zip_longest(document, document[1:]):
            number += 1
            yield f"# sent_id = {number}\n# text = {_one_line(row['text'])}\n"
            nexts = [*row["starts"][1:], following and following["offset"] - row["offset"]]
            tags = row.get("tags") or ["_"] * len(nexts)
            for i, word in enumerate(row["words"]):
                notes = [f"Confidence={row['confidence'][i]:.3f}"] if "confidence" in row else []
                notes += ["SpaceAfter=No"] if row["starts"][i] + len(word) == nexts[i] else []
                yield f"{i + 1}\t{word}\t_\t_\t{tags[i]}\t_\t_\t_\t_\t{'|'.join(notes) or '_'}\n"
            yield "\n"
