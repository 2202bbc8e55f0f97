"""JSON Lines and Parquet with a list of words, and one of tags, in each record."""

import contextlib
import json
from collections.abc import Iterator, Mapping
from typing import Any

from cixing.corpus.errors import at_line, excerpt
from cixing.corpus.labelled.sentence import NumberedLines, Sentence
from cixing.corpus.raw.formats.parquet import open_parquet

_WORDS = "words", "tokens"
_TAGS = "tags", "pos_tags", "xpos", "upos", "pos"


def read_json_lines(source: str, lines: NumberedLines, tagset: str | None) -> Iterator[Sentence]:
    """An object a line."""
    for number, line in lines:
        if line.strip():
            try:
                record = json.loads(line, strict=False)
            except (ValueError, RecursionError) as error:
                raise at_line(source, number, f"broken JSON: {error}. Fix the line.") from None
            yield from _sentence(source, number, record, tagset, {})


def read_parquet(source: str, content: bytes, tagset: str | None) -> Iterator[Sentence]:
    """A row a sentence; errors count them from 1. Hugging Face's numbered tags get their names."""
    with open_parquet(source, content) as file:
        schema = file.schema_arrow
        names = {}
        with contextlib.suppress(LookupError, TypeError, ValueError, AttributeError):
            features = json.loads(schema.metadata[b"huggingface"])["info"]["features"]
            inner = {n: f.get("feature", {}) for n, f in features.items() if isinstance(f, dict)}
            names = {name: own["names"] for name, own in inner.items() if "names" in own}
        wanted = [name for name in schema.names if name in (*_WORDS, *_TAGS, "postag", "text")]
        rows = file.read(wanted or None).to_pylist()
    for number, record in enumerate(rows, 1):
        yield from _sentence(source, number, record, tagset, names)


def _is_empty(tags: Any) -> bool:
    return tags is None or (isinstance(tags, list) and all(tag in (None, "_") for tag in tags))


def _sentence(
    source: str, number: int, record: Any, tagset: str | None, names: Mapping[str, list[str]]
) -> Iterator[Sentence]:
    def is_strings(values: Any) -> bool:
        return isinstance(values, list) and all(isinstance(v, str) and v.strip() for v in values)

    record = record if isinstance(record, dict) else {}
    if isinstance(pairs := record.get("postag"), list) and all(isinstance(p, dict) for p in pairs):
        record = record | {
            "words": [p.get("word") for p in pairs],
            "tags": [p.get("pos") for p in pairs],
        }
    words = next((record[name] for name in _WORDS if name in record), None)
    filled = (name for name in (tagset, *_TAGS) if not _is_empty(record.get(name)))
    tags: Any = record[field] if (field := next(filled, None)) else None
    if (
        field
        and field in names
        and all(isinstance(tag, int) and 0 <= tag < len(names[field]) for tag in tags)
    ):
        tags = [names[field][tag] for tag in tags]
    if not isinstance(words, list) or not all(isinstance(word, str) for word in words):
        problem = "the record has no list of strings called words or tokens. Give it one."
    elif field and not is_strings(tags):
        problem = f"{field} is {excerpt(str(tags))}. Give a list of the tags' names."
    elif tags and len(tags) != len(words):
        problem = f"the record has {len(words)} words and {len(tags)} tags. Give each word a tag."
    else:
        text = record.get("text")
        same = isinstance(text, str) and "".join(text.split()) == "".join("".join(words).split())
        try:
            "".join([*words, *(tags or ())]).encode()
        except UnicodeError:
            raise at_line(
                source, number, "a word is half of a surrogate pair. Remove it."
            ) from None
        if words:
            yield Sentence(number, words, tags, text=text if same else None)
        return
    raise at_line(source, number, problem)
