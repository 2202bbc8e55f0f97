"""Reading a labelled corpus, in whichever formats its files have."""

import functools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.delta.inputs import find_live_inputs
from cixing.corpus.errors import CixingError, at_line
from cixing.corpus.labelled import (
    brackets,
    characters,
    conllu,
    named,
    printed,
    records,
    sinica,
    tokens,
)
from cixing.corpus.labelled.detect import detect_format
from cixing.corpus.labelled.sentence import Sentence
from cixing.corpus.native.utf8 import ZERO_WIDTH
from cixing.corpus.raw.formats.json_arrays import array_as_lines
from cixing.corpus.raw.formats.parquet import is_parquet
from cixing.corpus.streams import archives
from cixing.corpus.streams.encodings import encoding_of
from cixing.corpus.streams.lines import read_lines
from cixing.corpus.streams.stream import Stream

_JOINTS = {"slash": "/", "underscore": "_", "hash": "#"}
_BLANK = re.compile(f"\0[\\s{ZERO_WIDTH}]*\0")


@dataclass(frozen=True)
class Labelling:
    """How the user wants labelled files read. What is None is detected."""

    format: str | None = None
    encoding: str | None = None
    tagset: str | None = None


@dataclass(frozen=True)
class Corpus:
    """Labelled sentences. Words-only files give sentences without tags."""

    sentences: list[Sentence]
    sources: list[str]  # each sentence's file

    @functools.cached_property
    def words(self) -> pa.Array:
        """The words, a list a sentence."""
        return pa.array([sentence.words for sentence in self.sentences], pa.list_(pa.string()))

    @functools.cached_property
    def tags(self) -> pa.Array:
        """The tags of all words, end to end."""
        return pa.array([s.tags for s in self.sentences], pa.list_(pa.string())).flatten()

    @property
    def texts(self) -> pa.Array:
        """Each sentence as it was written."""
        return pa.array([s.text or "".join(s.words) for s in self.sentences], pa.string())

    def having(self, field: str) -> "Corpus":
        """The sentences that have "tags", or a "tree"."""
        kept = [i for i, sentence in enumerate(self.sentences) if getattr(sentence, field)]
        if len(kept) == len(self.sentences):
            return self
        return Corpus([self.sentences[i] for i in kept], [self.sources[i] for i in kept])


def find_labelled(patterns: Sequence[storage.PathLike]) -> list[storage.File]:
    """The files, after any corpora that are given by name."""
    names = [storage.File(str(name), 0, "") for name in patterns if named.is_named(name)]
    files, _ = find_live_inputs([pattern for pattern in patterns if not named.is_named(pattern)])
    return names + files


def read_corpus(patterns: Sequence[storage.PathLike], how: Labelling | None = None) -> Corpus:
    """Read files, folders and globs."""
    how = how or Labelling()
    sentences: list[Sentence] = []
    sources: list[str] = []
    for file in find_labelled(patterns):
        content = named.content(file.url) if named.is_named(file.url) else None
        for stream in archives.sources(file, content):
            found = characters.joined(stream.name, list(_visible(stream.name, _read(stream, how))))
            _require_plain_tags(stream.name, found)
            sentences += found
            sources += [stream.name] * len(found)
    if not sentences:
        names = ", ".join(map(str, patterns))
        raise CixingError(f"{names}: there is no sentence in it. Give a labelled corpus.")
    return Corpus(sentences, sources)


def _read(stream: Stream, how: Labelling) -> Iterator[Sentence]:
    source = stream.name
    if how.format == "parquet" or (not how.format and is_parquet(stream)):
        return records.read_parquet(source, stream.rest(), how.tagset)
    encoding = encoding_of(stream, how.encoding)
    if re.match(r'\ufeff?\s*\[\s*\{\s*"', stream.peek(256).decode(encoding, "replace")):
        stream = array_as_lines(stream, encoding)
    lines = bare = list(read_lines(stream, encoding))
    first = next((line for _, line in lines if line.strip()), "")
    if how.format == "xml" or (not how.format and _is_tagged_xml(first, lines)):
        return printed.read_xml(source, lines)
    if re.match(r"\s*<[A-Za-z][^<>]*>(?![/_#]|\s+\w+$)", first):
        bare = list(brackets.without_markup(lines))
    file_format = how.format or detect_format(source, tokens.without_notes(bare))
    if file_format in _JOINTS:
        joint = _JOINTS[file_format]
        return tokens.read_joined(source, tokens.without_notes(bare, joint), joint)
    readers: dict[str, Callable[[], Iterator[Sentence]]] = {
        "conllu": lambda: conllu.read_conllu(source, lines, how.tagset),
        "jsonl": lambda: records.read_json_lines(source, lines, how.tagset),
        "brackets": lambda: brackets.read_brackets(source, lines),
        "sinica": lambda: sinica.read_sinica(source, lines),
        "columns": lambda: tokens.read_columns(source, bare),
        "ckip": lambda: tokens.read_ckip(source, bare),
        "lac": lambda: printed.read_lac(source, lines),
        "printed": lambda: printed.read_printed(source, lines),
        "words": lambda: tokens.read_words(tokens.without_notes(bare)),
    }
    return readers[file_format]()


def _is_tagged_xml(first: str, lines: list[tuple[int, str]]) -> bool:
    opens = first.lstrip().startswith("<")
    return opens and any(printed.TAGGED_XML.search(line) for _, line in lines[:500])


def _require_plain_tags(source: str, sentences: list[Sentence]) -> None:
    """Refuse tags such as `r,`, which a program has printed with its own commas or quotes."""
    tags = [tag for sentence in sentences[:200] for tag in sentence.tags or ()]
    odd = [tag for tag in tags if re.search(r"[A-Za-z][,;'\")]+$", tag) and "(" not in tag]
    if 2 * len(odd) > len(tags):
        problem = f"most tags end in a mark, as {odd[0]!r} does. Write word/TAG, with only spaces between."
        raise at_line(source, sentences[0].line, problem)


def _visible(source: str, sentences: Iterator[Sentence]) -> Iterator[Sentence]:
    """Zero-width spaces are white space to a model, so a word of nothing else is no word."""
    for sentence in sentences:
        if _BLANK.search("\0".join(["", *sentence.words, ""])):
            kept = [n for n, word in enumerate(sentence.words) if not _BLANK.match(f"\0{word}\0")]
            if sentence.tree:
                raise at_line(source, sentence.line, "a word of this tree is invisible. Remove it.")
            words, tags = (
                [a[n] for n in kept] if a else None for a in (sentence.words, sentence.tags)
            )
            if words:
                yield Sentence(sentence.line, words, tags, text=sentence.text)
        else:
            yield sentence
