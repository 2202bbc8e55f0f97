"""Choosing sentences and words for a person to look at. It is small enough to need no runner."""

from collections.abc import Sequence
from typing import Any

from cixing.corpus import storage
from cixing.corpus.errors import CixingError, UsageError
from cixing.corpus.urls import public
from cixing.models import load
from cixing.models.adaptation.review import Review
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
    loaded = load(model)
    if words is not None and not loaded.tags:
        raise CixingError(f"{public(model)} only segments, and has no list of words. Drop --words.")
    reviewed = Review.of(loaded, sample_lines(reading.find(inputs), characters, reading.rejected))
    summary = {"looked_at": reviewed.size}
    if output is not None:
        chosen = reviewed.worth_correcting(sentences)
        storage.write_bytes(urls[0], reviewed.sheet(chosen).encode())
        summary["sentences"] = len(chosen)
    if words is not None:
        entries = reviewed.new_words()
        storage.write_bytes(urls[-1], "".join(entries).encode())
        summary["words"] = len(entries)
    return summary
