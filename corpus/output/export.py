"""From tagged Parquet to text, as a stream."""

import html
import itertools
import json
import re
from collections.abc import Iterator

from cixing.corpus.output.rows import Row, kept_fields, place_of, read_rows

_UNIVERSAL = "ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X"
_JUDGED = 1000  # rows, by which a tag set is known
_NOTES = {"confidence": "Confidence", "word_confidence": "WordConfidence"}


def export(folder: str, file_format: str) -> Iterator[str]:
    """Each sentence as CoNLL-U, a word/TAG line, columns, or in the vertical format."""
    rows = read_rows(folder, kept=file_format == "vertical")
    if file_format == "vertical":
        return _vertical(rows)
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
            place_of(row) != place_of(document[0]) or row["offset"] <= document[-1]["offset"]
        ):
            yield document
            document = []
        document.append(row)
    if document:
        yield document


def _name(row: Row) -> str:
    return _one_line(row["doc_id"] or "") or _one_line("{source}:{position}".format_map(row))


def _conllu(rows: Iterator[Row]) -> Iterator[str]:
    """Other tag sets have an X or an ADV too, so nine words in ten must have a universal tag."""
    head = list(itertools.islice(rows, _JUDGED))
    universal = set(_UNIVERSAL.split())
    hits = [tag in universal for row in head for tag in row.get("tags", ())]
    if 10 * sum(hits) < 9 * len(hits):
        universal.clear()
    number = 0
    for document in _documents(itertools.chain(head, rows)):
        yield f"# newdoc id = {_name(document[0])}\n"
        for row, following in itertools.zip_longest(document, document[1:]):
            number += 1
            yield f"# sent_id = {number}\n# text = {_one_line(row['text'])}\n"
            nexts = [*row["starts"][1:], following and following["offset"] - row["offset"]]
            tags = row.get("tags") or ["_"] * len(nexts)
            for i, word in enumerate(row["words"]):
                notes = [
                    f"{key}={row[name][i]:.3f}"
                    for name, key in _NOTES.items()
                    if isinstance(row.get(name), list)
                ]
                notes += ["SpaceAfter=No"] if row["starts"][i] + len(word) == nexts[i] else []
                both = f"{tags[i] if tags[i] in universal else '_'}\t{tags[i]}"
                yield f"{i + 1}\t{word}\t_\t{both}\t_\t_\t_\t_\t{'|'.join(notes) or '_'}\n"
            yield "\n"


def _vertical(rows: Iterator[Row]) -> Iterator[str]:
    """As Sketch Engine and CWB read it: a word a line, within `<doc>` and `<s>`."""
    for document in _documents(rows):
        first = document[0]
        attributes = {"id": _name(first), "source": first["source"]}
        for field, value in kept_fields(first).items():
            name = re.sub(r"\W|^(?=\d)|^$", "_", field)
            while name in attributes:
                name += "_"
            attributes[name] = _as_text(value)
        listed = "".join(f' {name}="{_escaped(own)}"' for name, own in attributes.items())
        yield f"<doc{listed}>\n"
        for row in document:
            tokens = zip(*filter(None, (row["words"], row.get("tags"))), strict=True)
            lines = "".join("\t".join(map(_escaped, token)) + "\n" for token in tokens)
            yield f"<s>\n{lines}</s>\n"
        yield "</doc>\n"


def _as_text(value: object) -> str:
    if isinstance(value, list | dict | bool):
        return json.dumps(value, ensure_ascii=False, default=str)
    return "" if value is None else str(value)


def _escaped(text: str) -> str:
    return html.escape(_one_line(text), quote=False).replace('"', "&quot;")
