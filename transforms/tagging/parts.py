"""What workers do for `TagCorpus`: each task writes one part of the output."""

import functools
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import pyarrow as pa

from cixing.corpus.native.threads import in_order
from cixing.corpus.output import partitions
from cixing.corpus.output.files import input_of
from cixing.corpus.output.retag.copying import Copy, copy_rows
from cixing.corpus.output.writing import Destination, PartWriter
from cixing.corpus.raw.pack_reader import PackReader
from cixing.corpus.raw.planning import Pack
from cixing.models.model import PinnedModel
from cixing.models.request import Request
from cixing.transforms.stages.tasks import Report
from cixing.transforms.tagging import stored_text


class _Tagged(NamedTuple):
    """One partition's share of a batch."""

    partition: str
    tables: Iterator[pa.Table]
    counts: Counter[str]
    by_source: Counter[tuple[str, str]]


def write_part(
    what: Pack | Copy,
    model: PinnedModel,
    request: Request,
    schema: pa.Schema,
    to: Destination,
    cuts: str | None,
) -> Report:
    """Tag a pack; or copy rows that stay, some of them perhaps tagged anew from their text."""
    if isinstance(what, Copy):
        return copy_rows(what, schema, to, functools.partial(stored_text.retag, model, request))
    return _tag_pack(what, model, request, schema, to, cuts)


def _tag_pack(
    pack: Pack,
    model: PinnedModel,
    request: Request,
    schema: pa.Schema,
    to: Destination,
    cuts: str | None,
) -> Report:
    """Tag a pack's documents, those of each partition apart. `schema` may have further columns."""
    analyser, dictionary = model.ready(request)
    analyser = analyser.keeping_cuts(cuts, adds=False)
    reader = PackReader(pack, to.rejects)
    inputs = {shard.file.source for shard in pack}
    further = list(schema)[len(request.schema(pack[0].kept)) :]
    by_source = Counter[tuple[str, str]]()

    def tag(batch: pa.Table) -> list[_Tagged]:
        tagged: list[_Tagged] = []
        for partition, documents in partitions.split(batch, to.partition_by):
            if len(tagged) > to.known_partitions + to.new_partitions:
                raise partitions.too_many(to.partition_by, to.new_partitions)
            counts, sources = Counter[str](), Counter[tuple[str, str]]()
            tables = analyser.tables(documents, request, dictionary, counts, True, sources)
            tagged.append(_Tagged(partition, tables, counts, sources))
        return tagged

    def write(batch: list[_Tagged]) -> None:
        for tagged in batch:
            writer.counts[tagged.partition].update(tagged.counts)
            by_source.update(tagged.by_source)
            for rows in tagged.tables:
                for field in further:
                    rows = rows.append_column(field, pa.nulls(len(rows), field.type))
                writer.add(tagged.partition, rows)

    with PartWriter(to, schema, inputs) as writer:
        in_order(tag, reader, write)
    shard_counts = {stats.source: stats.counts for stats in reader.shard_stats}
    for (source, name), count in by_source.items():
        counts = shard_counts[input_of(source, inputs) or ""]
        counts[name] = counts.get(name, 0) + count
    report = reader.report()
    for counts in writer.counts.values():
        report["counts"].update(counts)
    rejects = [to.placed_rejects(inputs)] if report["counts"]["rejected"] else []
    return report | {"files": writer.files() + rejects}
