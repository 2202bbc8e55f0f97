"""Finding out what a raw source holds. What is wrong with all of it is an error here and now."""

from cixing.corpus.raw.formats import FORMATS, format_named
from cixing.corpus.raw.interface import Format, TextFormat
from cixing.corpus.raw.sample import Sample, suffix
from cixing.corpus.raw.shard import Layout, Reading


def _candidates(reading: Reading) -> list[Format]:
    return list(map(format_named, [reading.format] if reading.format else FORMATS))


def find_layout(sample: Sample) -> Layout:
    """Binary formats are asked first. Among those of text, a name counts for more than content."""
    chosen = sample.reading.format
    candidates = _candidates(sample.reading)
    for found in candidates:
        if not isinstance(found, TextFormat) and (
            chosen or sample.suffix in found.suffixes or found.recognises(sample)
        ):
            return found.layout(sample)
    sample.decode()
    if sample.blank:
        return Layout("text", sample.encoding)
    named = (found for found in candidates if chosen or sample.suffix in found.suffixes)
    shown = (found for found in candidates if found.recognises(sample))
    return (next(named, None) or next(shown)).layout(sample)


def may_have_types(source: str, reading: Reading) -> bool:
    """Whether a file could turn out to have fields that are not strings, going by its name."""
    text = [found for found in _candidates(reading) if isinstance(found, TextFormat)]
    if reading.format:
        return not text
    return suffix(source) not in (".txt", ".json", *(end for own in text for end in own.suffixes))
