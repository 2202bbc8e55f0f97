"""Choosing sentences and words for a person to look at. It is small enough to need no runner."""

from typing import Any

from cixing.corpus import storage
from cixing.corpus.errors import CixingError, UsageError
from cixing.corpus.raw.raw_text import RawText
from cixing.corpus.urls import public
from cixing.models import load
from cixing.models.adaptation.review import Review
from cixing.transforms.sampling import sample_lines


def review(
    model: str,
    raw: RawText,
    characters: int,
    sentences: int,
    output: storage.PathLike | None,
    words: storage.PathLike | None,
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
    found = Review.of(loaded, sample_lines(raw, characters))
    summary = {"looked_at": found.size}
    if output is not None:
        chosen = found.worth_correcting(sentences)
        storage.write_bytes(urls[0], found.sheet(chosen).encode())
        summary["sentences"] = len(chosen)
    if words is not None:
        entries = found.new_words()
        storage.write_bytes(urls[-1], "".join(entries).encode())
        summary["words"] = len(entries)
    return summary
