"""Corpora that label each character with its position in a word, and those that only look so."""

import functools
import logging
import re
from collections.abc import Iterator

from cixing.corpus.errors import CixingError, at_line, excerpt
from cixing.corpus.labelled.sentence import Sentence

log = logging.getLogger(__name__)

POSITION = re.compile(r"(B[123]?|[MESI])(?:[-_](.+))?", re.IGNORECASE)
_ENTITIES = {"PER", "PERSON", "NAME", "LOC", "LOCATION", "GPE", "ORG", "ORGANIZATION", "MISC"}


def joined(source: str, sentences: list[Sentence]) -> list[Sentence]:
    """The sentences as they are, or in whole words if their tags are B, M, E, S or B, I labels."""
    tags = {tag for sentence in sentences for tag in sentence.tags or ()}
    labels = {tag: position_of(tag) for tag in tags - {"O", "o"}}
    positions = {label[1].upper() for label in labels.values() if label}
    if "B" in positions and not all(labels.values()):
        _refuse_strays(source, sentences, {tag for tag in labels if not labels[tag]})
    if "B" not in positions or len(positions) < 2 - ("O" in tags) or not all(labels.values()):
        words = [word for sentence in sentences[:200] for word in sentence.words]
        if len(words) > 300 and sum(len(word) == 1 for word in words) > 0.97 * len(words):
            log.warning(
                "%s has nearly only words of one character. If its labels mark positions in words, "
                "write them as B, M, E and S.",
                source,
            )
        return sentences
    kinds = {label[2] for label in labels.values() if label}
    if len(labels) < len(tags) or {str(kind).upper() for kind in kinds} <= _ENTITIES:
        shown = ", ".join(sorted(tags, key=lambda tag: (tag in labels, tag))[:3])
        raise CixingError(
            f"{source} has labels of named entities ({shown}), which tell neither the other words "
            "nor their parts of speech. Give a segmented corpus."
        )
    if None in kinds and len(kinds) > 1:
        bare = next(s for s in sentences if any(len(tag) < 3 for tag in s.tags or ()))
        raise at_line(source, bare.line, "a label has no -TAG, and others have. Give it one.")
    parsed = {tag: (label[1].upper(), label[2]) for tag, label in labels.items() if label}
    return [_join(source, sentence, parsed, "E" in positions) for sentence in sentences]


@functools.lru_cache(4096)  # a reader asks for each character
def position_of(label: str) -> re.Match[str] | None:
    """A label's position and its tag, if it has the form. LAC writes `r-B` for `B-r`."""
    if not re.match("(B[123]?|[MESI])[-_]", label):
        label = re.sub("(.+)[-_]([BMESI])$", r"\2-\1", label)
    return POSITION.fullmatch(label)


def _refuse_strays(source: str, sentences: list[Sentence], strays: set[str]) -> None:
    """A few other labels among positions are slips, and must not make each character a word."""
    places = [(s.line, tag) for s in sentences for tag in s.tags or () if tag in strays]
    if 10 * len(places) < sum(len(sentence.words) for sentence in sentences):
        line, tag = places[0]
        problem = f"{excerpt(tag)} is no position in a word, as the other labels are"
        raise at_line(source, line, f"in this sentence, {problem}. Correct it.")


def _join(
    source: str, sentence: Sentence, labels: dict[str, tuple[str, str]], closed: bool
) -> Sentence:
    """With `closed`, a word of several characters must end with an E."""

    def words() -> Iterator[tuple[str, str]]:
        word, tag, inside = "", "", False
        for character, label in zip(sentence.words, sentence.tags or (), strict=True):
            position, own = labels[label]
            starts = position in ("B", "S")
            if (starts and inside and closed) or not (starts or (inside and own == tag)):
                problem = f"{excerpt(character)} is {label}, which cannot follow {excerpt(word)}"
                raise at_line(source, sentence.line, f"in this sentence, {problem}. Correct it.")
            if starts and word:
                yield word, tag
            word = character if starts else word + character
            tag = own
            inside = position not in ("S", "E")
        if inside and closed:
            problem = f"this sentence ends inside the word {excerpt(word)}. Correct its labels."
            raise at_line(source, sentence.line, problem)
        yield word, tag

    whole, tags = map(list, zip(*words(), strict=True))
    return Sentence(sentence.line, whole, tags if tags[0] else None)
