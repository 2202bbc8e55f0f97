"""Reading raw files as a job would."""

import io

from cixing.corpus.raw.planning import plan_shards
from cixing.corpus.raw.shard import Reading
from cixing.corpus.raw.shard_reader import read_shard
from cixing.corpus.storage.inputs import find_one
from cixing.corpus.streams import archives, lines
from cixing.corpus.streams.stream import Stream


def sources_of(path):
    return archives.sources(find_one(path))


def batches(path, **how):
    return [b for shard in plan_shards([find_one(path)], Reading(**how)) for b in read_shard(shard)]


def read(path, **how):
    """Each document's position, id, text and kept fields; and the rejected records."""
    found = batches(path, **how)
    documents = [tuple(row.values())[1:] for b in found for row in b.documents.to_pylist()]
    return documents, [record for batch in found for record in batch.rejected]


def texts(path, **how):
    documents, rejected = read(path, **how)
    assert not rejected
    return [document[2] for document in documents]


def each_line(data, encoding, start=0, end=None):
    start = max(start - len("\n".encode(encoding)), 0)
    stream = Stream("a", io.BytesIO(data[start:]).read, start)
    for block in lines.LineReader(stream, encoding, end):
        texts = (block.broken.get(n, text) for n, text in enumerate(block.text.to_pylist()))
        yield from zip(block.bounds.tolist(), texts, strict=False)
