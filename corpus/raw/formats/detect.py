"""Finding out what a raw source holds. What is wrong with all of it is an error here and now."""

import shlex
from collections.abc import Iterable, Iterator

from cixing.corpus.raw.fields import NoSuchFieldError
from cixing.corpus.raw.formats.interface import Format, TextFormat
from cixing.corpus.raw.formats.kinds import FORMATS, format_named
from cixing.corpus.raw.sample import Sample, suffix
from cixing.corpus.raw.shard import Layout, Reading
from cixing.corpus.streams.archives import INSIDE
from cixing.corpus.streams.stream import Stream


def _candidates(chosen: str | None) -> list[Format]:
    return list(map(format_named, [chosen] if chosen else FORMATS))


def layouts(
    streams: Iterable[Stream], reading: Reading, url: str | None = None
) -> Iterator[tuple[Sample, Layout]]:
    """Each of a file's sources that is not excluded."""
    excluded = tuple(name.rstrip("/") + "/" for name in reading.excluded)
    for stream in streams:
        if f"{stream.name}/".startswith(excluded):
            continue
        sample = Sample(stream, reading, url if stream.stored else None)
        try:
            layout = find_layout(sample)
        except NoSuchFieldError as error:
            if INSIDE not in stream.name:
                raise
            advice = f"To leave it out, add --exclude {shlex.quote(stream.name)}."
            raise NoSuchFieldError(f"{error} {advice}") from None
        yield sample, layout


def find_layout(sample: Sample) -> Layout:
    """Binary formats are asked first. Among those of text, a name counts for more than content."""
    if sample.stream.warnings:
        return Layout("text", warnings=sample.stream.warnings)
    chosen = "csv" if sample.stream.is_sheet else sample.reading.format
    candidates = _candidates(chosen)
    for found in candidates:
        if not isinstance(found, TextFormat) and (
            chosen or sample.suffix in found.suffixes or found.recognises(sample)
        ):
            return found.layout(sample)
    sample.decode()
    if sample.blank and not sample.stream.uncalculated:
        return Layout("text", sample.encoding)
    named = (found for found in candidates if chosen or sample.suffix in found.suffixes)
    shown = (found for found in candidates if found.recognises(sample))
    return (next(named, None) or next(shown)).layout(sample)


def may_have_types(source: str, reading: Reading) -> bool:
    """Whether a file could turn out to have fields that are not strings, going by its name."""
    text = [found for found in _candidates(reading.format) if isinstance(found, TextFormat)]
    if reading.format:
        return not text
    return suffix(source) not in (
        ".txt",
        ".json",
        ".xlsx",
        ".xls",
        *(end for own in text for end in own.suffixes),
    )
