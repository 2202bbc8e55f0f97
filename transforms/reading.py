"""From the options about raw text to its shards."""

from collections.abc import Sequence

from cixing.corpus.raw import rejects
from cixing.corpus.raw.planning import SHARD_BYTES
from cixing.corpus.raw.raw_text import RawText
from cixing.corpus.raw.shard import Reading
from cixing.transforms import options
from cixing.transforms.checking import checked, listed


@checked
def find_raw_text(
    input: options.Inputs,
    outputs: Sequence[str] = (),
    shard_bytes: int = SHARD_BYTES,
    *,
    format: options.RawFormat = None,
    encoding: options.Encoding = None,
    text_field: options.TextField = (),
    id_field: options.IdField = None,
    keep_fields: options.KeepFields = (),
    max_rejected: options.MaxRejected = rejects.MAX_SHARE,
    presegmented: options.Presegmented = False,
) -> RawText:
    """Every job and transform that reads files starts here. `outputs` are what it writes itself."""
    text, *more = dict.fromkeys(listed(text_field)) or [None]
    key = None if id_field is None else str(id_field)
    kept = tuple(listed(keep_fields))
    reading = Reading(format, encoding, text, key, kept, presegmented, (), tuple(map(str, more)))
    return RawText.find(listed(input), reading, max_rejected, outputs, shard_bytes)
