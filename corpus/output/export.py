"""From tagged Parquet to text, as a stream."""

import html
import itertools
import json
import re
from collections.abc import Iterator

from cixing.corpus.output.rows import Row, document_of, kept_fields, read_rows
from cixing.corpus.output.universal import universal_tags

_JUDGED = 1000  # rows, by which a tag set is known
_NOTES = {"confidence": "Confidence", "word_confidence": "WordConfidence"}


def export(folder: str, file_format: str) -> Iterator[str]:
    """Sentences as CoNLL-U, word/TAG lines, columns or the vertical format; or documents as words."""
    rows = read_rows(folder, kept=file_format == "vertical")
    if file_format == "vertical":
        return _vertical(rows)
    if file_format == "conllu":
        return _conllu(rows)
    if file_format == "words":
        words = ([word for row in rows for word in row["words"]] for rows in _documents(rows))
        return (" ".join(map(as_token, document)) + "\n" for document in words)
    inside, between, after = ("/", " ", "\n") if file_format == "slash" else ("\t", "\n", "\n\n")
    columns = ((list(map(as_token, row["words"])), row.get("tags")) for row in rows)
    tokens = (zip(*filter(None, both), strict=True) for both in columns)
    return (between.join(map(inside.join, sentence)) + after for sentence in tokens)


def as_token(word: str) -> str:
    """For text in which spaces part the words. A dictionary's `Visual Studio` is `Visual_Studio`."""
    return "_".join(word.split())


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _documents(rows: Iterator[Row]) -> Iterator[list[Row]]:
    """Texts that a pipeline made itself may share a source and a position, but start anew."""
    document: list[Row] = []
    for row in rows:
        if document and (
            document_of(row) != document_of(document[0]) or row["offset"] <= document[-1]["offset"]
        ):
            yield document
            document = []
        document.append(row)
    if document:
        yield document


def _name(row: Row) -> str:
    return _one_line(row["doc_id"] or "") or _one_line("{source}:{position}".format_map(row))


def _conllu(rows: Iterator[Row]) -> Iterator[str]:
    head = list(itertools.islice(rows, _JUDGED))
    universal = universal_tags([tag for row in head for tag in row.get("tags", ())])
    number = 0
    for document in _documents(itertools.chain(head, rows)):
        yield f"# newdoc id = {_name(document[0])}\n"
        for row, following in itertools.zip_longest(document, document[1:]):
            number += 1
            yield f"# sent_id = {number}\n# text = {_one_line(row['text'])}\n"
            if row.get("tree"):
                yield f"# tree = {_one_line(row['tree'])}\n"
            nexts = [*row["starts"][1:], following and following["offset"] - row["offset"]]
            tags = row.get("tags") or ["_"] * len(nexts)
            for i, word in enumerate(row["words"]):
                notes = [
                    f"{key}={row[name][i]:.3f}"
                    for name, key in _NOTES.items()
                    if isinstance(row.get(name), list)
                ]
                notes += ["SpaceAfter=No"] if row["starts"][i] + len(word) == nexts[i] else []
                both = f"{universal.get(tags[i], '_')}\t{tags[i]}"
                yield f"{i + 1}\t{_one_line(word)}\t_\t{both}\t_\t_\t_\t_\t{'|'.join(notes) or '_'}\n"
            yield "\n"


def _vertical(rows: Iterator[Row]) -> Iterator[str]:
    """As Sketch Engine and CWB read it: a word a line, within `<doc>` and `<s>`."""
    for document in _documents(rows):
        first = document[0]
        attributes = {"id": _name(first), "source": first["source"]}
        for number, (field, value) in enumerate(kept_fields(first).items(), 1):
            name = _attribute_name(field, number)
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


def _attribute_name(field: str, number: int) -> str:
    """CWB takes only small ASCII letters, digits and underscores, and no digit first."""
    name = re.sub(r"[^a-z0-9_]|^(?=\d)", "_", field.lower())
    return name if name.strip("_") else f"field_{number}"


def _as_text(value: object) -> str:
    if isinstance(value, list | dict | bool):
        return json.dumps(value, ensure_ascii=False, default=str)
    return "" if value is None else str(value)


def _escaped(text: str) -> str:
    return html.escape(_one_line(text), quote=False).replace('"', "&quot;")
