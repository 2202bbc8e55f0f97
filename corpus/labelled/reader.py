"""Reading a labelled corpus, in whichever formats its files have."""

import functools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError, at_line, excerpt
from cixing.corpus.labelled import brackets, conllu, sinica, tokens
from cixing.corpus.labelled.sentence import Sentence
from cixing.corpus.lines import read_lines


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


def read_corpus(patterns: Sequence[storage.PathLike], how: Labelling | None = None) -> Corpus:
    """Read files, folders and globs."""
    how = how or Labelling()
    sentences: list[Sentence] = []
    sources: list[str] = []
    for file in storage.find_inputs(patterns):
        lines = list(read_lines(file.url, how.encoding))
        found = list(_read(file.url, lines, how.format or _detect(file.url, lines), how.tagset))
        sentences += found
        sources += [file.url] * len(found)
    if not sentences:
        names = ", ".join(map(str, patterns))
        raise CixingError(f"{names}: there is no sentence in it. Give a labelled corpus.")
    return Corpus(sentences, sources)


def _read(
    source: str, lines: list[tuple[int, str]], file_format: str, tagset: str | None
) -> Iterator[Sentence]:
    if file_format == "conllu":
        return conllu.read_conllu(source, lines, tagset)
    if file_format == "brackets":
        return brackets.read_brackets(source, lines)
    if file_format == "sinica":
        return sinica.read_sinica(source, lines)
    if file_format == "columns":
        return tokens.read_columns(source, lines)
    if file_format == "words":
        return tokens.read_words(lines)
    return tokens.read_joined(source, lines, "/" if file_format == "slash" else "_")


def _detect(source: str, lines: list[tuple[int, str]]) -> str:
    head = [line.strip()[:2000] for _, line in lines[:2000] if line.strip()][:200]
    if not head:
        return "words"
    if any(re.match(r"#\d+:\S*\s+\S+\(", line) or sinica.LINE.fullmatch(line) for line in head[:5]):
        return "sinica"
    if any(
        re.match(r"\d+(\t[^\t]*){8}|# (sent_id|text) =|1( +\S+){4}( +_){2}", line) for line in head
    ):
        return "conllu"
    opening = r"(<[^>]*>\s*)*\(\s*(\(|$|[^\s()/]+\s+(\(|[^\s()/]+\)))"
    if re.match(opening, head[0]) or (head[0][0] == "<" and re.match(r"<\w+[^>]*>", head[0])):
        return "brackets"
    rows = [line.split() for line in head]
    words = [word for row in rows for word in row]
    for name, pattern in (("slash", r".+/[^\d/]"), ("underscore", r".+_[^\d_]")):
        if 2 * sum(bool(re.match(pattern, word)) for word in words) >= len(words):
            return name
    narrow = [row for row in rows if 2 <= len(row) <= 5]
    tagged = sum(any(re.fullmatch("[A-Za-z][!-~]*", field) for field in r[1:3]) for r in narrow)
    tabbed = sum(line.count("\t") == 1 for line in head)
    if 2 * max(tagged, tabbed) > len(rows):
        return "columns"
    number = next(number for number, line in lines if line.strip())
    if 2 * sum(bool(re.fullmatch(r'\S+[,;]"?[A-Za-z]\w*"?', line)) for line in head) > len(head):
        problem = f"{excerpt(head[0])} looks like CSV. Put a tab between each word and its tag."
        raise at_line(source, number, problem)
    if sum(map(len, words)) > 5 * len(words):
        raise at_line(
            source,
            number,
            f"{excerpt(head[0])} looks like raw text. A labelled corpus has word/TAG tokens, "
            "columns, CoNLL-U, trees, or spaces between its words; --format overrules this guess.",
        )
    return "words"
