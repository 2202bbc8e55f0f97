"""Choosing sentences and words for a person to look at. It is small enough to need no runner."""

from collections.abc import Sequence
from typing import Any

from cixing.corpus import storage
from cixing.corpus.errors import CixingError, UsageError
from cixing.corpus.urls import public
from cixing.models.adaptation.learnt_words import having_read
from cixing.models.adaptation.review import Review
from cixing.models.store.loading import open_analyser
from cixing.transforms.counting.sampling import sample_lines
from cixing.transforms.options.reading import Reading


def review(
    model: str,
    inputs: Sequence[str],
    reading: Reading,
    characters: int,
    sentences: int,
    output: str | None,
    words: str | None,
    force: bool,
) -> dict[str, Any]:
    """A file that is there may hold an afternoon's work, so only `force` replaces it."""
    urls = [storage.absolute(path) for path in (output, words) if path is not None]
    if len(set(urls)) < len(urls):
        raise UsageError("--output and --words name one file. Give each its own.")
    for url in urls:
        if storage.exists(url) and not force:
            raise CixingError(f"{public(url)} exists. Name a new file, or add --force.")
    analyser = open_analyser(model)
    if words is not None and not analyser.ensemble.members:
        raise CixingError(f"{public(model)} only segments, and has no list of words. Drop --words.")
    texts = sample_lines(reading.find(inputs), characters, reading.rejected)
    summary: dict[str, Any] = {}
    if output is not None:
        reviewed = Review.of(analyser, texts)
        chosen = reviewed.worth_correcting(sentences)
        storage.write_bytes(urls[0], reviewed.sheet(chosen).encode())
        summary |= {"looked_at": reviewed.size, "sentences": len(chosen)}
    if words is not None:
        reviewed = Review.of(having_read(analyser, texts) if analyser.weighs else analyser, texts)
        entries = reviewed.new_words()
        storage.write_bytes(urls[-1], "".join(entries).encode())
        summary |= {"looked_at": reviewed.size, "words": len(entries)}
    return summary
