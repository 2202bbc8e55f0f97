"""From tagged Parquet to text, as a stream."""

import heapq
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.output.files import DataFile
from cixing.corpus.output.parquet import stored_batches
from cixing.corpus.output.sinks import open_sink
from cixing.corpus.schema import SENTENCES

Row = dict[str, Any]


def read_rows(location: str) -> Iterator[Row]:
    """The rows of a complete output, without kept fields, in the order of its input.

    A file's name never stands for other rows, so a retag meanwhile can stop this, but not mix it.
    """
    folder = storage.absolute(location)
    output = open_sink(folder)
    output.require_unchanged()
    if not output.complete:
        raise CixingError(
            f"{folder} is not a complete output of `cixing tag`. "
            "Check the path, or run the job to its end."
        )

    def rows(path: str, at_once: int) -> Iterator[Row]:
        try:
            for batch in stored_batches(f"{folder}/{path}", at_once, SENTENCES.names):
                yield from batch.to_pylist()
        except FileNotFoundError:
            raise CixingError(
                f"{folder}/{path} has gone, so the rows so far are not all. If a retag "
                "was under way, export again."
            ) from None

    for group in _overlapping(output.files):
        paths = [path for file in group for path in file.paths[: len(file.folders)]]
        at_once = max(4096 // len(paths), 16)
        yield from heapq.merge(*(rows(path, at_once) for path in paths), key=_place)


def _place(row: Row) -> tuple[str, int]:
    return row["source"], row["position"]


def _overlapping(files: Sequence[DataFile]) -> list[list[DataFile]]:
    """Groups that follow each other. A pack of later inputs may fall among an earlier one's."""
    groups: list[list[DataFile]] = []
    reached = ("", 0)
    for file in files:
        if file.place >= reached or not groups:
            groups.append([])
        groups[-1].append(file)
        start, end = (last := file.pieces[-1]).extent
        reached = max(reached, (last.source, end or start))
    return groups


def export(folder: str, file_format: str) -> Iterator[str]:
    """Each sentence as CoNLL-U, a word/TAG line, or columns."""
    rows = read_rows(folder)
    if file_format == "conllu":
        return _conllu(rows)
    inside, between, after = ("/", " ", "\n") if file_format == "slash" else ("\t", "\n", "\n\n")
    tokens = (zip(*filter(None, (row["words"], row.get("tags"))), strict=True) for row in rows)
    return (between.join(map(inside.join, sentence)) + after for sentence in tokens)


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _documents(rows: Iterator[Row]) -> Iterator[list[Row]]:
    """Texts that a pipeline made itself may share a source and a position, but start anew."""
    document: list[Row] = []
    for row in rows:
        if document and (
            _place(row) != _place(document[0]) or row["offset"] <= document[-1]["offset"]
        ):
            yield document
            document = []
        document.append(row)
    if document:
        yield document


def _conllu(rows: Iterator[Row]) -> Iterator[str]:
    number = 0
    for document in _documents(rows):
        name = _one_line(document[0]["doc_id"] or "")
        name = name or _one_line("{source}:{position}".format_map(document[0]))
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
